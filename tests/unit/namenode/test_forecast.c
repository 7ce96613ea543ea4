#include "tests/unit/unit.h"

#include <math.h>

#include "common/array.h"
#include "common/clock.h"
#include "common/random.h"
#include "namenode/energy/forecast.h"

#define START_MS (20000 * DAY_MS)

struct run {
    struct forecast *forecast;
    struct random random;
    uint64_t period_ms;
    uint64_t time_ms;
    double load; /* Of the last period. */
};

typedef double load_source(struct run *run);

static struct run start(uint64_t period_ms)
{
    return (struct run){forecast_new(), .period_ms = period_ms, .time_ms = START_MS, .load = 300};
}

/* Returns what was predicted for it. */
static double observe(struct run *run, double load)
{
    double predicted = forecast_predict(run->forecast, run->time_ms);
    assert_true(isfinite(predicted) && predicted >= 0);
    forecast_observe(run->forecast, run->time_ms, load);
    run->time_ms += run->period_ms;
    run->load = load;
    return predicted;
}

/* Returns the error over that of repeating the last value. */
static double follow(struct run *run, load_source *source, int period_count)
{
    double error = 0;
    double last_value_error = 0;
    for (int i = 0; i < period_count; i++) {
        double load = source(run);
        last_value_error += fabs(load - run->load);
        error += fabs(load - observe(run, load));
    }
    return error / last_value_error;
}

static double jitter(struct run *run, double share)
{
    return 1 + share * (2 * random_fraction(&run->random) - 1);
}

static double office_hours(struct run *run)
{
    uint64_t hour = run->time_ms % DAY_MS / HOUR_MS;
    bool is_open = run->time_ms / DAY_MS % 7 < 5 && hour >= 9 && hour < 17;
    return (is_open ? 1000 : 100) * jitter(run, 0.05);
}

static double random_walk(struct run *run)
{
    return run->load * jitter(run, 0.05);
}

static double noise(struct run *run)
{
    return 100 * jitter(run, 0.5);
}

static double every_seventh(struct run *run)
{
    return (run->time_ms / run->period_ms % 7 == 0 ? 900 : 50) * jitter(run, 0.05);
}

/* The logistic map: the last load fixes the next, but by no linear rule and in no cycle. */
static double chaos(struct run *run)
{
    return 3.99 * run->load * (1 - run->load / 1000);
}

static void test_learns_the_week_despite_gaps(void **state)
{
    (void)state;
    struct run run = start(HOUR_MS);
    for (int i = 0; i < 8; i++) {
        follow(&run, office_hours, 150);
        run.time_ms += 11 * HOUR_MS;
    }
    assert_true(follow(&run, office_hours, 2 * 168) < 0.5);
    free(run.forecast);
}

static void test_finds_a_cycle_that_is_no_day_or_week(void **state)
{
    (void)state;
    struct run run = start(10 * SECOND_MS);
    follow(&run, every_seventh, 100);
    assert_true(follow(&run, every_seventh, 100) < 0.1);
    free(run.forecast);
}

static void test_the_network_leads_then_gives_way(void **state)
{
    (void)state;
    struct run run = start(MINUTE_MS);
    follow(&run, chaos, 3000);
    assert_true(follow(&run, chaos, 500) < 0.5); /* Without hidden units, over 0.65. */
    assert_string_equal(forecast_method(run.forecast), "network");

    follow(&run, random_walk, 600);
    assert_string_equal(forecast_method(run.forecast), "last value");
    assert_true(follow(&run, random_walk, 500) < 1.05);
    free(run.forecast);
}

static void test_a_constant_is_predicted_exactly(void **state)
{
    (void)state;
    const double loads[] = {0, 1, 4096, 0x1p60};
    for (size_t i = 0; i < COUNT_OF(loads); i++) {
        struct run run = start(MINUTE_MS);
        assert_true(observe(&run, loads[i]) == 0);
        for (int period = 0; period < 300; period++)
            assert_true(observe(&run, loads[i]) == loads[i]);
        free(run.forecast);
    }
}

