/* Enacting a plan, above all one that the cluster has outrun. */
#include "namenode/blocks/cycle.h"
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/reads.h"
#include "namenode/fs/policy.h"
#include "tests/unit/namenode/helper_rig.h"

static void enact(struct rig *rig, struct plan planned)
{
    cycle_enact(rig->cluster, &planned);
    plan_free(&planned);
}

static void a_fresh_plan_puts_six_of_nine_to_sleep(void **state)
{
    struct rig *rig = *state;
    rig_put(rig, "/file", "048");

    rig_cycle(rig);
    assert_nodes(rig_nodes_told_to_sleep(rig), "345678");
    assert_nodes(rig_nodes_in(rig, NODE_DRAINING), "345678");

    rig_answer(rig);
    assert_nodes(rig_nodes_in(rig, NODE_ASLEEP), "345678");
}

static void a_long_sleep_is_not_death_and_starts_no_repair(void **state)
{
    struct rig *rig = *state;
    rig_put(rig, "/file", "048");
    rig_cycle(rig);
    rig_answer(rig);

    rig_pass(rig, HOUR_MS);
    rig_cycle(rig);
    assert_nodes(rig_nodes_in(rig, NODE_ASLEEP), "345678");
    for (uint32_t node = 0; node < RIG_NODES; node++)
        assert_int_equal(rig->nodes[node].copies_asked, 0);
}

static void a_stale_plan_spares_the_last_awake_copy_after_a_failure(void **state)
{
    struct rig *rig = *state;
    rig_put(rig, "/file", "048");
    struct plan stale = rig_plan(rig);

    rig_disconnect(rig, 0);
    enact(rig, stale);
    assert_false(rig->nodes[4].told_to_sleep && rig->nodes[8].told_to_sleep);
    assert_true(rig->nodes[7].told_to_sleep);
}

static void a_stale_plan_spares_the_floor_after_a_failure(void **state)
{
    struct rig *rig = *state;
    struct plan stale = rig_plan(rig);

    rig_disconnect(rig, 0);
    rig_disconnect(rig, 1);
    enact(rig, stale);
    assert_int_equal(strlen(rig_nodes_told_to_sleep(rig).text), 4);
}

static void a_stale_plan_spares_one_copy_of_a_block_that_it_never_saw(void **state)
{
    struct rig *rig = *state;
    struct plan stale = rig_plan(rig);

    rig_put(rig, "/file", "678");
    enact(rig, stale);
    struct node_set awake = rig_nodes_in(rig, NODE_AWAKE);
    assert_int_equal(strlen(awake.text), 4);
    assert_in_range(awake.text[3], '6', '8');
}

static void a_stale_plan_yields_to_a_new_policy(void **state)
{
    struct rig *rig = *state;
    rig_put(rig, "/file", "048");
    struct plan stale = rig_plan(rig);

    policy_set(rig->fs, rig_find(rig, "/file"), REPLICATION_INHERITED, 3);
    enact(rig, stale);
    assert_nodes(rig_nodes_told_to_sleep(rig), "3567");
}

static void a_stale_plan_yields_to_a_new_pin(void **state)
{
    struct rig *rig = *state;
    struct plan stale = rig_plan(rig);

    nodes_set_pin(rig->cluster, 5, PIN_WAKE);
    enact(rig, stale);
    assert_nodes(rig_nodes_told_to_sleep(rig), "34678");
}

static void a_stale_plan_yields_to_saving_being_turned_off(void **state)
{
    struct rig *rig = *state;
    struct plan stale = rig_plan(rig);

    rig->cluster->settings.energy.enabled = false;
    enact(rig, stale);
    assert_nodes(rig_nodes_told_to_sleep(rig), "");
}

static void a_stale_plan_yields_to_a_window_that_has_opened(void **state)
{
    struct rig *rig = *state;
    struct plan stale = rig_plan(rig);

    assert_int_equal(wake_windows_parse(&rig->cluster->settings.windows, "00:00-24:00", &rig->err),
                     0);
    rig_pass(rig, SECOND_MS);
    enact(rig, stale);
    assert_nodes(rig_nodes_told_to_sleep(rig), "");
}

static void a_stale_plan_cuts_no_write(void **state)
{
    struct rig *rig = *state;
    struct plan stale = rig_plan(rig);

    rig_create(rig, "/file");
    struct open_file name = {.path = "/file", .client = RIG_CLIENT};
    struct next_block first = {0};
    struct block *block;
    assert_int_equal(writers_add_block(rig->fs, &name, &first, 0, &block, &rig->err), 0);

    enact(rig, stale);
    assert_int_equal(strlen(rig_nodes_told_to_sleep(rig).text), 4);
    for (uint32_t i = 0; i < block->edge->disk_count; i++)
        assert_false(rig->nodes[block->edge->disks[i]].told_to_sleep);
}

