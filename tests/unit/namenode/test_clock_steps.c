/* What must hold when the time of day is set, between runs or during one. */
#include "tests/unit/namenode/helper_rig.h"

#define BEGIN_MS (20000 * DAY_MS + 12345)

static void a_time_that_comes_round_again_is_counted_once(void **state)
{
    (void)state;
    const struct period_rates rates = {.watts = 100};
    struct periods periods = {0};
    periods_extend(&periods, BEGIN_MS, &rates);
    periods_extend(&periods, BEGIN_MS + HOUR_MS, &rates);
    periods_extend(&periods, BEGIN_MS + 7 * MINUTE_MS, &rates);
    periods_extend(&periods, BEGIN_MS + 30 * MINUTE_MS, &rates);

    const uint64_t lengths_ms[] = {10 * SECOND_MS, 5 * MINUTE_MS, HOUR_MS, DAY_MS};
    for (size_t i = 0; i < COUNT_OF(lengths_ms); i++) {
        struct period_walk walk = periods_walk(&periods, 0, UINT64_MAX, lengths_ms[i]);
        double joules = 0;
        for (const Stored__Period *period; (period = periods_next(&walk)) != NULL;)
            joules += period->joules;
        assert_near(joules, 100 * 30 * 60, 1e-3);
    }
    periods_free(&periods);
}

static void events_are_found_by_their_time_after_a_start_in_the_future(void **state)
{
    (void)state;
    const uint64_t times_ms[] = {BEGIN_MS + DAY_MS, BEGIN_MS, BEGIN_MS + HOUR_MS};
    struct event_log events = {0};
    for (size_t i = 0; i < COUNT_OF(times_ms); i++)
        event_log_add(&events, times_ms[i], (struct happening){.cause = "a test"});
    assert_int_equal(event_log_first_since(&events, BEGIN_MS + HOUR_MS), 2);
    assert_int_equal(event_log_first_since(&events, BEGIN_MS + 2 * HOUR_MS), 3);
    event_log_free(&events);
}

static bool is_in_window_at(struct rig *rig, uint64_t time_of_day_ms)
{
    uint64_t now_ms = rig->cluster->now_ms + SECOND_MS;
    state_set_time(&rig->state, now_ms, now_ms - now_ms % DAY_MS + time_of_day_ms);
    state_tick(&rig->state);
    return rig->cluster->is_in_window;
}

/* The rig starts at 22:13. */
static void windows_follow_the_time_of_day(void **state)
{
    struct rig *rig = *state;
    struct wake_windows *windows = &rig->cluster->settings.windows;
    assert_int_equal(wake_windows_parse(windows, "01:00-02:00, 23:00-24:00", &rig->err), 0);
    assert_true(is_in_window_at(rig, 23 * HOUR_MS));
    assert_false(is_in_window_at(rig, 12 * HOUR_MS));
    assert_true(is_in_window_at(rig, HOUR_MS));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_time_that_comes_round_again_is_counted_once),
        cmocka_unit_test(events_are_found_by_their_time_after_a_start_in_the_future),
        rig_test(windows_follow_the_time_of_day),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
