/* The scrubber's schedule, followed on node 0. */
#include "namenode/blocks/scrub.h"
#include "tests/unit/namenode/helper_rig.h"

#define INTERVAL_MS HOUR_MS
#define DAILY_MS    (2 * MINUTE_MS)

static struct {
    uint32_t count;
    uint64_t after_block_id;
} asked;

static void note_command(void *context, uint32_t node, const Cluster__Command *command)
{
    (void)context;
    if (node == 0 && command->kind_case == CLUSTER__COMMAND__KIND_SCRUB) {
        asked.count++;
        asked.after_block_id = command->scrub->after_block_id;
    }
}

static void pass_until_first_slice(struct rig *rig)
{
    asked.count = 0;
    rig->cluster->link.send = note_command;
    rig->cluster->settings.scrub_interval_ms = INTERVAL_MS;
    rig->cluster->settings.scrub_daily_ms = DAILY_MS;
    rig_put(rig, "/file", "048");
    rig_pass(rig, INTERVAL_MS - SECOND_MS);
    assert_int_equal(asked.count, 0);
    rig_pass(rig, 2 * SECOND_MS);
    assert_int_equal(asked.count, 1);
}

static void scrub_for_a_minute(struct rig *rig, uint64_t last_block_id, bool reached_end)
{
    rig_pass(rig, MINUTE_MS);
    Cluster__Scrubbed scrubbed = CLUSTER__SCRUBBED__INIT;
    scrubbed.volume_id = cluster_volume(rig->cluster, 0)->volume_id;
    scrubbed.last_block_id = last_block_id;
    scrubbed.reached_end = reached_end;
    scrub_answered(rig->cluster, 0, &scrubbed);
    rig_pass(rig, SECOND_MS);
}

static void a_pass_stops_at_the_budget_and_resumes_from_its_cursor_next_day(void **state)
{
    struct rig *rig = *state;
    pass_until_first_slice(rig);
    scrub_for_a_minute(rig, 10, false);
    assert_int_equal(asked.after_block_id, 10);
    assert_true(cluster_node(rig->cluster, 0)->scrubbing);

    scrub_for_a_minute(rig, 20, false);
    assert_int_equal(asked.count, 2);
    assert_false(cluster_node(rig->cluster, 0)->scrubbing);

    rig_pass(rig, DAY_MS - rig->cluster->now_ms % DAY_MS);
    assert_int_equal(asked.count, 3);
    assert_int_equal(asked.after_block_id, 20);
}

static void a_finished_pass_vouches_only_for_the_time_at_which_it_began(void **state)
{
    struct rig *rig = *state;
    pass_until_first_slice(rig);
    uint64_t begun_ms = rig->cluster->now_ms;
    scrub_for_a_minute(rig, 10, true);

    assert_int_equal(asked.count, 1);
    assert_int_equal(cluster_volume(rig->cluster, 0)->scrub.verified_ms, begun_ms);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(a_pass_stops_at_the_budget_and_resumes_from_its_cursor_next_day),
        rig_test(a_finished_pass_vouches_only_for_the_time_at_which_it_began),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
