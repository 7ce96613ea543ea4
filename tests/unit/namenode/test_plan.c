/* plan() on nine nodes, of which node n is in rack n % 3 and tier n / 3. A plan is drawn as one
 * letter for each node, which is '.' if it may sleep. */
#include "common/clock.h"
#include "namenode/energy/plan.h"
#include "tests/unit/namenode/helper_layout.h"
#include "tests/unit/unit.h"

enum {
    NODES = 9
};

static const char letters[] = {
    [AWAKE_NO_REASON] = '.', [AWAKE_FLOOR] = 'F',        [AWAKE_COVER] = 'C',
    [AWAKE_DISABLED] = 'D',  [AWAKE_PINNED] = 'P',       [AWAKE_REPAIR] = 'R',
    [AWAKE_MOVES] = 'M',     [AWAKE_TRANSFERS] = 't',    [AWAKE_PROMISED] = 'p',
    [AWAKE_HANDOVER] = 'h',  [AWAKE_MINIMUM_TIME] = 'm',
};

struct drawing {
    char text[NODES + 1];
};

static struct drawing draw_plan(const struct snapshot *snapshot)
{
    struct drawing drawing = {0};
    struct plan planned = plan(snapshot);
    assert_int_equal(planned.nodes.count, NODES);
    for (size_t node = 0; node < NODES; node++)
        drawing.text[node] = letters[planned.nodes.items[node].reason];
    plan_free(&planned);
    return drawing;
}

#define assert_plan(snapshot, expected) assert_string_equal(draw_plan(snapshot).text, expected)

static uint32_t count_of(struct drawing drawing, char letter)
{
    uint32_t count = 0;
    for (size_t node = 0; node < NODES; node++)
        count += drawing.text[node] == letter;
    return count;
}

static struct node *node_of(const struct snapshot *snapshot, uint32_t node)
{
    return &snapshot->topology.nodes.items[node];
}

static void add_block(struct snapshot *snapshot, const char *disks, uint8_t awake)
{
    struct copies copies = layout_copies(disks);
    struct edge_facts edge = {.bytes = MIB, .block_count = 1, .demand = {3, awake}};
    edge.verdict = (uint8_t)placement_judge(&snapshot->topology, &copies, edge.demand, MIB);
    edge_table_add(&snapshot->edges, edge, &copies);
    snapshot->has_chores |= edge.verdict != VERDICT_SETTLED;
}

static struct snapshot nine_nodes(void)
{
    const struct energy_settings settings = {
        .enabled = true,
        .placement = PLACEMENT_ZONED,
        .floor = 3,
        .replication = 3,
        .block_size = MIB,
        .min_awake_ms = 10 * MINUTE_MS,
        .move_delay_ms = 6 * HOUR_MS,
        .backlog_bytes = GIB,
    };
    struct snapshot snapshot = {
        .settings = settings,
        .topology = layout_three_by_three(),
        .now_ms = DAY_MS,
        .untidy_since_ms = DAY_MS,
    };
    for (uint32_t disk = 0; disk < NODES; disk++)
        layout_store(&snapshot.topology, disk, MIB);
    return snapshot;
}

static int set_up(void **state)
{
    struct snapshot snapshot = nine_nodes();
    *state = must_memdup(&snapshot, sizeof snapshot);
    return 0;
}

static int tear_down(void **state)
{
    snapshot_free(*state);
    free(*state);
    return 0;
}

#define plan_test(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

static void with_every_copy_home_six_of_nine_sleep(void **state)
{
    struct snapshot *snapshot = *state;
    add_block(snapshot, "048", 1);
    add_block(snapshot, "156", 1);
    add_block(snapshot, "237", 1);
    assert_plan(snapshot, "FFF......");
}

static void each_further_awake_copy_keeps_the_next_tier(void **state)
{
    struct snapshot *snapshot = *state;
    add_block(snapshot, "048", 2);
    assert_plan(snapshot, "FFF.C....");
    add_block(snapshot, "156", 3);
    assert_plan(snapshot, "FFF.CCC..");
}

static void with_no_floor_and_no_awake_copy_all_sleep(void **state)
{
    struct snapshot *snapshot = *state;
    snapshot->settings.floor = 0;
    add_block(snapshot, "048", 0);
    assert_plan(snapshot, ".........");
}

static void the_floor_counts_only_nodes_with_room(void **state)
{
    struct snapshot *snapshot = *state;
    add_block(snapshot, "156", 1);
    snapshot->topology.disks.items[1].free_bytes = MIB - 1;

    struct drawing drawing = draw_plan(snapshot);
    assert_int_equal(drawing.text[1], 'C');
    assert_int_equal(count_of(drawing, 'F'), 3);
}

