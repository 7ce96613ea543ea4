/* Load, the gears that follow it, hot blocks and joules. */
#include "namenode/blocks/cycle.h"
#include "namenode/blocks/reads.h"
#include "namenode/energy/gears.h"
#include "tests/unit/namenode/helper_rig.h"

/* Each node holds a third of the data, and the lowest gear is reached. */
static void stock(struct rig *rig)
{
    rig_put(rig, "/a", "037");
    rig_put(rig, "/b", "148");
    rig_put(rig, "/c", "256");
    rig->cluster->settings.hot_copies_max = 0;
    rig_cycle(rig);
    rig_answer(rig);
    assert_nodes(rig_nodes_in(rig, NODE_AWAKE), "012");
}

static uint32_t awake_count(const struct rig *rig)
{
    return (uint32_t)strlen(rig_nodes_in(rig, NODE_AWAKE).text);
}

/* The awake nodes share a load of so many nodes' rates, as far as they can. Cycles run when due. */
static void serve(struct rig *rig, double load, uint64_t duration_ms)
{
    for (uint64_t elapsed_ms = 0; elapsed_ms < duration_ms; elapsed_ms += SECOND_MS) {
        double utilisation = fmin(load / awake_count(rig), 1);
        for (uint32_t node = 0; node < RIG_NODES; node++)
            rig->nodes[node].read_rate = (uint64_t)(utilisation * RIG_NODE_RATE);
        rig_pass(rig, SECOND_MS);
        if (cycle_is_due(rig->cluster)) {
            rig_cycle(rig);
            rig_answer(rig);
        }
    }
}

static uint64_t wake_count(const struct rig *rig)
{
    uint64_t count = 0;
    ARRAY_EACH (datanode, &rig->cluster->datanodes)
        count += datanode->wake_count;
    return count;
}

static void nodes_wake_in_order_of_rank_until_each_is_under_the_limit(void **state)
{
    struct rig *rig = *state;
    stock(rig);
    serve(rig, 2.3, 5 * MINUTE_MS);
    assert_nodes(rig_nodes_in(rig, NODE_AWAKE), "012");
    serve(rig, 2.7, 5 * MINUTE_MS);
    assert_nodes(rig_nodes_in(rig, NODE_AWAKE), "0123");
}

static void a_spike_does_not_wait_for_the_next_cycle(void **state)
{
    struct rig *rig = *state;
    stock(rig);
    rig->cluster->settings.energy.cycle_ms = HOUR_MS;
    serve(rig, 6, MINUTE_MS);
    assert_in_range(awake_count(rig), 7, 9);
}

static void ask_for(struct rig *rig, double node_seconds)
{
    struct block block = *rig_find(rig, "/a")->blocks[0];
    block.length = (uint64_t)(node_seconds * RIG_NODE_RATE);
    struct copies listed = reads_list(rig->cluster, &block);
    reads_note_sent(rig->cluster, &block, &listed);
}

/* For half a minute, readers ask for so many nodes' rates. Returns the nodes that then wake. */
static size_t wakes_when_asked(struct rig *rig, uint32_t capped_count, double asked)
{
    for (uint32_t node = 0; node < capped_count; node++)
        rig->nodes[node].read_rate = RIG_NODE_RATE;
    for (int second = 0; second < 30; second++) {
        ask_for(rig, asked);
        rig_pass(rig, SECOND_MS);
    }
    rig_cycle(rig);
    return strlen(rig_nodes_in(rig, NODE_WAKING).text);
}

static void a_queue_of_readers_wakes_all_that_they_need_in_one_boot(void **state)
{
    stock(*state);
    assert_int_equal(wakes_when_asked(*state, 3, 20), 6);
}

static void one_reader_that_asks_for_a_large_file_wakes_nobody(void **state)
{
    stock(*state);
    assert_int_equal(wakes_when_asked(*state, 1, 1000), 0);
}

