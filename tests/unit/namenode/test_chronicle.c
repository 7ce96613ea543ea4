/* The record of periods and the event log, over long times and through the store. */
#include "namenode/blocks/chronicle.h"
#include "namenode/blocks/disks.h"
#include "namenode/blocks/rests.h"
#include "tests/unit/namenode/helper_rows.h"

#define BEGIN_MS (20000 * DAY_MS + 12345)

static const struct period_rates hundred_watts = {.watts = 100};

struct sum {
    double joules;
    size_t count;
    uint64_t from_ms;
    uint64_t length_ms;
};

static struct sum sum_since(const struct periods *periods, uint64_t from_ms)
{
    struct period_walk walk = periods_walk(periods, from_ms, UINT64_MAX, 0);
    struct sum sum = {.length_ms = walk.length_ms};
    for (const Stored__Period *period; (period = periods_next(&walk)) != NULL; sum.count++) {
        sum.from_ms = sum.count == 0 ? period->from_ms : sum.from_ms;
        sum.joules += period->joules;
    }
    return sum;
}

static void the_past_is_kept_ever_more_coarsely_and_loses_no_joule(void **state)
{
    (void)state;
    struct periods periods = {0};
    uint64_t now_ms = BEGIN_MS;
    struct random random = {1};
    for (; now_ms < BEGIN_MS + 400 * DAY_MS; now_ms += random_next(&random) % (3 * DAY_MS))
        periods_extend(&periods, now_ms, &hundred_watts);
    periods_extend(&periods, now_ms, &hundred_watts);

    const uint64_t spans_ms[][2] = {
        {HOUR_MS, 10 * SECOND_MS},
        {DAY_MS, 5 * MINUTE_MS},
        {31 * DAY_MS, HOUR_MS},
        {365 * DAY_MS, DAY_MS},
    };
    for (size_t i = 0; i < COUNT_OF(spans_ms); i++) {
        struct sum sum = sum_since(&periods, now_ms - spans_ms[i][0]);
        assert_int_equal(sum.length_ms, spans_ms[i][1]);
        assert_in_range(now_ms - spans_ms[i][0] - sum.from_ms, 0, sum.length_ms - 1);
        assert_near(sum.joules, 100 * (double)(now_ms - sum.from_ms) / SECOND_MS, 1);
    }
    assert_int_equal(sum_since(&periods, 0).from_ms, BEGIN_MS);
    periods_free(&periods);
}

static void a_clock_that_is_set_back_does_not_stop_the_record(void **state)
{
    (void)state;
    struct periods periods = {0};
    periods_extend(&periods, BEGIN_MS + 900 * DAY_MS, &hundred_watts);
    periods_extend(&periods, BEGIN_MS + 901 * DAY_MS, &hundred_watts);
    periods_extend(&periods, BEGIN_MS, &hundred_watts);
    periods_extend(&periods, BEGIN_MS + MINUTE_MS, &hundred_watts);
    assert_near(sum_since(&periods, 0).joules, 100 * 60, 1e-6);
    periods_free(&periods);
}

static void load(const struct rig *rig, struct state *loaded)
{
    state_init(loaded, &rig->fs->settings, &rig->cluster->settings, rig->cluster->link, 1);
    state_set_time(loaded, rig->cluster->now_ms, rig->cluster->now_ms);
    rig_load(rig, loaded);
    state_start(loaded, RIG_CLUSTER_ID, rig->state.journal.transaction);
}

static void idle_hours_write_nothing_and_a_crash_loses_none_of_them(void **state)
{
    struct rig *rig = *state;
    rig_cycle(rig);
    rig_answer(rig);
    assert_nodes(rig_nodes_in(rig, NODE_ASLEEP), "345678");

    /* The daemon takes the queued records at every tick. */
    struct buffer stored = journal_take_batch(&rig->state.journal);
    rig_pass(rig, 3 * HOUR_MS);
    assert_int_equal(rig->state.journal.queued.size, 0);
    rig->state.journal.queued = stored;

    struct state loaded;
    load(rig, &loaded);
    double expected = 3 * 3600 * (3 * 168.2 + 6 * 10);
    assert_near(sum_since(&rig->cluster->periods, 0).joules, expected, 1);
    assert_near(sum_since(&loaded.cluster.periods, 0).joules, expected, 1);
    state_free(&loaded);
}

