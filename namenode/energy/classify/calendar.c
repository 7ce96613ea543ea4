#include "namenode/energy/classify/calendar.h"

#include <string.h>
#include <strings.h>

#include "common/array.h"
#include "common/clock.h"

enum {
    /* Years that begin in March have their leap day last, and repeat every 400. */
    ERA_YEARS = 400,
    ERA_DAYS = 146097,
    DAYS_BEFORE_1970 = 719468, /* From 1 March of the year 0. */
    MONTHS_BEFORE_1970 = 1970 * YEAR_MONTHS - 2,
    THURSDAY = 3,
    ALL_WEEK = (1 << WEEK_DAYS) - 1,
};

const char *const hemisphere_names[] = {"north", "south", NULL};
const char *const temperature_names[] = {"new", "hot", "seasonal", "cold", NULL};
const char *const season_names[] = {"none", "spring", "summer", "autumn", "winter", NULL};
const char *const tide_names[] = {"none", "workday", "weekend", NULL};

int calendar_weekday_named(const char *word, size_t size)
{
    static const char *const names[WEEK_DAYS] = {
        "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday",
    };
    for (int weekday = 0; weekday < WEEK_DAYS && size >= 2; weekday++) {
        if (strncasecmp(names[weekday], word, size) == 0)
            return weekday;
    }
    return -1;
}

int calendar_parse_weekend(const char *text, uint8_t *weekend, struct error *err)
{
    static const char separators[] = ", +";
    int days = 0;
    for (text += strspn(text, separators); *text != '\0'; text += strspn(text, separators)) {
        size_t size = strcspn(text, separators);
        int weekday = calendar_weekday_named(text, size);
        if (weekday < 0) {
            return error_set(err, ERR_INVALID, "'%.*s' is not a day; list them as in fri,sat",
                             (int)size, text);
        }
        days |= 1 << weekday;
        text += size;
    }
    if (days == 0 || days == ALL_WEEK)
        return error_set(err, ERR_INVALID, "a weekend has from one to six days, as in fri,sat");
    *weekend = (uint8_t)days;
    return 0;
}

static int32_t offset_seconds_at(const struct time_zone *zone, uint64_t time_ms)
{
    uint32_t passed = 0;
    for (uint32_t end = zone->change_count; passed < end;) {
        uint32_t middle = (passed + end) / 2;
        if (zone->changes[middle].minute <= time_ms / MINUTE_MS)
            passed = middle + 1;
        else
            end = middle;
    }
    return passed == 0 ? zone->offset_seconds : zone->changes[passed - 1].offset_seconds;
}

uint64_t calendar_local_ms(const struct calendar *calendar, uint64_t time_ms)
{
    int64_t offset_ms = offset_seconds_at(&calendar->zone, time_ms) * (int64_t)SECOND_MS;
    return (uint64_t)MAX((int64_t)MIN(time_ms, INT64_MAX / 2) + offset_ms, 0);
}

int32_t calendar_day(const struct calendar *calendar, uint64_t time_ms)
{
    return (int32_t)MIN(calendar_local_ms(calendar, time_ms) / DAY_MS, CALENDAR_LAST_DAY);
}

int calendar_weekday(int32_t day)
{
    return (day % WEEK_DAYS + WEEK_DAYS + THURSDAY) % WEEK_DAYS;
}

bool calendar_is_weekend(const struct calendar *calendar, int32_t day)
{
    return (calendar->weekend >> calendar_weekday(day) & 1) != 0;
}

static int32_t days_before_year(int32_t year)
{
    return year * YEAR_DAYS + year / 4 - year / 100 + year / ERA_YEARS;
}

/* From March, every five months have 153 days. */
int32_t calendar_month_start(int32_t month)
{
    int32_t count = month + MONTHS_BEFORE_1970;
    int32_t day_of_year = (153 * (count % YEAR_MONTHS) + 2) / 5;
    return days_before_year(count / YEAR_MONTHS) + day_of_year - DAYS_BEFORE_1970;
}

int32_t calendar_month(int32_t day)
{
    int32_t count = day + DAYS_BEFORE_1970;
    int32_t year = (int32_t)((int64_t)count * ERA_YEARS / ERA_DAYS); /* Or one too few. */
    year += days_before_year(year + 1) <= count;
    int32_t month_of_year = (5 * (count - days_before_year(year)) + 2) / 153;
    return year * YEAR_MONTHS + month_of_year - MONTHS_BEFORE_1970;
}

enum season calendar_month_season(const struct calendar *calendar, int32_t month)
{
    int32_t seasons = (month + MONTHS_BEFORE_1970) / SEASON_MONTHS;
    if (calendar->hemisphere == HEMISPHERE_SOUTH)
        seasons += YEAR_SEASONS / 2;
    return (enum season)(SEASON_SPRING + seasons % YEAR_SEASONS);
}

enum season calendar_season(const struct calendar *calendar, int32_t day)
{
    return calendar_month_season(calendar, calendar_month(day));
}

int32_t calendar_season_start(int32_t day)
{
    int32_t month = calendar_month(day);
    return calendar_month_start(month - (month + MONTHS_BEFORE_1970) % SEASON_MONTHS);
}

bool calendar_season_is_near(const struct calendar *calendar, enum season season, int32_t day,
                             int32_t lead_days)
{
    int32_t last_month = calendar_month(day + MIN(lead_days, YEAR_DAYS));
    for (int32_t month = calendar_month(day); month <= last_month; month++) {
        if (calendar_month_season(calendar, month) == season)
            return true;
    }
    return season == SEASON_NONE;
}

static int32_t days_ahead(const struct calendar *calendar, uint64_t now_ms, uint64_t lead_ms)
{
    int32_t last_day = calendar_day(calendar, now_ms + MIN(lead_ms, YEAR_DAYS * DAY_MS));
    return MAX(last_day - calendar_day(calendar, now_ms), 0);
}

bool calendar_season_is_busy(const struct calendar *calendar, enum season season, uint64_t now_ms,
                             uint64_t lead_ms)
{
    return calendar_season_is_near(calendar, season, calendar_day(calendar, now_ms),
                                   days_ahead(calendar, now_ms, lead_ms));
}

bool calendar_tide_is_busy(const struct calendar *calendar, enum tide tide, uint64_t now_ms,
                           uint64_t lead_ms)
{
    int32_t today = calendar_day(calendar, now_ms);
    int32_t last_day = today + days_ahead(calendar, now_ms, lead_ms);
    for (int32_t day = today; day <= last_day && tide != TIDE_NONE; day++) {
        if (calendar_is_weekend(calendar, day) == (tide == TIDE_WEEKEND))
            return true;
    }
    return tide == TIDE_NONE;
}
