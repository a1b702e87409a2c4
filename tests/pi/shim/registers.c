/* The GPIO registers of a BCM2711 and of an RP1.
 *
 * The program gets a read-only mapping. Each store faults, and the handler carries it out through
 * a second mapping, so that no edge of any thread is missed. The registers live in the device
 * file, so pins keep their state when a process dies.
 *
 * A program that only reads gets a mapping in which each load faults. The level register then shows
 * what the peripherals have on the pads at that moment.
 */
#include "shim.h"

#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <ucontext.h>
#include <unistd.h>

enum { PINS = 28, FLOATING = 2, DPI = 3 };
/* BCM_LATCH is no register: the chip keeps the output levels where they cannot be read. */
enum { BCM_SET = 0x1c, BCM_CLEAR = 0x28, BCM_INPUT = 0x34, BCM_PULLS = 0xe4, BCM_LATCH = 0x200 };
/* With the setting `axis`, a stepper on these pins closes a switch when it has gone so many steps
 * backwards. Its place is kept among the registers, so that it too outlasts a process. */
enum { AXIS_STEP = 17, AXIS_DIR = 27, AXIS_SWITCH = 23, AXIS_PLACE = 0x204 };
enum { RP1_OUT = 0x10000, RP1_ENABLE = 0x10004, RP1_INPUT = 0x10008, RP1_PADS = 0x20004, RP1_ALIAS = 0x3000 };

static bool is_rp1;
static size_t size;
static char *seen, *real, *pads;
static uint32_t grounded_pins;
static long axis;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

#define REGISTER(offset) (*(volatile uint32_t *)(real + (offset)))

/* As `pinctrl` numbers it; -1 for a GPIO. */
static int alternative(unsigned pin) {
    static const int by_code[] = {-1, -1, 5, 4, 0, 1, 2, 3};
    if (!is_rp1) return by_code[REGISTER(pin / 10 * 4) >> pin % 10 * 3 & 7];
    unsigned function = REGISTER(4 + pin * 8) & 31;
    return function == 5 || function > 8 ? -1 : (int)function;
}

/* 0, 1, FLOATING or DPI, which is ALT2 on a BCM2711 and function 1 on an RP1. */
static int drive(unsigned pin) {
    if (!is_rp1) {
        unsigned function = REGISTER(pin / 10 * 4) >> pin % 10 * 3 & 7;
        return function == 1 ? (int)(REGISTER(BCM_LATCH) >> pin & 1) : function == 6 ? DPI : FLOATING;
    }
    bool gpio = (REGISTER(4 + pin * 8) & 31) == 5, pad_on = !(REGISTER(RP1_PADS + pin * 4) & 0x80);
    if (pad_on && (REGISTER(4 + pin * 8) & 31) == 1) return DPI;
    return gpio && pad_on && REGISTER(RP1_ENABLE) >> pin & 1 ? (int)(REGISTER(RP1_OUT) >> pin & 1) : FLOATING;
}

static bool pulled_up(unsigned pin) {
    return is_rp1 ? REGISTER(RP1_PADS + pin * 4) & 8 : REGISTER(BCM_PULLS + pin / 16 * 4) >> pin % 16 * 2 & 1;
}

static void change(size_t offset, uint32_t value) {
    if (is_rp1) {
        uint32_t old = REGISTER(offset & ~RP1_ALIAS);
        uint32_t by_alias[] = {value, old ^ value, old | value, old & ~value};
        REGISTER(offset & ~RP1_ALIAS) = by_alias[(offset & RP1_ALIAS) >> 12];
    } else if (offset == BCM_SET) {
        REGISTER(BCM_LATCH) |= value;
    } else if (offset == BCM_CLEAR) {
        REGISTER(BCM_LATCH) &= ~value;
    } else {
        REGISTER(offset) = value;
    }
}

static void store(size_t offset, uint32_t value) {
    int before[PINS];
    uint32_t input = 0;
    pthread_mutex_lock(&mutex);
    for (unsigned pin = 0; pin < PINS; pin++) before[pin] = drive(pin);
    change(offset, value);
    if (axis && before[AXIS_STEP] == 0 && drive(AXIS_STEP) == 1) REGISTER(AXIS_PLACE) += drive(AXIS_DIR) == 1 ? 1 : -1;
    if (axis) grounded_pins = (uint32_t)((int32_t)REGISTER(AXIS_PLACE) <= -axis) << AXIS_SWITCH;
    for (unsigned pin = 0; pin < PINS; pin++) {
        int now = drive(pin);
        if (now != before[pin]) note(NULL, 0, "gpio %u %c", pin, "01zd"[now]);
        input |= (uint32_t)(now == FLOATING ? pulled_up(pin) && !(grounded_pins >> pin & 1) : now == 1) << pin;
    }
    REGISTER(is_rp1 ? RP1_INPUT : BCM_INPUT) = input;
    pthread_mutex_unlock(&mutex);
}

