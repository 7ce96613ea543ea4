#include "common/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "common/clock.h"
#include "common/text.h"

const char *const log_level_names[] = {"debug", "info", "warning", "error", "off", NULL};

static enum log_level threshold = LOG_LEVEL_INFO;

void log_set_level(enum log_level level)
{
    threshold = level;
}

void log_write(enum log_level level, const char *format, ...)
{
    if (level < threshold)
        return;

    char message[2 * ERROR_MESSAGE_SIZE];
    va_list args;
    va_start(args, format);
    vsnprintf(message, sizeof message, format, args);
    va_end(args);

    uint64_t now_ms = clock_wall_ms();
    time_t seconds = (time_t)(now_ms / SECOND_MS);
    struct tm utc;
    char date[32] = "";
    if (gmtime_r(&seconds, &utc) != NULL)
        strftime(date, sizeof date, "%Y-%m-%dT%H:%M:%S", &utc);

    char escaped[2 * sizeof message];
    fprintf(stderr, "%s.%03uZ %s %s\n", date, (unsigned)(now_ms % SECOND_MS),
            log_level_names[level], text_escape(escaped, sizeof escaped, message, strlen(message)));
}
