#include "tests/unit/unit.h"

#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "common/array.h"
#include "common/clock.h"
#include "namenode/time_zone.h"

static int32_t day_of(int year, int month, int day)
{
    return calendar_month_start((year - 1970) * YEAR_MONTHS + month - 1) + day - 1;
}

static uint64_t time_of(int year, int month, int day, uint64_t hour)
{
    return (uint64_t)day_of(year, month, day) * DAY_MS + hour * HOUR_MS;
}

static void test_dates_agree_with_the_c_library(void **state)
{
    (void)state;
    for (int32_t day = -1000; day < 200000; day++) {
        time_t time = (time_t)day * 86400;
        struct tm parts;
        assert_non_null(gmtime_r(&time, &parts));
        int32_t month = (parts.tm_year - 70) * YEAR_MONTHS + parts.tm_mon;
        assert_int_equal(calendar_month(day), month);
        assert_int_equal(calendar_month_start(month), day - parts.tm_mday + 1);
        assert_int_equal(calendar_weekday(day), (parts.tm_wday + 6) % WEEK_DAYS);
    }
}

static void test_seasons_by_hemisphere(void **state)
{
    (void)state;
    const struct calendar north = {0};
    const struct calendar south = {.hemisphere = HEMISPHERE_SOUTH};
    assert_int_equal(calendar_season(&north, day_of(2024, 2, 29)), SEASON_WINTER);
    assert_int_equal(calendar_season(&north, day_of(2024, 3, 1)), SEASON_SPRING);
    assert_int_equal(calendar_season(&north, day_of(2024, 8, 31)), SEASON_SUMMER);
    assert_int_equal(calendar_season(&south, day_of(2024, 3, 1)), SEASON_AUTUMN);
    assert_int_equal(calendar_season(&south, day_of(2024, 12, 25)), SEASON_SUMMER);
    assert_int_equal(calendar_season_start(day_of(2025, 2, 10)), day_of(2024, 12, 1));
}

static void test_busy_times_begin_a_lead_early(void **state)
{
    (void)state;
    struct calendar calendar = {.weekend = WEEKEND_SATURDAY_SUNDAY};
    uint64_t friday_ms = time_of(2024, 11, 29, 22);
    assert_true(calendar_season_is_busy(&calendar, SEASON_NONE, friday_ms, 0));
    assert_true(calendar_season_is_busy(&calendar, SEASON_AUTUMN, friday_ms, 5 * DAY_MS));
    assert_false(calendar_season_is_busy(&calendar, SEASON_WINTER, friday_ms, 26 * HOUR_MS - 1));
    assert_true(calendar_season_is_busy(&calendar, SEASON_WINTER, friday_ms, 26 * HOUR_MS));
    assert_true(calendar_season_is_busy(&calendar, SEASON_SUMMER, friday_ms, UINT64_MAX));

    assert_true(calendar_tide_is_busy(&calendar, TIDE_NONE, friday_ms, 0));
    assert_true(calendar_tide_is_busy(&calendar, TIDE_WORKDAY, friday_ms, 0));
    assert_false(calendar_tide_is_busy(&calendar, TIDE_WEEKEND, friday_ms, HOUR_MS));
    assert_true(calendar_tide_is_busy(&calendar, TIDE_WEEKEND, friday_ms, 2 * HOUR_MS));
    calendar.zone.offset_seconds = 3 * 3600;
    assert_false(calendar_tide_is_busy(&calendar, TIDE_WORKDAY, friday_ms, DAY_MS));
}

static void test_weekends_by_name(void **state)
{
    (void)state;
    uint8_t weekend;
    struct error err;
    assert_int_equal(calendar_parse_weekend("Friday, sat", &weekend, &err), 0);
    assert_int_equal(weekend, 1 << 4 | 1 << 5);
    const char *const refused[] = {"", "s", "fri-sat", "mo,tu,we,th,fr,sa,su"};
    for (size_t i = 0; i < COUNT_OF(refused); i++)
        assert_int_equal(calendar_parse_weekend(refused[i], &weekend, &err), ERR_INVALID);
}

static void test_zones_by_offset(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        int32_t minutes;
    } offsets[] = {{"utc", 0}, {"+05:30", 330}, {"-0330", -210}, {"UTC-8", -480}};
    struct time_zone zone;
    struct error err;
    for (size_t i = 0; i < COUNT_OF(offsets); i++) {
        assert_int_equal(time_zone_load(offsets[i].text, &zone, &err), 0);
        assert_int_equal(zone.offset_seconds, offsets[i].minutes * 60);
    }
    const char *const refused[] = {"", "+", "+15", "+5:3", "+05:60", "Europe", "Mars/Olympus"};
    for (size_t i = 0; i < COUNT_OF(refused); i++)
        assert_int_equal(time_zone_load(refused[i], &zone, &err), ERR_INVALID);
}

static void test_a_named_zone_has_summer_time(void **state)
{
    (void)state;
    if (access("/usr/share/zoneinfo/Europe/Paris", R_OK) != 0)
        skip();
    assert_int_equal(setenv("TZ", "EST5", 1), 0);
    struct calendar paris = {0};
    struct error err;
    assert_int_equal(time_zone_load("Europe/Paris", &paris.zone, &err), 0);
    assert_string_equal(getenv("TZ"), "EST5");
    assert_int_equal(calendar_day(&paris, time_of(2024, 3, 30, 22)), day_of(2024, 3, 30));
    assert_int_equal(calendar_day(&paris, time_of(2024, 3, 31, 22)), day_of(2024, 4, 1));
    assert_int_equal(calendar_day(&paris, time_of(2060, 1, 1, 22)), day_of(2060, 1, 1));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_dates_agree_with_the_c_library),
        cmocka_unit_test(test_seasons_by_hemisphere),
        cmocka_unit_test(test_busy_times_begin_a_lead_early),
        cmocka_unit_test(test_weekends_by_name),
        cmocka_unit_test(test_zones_by_offset),
        cmocka_unit_test(test_a_named_zone_has_summer_time),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