static uint32_t pad_levels(void) {
    uint64_t now = now_ns();
    uint32_t dpi = dpi_levels(now), levels = 0;
    for (unsigned pin = 0; pin < PINS; pin++) {
        int function = alternative(pin), driven = drive(pin);
        bool high = driven == DPI ? (dpi >> pin & 1) != 0 : driven == FLOATING ? pulled_up(pin) : driven != 0;
        if ((pin == 10 || pin == 11) && function == 0) high = spi_levels(0, now) >> pin & 1;
        if ((pin == 20 || pin == 21) && function == (is_rp1 ? 0 : 4)) high = spi_levels(1, now) >> pin & 1;
        if ((pin == 12 || pin == 13) && function == 0) high = pwm_level(pin - 12, now);
        if (is_rp1 && function == 7) high = pio_level(now);
        /* An RP1's pad reads low unless its input is enabled. */
        levels |= (uint32_t)(high && (!is_rp1 || REGISTER(RP1_PADS + pin * 4) & 0x40)) << pin;
    }
    return levels & ~grounded_pins;
}

/* `skip_store` returns the value that the faulting 32-bit store holds, and `finish_load` gives a
 * faulting load its value. Both step over the instruction. */
#if defined(__x86_64__)
static const int names[] = {REG_RAX, REG_RCX, REG_RDX, REG_RBX, REG_RSP, REG_RBP, REG_RSI, REG_RDI,
                            REG_R8,  REG_R9,  REG_R10, REG_R11, REG_R12, REG_R13, REG_R14, REG_R15};

/* Steps past the operands. Returns the register that the instruction names. */
static greg_t *decode(mcontext_t *cpu, uint8_t *opcode) {
    const uint8_t *code = (const uint8_t *)cpu->gregs[REG_RIP];
    uint8_t rex = (*code & 0xf8) == 0x40 ? *code++ : 0;
    *opcode = *code++;
    uint8_t modrm = *code++, mode = modrm >> 6, base = (modrm & 7) == 4 ? *code++ & 7 : modrm & 7;
    cpu->gregs[REG_RIP] = (greg_t)(code + (mode == 1 ? 1 : mode == 2 || base == 5 ? 4 : 0));
    return &cpu->gregs[names[(modrm >> 3 & 7) | (rex & 4) << 1]];
}

static uint32_t skip_store(mcontext_t *cpu) {
    uint8_t opcode;
    uint32_t value = *decode(cpu, &opcode);
    if (opcode == 0xc7) {
        __builtin_memcpy(&value, (const void *)cpu->gregs[REG_RIP], 4);
        cpu->gregs[REG_RIP] += 4;
    } else if (opcode != 0x89) {
        abort();
    }
    return value;
}

static void finish_load(mcontext_t *cpu, uint32_t value) {
    uint8_t opcode;
    *decode(cpu, &opcode) = value;
    if (opcode != 0x8b) abort();
}
#elif defined(__aarch64__)
static uint32_t skip_store(mcontext_t *cpu) {
    uint32_t code = *(const uint32_t *)cpu->pc, source = code & 31;
    bool scaled = (code & 0xffc00000) == 0xb9000000, indexed = (code & 0xffe00c00) == 0xb8200800;
    if (!scaled && !indexed) abort();
    cpu->pc += 4;
    return source == 31 ? 0 : cpu->regs[source];
}

static void finish_load(mcontext_t *cpu, uint32_t value) {
    uint32_t code = *(const uint32_t *)cpu->pc;
    if ((code & 0xffc00000) != 0xb9400000 && (code & 0xffe00c00) != 0xb8600800) abort();
    cpu->pc += 4;
    cpu->regs[code & 31] = value;
}
#endif

static void on_fault(int number, siginfo_t *fault, void *context) {
    mcontext_t *cpu = &((ucontext_t *)context)->uc_mcontext;
    size_t stored = (uintptr_t)fault->si_addr - (uintptr_t)seen, loaded = (uintptr_t)fault->si_addr - (uintptr_t)pads;
    if (pads && loaded < size) finish_load(cpu, loaded == (is_rp1 ? RP1_INPUT : BCM_INPUT) ? pad_levels() : REGISTER(loaded));
    else if (seen && stored < size) store(stored, skip_store(cpu));
    else signal(number, SIG_DFL);
}

static char *map(int fd, bool rp1, int protection) {
    is_rp1 = rp1;
    size = rp1 ? 0x30000 : 0x1000;
    if (!real) {
        int writable = open(rp1 ? "/dev/gpiomem0" : "/dev/gpiomem", O_RDWR);
        real = (char *)syscall(SYS_mmap, NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, writable, 0L);
        close(writable);
    }
    for (unsigned pin = 0; pin < PINS; pin++) grounded_pins |= (uint32_t)grounded(pin) << pin;
    axis = setting_or("axis", 0);
    sigaction(SIGSEGV, &(struct sigaction){.sa_sigaction = on_fault, .sa_flags = SA_SIGINFO}, NULL);
    return (char *)syscall(SYS_mmap, NULL, size, protection, MAP_SHARED, fd, 0L);
}

void *map_registers(int fd, bool rp1) { return seen = map(fd, rp1, PROT_READ); }

/* There is one, which is never unmapped. */
void *map_pads(int fd, bool rp1) { return pads ? pads : (pads = map(fd, rp1, PROT_NONE)); }

bool is_pads(const void *address) { return pads && address == pads; }

bool pads_are_watched(void) { return pads; }
