/* The cover as the planner poses it, in rack-aware placement with no floor. Node n is in rack n %
 * 3, and a set of nodes is a string of digits. */
#include "common/clock.h"
#include "namenode/energy/plan.h"
#include "tests/unit/namenode/helper_layout.h"
#include "tests/unit/unit.h"

enum {
    NODES = 6,
    OLD = 0,
    NEW = 1,
};

static int set_up(void **state)
{
    struct snapshot snapshot = {
        .settings =
            {
                .enabled = true,
                .placement = PLACEMENT_RACK_AWARE,
                .rotation_ms = DAY_MS,
                .solver_million_steps = 1,
                .power.server.awake_watts = 100,
            },
        .topology = layout_untiered(NODES, 3),
        .rotation = NEW,
        .now_ms = 10 * DAY_MS,
    };
    *state = must_memdup(&snapshot, sizeof snapshot);
    return 0;
}

static int tear_down(void **state)
{
    snapshot_free(*state);
    free(*state);
    return 0;
}

#define cover_test(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

static struct node *node_of(const struct snapshot *snapshot, uint32_t node)
{
    return &snapshot->topology.nodes.items[node];
}

static void add_block(struct snapshot *snapshot, const char *disks, uint8_t awake,
                      uint32_t rotation)
{
    struct copies copies = layout_copies(disks);
    struct edge_facts facts = {.block_count = 1, .rotation = rotation, .demand = {3, awake}};
    edge_table_add(&snapshot->edges, facts, &copies);
    for (uint32_t i = 0; i < copies.count; i++)
        layout_store(&snapshot->topology, copies.disks[i], MIB);
}

/* Plans, and has the nodes obey. Returns those that are awake. */
static const char *cycle(struct snapshot *snapshot)
{
    static char awake[NODES + 1];
    memset(awake, 0, sizeof awake);
    snapshot->seed++;
    struct plan planned = plan(snapshot);
    for (uint32_t id = 0; id < NODES; id++) {
        struct node *node = node_of(snapshot, id);
        enum node_state state =
            planned.nodes.items[id].reason != AWAKE_NO_REASON ? NODE_AWAKE : NODE_ASLEEP;
        if (state != node->state)
            node->state_since_ms = snapshot->now_ms;
        layout_set_state(&snapshot->topology, id, state);
        node->on_duty = planned.nodes.items[id].reason == AWAKE_ROTATION;
        if (state == NODE_AWAKE)
            awake[strlen(awake)] = (char)('0' + id);
    }
    plan_free(&planned);
    return awake;
}

static const char *rotate(struct snapshot *snapshot)
{
    snapshot->now_ms += DAY_MS;
    snapshot->rotating = true;
    const char *awake = cycle(snapshot);
    snapshot->rotating = false;
    return awake;
}

static void frugal_servers_stay_up(void **state)
{
    struct snapshot *snapshot = *state;
    add_block(snapshot, "01", 1, OLD);
    add_block(snapshot, "02", 1, OLD);
    assert_string_equal(cycle(snapshot), "0");
    node_of(snapshot, 0)->machine.awake_watts = 201;
    assert_string_equal(cycle(snapshot), "12");
}

static void a_node_that_is_pinned_awake_lets_others_sleep(void **state)
{
    struct snapshot *snapshot = *state;
    add_block(snapshot, "01", 1, OLD);
    assert_string_equal(cycle(snapshot), "0");
    node_of(snapshot, 1)->pin = PIN_WAKE;
    assert_string_equal(cycle(snapshot), "1");
}

static void ties_go_to_the_fewest_blocks_and_then_the_fewest_racks(void **state)
{
    struct snapshot *snapshot = *state;
    add_block(snapshot, "01", 1, OLD);
    add_block(snapshot, "1", 0, OLD);
    add_block(snapshot, "235", 1, OLD);
    assert_string_equal(cycle(snapshot), "03");
}