static void the_log_keeps_the_newest_events_in_memory_and_in_the_store(void **state)
{
    struct rig *rig = *state;
    for (int i = 0; i < EVENTS_KEPT + 500; i++)
        chronicle_order(rig->cluster, NO_NODE, "order %d", i);

    struct state loaded;
    load(rig, &loaded);
    const struct event_log *events = &loaded.cluster.events;
    assert_int_equal(rig_row_count(rig, STORED__RECORD__ROW_EVENT), EVENTS_KEPT);
    assert_null(event_log_get(events, event_log_first(events) - 1));
    /* The start has pushed out one more. */
    assert_string_equal(event_log_get(events, event_log_first(events))->cause, "order 501");
    assert_string_equal(event_log_get(events, events->count - 1)->state, "started");
    for (uint64_t number = events->count - 3; number < events->count; number++)
        assert_int_equal(event_log_first_after(events, event_log_get(events, number)->id),
                         number + 1);
    state_free(&loaded);
}

static void a_disk_that_rests_is_an_event_that_waits_for_another_write(void **state)
{
    struct rig *rig = *state;
    uint64_t transaction = rig->state.journal.transaction;
    Cluster__Volume reported = CLUSTER__VOLUME__INIT;
    reported.mode = CLUSTER__DISK_MODE__LOW;
    const struct event_log *log = &rig->cluster->events;
    uint64_t count = log->count;
    rests_note_volume(rig->cluster, 4, &reported);
    rests_note_volume(rig->cluster, 4, &reported);

    assert_int_equal(log->count, count + 1);
    assert_int_equal(event_log_get(log, count)->disk, 4);
    assert_string_equal(event_log_get(log, count)->state, "low");
    assert_int_equal(rig->state.journal.transaction, transaction);

    rig_touch(rig, "/file");
    rig_pass(rig, MINUTE_MS);
    assert_int_equal(log->saved_count, log->count);
}

static void assert_graces_after_restart(const struct rig *rig, bool hold)
{
    struct state loaded;
    load(rig, &loaded);
    assert_int_equal(cluster_disk(&loaded.cluster, 4)->on_probation, hold);
    assert_int_equal(cluster_disk(&loaded.cluster, 7)->awaited, hold);
    assert_false(cluster_disk(&loaded.cluster, 0)->on_probation);
    state_free(&loaded);
}

static void a_disks_grace_outlasts_a_restart_and_ends_with_no_write(void **state)
{
    struct rig *rig = *state;
    uint64_t dead_after_ms = rig->cluster->settings.dead_after_ms;
    rig_put(rig, "/file", "048");
    rig_disconnect(rig, 4);
    rig_pass(rig, dead_after_ms + SECOND_MS);
    assert_nodes(rig_nodes_in(rig, NODE_DEAD), "4");
    rig_connect(rig, 4, false);
    disks_note_failed(rig->cluster, 7);

    rig_pass(rig, dead_after_ms - MINUTE_MS);
    assert_graces_after_restart(rig, true);

    struct buffer stored = journal_take_batch(&rig->state.journal);
    rig_pass(rig, 2 * MINUTE_MS);
    assert_false(cluster_disk(rig->cluster, 4)->on_probation);
    assert_int_equal(rig->state.journal.queued.size, 0);
    rig->state.journal.queued = stored;
    assert_graces_after_restart(rig, false);
}

static void a_lost_connection_and_its_return_are_events(void **state)
{
    struct rig *rig = *state;
    const struct event_log *log = &rig->cluster->events;
    uint64_t count = log->count;
    rig_disconnect(rig, 4);
    rig_connect(rig, 4, false);

    assert_int_equal(log->count, count + 2);
    assert_int_equal(event_log_get(log, count)->kind, STORED__EVENT__KIND__LINK);
    assert_string_equal(event_log_get(log, count)->state, "disconnected");
    assert_string_equal(event_log_get(log, count)->cause, "the test cut it");
    assert_string_equal(event_log_get(log, count + 1)->state, "connected");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_past_is_kept_ever_more_coarsely_and_loses_no_joule),
        cmocka_unit_test(a_clock_that_is_set_back_does_not_stop_the_record),
        rig_test(idle_hours_write_nothing_and_a_crash_loses_none_of_them),
        rig_test(a_disk_that_rests_is_an_event_that_waits_for_another_write),
        rig_test(a_disks_grace_outlasts_a_restart_and_ends_with_no_write),
        rig_test(a_lost_connection_and_its_return_are_events),
        rig_test(the_log_keeps_the_newest_events_in_memory_and_in_the_store),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
