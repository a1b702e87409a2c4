/* The libc calls that are taken over, and the SPI, I2C and PIO drivers behind them. */
#include "shim.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <linux/spi/spidev.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { MOST_FDS = 1024, PATH = 256 };

/* The clock of a spidev descriptor, or the chip address of an I2C one. */
static unsigned setting[MOST_FDS];

void note(const void *bytes, size_t count, const char *format, ...) {
    static int log = -1;
    static bool is_timed;
    if (log < 0) is_timed = is_set("timed"), log = open("/dev/standin/log", O_WRONLY | O_APPEND | O_CLOEXEC);
    char small[PATH + 1], *line = count ? malloc(PATH + 2 * count + 1) : small;
    size_t length = is_timed ? snprintf(line, PATH, "at %llu\n", (unsigned long long)now_ns()) : 0;
    va_list arguments;
    va_start(arguments, format);
    length += vsnprintf(line + length, PATH - length, format, arguments);
    va_end(arguments);
    for (size_t at = 0; at < count; at++) {
        uint8_t byte = ((const uint8_t *)bytes)[at];
        line[length++] = "0123456789abcdef"[byte >> 4];
        line[length++] = "0123456789abcdef"[byte & 15];
    }
    line[length++] = '\n';
    if (syscall(SYS_write, log, line, length) != (long)length) abort();
    if (count) free(line);
}

int refuse(int error, const char *path, const char *why) {
    note(NULL, 0, "refused %s %s", path, why);
    errno = error;
    return -1;
}

char *slurp(const char *path, char *text, size_t size) {
    int fd = open(path, O_RDONLY);
    ssize_t length = fd < 0 ? 0 : read(fd, text, size - 1);
    text[length < 0 ? 0 : length] = 0;
    if (fd >= 0) close(fd);
    return text;
}

long number_in(const char *path) {
    char text[32];
    return atol(slurp(path, text, sizeof text));
}

static char *standin_file(char path[PATH], const char *name) {
    snprintf(path, PATH, "/dev/standin/%s", name);
    return path;
}

bool is_set(const char *name) {
    char path[PATH];
    return access(standin_file(path, name), F_OK) == 0;
}

long setting_or(const char *name, long usual) {
    char path[PATH];
    return is_set(name) ? number_in(standin_file(path, name)) : usual;
}

int pi_model(void) { return setting_or("pi", 0); }

static void path_of(int fd, char path[PATH]) {
    char link[32];
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    ssize_t length = fd >= 0 && fd < MOST_FDS ? readlink(link, path, PATH - 1) : 0;
    path[length < 0 ? 0 : length] = 0;
}

