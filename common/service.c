#include "common/service.h"

#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <systemd/sd-daemon.h>

#include "common/log.h"

enum {
    STATUS_SIZE = 512
};

static bool is_stopping;

static void check_sent(int result)
{
    if (result < 0)
        log_warning("cannot notify systemd: %s", strerror(-result));
}

void service_ready(void)
{
    check_sent(sd_notify(0, "READY=1"));
}

void service_stopping(void)
{
    is_stopping = true;
    check_sent(sd_notify(0, "STOPPING=1\nSTATUS=stopping"));
}

void service_status(const char *format, ...)
{
    static char last[STATUS_SIZE];
    char status[STATUS_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(status, sizeof status, format, arguments);
    va_end(arguments);
    if (is_stopping || strcmp(status, last) == 0)
        return;
    snprintf(last, sizeof last, "%s", status);
    check_sent(sd_notifyf(0, "STATUS=%s", status));
}