static void asking_counts_only_for_the_part_that_is_usually_read(void **state)
{
    struct rig *rig = *state;
    stock(rig);
    rig->nodes[0].read_rate = RIG_NODE_RATE / 2;
    for (int minute = 0; minute < 60; minute++) {
        ask_for(rig, 60 * 5);
        rig_pass(rig, MINUTE_MS);
    }
    assert_in_range(wakes_when_asked(rig, 3, 20), 1, 2);
}

static void a_load_between_the_thresholds_holds_whichever_gear_it_finds(void **state)
{
    struct rig *rig = *state;
    stock(rig);
    serve(rig, 2.7, 5 * MINUTE_MS);
    serve(rig, 2.3, HOUR_MS);
    assert_int_equal(awake_count(rig), 4);
    assert_int_equal(wake_count(rig), 1);
    serve(rig, 1.9, RIG_SETTLE_MS);
    assert_int_equal(awake_count(rig), 4);
    serve(rig, 1.9, 3 * RIG_SETTLE_MS);
    assert_int_equal(awake_count(rig), 3);
}

static void a_lower_threshold_for_the_wait_shifts_up_sooner(void **state)
{
    struct rig *rig = *state;
    struct energy_settings *settings = &rig->cluster->settings.energy;
    assert_near(gears_utilisation_limit(settings), 0.8, 1e-9);
    settings->max_wait_ms = 10; /* One service time. */
    assert_near(gears_utilisation_limit(settings), 0.5, 1e-9);
    stock(rig);
    serve(rig, 2.3, 5 * MINUTE_MS);
    assert_int_equal(awake_count(rig), 5);
}

static void only_a_node_that_can_relieve_the_strained_one_is_woken(void **state)
{
    struct rig *rig = *state;
    stock(rig);
    rig->nodes[2].read_rate = RIG_NODE_RATE;
    rig->nodes[2].read_block_id = rig_find(rig, "/c")->blocks[0]->id;
    rig->nodes[0].read_rate = RIG_NODE_RATE / 2;
    rig->nodes[0].read_block_id = rig_find(rig, "/a")->blocks[0]->id;
    rig_pass(rig, 10 * MINUTE_MS);
    rig_cycle(rig);
    assert_nodes(rig_nodes_in(rig, NODE_WAKING), "5");
}

/* Node 2 was strained for a moment, and node 5 could relieve it. Four others served a little. */
static enum awake_reason reason_of_the_reliever(struct rig *rig, enum node_state of_the_others)
{
    static const struct {
        double served;
        double relief;
    } parts[] = {{0.25, 0}, {0.25, 0}, {0.3, 0.3}, {0.05, 0}, {0.05, 0},
                 {0, 0.3},  {0, 0.3},  {0.05, 0},  {0.05, 0}};
    struct snapshot snapshot = cycle_begin(rig->cluster);
    snapshot.load.recent.reads = snapshot.load.traced_reads = RIG_NODE_RATE;
    snapshot.load.strained_reads = 0.3 * RIG_NODE_RATE;
    for (size_t id = 0; id < COUNT_OF(parts); id++) {
        struct node *node = &snapshot.topology.nodes.items[id];
        node->wanted_rate = 0.35 * RIG_NODE_RATE;
        node->served_rate = parts[id].served * RIG_NODE_RATE;
        node->relief_rate = parts[id].relief * RIG_NODE_RATE;
        if (id > 2 && parts[id].served > 0)
            node->state = of_the_others;
    }
    struct plan planned = plan(&snapshot);
    enum awake_reason reason = planned.nodes.items[5].reason;
    plan_free(&planned);
    snapshot_free(&snapshot);
    return reason;
}

static void reads_that_spare_nodes_are_serving_wake_no_other(void **state)
{
    stock(*state);
    assert_int_equal(reason_of_the_reliever(*state, NODE_ASLEEP), AWAKE_GEAR);
    assert_int_equal(reason_of_the_reliever(*state, NODE_AWAKE), AWAKE_NO_REASON);
}

