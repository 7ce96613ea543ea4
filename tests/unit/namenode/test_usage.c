#include "tests/unit/unit.h"

#include "common/random.h"
#include "namenode/energy/classify/usage.h"

enum {
    MONDAY = 19723, /* 1 January 2024. */
    MONTH = 54 * YEAR_MONTHS,
};

static void add_days(struct usage *usage, int32_t first_day, int32_t end_day)
{
    for (int32_t day = first_day; day < end_day; day++)
        usage_add(usage, day, 1 + calendar_weekday(day));
}

static void test_counts_are_exact_for_months_and_the_last_week(void **state)
{
    (void)state;
    struct random random = {1};
    struct usage usage = {0};
    double reads[3 * YEAR_DAYS] = {0};
    for (int32_t i = 0; i < 3 * YEAR_DAYS; i += 1 + (int32_t)random_below(&random, 9)) {
        reads[i] = 0.25 * (1 + random_below(&random, 40));
        usage_add(&usage, MONDAY + i, reads[i]);
        int32_t oldest_month = calendar_month(MONDAY + i) - USAGE_MONTHS + 1;
        double sum = 0;
        for (int32_t back = i; back >= 0 && calendar_month(MONDAY + back) >= oldest_month; back--) {
            sum += reads[back];
            int32_t day = MONDAY + back;
            if (i - back < WEEK_DAYS || day == calendar_month_start(calendar_month(day)))
                assert_near(usage_reads(&usage, day, MONDAY + i + 5), sum, 1e-6);
        }
        assert_near(usage_reads(&usage, 0, MONDAY + i), sum, 1e-6);
    }
}

static void test_single_reads_add_up_beside_millions(void **state)
{
    (void)state;
    struct usage usage = {0};
    usage_add(&usage, MONDAY, 1e9);
    for (int i = 0; i < 100000; i++)
        usage_add(&usage, MONDAY + 1, 0.01);
    assert_near(usage_month_reads(&usage, MONTH), 1e9 + 1000, 0.001);
}

static void test_old_months_are_forgotten(void **state)
{
    (void)state;
    struct usage usage = {0};
    usage_add(&usage, MONDAY, 5);
    usage_add(&usage, calendar_month_start(MONTH + USAGE_MONTHS - 1), 1);
    assert_near(usage_month_reads(&usage, MONTH), 5, 0);
    usage_add(&usage, calendar_month_start(MONTH + USAGE_MONTHS), 2);
    usage_add(&usage, MONDAY, 7);
    assert_near(usage_month_reads(&usage, MONTH), 0, 0);
    assert_near(usage_month_reads(&usage, MONTH + USAGE_MONTHS), 2, 0);
}

static void test_what_is_no_count_is_ignored(void **state)
{
    (void)state;
    struct usage usage = {0};
    usage_add(&usage, MONDAY, 0);
    usage_add(&usage, MONDAY, -1);
    usage_add(&usage, MONDAY, NAN);
    usage_add(&usage, -1, 1);
    assert_true(usage_is_empty(&usage));
    usage_add(&usage, MONDAY, INFINITY);
    usage_add(&usage, MONDAY + 1, INFINITY);
    assert_true(isfinite(usage_month_reads(&usage, MONTH)));
}

static void test_weeks_vote_for_peaks_and_valleys(void **state)
{
    (void)state;
    struct usage usage = {0};
    add_days(&usage, MONDAY - 2, MONDAY + 2 * WEEK_DAYS);
    assert_int_equal(usage_weeks(&usage, MONDAY + 13).peaks[6], USAGE_WEEK_VOTES);
    struct week_tally tally = usage_weeks(&usage, MONDAY + 14);
    assert_int_equal(tally.peaks[6], 2 * USAGE_WEEK_VOTES);
    assert_int_equal(tally.valleys[0], 2 * USAGE_WEEK_VOTES);
    assert_int_equal(tally.shares[6], 2 * USAGE_WEEK_VOTES / 4);

    add_days(&usage, MONDAY + 2 * WEEK_DAYS, MONDAY + 20 * YEAR_DAYS);
    assert_in_range(usage.weeks.peaks[6] / USAGE_WEEK_VOTES, 95, 115);
}

static void test_an_import_may_come_later(void **state)
{
    (void)state;
    enum {
        SPLIT = MONDAY + 50 * WEEK_DAYS,
        END = SPLIT + 4,
    };
    struct usage in_order = {0};
    struct usage imported = {0};
    add_days(&in_order, MONDAY, END);
    add_days(&imported, SPLIT, END);
    add_days(&imported, MONDAY, SPLIT);

    assert_int_equal(imported.first_day, MONDAY);
    for (int32_t day = MONDAY; day < END; day++)
        assert_near(usage_reads(&imported, day, END), usage_reads(&in_order, day, END), 1e-9);
    struct week_tally expected = usage_weeks(&in_order, END);
    struct week_tally found = usage_weeks(&imported, END);
    assert_memory_equal(found.shares, expected.shares, sizeof found.shares);
    assert_memory_equal(found.peaks, expected.peaks, sizeof found.peaks);
}

static void test_saves_and_loads(void **state)
{
    (void)state;
    struct usage usage = {0};
    add_days(&usage, MONDAY + 100, MONDAY + 400);
    add_days(&usage, MONDAY, MONDAY + 100);
    uint8_t bytes[USAGE_SAVED_SIZE];
    usage_save(&usage, bytes);
    /* The version, 1.0 reads on the latest day, and the first day. */
    assert_memory_equal(bytes, "\1\x3f\xf0\0\0\0\0\0\0\0\0\x4d\x0b", 13);

    struct usage loaded = {0};
    struct error err;
    struct slice whole = {bytes, sizeof bytes};
    assert_int_equal(usage_load(&loaded, whole, &err), 0);
    assert_memory_equal(&loaded, &usage, offsetof(struct usage, weeks.valleys[WEEK_DAYS - 1]) + 2);

    assert_int_equal(usage_load(&loaded, (struct slice){bytes, 100}, &err), ERR_CORRUPT);
    assert_int_equal(usage_load(&loaded, (struct slice){0}, &err), ERR_CORRUPT);
    memset(bytes + 20, 0xff, 8);
    assert_int_equal(usage_load(&loaded, whole, &err), ERR_CORRUPT);
    bytes[0]++;
    assert_int_equal(usage_load(&loaded, whole, &err), ERR_UNSUPPORTED);
    assert_int_equal(loaded.latest_day, usage.latest_day);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_counts_are_exact_for_months_and_the_last_week),
        cmocka_unit_test(test_single_reads_add_up_beside_millions),
        cmocka_unit_test(test_old_months_are_forgotten),
        cmocka_unit_test(test_what_is_no_count_is_ignored),
        cmocka_unit_test(test_weeks_vote_for_peaks_and_valleys),
        cmocka_unit_test(test_an_import_may_come_later),
        cmocka_unit_test(test_saves_and_loads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
