#include "client/cli/latencies.h"
#include "common/random.h"
#include "tests/unit/unit.h"

static void percentiles_are_never_low_and_at_most_2_percent_high(void **state)
{
    (void)state;
    struct random random = {1};
    for (int round = 0; round < 200; round++) {
        uint64_t unit_ns = 1 + (random_next(&random) >> (12 + round % 52));
        static struct latencies halves[2];
        halves[0] = halves[1] = (struct latencies){0};
        for (uint64_t i = 1; i <= 1000; i++)
            latencies_add(&halves[i % 2], i * unit_ns);
        latencies_merge(&halves[0], &halves[1]);
        assert_in_range(latencies_percentile_ns(halves, 0.5), 500 * unit_ns, 510 * unit_ns);
        assert_in_range(latencies_percentile_ns(halves, 0.99), 990 * unit_ns, 1000 * unit_ns);
        assert_int_equal(latencies_percentile_ns(halves, 1), 1000 * unit_ns);
    }
}

static void the_extremes_fit(void **state)
{
    (void)state;
    static struct latencies latencies;
    assert_int_equal(latencies_percentile_ns(&latencies, 0.5), 0);
    latencies_add(&latencies, 0);
    latencies_add(&latencies, UINT64_MAX);
    assert_int_equal(latencies_percentile_ns(&latencies, 0.5), 0);
    assert_int_equal(latencies_percentile_ns(&latencies, 1), UINT64_MAX);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(percentiles_are_never_low_and_at_most_2_percent_high),
        cmocka_unit_test(the_extremes_fit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