static void a_node_that_has_used_its_sleeps_stays_up_until_one_is_a_day_old(void **state)
{
    struct rig *rig = *state;
    rig->cluster->settings.energy.sleeps_per_day = 1;
    stock(rig);
    serve(rig, 2.7, 5 * MINUTE_MS);
    serve(rig, 0, 23 * HOUR_MS);
    assert_nodes(rig_nodes_in(rig, NODE_AWAKE), "0123");
    assert_int_equal(cluster_datanode(rig->cluster, 3)->reason, AWAKE_WORN);
    serve(rig, 0, HOUR_MS);
    assert_nodes(rig_nodes_in(rig, NODE_AWAKE), "012");
}

static enum awake_reason reason_with_forecast(struct rig *rig, uint32_t node,
                                              uint64_t until_next_ms)
{
    struct snapshot snapshot = cycle_begin(rig->cluster);
    snapshot.load.next.reads = 3.0 * RIG_NODE_RATE;
    snapshot.load.until_next_ms = until_next_ms;
    struct plan planned = plan(&snapshot);
    enum awake_reason reason = planned.nodes.items[node].reason;
    plan_free(&planned);
    snapshot_free(&snapshot);
    return reason;
}

static void a_forecast_wakes_a_node_as_far_ahead_as_its_own_boot_takes(void **state)
{
    struct rig *rig = *state;
    stock(rig);
    assert_int_equal(reason_with_forecast(rig, 3, 10 * MINUTE_MS), AWAKE_NO_REASON);
    assert_int_equal(reason_with_forecast(rig, 3, 3 * MINUTE_MS), AWAKE_GEAR);
    cluster_node(rig->cluster, 3)->boot_ms = 9 * MINUTE_MS;
    assert_int_equal(reason_with_forecast(rig, 3, 10 * MINUTE_MS), AWAKE_GEAR);
}

static void moves_wait_while_clients_keep_their_nodes_busy(void **state)
{
    struct rig *rig = *state;
    for (uint32_t node = 0; node < RIG_NODES; node++)
        rig->nodes[node].read_rate = RIG_NODE_RATE;
    rig_pass(rig, 10 * SECOND_MS);
    rig_put(rig, "/offloaded", "012");
    rig_pass(rig, 10 * SECOND_MS);
    assert_int_equal(rig->cluster->copy_jobs.count, 0);
    for (uint32_t node = 0; node < RIG_NODES; node++)
        rig->nodes[node].read_rate = 0;
    rig_pass(rig, SECOND_MS);
    assert_int_equal(rig->cluster->copy_jobs.count, 1);
}

static void read_on_every_holder(struct rig *rig, const struct block *block, uint64_t rate)
{
    for (uint32_t i = 0; i < block->edge->disk_count; i++) {
        rig->nodes[block->edge->disks[i]].read_block_id = block->id;
        rig->nodes[block->edge->disks[i]].read_rate = rate;
    }
}

static void a_hot_block_earns_copies_up_to_five_and_loses_them_once_cool(void **state)
{
    struct rig *rig = *state;
    struct block *block = rig_put(rig, "/hot", "048");
    read_on_every_holder(rig, block, RIG_NODE_RATE);
    rig_pass(rig, 20 * MINUTE_MS);
    assert_int_equal(demand_copies(block->edge->demand), 4);
    assert_int_equal(rig->cluster->copy_jobs.count, 1);
    assert_int_equal(hypergraph_health(rig->cluster).under_replicated, 0);

    read_on_every_holder(rig, block, 10 * RIG_NODE_RATE);
    rig_pass(rig, 20 * MINUTE_MS);
    assert_int_equal(demand_copies(block->edge->demand), 5);

    read_on_every_holder(rig, block, 0);
    rig_pass(rig, 30 * MINUTE_MS);
    assert_int_equal(demand_copies(block->edge->demand), 5);
    rig_pass(rig, 2 * HOUR_MS);
    assert_int_equal(demand_copies(block->edge->demand), 3);
    assert_int_equal(rig->cluster->hot_blocks.count, 0);
}

