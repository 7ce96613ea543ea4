#include "tests/unit/unit.h"

#include <stdio.h>

#include "common/clock.h"
#include "namenode/offline/input/workload.h"
#include "tests/unit/namenode/helper_file.h"

#define DAY_ONE_MS UINT64_C(1706659200000) /* 31 January 2024 */
#define CLOCK_MS   (14 * HOUR_MS + 30 * MINUTE_MS)

static const struct curve_options defaults;

static load_curve read_text(const char *text, const struct curve_options *options, size_t row_count)
{
    load_curve curve;
    struct error err;
    if (curve_read(file_holding(text), options, &curve, &err) != 0)
        fail_msg("%s\n%s", text, err.message);
    if (curve.count != row_count)
        fail_msg("%s\ngave %zu rows", text, curve.count);
    return curve;
}

static void test_layouts(void **state)
{
    (void)state;
    static const char *const files[] = {
        "date,hits\n2024-01-31,1234.5\n2024-02-01,7\n",
        "2024-01-31,1234.5\n2024-02-01,7",
        "2024-01-31;1234,5\n2024-02-01;7\n",
        "\xef\xbb\xbf\"date\",\"hits\"\r\n\"2024-01-31\",\"1,234.5\"\r\n\"2024-02-01\",\"7\"\r\n",
        "sep=:\ndate:hits\n2024-01-31:1234.5\n2024-02-01:7\n",
        "Load, by day\nExported;2024-03-01\n\nDatum;Hits\n31.01.2024;1.234,5\n;\n01.02.2024;7\n",
        "\tdate\t\thits\t\n\t2024-01-31\t\t1\u00a0234,5\t\n\t2024-02-01\t\t 7 \t\n",
        "date|hits\n(UTC)|(1/s)\n2024-01-31|1'234.5\n2024-02-01|7\nTotal|1241.5\nSource: logs\n",
        ",date,hits\n0,2024-01-31,1.2345E+3\n1,2024-02-01,7\n",
        "disk,date,hits\nsda,2024-01-31,1234.5\nsda,2024-02-01,7\n",
        "hits,date\n1234.5,2024-01-31\n7,2024-02-01\n",
        "date,2024\n2024-01-31,1234.5\n# moved, at last\ndate,2024\n2024-02-01,7\n",
        "date,hits,note\n2024-01-31,1234.5,\"a\nb; c\"\n2024-02-01,7,d; e\n",
    };
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        load_curve curve = read_text(files[i], &defaults, 2);
        const struct curve_row *rows = curve.items;
        if (rows[0].time_ms != DAY_ONE_MS || rows[1].time_ms != DAY_ONE_MS + DAY_MS ||
            rows[0].reads != 1234.5 || rows[1].reads != 7)
            fail_msg("misread:\n%s", files[i]);
        ARRAY_FREE(&curve);
    }
}

static void test_spellings_of_a_time(void **state)
{
    (void)state;
    static const char *const spellings[] = {
        "2024-01-31 14:30",
        "2024-01-31T14:30:00.000Z",
        "2024-01-31T09:30:00-05:00",
        "2024-01-31 20:00:00 +0530",
        "2024/1/31 14:30 UTC",
        "31/01/2024 14:30",
        "1/31/24 2:30 PM",
        "31.01.24 14:30",
        "31-Jan-24 14:30",
        "January 31st, 2024 at 2:30\u202fp.m.",
        "Wed, 31 Jan 2024 14:30:00 GMT",
        "Wed Jan 31 09:30:00 EST 2024",
        "[31/Jan/2024:15:30:00 +0100]",
        "2024-01-31;14:30",
        "1/31/2024;2:30 pm",
        "20240131;14:30",
        "20240131T143000Z",
        "202401311430",
        "1706711400",
        "1706711400,0",
        "1.706.711.400",
        "1706711400000",
        "1706711400000000",
        "1706711400000000000",
        "45322.604167",
    };
    for (size_t i = 0; i < COUNT_OF(spellings); i++) {
        char text[100];
        snprintf(text, sizeof text, "%s;5\n", spellings[i]);
        load_curve curve = read_text(text, &defaults, 1);
        if (curve.items[0].time_ms != DAY_ONE_MS + CLOCK_MS || curve.items[0].reads != 5)
            fail_msg("misread: %s", text);
        ARRAY_FREE(&curve);
    }
}

