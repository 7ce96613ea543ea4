#include "common/log.h"

#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "common/clock.h"
#include "common/text.h"

enum {
    RATION_LINES = 20
};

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

void log_sparingly(struct log_ration *ration, const char *format, ...)
{
    uint64_t now_ms = clock_steady_ms();
    if (ration->count == 0 || now_ms - ration->began_ms >= MINUTE_MS)
        *ration = (struct log_ration){.began_ms = now_ms};
    if (ration->count == RATION_LINES)
        return;

    char message[2 * ERROR_MESSAGE_SIZE];
    va_list args;
    va_start(args, format);
    vsnprintf(message, sizeof message, format, args);
    va_end(args);
    bool is_last = ++ration->count == RATION_LINES;
    log_warning("%s%s", message, is_last ? " (no more of these are logged for a minute)" : "");
}