static void an_equal_answer_does_not_displace_the_last(void **state)
{
    struct snapshot *snapshot = *state;
    add_block(snapshot, "01", 1, OLD);
    add_block(snapshot, "1", 0, OLD);
    assert_string_equal(cycle(snapshot), "0");
    for (int i = 0; i < 20; i++) {
        add_block(snapshot, "0", 0, NEW);
        assert_string_equal(cycle(snapshot), "0");
    }
}

static void a_rotation_prefers_the_longest_sleeper(void **state)
{
    struct snapshot *snapshot = *state;
    add_block(snapshot, "012", 1, NEW);
    add_block(snapshot, "12", 0, OLD);
    add_block(snapshot, "2", 0, OLD);
    for (uint32_t id = 3; id < NODES; id++)
        node_of(snapshot, id)->pin = PIN_SLEEP;
    assert_string_equal(cycle(snapshot), "0");
    assert_string_equal(rotate(snapshot), "1");
    assert_string_equal(cycle(snapshot), "1");
    assert_string_equal(rotate(snapshot), "2");
    assert_string_equal(rotate(snapshot), "0");
}

static void every_node_has_a_turn_in_four_rotations_even_at_a_cost(void **state)
{
    struct snapshot *snapshot = *state;
    add_block(snapshot, "01", 1, OLD);
    add_block(snapshot, "02", 1, NEW);
    assert_string_equal(cycle(snapshot), "0");
    assert_string_equal(rotate(snapshot), "0");
    assert_string_equal(rotate(snapshot), "0");
    assert_string_equal(rotate(snapshot), "12345");
    assert_string_equal(cycle(snapshot), "12345");
    assert_string_equal(rotate(snapshot), "0");
}

static void a_demand_that_cannot_be_met_is_met_in_part_and_counted(void **state)
{
    struct snapshot *snapshot = *state;
    add_block(snapshot, "012", 3, OLD);
    add_block(snapshot, "234", 2, OLD);
    layout_set_state(&snapshot->topology, 2, NODE_DEAD);
    struct plan planned = plan(snapshot);
    assert_int_equal(planned.unmet_blocks, 1);
    plan_free(&planned);
    assert_string_equal(cycle(snapshot), "0134");
}

static void a_snapshot_of_the_edges_does_not_see_later_changes(void **state)
{
    struct edge_table *table = &((struct snapshot *)*state)->edges;
    struct copies narrow = layout_copies("012");
    struct copies wide = layout_copies("0123456789");
    uint32_t changed =
        edge_table_add(table, (struct edge_facts){.bytes = 1, .block_count = 1}, &narrow);
    uint32_t removed =
        edge_table_add(table, (struct edge_facts){.bytes = 2, .block_count = 1}, &wide);
    struct edge_table shared = edge_table_share(table);

    edge_table_update(table, changed, (struct edge_facts){.bytes = 10, .block_count = 2});
    edge_table_remove(table, removed);
    assert_null(edge_table_row(table, removed));
    assert_int_equal(table->row_count, 1);
    edge_table_free(table);

    assert_int_equal(edge_table_row(&shared, changed)->facts.bytes, 1);
    assert_int_equal(edge_table_row(&shared, removed)->disks[9], 9);
    assert_int_equal(shared.row_count, 2);
    edge_table_free(&shared);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cover_test(frugal_servers_stay_up),
        cover_test(a_node_that_is_pinned_awake_lets_others_sleep),
        cover_test(ties_go_to_the_fewest_blocks_and_then_the_fewest_racks),
        cover_test(an_equal_answer_does_not_displace_the_last),
        cover_test(a_rotation_prefers_the_longest_sleeper),
        cover_test(every_node_has_a_turn_in_four_rotations_even_at_a_cost),
        cover_test(a_demand_that_cannot_be_met_is_met_in_part_and_counted),
        cover_test(a_snapshot_of_the_edges_does_not_see_later_changes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
