/* The C library knows the database's format and its rules, but only for the zone in TZ. So it is
 * asked once for every change, and the answers are kept. */
#include "namenode/time_zone.h"

#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <time.h>

#include "common/array.h"

#define ZONE_DIRECTORY "/usr/share/zoneinfo"
#define ZONE_MAGIC     "TZif"

enum {
    DAY_MINUTES = 24 * 60,
    PROBE_MINUTES = WEEK_DAYS * DAY_MINUTES,
    LAST_MINUTE = 130 * YEAR_DAYS * DAY_MINUTES,
    OFFSET_MAX_HOURS = 14,
};

/* +H, +HH, +HHMM, +H:MM or +HH:MM. */
static int parse_offset(const char *text, struct time_zone *zone, struct error *err)
{
    char *end = (char *)text + 1;
    long hours = isdigit((unsigned char)*end) ? strtol(text + 1, &end, 10) : -1;
    long minutes = 0;
    if (end - text > 3) {
        minutes = hours % 100;
        hours /= 100;
    } else if (*end == ':' && isdigit((unsigned char)end[1]) && strlen(end) == strlen(":MM")) {
        minutes = strtol(end + 1, &end, 10);
    }
    if (*end != '\0' || hours < 0 || hours > OFFSET_MAX_HOURS || minutes >= 60)
        return error_set(err, ERR_INVALID, "'%s' is not an offset; write it as +05:30", text);
    zone->offset_seconds = (int32_t)((hours * 60 + minutes) * (*text == '-' ? -60 : 60));
    return 0;
}

/* The C library would take any other name for UTC, without a word. */
static bool is_zone_file(const char *path)
{
    FILE *file = fopen(path, "re");
    if (file == NULL)
        return false;
    char magic[sizeof ZONE_MAGIC] = "";
    size_t size = fread(magic, 1, strlen(ZONE_MAGIC), file);
    (void)fclose(file);
    return size > 0 && strcmp(magic, ZONE_MAGIC) == 0;
}

static int32_t offset_seconds_at(uint32_t minute)
{
    time_t time = (time_t)minute * 60;
    struct tm parts;
    return localtime_r(&time, &parts) == NULL ? 0 : (int32_t)parts.tm_gmtoff;
}

static void find_changes(struct time_zone *zone)
{
    zone->offset_seconds = offset_seconds_at(0);
    int32_t offset_seconds = zone->offset_seconds;
    for (uint32_t before = 0; before < LAST_MINUTE && zone->change_count < ZONE_CHANGES_MAX;) {
        uint32_t after = before + PROBE_MINUTES;
        if (offset_seconds_at(after) != offset_seconds) {
            while (after - before > 1) {
                uint32_t middle = before + (after - before) / 2;
                if (offset_seconds_at(middle) == offset_seconds)
                    before = middle;
                else
                    after = middle;
            }
            offset_seconds = offset_seconds_at(after);
            zone->changes[zone->change_count++] = (struct zone_change){after, offset_seconds};
        }
        before = after;
    }
}

/* NULL unsets it. */
static int set_zone(const char *value, struct error *err)
{
    if ((value != NULL ? setenv("TZ", value, 1) : unsetenv("TZ")) != 0)
        return error_errno(err, errno, "cannot set TZ");
    tzset();
    return 0;
}

static int load_named(const char *name, struct time_zone *zone, struct error *err)
{
    const char *directory = getenv("TZDIR") != NULL ? getenv("TZDIR") : ZONE_DIRECTORY;
    char value[PATH_MAX];
    snprintf(value, sizeof value, ":%s/%s", directory, name);
    if (strstr(name, "..") != NULL || !is_zone_file(value + 1)) {
        return error_set(err, ERR_INVALID,
                         "'%s' is not a time zone in %s (package tzdata); give a name such as "
                         "Europe/Paris, or an offset such as +05:30",
                         name, directory);
    }
    char *saved = getenv("TZ") != NULL ? must_strdup(getenv("TZ")) : NULL;
    int rv = set_zone(value, err);
    if (rv == 0) {
        find_changes(zone);
        rv = set_zone(saved, err);
    }
    free(saved);
    return rv;
}

int time_zone_load(const char *text, struct time_zone *zone, struct error *err)
{
    *zone = (struct time_zone){0};
    bool names_utc = strncasecmp(text, "UTC", 3) == 0 || strncasecmp(text, "GMT", 3) == 0;
    const char *offset = names_utc ? text + 3 : text;
    if (names_utc && *offset == '\0')
        return 0;
    if (*offset == '+' || *offset == '-')
        return parse_offset(offset, zone, err);
    return load_named(text, zone, err);
}