static void the_floor_spans_two_racks(void **state)
{
    struct snapshot *snapshot = *state;
    for (uint32_t node = 0; node < NODES; node++)
        node_of(snapshot, node)->rack = node == 8;

    struct drawing drawing = draw_plan(snapshot);
    assert_int_equal(drawing.text[8], 'F');
    assert_int_equal(count_of(drawing, 'F'), 3);
}

static void a_node_pinned_awake_is_kept(void **state)
{
    struct snapshot *snapshot = *state;
    node_of(snapshot, 7)->pin = PIN_WAKE;
    assert_plan(snapshot, "FFF....P.");
}

static void others_stand_in_for_a_node_pinned_asleep(void **state)
{
    struct snapshot *snapshot = *state;
    add_block(snapshot, "048", 1);
    node_of(snapshot, 0)->pin = PIN_SLEEP;

    struct drawing drawing = draw_plan(snapshot);
    assert_int_equal(drawing.text[0], '.');
    assert_int_not_equal(drawing.text[4], '.');
    assert_int_equal(count_of(drawing, 'F'), 3);
}

static void a_pin_yields_to_a_copy_that_must_be_awake(void **state)
{
    struct snapshot *snapshot = *state;
    add_block(snapshot, "048", 3);
    node_of(snapshot, 8)->pin = PIN_SLEEP;
    assert_plan(snapshot, "FFF.C...C");
}

static void with_energy_saving_off_every_node_is_kept(void **state)
{
    struct snapshot *snapshot = *state;
    snapshot->settings.enabled = false;
    layout_set_state(&snapshot->topology, 8, NODE_ASLEEP);
    assert_plan(snapshot, "FFFDDDDDD");
}

static void a_lost_connection_wakes_a_cover_and_starts_no_repair(void **state)
{
    struct snapshot *snapshot = *state;
    for (uint32_t node = 3; node < NODES; node++)
        layout_set_state(&snapshot->topology, node, NODE_ASLEEP);
    node_of(snapshot, 0)->linked = false;
    node_of(snapshot, 0)->joined = false;
    add_block(snapshot, "048", 1);

    struct drawing drawing = draw_plan(snapshot);
    assert_int_equal(drawing.text[0], '.');
    assert_int_not_equal(drawing.text[4], '.');
    assert_int_equal(count_of(drawing, 'R'), 0);
}

static void a_dead_node_wakes_one_in_its_tier_for_the_repair(void **state)
{
    struct snapshot *snapshot = *state;
    for (uint32_t node = 3; node < NODES; node++)
        layout_set_state(&snapshot->topology, node, NODE_ASLEEP);
    layout_set_state(&snapshot->topology, 8, NODE_DEAD);
    layout_store(&snapshot->topology, 6, 10 * GIB);
    add_block(snapshot, "048", 1);
    assert_plan(snapshot, "FFF....R.");
}

static void copies_away_from_home_wake_nodes_only_when_old_or_many(void **state)
{
    struct snapshot *snapshot = *state;
    for (uint32_t node = 3; node < NODES; node++)
        layout_set_state(&snapshot->topology, node, NODE_ASLEEP);
    add_block(snapshot, "012", 1);

    snapshot->untidy_since_ms = snapshot->now_ms - 6 * HOUR_MS + 1;
    assert_plan(snapshot, "FFF......");
    snapshot->untidy_since_ms--;
    assert_int_equal(count_of(draw_plan(snapshot), 'M'), 2);

    snapshot->untidy_since_ms = snapshot->now_ms;
    snapshot->settings.backlog_bytes = MIB;
    assert_int_equal(count_of(draw_plan(snapshot), 'M'), 2);
}

static void guards_put_off_a_sleep_and_never_wake(void **state)
{
    struct snapshot *snapshot = *state;
    node_of(snapshot, 3)->open_blocks = 1;
    node_of(snapshot, 4)->copies_in = 1;
    node_of(snapshot, 5)->copies_out = 1;
    node_of(snapshot, 6)->promised_until_ms = snapshot->now_ms + 1;
    node_of(snapshot, 7)->state_since_ms = snapshot->now_ms - 10 * MINUTE_MS + 1;
    assert_plan(snapshot, "FFFtttpm.");

    snapshot->now_ms++;
    assert_plan(snapshot, "FFFttt...");

    snapshot->now_ms--;
    for (uint32_t node = 3; node < NODES; node++)
        layout_set_state(&snapshot->topology, node, NODE_ASLEEP);
    assert_plan(snapshot, "FFF......");
}