static void test_second_rows(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        struct curve_options options;
        uint64_t step_ms;
        double reads;
    } cases[] = {
        {"n,x\n1,5\n2,6\n", .step_ms = SECOND_MS, 6},
        {"Hour,x\n1,5\n2,6\n", .step_ms = HOUR_MS, 6},
        {"hour,x\n1706659200,5\n1706662800,6\n", .step_ms = HOUR_MS, 6},
        {"ts_us,x\n1000,5\n3000,6\n", .step_ms = 2, 6},
        {"t,x\n1800000000,5\n3600000000,6\n", .step_ms = 30 * MINUTE_MS, 6},
        {"t,x\n2024-02,5\n2024-03,6\n", .step_ms = 29 * DAY_MS, 6},
        {"t,x\n1/13/24 12:00 AM,5\n1/13/24 12:00 PM,6\n", .step_ms = 12 * HOUR_MS, 6},
        {"t,x\n12/01/2024,5\n13/01/2024,6\n", .step_ms = DAY_MS, 6},
        {"t,x\n1/1/2024,5\n1/2/2024,6\n", {.dates = DATES_MONTH_FIRST}, DAY_MS, 6},
        {"t,x\n1/1/2024,5\n1/2/2024,6\n", {.dates = DATES_DAY_FIRST}, 31 * DAY_MS, 6},
        {"t,x\n1,5\n2,1.234\n", .step_ms = SECOND_MS, 1.234},
        {"t,x\n1,5\n2,\"1,234\"\n", .step_ms = SECOND_MS, 1234},
        {"t;x\n1;5\n2;1,234\n", .step_ms = SECOND_MS, 1.234},
        {"t;x\n1;945\n2;1.234\n", .step_ms = SECOND_MS, 1234},
        {"t;x\n1;0.5\n2;1.234\n", .step_ms = SECOND_MS, 1.234},
        {"t;x\n1;5\n2;1.234\n", {.decimal = DECIMAL_POINT}, SECOND_MS, 1.234},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        load_curve curve = read_text(cases[i].text, &cases[i].options, 2);
        const struct curve_row *rows = curve.items;
        if (rows[1].time_ms - rows[0].time_ms != cases[i].step_ms ||
            rows[1].reads != cases[i].reads)
            fail_msg("misread:\n%s", cases[i].text);
        ARRAY_FREE(&curve);
    }
}

static void test_picked_columns(void **state)
{
    (void)state;
    struct curve_options options = {.time_column = "2", .column = "reads", .write_column = "3"};
    load_curve curve = read_text("disk,at,Writes,Reads\nsda,60,3,4\n", &options, 1);
    assert_int_equal(curve.items[0].time_ms, MINUTE_MS);
    assert_true(curve.items[0].reads == 4 && curve.items[0].writes == 3);
    ARRAY_FREE(&curve);
}

static void test_the_end_of_summer_time(void **state)
{
    (void)state;
    load_curve curve = read_text("2024-10-27 02:00,1\n2024-10-27 02:30,2\n2024-10-27 02:00,3\n"
                                 "2024-10-27 02:30,4\n2024-10-27 03:00,5\n",
                                 &defaults, 5);
    assert_int_equal(curve.items[2].time_ms, curve.items[1].time_ms);
    assert_int_equal(curve.items[4].time_ms, curve.items[0].time_ms + HOUR_MS);
    ARRAY_FREE(&curve);
}

static void test_messages(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        {"t,x\n1/1/2024,5\n1/2/2024,6\n", "line 3: '1/2/2024'", "--dates"},
        {"t,x\n24-01-02,5\n", "line 2: '24-01-02'", "year"},
        {"t,x\n13/1/2024,5\n1/14/2024,6\n", "line 3: '1/14/2024'", "day-first"},
        {"t,x\n2023-02-29,5\n", "line 2: '2023-02-29'", "not a date"},
        {"t,x\n2024-01-01 25:00,5\n2024-01-02,6\n", "line 2: '2024-01-01 25:00'", "not a time"},
        {"t,x\nn/a,5\n2024-01-02,6\n", "line 2: 'n/a'", "not a time"},
        {"t,x\n1,5\n,6\n", "line 3", "missing"},
        {"t,x\n1,5\n1e30,6\n", "line 3", "out of range"},
        {"t,x\n2024-10-27 14:30,5\n2024-10-27 14:00,6\n", "line 3", "oldest first"},
        {"t;x\n1;5\n2;1.234\n", "line 3: '1.234'", "--decimal"},
        {"t\tx\n1\t1,234\n", "line 2: '1,234'", "--decimal"},
        /* The later number may not change the earlier one. */
        {"t,x\n1,1.234\n2,1.234.567\n", "line 2: '1.234'", "--decimal"},
        {"t;x\n1;1,5\n2;1.5\n", "line 3: '1.5'", "decimal comma"},
        {"t,x\n1,5\n2,1,234\n", "line 3: '234'", "quotes"},
        {"1,5\n2,1,234\n", "line 2: '234'", "quotes"},
        {"t,x\n\n1,-5\n", "line 3: '-5'", "negative"},
        {"t,x\n1,5\n2,NaN\n", "line 3: 'NaN'", "not a number"},
        {"t,x\n1,5\n2,1e999\n", "line 3: '1e999'", "not a number"},
        {"t,x\n1,5\n2,\n", "line 3", "empty"},
        {"t,x\n1,\"5\n2,6\n", "line 2", "never closed"},
        {"t,x\n", "no row", "time"},
        {"", "no row", "time"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        load_curve curve;
        struct error err;
        if (curve_read(file_holding(cases[i][0]), &defaults, &curve, &err) != ERR_INVALID)
            fail_msg("accepted:\n%s", cases[i][0]);
        assert_contains(err.message, cases[i][1]);
        assert_contains(err.message, cases[i][2]);
        ARRAY_FREE(&curve);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_layouts),
        cmocka_unit_test(test_spellings_of_a_time),
        cmocka_unit_test(test_second_rows),
        cmocka_unit_test(test_picked_columns),
        cmocka_unit_test(test_the_end_of_summer_time),
        cmocka_unit_test(test_messages),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