static bool starts(const char *text, const char *prefix) {
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

static ssize_t spi_write(int fd, const char *path, const void *bytes, size_t count) {
    if ((long)count > number_in("/sys/module/spidev/parameters/bufsiz"))
        return refuse(EMSGSIZE, path, "is over bufsiz");
    note(bytes, count, "spi %s %u ", path, setting[fd]);
    spi_send(atoi(path + strlen("/dev/spidev")), setting[fd], bytes, count);
    return count;
}

static int spi_ioctl(int fd, const char *path, unsigned long request, void *argument) {
    switch (request) {
    case SPI_IOC_WR_MODE:
    case SPI_IOC_WR_MODE32:
        return *(uint8_t *)argument == SPI_MODE_0 ? 0 : refuse(EINVAL, path, "is not mode 0");
    case SPI_IOC_WR_BITS_PER_WORD:
        return *(uint8_t *)argument == 8 ? 0 : refuse(EINVAL, path, "is not 8 bits");
    case SPI_IOC_WR_MAX_SPEED_HZ:
        setting[fd] = *(uint32_t *)argument;
        return setting[fd] ? 0 : refuse(EINVAL, path, "has no clock");
    }
    return refuse(ENOTTY, path, "has no such ioctl");
}

static int i2c_ioctl(int fd, const char *path, unsigned long request, void *argument) {
    switch (request) {
    case I2C_FUNCS:
        *(unsigned long *)argument = I2C_FUNC_I2C;
        return 0;
    case I2C_SLAVE:
    case I2C_SLAVE_FORCE: /* rppal has the two numbers the wrong way round. */
        setting[fd] = (uintptr_t)argument;
        return 0;
    case I2C_PEC:
        return 0;
    case I2C_RDWR: {
        const struct i2c_rdwr_ioctl_data *data = argument;
        for (const struct i2c_msg *part = data->msgs; part < data->msgs + data->nmsgs; part++) {
            if (part->flags & I2C_M_RD) memset(part->buf, 0, part->len);
            else note(part->buf, part->len, "i2c %s %u ", path, part->addr);
        }
        return data->nmsgs;
    }
    }
    return refuse(ENOTTY, path, "has no such ioctl");
}

/* The file's size stands for the overlay's num_leds. Only a whole frame goes out at once. */
static ssize_t pio_write(int fd, const char *path, const void *bytes, size_t count, off_t offset) {
    struct stat file;
    if (fstat(fd, &file)) return -1;
    if (offset != 0) return refuse(ENOSPC, path, "is written past its start");
    if ((off_t)count > file.st_size) return errno = EFBIG, -1;
    if ((off_t)count == file.st_size) note(bytes, count, "pio %s 0 ", path), pio_send(bytes, count);
    return count;
}

/* A device fails every write while /dev/standin/broken-NAME exists; all PWM goes by "pwm". */
static bool is_broken(const char *path) {
    char marker[2 * PATH];
    const char *name = starts(path, "/sys/class/pwm/") ? "pwm" : starts(path, "/dev/") ? path + 5 : NULL;
    if (!name) return false;
    snprintf(marker, sizeof marker, "/dev/standin/broken-%s", name);
    return access(marker, F_OK) == 0;
}

/* An offset of -1 is the descriptor's own. */
static ssize_t write_at(int fd, const void *bytes, size_t count, off_t offset) {
    char path[PATH];
    path_of(fd, path);
    if (is_broken(path)) return errno = EIO, -1;
    if (starts(path, "/dev/spidev")) return spi_write(fd, path, bytes, count);
    if (starts(path, "/dev/leds")) return pio_write(fd, path, bytes, count, offset);
    if (starts(path, "/sys/class/pwm/")) return pwm_write(path, bytes, count);
    if (starts(path, "/dev/i2c-")) return note(bytes, count, "i2c %s %u ", path, setting[fd]), (ssize_t)count;
    return offset < 0 ? syscall(SYS_write, fd, bytes, count) : syscall(SYS_pwrite64, fd, bytes, count, offset);
}

ssize_t write(int fd, const void *bytes, size_t count) { return write_at(fd, bytes, count, -1); }

ssize_t pwrite64(int fd, const void *bytes, size_t count, off64_t offset) {
    return write_at(fd, bytes, count, offset);
}

int ioctl(int fd, unsigned long request, ...) {
    va_list arguments;
    va_start(arguments, request);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);
    char path[PATH];
    path_of(fd, path);
    if (request == TIOCSBRK || request == TIOCCBRK) note(NULL, 0, "break %d", request == TIOCSBRK);
    if (starts(path, "/dev/spidev")) return spi_ioctl(fd, path, request, argument);
    if (starts(path, "/dev/i2c-")) return i2c_ioctl(fd, path, request, argument);
    if (starts(path, "/dev/gpiochip") || starts(path, "/dev/standin/")) return gpio_ioctl(path, request, argument);
    return syscall(SYS_ioctl, fd, request, argument);
}

int open64(const char *path, int flags, ...) {
    va_list arguments;
    va_start(arguments, flags);
    mode_t mode = va_arg(arguments, mode_t);
    va_end(arguments);
    if ((flags & O_ACCMODE) != O_RDONLY && starts(path, "/sys/class/pwm/") && pwm_denies(path))
        return errno = EACCES, -1;
    if (starts(path, "/dev/dri/card")) trap_card_calls();
    return syscall(SYS_openat, AT_FDCWD, path, flags, mode);
}

void *mmap(void *address, size_t length, int protection, int flags, int fd, off_t offset) {
    char path[PATH];
    path_of(fd, path);
    if (starts(path, "/dev/gpiomem"))
        return (protection & PROT_WRITE ? map_registers : map_pads)(fd, strcmp(path, "/dev/gpiomem0") == 0);
    return (void *)syscall(SYS_mmap, address, length, protection, flags, fd, offset);
}

int munmap(void *address, size_t length) { return is_pads(address) ? 0 : syscall(SYS_munmap, address, length); }
