#include "common/units.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <time.h>

#include "common/array.h"
#include "common/clock.h"

struct unit {
    const char *name;
    uint64_t scale;
};

/* Each list starts with the units that are printed, smallest first. */
static const struct unit size_units[] = {
    {"B", 1},          {"KiB", KIB}, {"MiB", MIB},    {"GiB", GIB},       {"TiB", TIB},
    {"PiB", KIB *TIB}, {"", 1},      {"K", KIB},      {"M", MIB},         {"G", GIB},
    {"T", TIB},        {"kB", 1000}, {"MB", 1000000}, {"GB", 1000000000}, {"TB", 1000000000000},
    {NULL, 0},
};
static const struct unit duration_units[] = {
    {"ms", 1},     {"s", SECOND_MS},   {"m", MINUTE_MS}, {"h", HOUR_MS},
    {"d", DAY_MS}, {"min", MINUTE_MS}, {NULL, 0},
};

enum {
    PRINTED_SIZE_UNITS = 6,
    PRINTED_DURATION_UNITS = 5,
};

/* Reads digits with an optional fraction, whatever the locale. Returns what follows, or NULL. */
static const char *take_number(const char *text, long double *number)
{
    if (!isdigit((unsigned char)*text))
        return NULL;
    long double digits = 0;
    long double divisor = 1;
    for (; isdigit((unsigned char)*text); text++)
        digits = digits * 10 + (*text - '0');
    if (text[0] == '.' && isdigit((unsigned char)text[1])) {
        for (text++; isdigit((unsigned char)*text); text++) {
            digits = digits * 10 + (*text - '0');
            divisor *= 10;
        }
    }
    *number = digits / divisor;
    return *number < 0x1p63L ? text : NULL;
}

static bool parse_scaled(const char *text, const struct unit *units, uint64_t *value)
{
    long double number;
    const char *suffix = take_number(text, &number);
    if (suffix == NULL)
        return false;
    suffix += strspn(suffix, " ");
    for (const struct unit *unit = units; unit->name != NULL; unit++) {
        long double scaled = roundl(number * (long double)unit->scale);
        if (strcasecmp(suffix, unit->name) == 0 && scaled < 0x1p63L) {
            *value = (uint64_t)scaled;
            return true;
        }
    }
    return false;
}

int units_parse_size(const char *text, uint64_t *bytes, struct error *err)
{
    if (!parse_scaled(text, size_units, bytes))
        return error_set(err, ERR_INVALID, "'%s' is not a size; write one like 128MiB", text);
    return 0;
}

int units_parse_duration(const char *text, uint64_t *ms, struct error *err)
{
    if (!parse_scaled(strcmp(text, "0") == 0 ? "0s" : text, duration_units, ms)) {
        return error_set(err, ERR_INVALID,
                         "'%s' is not a duration; write one like 500ms, 30s, 10m, 2h or 7d", text);
    }
    return 0;
}

int units_parse_count(const char *text, uint64_t *count, struct error *err)
{
    long double number;
    const char *rest = take_number(text, &number);
    if (rest == NULL || *rest != '\0' || strchr(text, '.') != NULL)
        return error_set(err, ERR_INVALID, "'%s' is not a count; write a whole number", text);
    *count = (uint64_t)number;
    return 0;
}

int units_parse_number(const char *text, double *number, struct error *err)
{
    long double value;
    const char *rest = take_number(text, &value);
    if (text[0] == '-' && take_number(text + 1, &value) != NULL)
        return error_set(err, ERR_INVALID, "'%s' is negative; write a number of 0 or more", text);
    if (rest == NULL || *rest != '\0')
        return error_set(err, ERR_INVALID, "'%s' is not a number; write one like 168.2", text);
    *number = (double)value;
    return 0;
}

static struct units_text format_scaled(uint64_t value, const struct unit *units, size_t unit_count,
                                       const char *gap)
{
    const struct unit *unit = &units[unit_count - 1];
    while (unit > units && value < unit->scale)
        unit--;
    int decimals = value % unit->scale == 0 ? 0 : 1;

    struct units_text out;
    snprintf(out.text, sizeof out.text, "%.*f%s%s", decimals, (double)value / (double)unit->scale,
             gap, unit->name);
    return out;
}

struct units_text units_size(uint64_t bytes)
{
    return format_scaled(bytes, size_units, PRINTED_SIZE_UNITS, " ");
}

struct units_text units_duration(uint64_t ms)
{
    return format_scaled(ms, duration_units, PRINTED_DURATION_UNITS, "");
}

static struct units_text format_exact(uint64_t value, const struct unit *units, size_t unit_count)
{
    const struct unit *unit = &units[unit_count - 1];
    while (value % unit->scale != 0)
        unit--;
    struct units_text out;
    snprintf(out.text, sizeof out.text, "%" PRIu64 "%s", value / unit->scale,
             value != 0 ? unit->name : "");
    return out;
}

struct units_text units_exact_size(uint64_t bytes)
{
    return format_exact(bytes, size_units, PRINTED_SIZE_UNITS);
}

struct units_text units_exact_duration(uint64_t ms)
{
    return format_exact(ms, duration_units, PRINTED_DURATION_UNITS);
}

struct units_text units_count(uint64_t count, const char *singular, const char *plural)
{
    struct units_text shown;
    snprintf(shown.text, sizeof shown.text, "%" PRIu64 " %s", count,
             count == 1 ? singular : plural);
    return shown;
}

struct units_text units_time(uint64_t ms)
{
    struct units_text shown = {"an unknown time"};
    time_t seconds = (time_t)(ms / SECOND_MS);
    struct tm parts;
    if (gmtime_r(&seconds, &parts) != NULL)
        (void)strftime(shown.text, sizeof shown.text, "%Y-%m-%d %H:%M:%S UTC", &parts);
    return shown;
}

/* Returns what follows the time of day, or `text` if none is there. */
static const char *take_time_of_day(const char *text, struct tm *parts)
{
    const char *rest = *text == ' ' || *text == 'T' ? strptime(text + 1, "%H:%M", parts) : NULL;
    if (rest == NULL)
        return text;
    return *rest == ':' ? strptime(rest, ":%S", parts) : rest;
}

int units_parse_time(const char *text, uint64_t *ms, struct error *err)
{
    struct tm parts = {0};
    const char *rest = strptime(text, "%Y-%m-%d", &parts);
    if (rest != NULL)
        rest = take_time_of_day(rest, &parts);
    bool is_whole =
        rest != NULL && (*rest == '\0' || strcmp(rest, "Z") == 0 || strcmp(rest, " UTC") == 0);
    int day = parts.tm_mday;
    time_t seconds = timegm(&parts); /* It turns 30 February into a day of March. */
    if (!is_whole || seconds < 0 || parts.tm_mday != day) {
        return error_set(err, ERR_INVALID,
                         "'%s' is not a time; write it in UTC, as 2025-03-01 or 2025-03-01T14:30",
                         text);
    }
    *ms = (uint64_t)seconds * SECOND_MS;
    return 0;
}
