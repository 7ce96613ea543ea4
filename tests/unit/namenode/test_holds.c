/* All that keeps a node awake, and when each ends. */
#include "namenode/blocks/holds.h"
#include "namenode/blocks/nodes.h"
#include "namenode/fs/policy.h"
#include "tests/unit/namenode/helper_rig.h"

static void count_blocks(void *count, const struct edge *edge)
{
    *(uint64_t *)count += edge->block_count;
}

static struct holds holds_on(const struct rig *rig, uint32_t node)
{
    uint64_t visited = 0;
    struct holds holds =
        holds_of(rig->cluster, node, (struct needed_edge_visitor){count_blocks, &visited});
    assert_int_equal(visited, holds.needed_blocks);
    return holds;
}

static void cycle(struct rig *rig)
{
    rig_cycle(rig);
    rig_answer(rig);
}

static void blocks_count_against_the_nodes_that_give_their_awake_copies(void **state)
{
    struct rig *rig = *state;
    rig_put(rig, "/one", "048");
    rig_put(rig, "/all", "057");
    policy_set(rig->fs, rig_find(rig, "/all"), REPLICATION_INHERITED, 3);
    cycle(rig);
    assert_nodes(rig_nodes_in(rig, NODE_AWAKE), "01257");

    struct holds holds = holds_on(rig, 0);
    assert_int_equal(holds.count, 2);
    assert_int_equal(holds.items[0].reason, AWAKE_FLOOR);
    assert_int_equal(holds.items[1].reason, AWAKE_COVER);
    assert_int_equal(holds.needed_blocks, 2);
    assert_int_equal(holds.irreplaceable_blocks, 1);
    assert_int_equal(holds_on(rig, 1).needed_blocks, 0);
    assert_int_equal(holds_on(rig, 4).count, 0);
}

static void a_spent_budget_holds_until_a_day_after_the_sleep(void **state)
{
    struct rig *rig = *state;
    rig->cluster->settings.energy.sleeps_per_day = 1;
    uint64_t slept_ms = rig->cluster->now_ms;
    cycle(rig);
    rig_pass(rig, MINUTE_MS);
    nodes_set_pin(rig->cluster, 8, PIN_WAKE);
    cycle(rig);
    cluster_node(rig->cluster, 8)->scrubbing = true;

    struct holds holds = holds_on(rig, 8);
    assert_int_equal(holds.count, 3);
    assert_int_equal(holds.items[0].reason, AWAKE_PINNED);
    assert_int_equal(holds.items[1].reason, AWAKE_WORN);
    assert_int_equal(holds.items[1].until_ms, slept_ms + DAY_MS);
    assert_int_equal(holds.items[2].reason, AWAKE_SCRUB);

    /* The last plan still names the pin. */
    nodes_set_pin(rig->cluster, 8, PIN_AUTO);
    assert_int_equal(holds_on(rig, 8).items[0].reason, AWAKE_WORN);
}

static void the_gear_holds_a_node_and_then_its_settling_does(void **state)
{
    struct rig *rig = *state;
    rig_put(rig, "/a", "037");
    rig_put(rig, "/b", "148");
    rig_put(rig, "/c", "256");
    cycle(rig);
    rig->cluster->settings.heartbeat_ms = SECOND_MS;
    for (uint32_t node = 0; node < 3; node++)
        rig->nodes[node].read_rate = RIG_NODE_RATE * 9 / 10;
    rig_pass(rig, 5 * MINUTE_MS);
    cycle(rig);

    assert_nodes(rig_nodes_in(rig, NODE_AWAKE), "0123");
    struct holds holds = holds_on(rig, 3);
    assert_int_equal(holds.count, 2);
    assert_int_equal(holds.items[0].reason, AWAKE_GEAR);
    assert_int_equal(holds.items[1].reason, AWAKE_SETTLING);
    assert_true(holds.items[1].until_ms >= rig->cluster->now_ms + RIG_SETTLE_MS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(blocks_count_against_the_nodes_that_give_their_awake_copies),
        rig_test(a_spent_budget_holds_until_a_day_after_the_sleep),
        rig_test(the_gear_holds_a_node_and_then_its_settling_does),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
