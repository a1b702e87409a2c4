/* The kernel's side of a stand-in Pi, preloaded into an unmodified pdled.
 *
 * Its devices are plain files. Calls on them are held to the real drivers' rules, and what would
 * have reached a wire is appended, a line at a time, to /dev/standin/log.
 */
#pragma once
#define _GNU_SOURCE
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

/* Appends a line: the formatted text, then any bytes in hex. With the setting `timed`, a line with
 * the time comes before it. */
__attribute__((format(printf, 3, 4))) void note(const void *bytes, size_t count, const char *format, ...);

/* Logs that the kernel would have refused something, and fails with `error`. */
int refuse(int error, const char *path, const char *why);

/* The content of a small file, or "" if there is none. */
char *slurp(const char *path, char *text, size_t size);
long number_in(const char *path);

/* Whether the test has wired this pin to ground. */
bool grounded(unsigned pin);

/* Whether /dev/standin/NAME exists, which is how a test sets a trap. */
bool is_set(const char *name);
/* The number in /dev/standin/NAME, or else `usual`. */
long setting_or(const char *name, long usual);
/* 3, 4 or 5; 0 for another board. */
int pi_model(void);
uint64_t now_ns(void);

void *map_registers(int fd, bool rp1);
/* A read-only mapping, in which the level register shows the pads at the time of each read. */
void *map_pads(int fd, bool rp1);
bool is_pads(const void *address);
bool pads_are_watched(void);

/* What each peripheral has on its pins at `now`. Bit n is GPIO n. */
uint32_t spi_levels(unsigned bus, uint64_t now);
uint32_t dpi_levels(uint64_t now);
bool pwm_level(unsigned channel, uint64_t now);
bool pio_level(uint64_t now);
/* Puts a transfer on the wires. SPI returns when it is over, and PIO at once. */
void spi_send(unsigned bus, unsigned asked_hz, const uint8_t *bytes, size_t count);
void pio_send(const uint8_t *pixels, size_t count);

int gpio_ioctl(const char *path, unsigned long request, void *argument);

void trap_card_calls(void);

ssize_t pwm_write(const char *path, const void *bytes, size_t count);
bool pwm_denies(const char *path);