static void test_the_unit_does_not_matter(void **state)
{
    (void)state;
    struct run small = start(HOUR_MS);
    struct run large = start(HOUR_MS);
    for (int i = 0; i < 100; i++) {
        double load = office_hours(&small);
        double expected = observe(&small, load * 1e-6) * 1e18;
        assert_true(fabs(observe(&large, load * 1e12) - expected) <= 0.01 * expected);
    }
    free(small.forecast);
    free(large.forecast);
}

static void test_recovers_from_an_enormous_burst(void **state)
{
    (void)state;
    struct run run = start(MINUTE_MS);
    follow(&run, noise, 300);
    observe(&run, 1e18);
    follow(&run, noise, 300);
    assert_true(follow(&run, noise, 300) < 0.9);
    free(run.forecast);
}

/* observe() checks each prediction, and loading checks every number that was learned. */
static void test_stays_finite_on_any_input(void **state)
{
    (void)state;
    const double loads[] = {0, 0, 1e-300, 1e-30, 1, 1e18, 1e308, INFINITY, NAN, -5};
    const uint64_t steps_ms[] = {0, 1, HOUR_MS, 1000 * DAY_MS, -HOUR_MS, UINT64_MAX / 3};
    struct run run = start(0);
    for (int i = 0; i < 300; i++) {
        double load = loads[random_below(&run.random, COUNT_OF(loads))];
        run.period_ms = steps_ms[random_below(&run.random, COUNT_OF(steps_ms))];
        for (uint32_t left = 1 + random_below(&run.random, i % 10 == 0 ? 200 : 5); left > 0; left--)
            observe(&run, load);
    }
    struct buffer saved = {0};
    forecast_save(run.forecast, &saved);
    assert_true(forecast_load(run.forecast, buffer_slice(&saved)));
    buffer_free(&saved);
    free(run.forecast);
}

static void test_copied_and_saved_ones_carry_on_alike(void **state)
{
    (void)state;
    struct run run = start(15 * MINUTE_MS);
    follow(&run, office_hours, 2500);
    struct run copied = run;
    copied.forecast = forecast_copy(run.forecast);
    struct run loaded = run;
    loaded.forecast = forecast_new();
    struct buffer saved = {0};
    forecast_save(run.forecast, &saved);
    assert_true(forecast_load(loaded.forecast, buffer_slice(&saved)));

    double ratio = follow(&run, office_hours, 200);
    assert_true(follow(&copied, office_hours, 200) == ratio);
    assert_true(follow(&loaded, office_hours, 200) == ratio);
    buffer_free(&saved);
    free(run.forecast);
    free(copied.forecast);
    free(loaded.forecast);
}

static void assert_refused(struct slice bytes)
{
    struct run run = start(MINUTE_MS);
    observe(&run, 5);
    assert_false(forecast_load(run.forecast, bytes));
    assert_true(observe(&run, 5) == 0);
    free(run.forecast);
}

static void test_refuses_bytes_that_it_does_not_know(void **state)
{
    (void)state;
    struct run run = start(MINUTE_MS);
    follow(&run, noise, 10);
    struct buffer saved = {0};
    forecast_save(run.forecast, &saved);
    assert_refused((struct slice){0});
    assert_refused((struct slice){saved.data, saved.size - 1});
    saved.data[0] ^= 1; /* The version. */
    assert_refused(buffer_slice(&saved));
    saved.data[0] ^= 1;
    memset(saved.data + saved.size - sizeof(float), 0xff, sizeof(float)); /* Not a number. */
    assert_refused(buffer_slice(&saved));
    buffer_free(&saved);
    free(run.forecast);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_learns_the_week_despite_gaps),
        cmocka_unit_test(test_finds_a_cycle_that_is_no_day_or_week),
        cmocka_unit_test(test_the_network_leads_then_gives_way),
        cmocka_unit_test(test_a_constant_is_predicted_exactly),
        cmocka_unit_test(test_the_unit_does_not_matter),
        cmocka_unit_test(test_recovers_from_an_enormous_burst),
        cmocka_unit_test(test_stays_finite_on_any_input),
        cmocka_unit_test(test_copied_and_saved_ones_carry_on_alike),
        cmocka_unit_test(test_refuses_bytes_that_it_does_not_know),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