/* Any layout at all, with some nodes asleep, dead or pinned. */
static struct snapshot random_snapshot(uint64_t seed)
{
    static const enum node_state states[] = {NODE_AWAKE, NODE_AWAKE, NODE_ASLEEP, NODE_DEAD};
    struct random random = {seed};
    struct snapshot snapshot = nine_nodes();
    snapshot.seed = seed;
    snapshot.settings.floor = random_below(&random, 5);
    snapshot.settings.placement = seed % 2 == 0 ? PLACEMENT_ZONED : PLACEMENT_RACK_AWARE;
    snapshot.topology.placement = snapshot.settings.placement;
    for (uint32_t node = 0; node < NODES; node++) {
        layout_set_state(&snapshot.topology, node, states[random_below(&random, COUNT_OF(states))]);
        node_of(&snapshot, node)->pin = random_below(&random, 6) == 0 ? PIN_SLEEP : PIN_AUTO;
    }
    for (uint32_t left = random_below(&random, 8); left > 0; left--) {
        char disks[4] = {0};
        for (size_t i = 0; i < 3; i++)
            disks[i] = (char)('0' + random_below(&random, NODES));
        add_block(&snapshot, disks, (uint8_t)random_below(&random, 4));
    }
    return snapshot;
}

static void assert_awake_copies_kept(const struct snapshot *snapshot, struct drawing drawing)
{
    EDGE_TABLE_EACH (edge, &snapshot->edges) {
        struct copies copies = edge_row_copies(edge);
        struct copies live = copies_where(&snapshot->topology, &copies, disk_is_live);
        uint32_t kept = 0;
        for (uint32_t i = 0; i < live.count; i++)
            kept += drawing.text[live.disks[i]] != '.';
        assert_true(kept >= MIN(edge->facts.demand.awake, live.count));
    }
}

static void assert_floor_kept(const struct snapshot *snapshot, struct drawing drawing)
{
    uint32_t able = 0;
    uint32_t kept = 0;
    for (uint32_t node = 0; node < NODES; node++) {
        if (!node_is_live(node_of(snapshot, node))) {
            assert_int_equal(drawing.text[node], '.');
        } else if (node_of(snapshot, node)->pin != PIN_SLEEP) {
            able++;
            kept += drawing.text[node] != '.';
        }
    }
    assert_true(kept >= MIN(snapshot->settings.floor, able));
}

static void any_layout_keeps_its_awake_copies_and_the_floor_on_live_nodes(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 1000; seed++) {
        struct snapshot snapshot = random_snapshot(seed);
        struct drawing drawing = draw_plan(&snapshot);
        assert_awake_copies_kept(&snapshot, drawing);
        assert_floor_kept(&snapshot, drawing);
        snapshot_free(&snapshot);
    }
}

static void planning_leaves_the_snapshot_alone_and_repeats_itself(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 200; seed++) {
        struct snapshot snapshot = random_snapshot(seed);
        struct topology before;
        topology_copy(&before, &snapshot.topology);

        struct drawing first = draw_plan(&snapshot);
        assert_memory_equal(snapshot.topology.nodes.items, before.nodes.items,
                            NODES * sizeof(struct node));
        assert_memory_equal(snapshot.topology.disks.items, before.disks.items,
                            NODES * sizeof(struct disk));
        assert_plan(&snapshot, first.text);
        topology_free(&before);
        snapshot_free(&snapshot);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        plan_test(with_every_copy_home_six_of_nine_sleep),
        plan_test(each_further_awake_copy_keeps_the_next_tier),
        plan_test(with_no_floor_and_no_awake_copy_all_sleep),
        plan_test(the_floor_counts_only_nodes_with_room),
        plan_test(the_floor_spans_two_racks),
        plan_test(a_node_pinned_awake_is_kept),
        plan_test(others_stand_in_for_a_node_pinned_asleep),
        plan_test(a_pin_yields_to_a_copy_that_must_be_awake),
        plan_test(with_energy_saving_off_every_node_is_kept),
        plan_test(a_lost_connection_wakes_a_cover_and_starts_no_repair),
        plan_test(a_dead_node_wakes_one_in_its_tier_for_the_repair),
        plan_test(copies_away_from_home_wake_nodes_only_when_old_or_many),
        plan_test(guards_put_off_a_sleep_and_never_wake),
        cmocka_unit_test(any_layout_keeps_its_awake_copies_and_the_floor_on_live_nodes),
        cmocka_unit_test(planning_leaves_the_snapshot_alone_and_repeats_itself),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
