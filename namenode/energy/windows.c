#include "namenode/energy/windows.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "common/clock.h"

enum {
    HOUR_MINUTES = 60,
    DAY_MINUTES = 24 * HOUR_MINUTES,
    EVERY_DAY = (1 << WEEK_DAYS) - 1,
};

#define WEEK_MS (WEEK_DAYS * DAY_MS)

/* Each of these moves `*text` past what it reads, and gives -1 for anything else. */

static int take_weekday(const char **text)
{
    size_t size = 0;
    while (isalpha((unsigned char)(*text)[size]))
        size++;
    int weekday = calendar_weekday_named(*text, size);
    *text += size;
    return weekday;
}

static int take_weekdays(const char **text)
{
    if (!isalpha((unsigned char)**text))
        return EVERY_DAY;
    int first = take_weekday(text);
    int last = first;
    if (**text == '-') {
        (*text)++;
        last = take_weekday(text);
    }
    if (first < 0 || last < 0)
        return -1;
    int weekdays = 1 << last;
    for (int weekday = first; weekday != last; weekday = (weekday + 1) % WEEK_DAYS)
        weekdays |= 1 << weekday;
    return weekdays;
}

static int take_minute(const char **text)
{
    static const char digits[] = "0123456789";
    const char *hour = *text + strspn(*text, " ");
    size_t size = strspn(hour, digits);
    if (size < 1 || size > 2 || hour[size] != ':' || strspn(hour + size + 1, digits) != 2)
        return -1;
    long minute = strtol(hour + size + 1, NULL, 10);
    long of_day = strtol(hour, NULL, 10) * HOUR_MINUTES + minute;
    *text = hour + size + 3;
    *text += strspn(*text, " ");
    return minute < HOUR_MINUTES && of_day <= DAY_MINUTES ? (int)of_day : -1;
}

static bool parse_window(const char *text, const char *end, struct wake_window *window)
{
    int weekdays = take_weekdays(&text);
    int start = take_minute(&text);
    if (weekdays < 0 || start < 0 || start == DAY_MINUTES || *text++ != '-')
        return false;
    int finish = take_minute(&text);
    *window = (struct wake_window){
        .weekdays = (uint8_t)weekdays,
        .start_minute = (uint16_t)start,
        .minutes = (uint16_t)(finish > start ? finish - start : finish + DAY_MINUTES - start),
    };
    return finish >= 0 && finish != start && text == end;
}

int wake_windows_parse(struct wake_windows *windows, const char *text, struct error *err)
{
    windows->count = 0;
    while (*(text += strspn(text, ", ")) != '\0') {
        size_t size = strcspn(text, ",");
        if (windows->count == WAKE_WINDOWS_MAX)
            return error_set(err, ERR_INVALID, "there are over %d windows", WAKE_WINDOWS_MAX);
        if (!parse_window(text, text + size, &windows->items[windows->count++]))
            return error_set(
                err, ERR_INVALID,
                "'%.*s' is not a window; write them like 01:00-03:00, sat-sun 22:00-06:00",
                (int)size, text);
        text += size;
    }
    return 0;
}

bool wake_windows_are_near(const struct wake_windows *windows, uint64_t now_ms, uint64_t lead_ms)
{
    if (windows->count == 0)
        return false;
    uint64_t local_ms = calendar_local_ms(&windows->calendar, now_ms);
    uint64_t in_week_ms =
        (uint64_t)calendar_weekday((int32_t)(local_ms / DAY_MS)) * DAY_MS + local_ms % DAY_MS;
    for (uint32_t i = 0; i < windows->count; i++) {
        const struct wake_window *window = &windows->items[i];
        for (uint64_t weekday = 0; weekday < WEEK_DAYS; weekday++) {
            uint64_t start_ms = weekday * DAY_MS + window->start_minute * MINUTE_MS;
            uint64_t since_ms = (in_week_ms + WEEK_MS - start_ms) % WEEK_MS;
            if ((window->weekdays >> weekday & 1) != 0 &&
                (since_ms < window->minutes * MINUTE_MS || WEEK_MS - since_ms <= lead_ms))
                return true;
        }
    }
    return false;
}
