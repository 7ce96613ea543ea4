#include "common/array.h"
#include "common/units.h"
#include "tests/unit/unit.h"

typedef int (*parser)(const char *text, uint64_t *value, struct error *err);

static struct error err;

static uint64_t parsed(parser parse, const char *text)
{
    uint64_t value = 0;
    if (parse(text, &value, &err) != 0)
        fail_msg("%s", err.message);
    return value;
}

static void assert_refused(parser parse, const char *const *texts, size_t count, const char *hint)
{
    for (size_t i = 0; i < count; i++) {
        uint64_t value;
        if (parse(texts[i], &value, &err) != ERR_INVALID)
            fail_msg("'%s' was accepted", texts[i]);
        assert_contains(err.message, texts[i]);
        assert_contains(err.message, hint);
    }
}

static void sizes_are_binary_or_decimal_as_spelt(void **state)
{
    (void)state;
    assert_int_equal(parsed(units_parse_size, "4096"), 4096);
    assert_int_equal(parsed(units_parse_size, "128KiB"), 131072);
    assert_int_equal(parsed(units_parse_size, "1.5 GiB"), 1610612736);
    assert_int_equal(parsed(units_parse_size, "10MB"), 10000000);
    assert_int_equal(parsed(units_parse_size, "2m"), 2097152);
    assert_int_equal(parsed(units_parse_size, "8191PiB"), UINT64_C(8191) << 50);

    static const char *const bad[] = {"", "-1", "MiB", "1.", "1e3", "1,5G", "1 MiBs", "8192PiB"};
    assert_refused(units_parse_size, bad, COUNT_OF(bad), "128MiB");
}

static void durations_need_a_unit_unless_zero(void **state)
{
    (void)state;
    assert_int_equal(parsed(units_parse_duration, "0"), 0);
    assert_int_equal(parsed(units_parse_duration, "250ms"), 250);
    assert_int_equal(parsed(units_parse_duration, "0.3s"), 300);
    assert_int_equal(parsed(units_parse_duration, "1.5m"), 90000);
    assert_int_equal(parsed(units_parse_duration, "2 min"), 120000);
    assert_int_equal(parsed(units_parse_duration, "2h"), 7200000);
    assert_int_equal(parsed(units_parse_duration, "7d"), 604800000);

    static const char *const bad[] = {"", "5", "-5s", "soon", "1h30m", "999999999999999d"};
    assert_refused(units_parse_duration, bad, COUNT_OF(bad), "30s");
}

static void counts_are_decimal_digits_alone(void **state)
{
    (void)state;
    assert_int_equal(parsed(units_parse_count, "0"), 0);
    assert_int_equal(parsed(units_parse_count, "010"), 10);

    static const char *const bad[] = {"", "+3", "3.0", "3 ", "0x10", "18446744073709551616"};
    assert_refused(units_parse_count, bad, COUNT_OF(bad), "whole number");
}

static void numbers_are_finite_and_not_negative(void **state)
{
    (void)state;
    double number = 0;
    assert_int_equal(units_parse_number("168.25", &number, &err), 0);
    assert_true(number == 168.25);

    static const char *const bad[] = {"", "-1", "nan", "inf", "1,5", "5W"};
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_int_equal(units_parse_number(bad[i], &number, &err), ERR_INVALID);
}

static void values_print_in_the_largest_unit_that_fits(void **state)
{
    (void)state;
    assert_string_equal(units_size(0).text, "0 B");
    assert_string_equal(units_size(1023).text, "1023 B");
    assert_string_equal(units_size(1024).text, "1 KiB");
    assert_string_equal(units_size(3 * GIB / 2).text, "1.5 GiB");
    assert_string_equal(units_size(UINT64_MAX).text, "16384.0 PiB");
    assert_string_equal(units_duration(999).text, "999ms");
    assert_string_equal(units_duration(90000).text, "1.5m");
    assert_string_equal(units_duration(172800000).text, "2d");
}

static void only_a_count_of_one_takes_the_singular(void **state)
{
    (void)state;
    assert_string_equal(units_bytes(0).text, "0 bytes");
    assert_string_equal(units_bytes(1).text, "1 byte");
    assert_string_equal(units_copies(21).text, "21 copies");
}

static void times_are_dates_in_utc(void **state)
{
    (void)state;
    const uint64_t march_ms = UINT64_C(1740787200000);
    assert_int_equal(parsed(units_parse_time, "2025-03-01"), march_ms);
    assert_int_equal(parsed(units_parse_time, "2025-03-01T14:30"), march_ms + 52200000);
    assert_int_equal(parsed(units_parse_time, "2025-03-01T00:00:07Z"), march_ms + 7000);
    assert_int_equal(parsed(units_parse_time, units_time(march_ms).text), march_ms);

    static const char *const bad[] = {"",
                                      "2025-02-30",
                                      "1969-12-31",
                                      "01/03/2025",
                                      "2025-03-01T",
                                      "2025-03-01T24:00",
                                      "2025-03-01T14:30+02:00"};
    assert_refused(units_parse_time, bad, COUNT_OF(bad), "2025-03-01T14:30");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sizes_are_binary_or_decimal_as_spelt),
        cmocka_unit_test(times_are_dates_in_utc),
        cmocka_unit_test(durations_need_a_unit_unless_zero),
        cmocka_unit_test(counts_are_decimal_digits_alone),
        cmocka_unit_test(numbers_are_finite_and_not_negative),
        cmocka_unit_test(values_print_in_the_largest_unit_that_fits),
        cmocka_unit_test(only_a_count_of_one_takes_the_singular),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