static void a_stale_plan_spares_a_copy_that_was_just_named_to_a_reader(void **state)
{
    struct rig *rig = *state;
    rig->cluster->settings.energy.floor = 0;
    policy_set(rig->fs, rig->fs->root, REPLICATION_INHERITED, 0);
    struct block *block = rig_put(rig, "/file", "048");
    struct plan stale = rig_plan(rig);

    reads_note_named(rig->cluster, block);
    enact(rig, stale);
    assert_nodes(rig_nodes_told_to_sleep(rig), "12345678");
}

static void a_stale_plan_yields_to_a_policy_that_is_still_spreading(void **state)
{
    struct rig *rig = *state;
    rig_put(rig, "/d/file", "048");
    struct plan stale = rig_plan(rig);

    policy_set(rig->fs, rig_find(rig, "/d"), REPLICATION_INHERITED, 3);
    enact(rig, stale);
    assert_nodes(rig_nodes_told_to_sleep(rig), "");
}

static void a_stale_plan_keeps_the_floor_on_two_racks(void **state)
{
    struct rig *rig = *state;
    nodes_set_pin(rig->cluster, 3, PIN_WAKE);
    nodes_set_pin(rig->cluster, 6, PIN_WAKE);
    struct plan stale = rig_plan(rig);

    rig_disconnect(rig, 1);
    rig_disconnect(rig, 2);
    enact(rig, stale);
    assert_nodes(rig_nodes_told_to_sleep(rig), "578");
}

static void a_node_sleeps_only_once_its_stand_in_serves(void **state)
{
    struct rig *rig = *state;
    rig_put(rig, "/file", "048");
    rig_cycle(rig);
    rig_answer(rig);

    nodes_set_pin(rig->cluster, 0, PIN_SLEEP);
    rig_cycle(rig);
    assert_contains(rig_nodes_in(rig, NODE_WAKING).text, "4");
    assert_false(rig->nodes[0].told_to_sleep);

    rig_answer(rig);
    rig_cycle(rig);
    assert_true(rig->nodes[0].told_to_sleep);
}

static void a_node_that_fails_to_wake_is_dead(void **state)
{
    struct rig *rig = *state;
    rig_cycle(rig);
    rig_answer(rig);

    nodes_set_pin(rig->cluster, 8, PIN_WAKE);
    rig_pass(rig, 10 * MINUTE_MS - 1);
    assert_nodes(rig_nodes_in(rig, NODE_WAKING), "8");
    rig_pass(rig, 1);
    assert_nodes(rig_nodes_in(rig, NODE_DEAD), "8");
}

static void a_failure_brings_a_plan_before_the_cycle_is_up(void **state)
{
    struct rig *rig = *state;
    rig_cycle(rig);
    rig_pass(rig, MINUTE_MS - 1);
    assert_false(cycle_is_due(rig->cluster));
    rig_pass(rig, 1);
    assert_true(cycle_is_due(rig->cluster));

    rig_cycle(rig);
    rig_pass(rig, SECOND_MS);
    assert_false(cycle_is_due(rig->cluster));
    rig_disconnect(rig, 0);
    assert_true(cycle_is_due(rig->cluster));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(a_fresh_plan_puts_six_of_nine_to_sleep),
        rig_test(a_long_sleep_is_not_death_and_starts_no_repair),
        rig_test(a_stale_plan_spares_the_last_awake_copy_after_a_failure),
        rig_test(a_stale_plan_spares_the_floor_after_a_failure),
        rig_test(a_stale_plan_spares_one_copy_of_a_block_that_it_never_saw),
        rig_test(a_stale_plan_yields_to_a_new_policy),
        rig_test(a_stale_plan_yields_to_a_new_pin),
        rig_test(a_stale_plan_yields_to_saving_being_turned_off),
        rig_test(a_stale_plan_yields_to_a_window_that_has_opened),
        rig_test(a_stale_plan_cuts_no_write),
        rig_test(a_stale_plan_spares_a_copy_that_was_just_named_to_a_reader),
        rig_test(a_stale_plan_yields_to_a_policy_that_is_still_spreading),
        rig_test(a_stale_plan_keeps_the_floor_on_two_racks),
        rig_test(a_node_sleeps_only_once_its_stand_in_serves),
        rig_test(a_node_that_fails_to_wake_is_dead),
        rig_test(a_failure_brings_a_plan_before_the_cycle_is_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
