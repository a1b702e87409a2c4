/* The GPIO character device. A line's descriptor is a file in /dev/standin. */
#include "shim.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/gpio.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { LINES = 54 };

static bool level[LINES];

static char *line_file(char path[64], const char *kind, unsigned line) {
    snprintf(path, 64, "/dev/standin/%s%u", kind, line);
    return path;
}

bool grounded(unsigned pin) {
    char path[64];
    return access(line_file(path, "grounded", pin), F_OK) == 0;
}

/* The name of another user of the line, or "". */
static char *consumer(unsigned line, char name[GPIO_MAX_NAME_SIZE]) {
    char path[64];
    return slurp(line_file(path, "consumer", line), name, GPIO_MAX_NAME_SIZE);
}

static int claim(const char *kind, unsigned line, unsigned flags, bool high, int *fd) {
    char path[64], name[GPIO_MAX_NAME_SIZE];
    if (line >= LINES) return refuse(EINVAL, kind, "is past the last");
    if (*consumer(line, name)) return errno = EBUSY, -1;
    if (flags & GPIOHANDLE_REQUEST_OUTPUT) note(NULL, 0, "gpio %u %d", line, level[line] = high);
    else level[line] = flags & GPIOHANDLE_REQUEST_BIAS_PULL_UP && !grounded(line);
    *fd = open(line_file(path, kind, line), O_RDWR | O_CREAT | O_CLOEXEC, 0644);
    return *fd < 0 ? -1 : 0;
}

static int chip_ioctl(const char *path, unsigned long request, void *argument) {
    switch (request) {
    case GPIO_GET_CHIPINFO_IOCTL: {
        struct gpiochip_info *info = memset(argument, 0, sizeof *info);
        slurp(path, info->label, sizeof info->label);
        info->lines = LINES;
        return 0;
    }
    case GPIO_GET_LINEINFO_IOCTL: {
        struct gpioline_info *info = argument;
        consumer(info->line_offset, info->consumer);
        return 0;
    }
    case GPIO_GET_LINEHANDLE_IOCTL: {
        struct gpiohandle_request *line = argument;
        return claim("line", line->lineoffsets[0], line->flags, line->default_values[0], &line->fd);
    }
    case GPIO_GET_LINEEVENT_IOCTL: {
        /* The test makes this file a FIFO, and writes the events. */
        struct gpioevent_request *line = argument;
        return claim("events", line->lineoffset, line->handleflags, false, &line->fd);
    }
    }
    return refuse(ENOTTY, path, "has no such ioctl");
}

int gpio_ioctl(const char *path, unsigned long request, void *argument) {
    unsigned line;
    if (sscanf(path, "/dev/standin/%*[a-z]%u", &line) != 1) return chip_ioctl(path, request, argument);
    struct gpiohandle_data *data = argument;
    switch (request) {
    case GPIOHANDLE_GET_LINE_VALUES_IOCTL:
        data->values[0] = level[line];
        return 0;
    case GPIOHANDLE_SET_LINE_VALUES_IOCTL:
        if (level[line] != data->values[0]) note(NULL, 0, "gpio %u %d", line, level[line] = data->values[0]);
        return 0;
    }
    return refuse(ENOTTY, path, "has no such ioctl");
}