static void extra_copies_are_given_back_when_space_runs_short(void **state)
{
    struct rig *rig = *state;
    struct block *block = rig_put(rig, "/hot", "048");
    read_on_every_holder(rig, block, RIG_NODE_RATE);
    rig_pass(rig, 20 * MINUTE_MS);
    assert_int_equal(rig->cluster->extra_copy_count, 1);
    ARRAY_EACH (disk, &rig->cluster->topology.disks)
        disk->used_bytes += 5 * disk->free_bytes;
    rig_pass(rig, 2 * MINUTE_MS);
    assert_int_equal(rig->cluster->extra_copy_count, 0);
}

static void extra_copies_are_given_back_when_their_limit_is_lowered(void **state)
{
    struct rig *rig = *state;
    struct block *block = rig_put(rig, "/hot", "048");
    read_on_every_holder(rig, block, 10 * RIG_NODE_RATE);
    rig_pass(rig, 20 * MINUTE_MS);
    assert_int_equal(rig->cluster->extra_copy_count, 2);
    rig->cluster->settings.hot_copies_max = 4;
    rig_pass(rig, 2 * MINUTE_MS);
    assert_int_equal(rig->cluster->extra_copy_count, 1);
}

static void joules_follow_each_state_and_the_load(void **state)
{
    struct rig *rig = *state;
    stock(rig);
    rig->nodes[0].read_rate = RIG_NODE_RATE / 2;
    rig_pass(rig, SECOND_MS);
    Stored__Joules before = cluster_datanode(rig->cluster, 0)->joules;
    rig_pass(rig, 1000 * SECOND_MS);
    const Stored__Joules *after = &cluster_datanode(rig->cluster, 0)->joules;

    double load = cluster_node(rig->cluster, 0)->utilisation;
    assert_near(load, 0.5, 1e-9);
    assert_near(after->awake - before.awake, 1000 * (168.2 + 176.6 * (2 * load - pow(load, 1.4))),
                1);
    assert_near(after->always_on - before.always_on,
                1000 * (168.2 + 176.6 * (2 * load / 9 - pow(load / 9, 1.4))), 1);
    assert_near(cluster_datanode(rig->cluster, 8)->joules.asleep, 1001 * 10, 1);
}

static int set_up(void **state)
{
    int rv = rig_set_up(state);
    ((struct rig *)*state)->cluster->settings.heartbeat_ms = SECOND_MS;
    return rv;
}

#define gear_test(test) cmocka_unit_test_setup_teardown(test, set_up, rig_tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        gear_test(nodes_wake_in_order_of_rank_until_each_is_under_the_limit),
        gear_test(a_spike_does_not_wait_for_the_next_cycle),
        gear_test(a_queue_of_readers_wakes_all_that_they_need_in_one_boot),
        gear_test(one_reader_that_asks_for_a_large_file_wakes_nobody),
        gear_test(asking_counts_only_for_the_part_that_is_usually_read),
        gear_test(a_load_between_the_thresholds_holds_whichever_gear_it_finds),
        gear_test(a_lower_threshold_for_the_wait_shifts_up_sooner),
        gear_test(only_a_node_that_can_relieve_the_strained_one_is_woken),
        gear_test(reads_that_spare_nodes_are_serving_wake_no_other),
        gear_test(a_node_that_has_used_its_sleeps_stays_up_until_one_is_a_day_old),
        gear_test(a_forecast_wakes_a_node_as_far_ahead_as_its_own_boot_takes),
        gear_test(moves_wait_while_clients_keep_their_nodes_busy),
        gear_test(a_hot_block_earns_copies_up_to_five_and_loses_them_once_cool),
        gear_test(extra_copies_are_given_back_when_space_runs_short),
        gear_test(extra_copies_are_given_back_when_their_limit_is_lowered),
        gear_test(joules_follow_each_state_and_the_load),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
