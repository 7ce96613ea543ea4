/* Local days, seasons and weekends. Pure. A zeroed calendar is northern, in UTC, with no weekend.
 *
 * A day is a local date, counted from 1 January 1970. A month is counted from January 1970. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/error.h"
#include "namenode/energy/classify/class.h"

enum hemisphere {
    HEMISPHERE_NORTH, /* Spring is March to May. */
    HEMISPHERE_SOUTH, /* Spring is September to November. */
};

enum {
    WEEK_DAYS = 7,
    YEAR_DAYS = 365,
    SEASON_MONTHS = 3,
    YEAR_MONTHS = 12,
    YEAR_SEASONS = 4,
    WEEKEND_SATURDAY_SUNDAY = 1 << 5 | 1 << 6,
    ZONE_CHANGES_MAX = 320,
    CALENDAR_LAST_DAY = 2932896, /* Of the year 9999. */
};

struct zone_change {
    uint32_t minute; /* Since 1970, in UTC. */
    int32_t offset_seconds;
};

/* Offsets are ahead of UTC. namenode/classify_settings.h makes one from a zone's name. */
struct time_zone {
    int32_t offset_seconds; /* Before the first change. */
    uint32_t change_count;
    struct zone_change changes[ZONE_CHANGES_MAX]; /* In order of time. */
};

/* Plain data, which may be copied. */
struct calendar {
    enum hemisphere hemisphere;
    uint8_t weekend; /* A bit for each weekday. */
    struct time_zone zone;
};

/* By their enums, each ending with NULL. */
extern const char *const hemisphere_names[];
extern const char *const temperature_names[];
extern const char *const season_names[];
extern const char *const tide_names[];

/* Reads "sat,sun" or "Friday Saturday": from one to six days. */
int calendar_parse_weekend(const char *text, uint8_t *weekend, struct error *err);

/* From two letters of its English name or more; or -1. */
int calendar_weekday_named(const char *word, size_t size);

/* What a clock in the zone shows, counted from 1970. */
uint64_t calendar_local_ms(const struct calendar *calendar, uint64_t time_ms);

/* The local day of a time since 1970. Never negative. */
int32_t calendar_day(const struct calendar *calendar, uint64_t time_ms);

/* 0 is Monday, and 6 Sunday. */
int calendar_weekday(int32_t day);
bool calendar_is_weekend(const struct calendar *calendar, int32_t day);

int32_t calendar_month(int32_t day);
int32_t calendar_month_start(int32_t month);

/* Never SEASON_NONE. */
enum season calendar_season(const struct calendar *calendar, int32_t day);
enum season calendar_month_season(const struct calendar *calendar, int32_t month);

/* The first day of the season that `day` is in. It is the same in both hemispheres. */
int32_t calendar_season_start(int32_t day);

/* Whether files of this season, or of this tide, are in their busy time at `now_ms` or at any time
 * in the `lead_ms` after it. Those with none always are. */
bool calendar_season_is_busy(const struct calendar *calendar, enum season season, uint64_t now_ms,
                             uint64_t lead_ms);
bool calendar_tide_is_busy(const struct calendar *calendar, enum tide tide, uint64_t now_ms,
                           uint64_t lead_ms);

/* The same for a season, from `day` to `day + lead_days`. */
bool calendar_season_is_near(const struct calendar *calendar, enum season season, int32_t day,
                             int32_t lead_days);
