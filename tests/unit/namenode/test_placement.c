#include "namenode/energy/placement.h"
#include "tests/unit/namenode/helper_layout.h"
#include "tests/unit/unit.h"

enum {
    SEEDS = 3000,
    STEPS_MAX = 30,
};

static const struct demand three = {.replication = 3, .awake = 1};
static const struct target_filter anywhere = {.size = MIB};

static enum edge_verdict judge(const struct topology *topology, const char *disks)
{
    struct copies copies = layout_copies(disks);
    return placement_judge(topology, &copies, three, MIB);
}

static uint32_t target_for(const struct topology *topology, const char *disks)
{
    struct copies copies = layout_copies(disks);
    return placement_choose_target(topology, &copies, three, &anywhere, &(struct random){1});
}

static void a_block_is_settled_with_a_copy_in_each_tier_on_two_racks(void **state)
{
    (void)state;
    struct topology topology = layout_three_by_three();
    assert_int_equal(judge(&topology, "048"), VERDICT_SETTLED);
    assert_int_equal(judge(&topology, "037"), VERDICT_SETTLED);
    assert_int_equal(judge(&topology, "036"), VERDICT_MISPLACED);
    assert_int_equal(judge(&topology, "012"), VERDICT_MISPLACED);
    assert_int_equal(judge(&topology, "0148"), VERDICT_TOO_MANY);

    topology.placement = PLACEMENT_RACK_AWARE;
    assert_int_equal(judge(&topology, "012"), VERDICT_SETTLED);
    assert_int_equal(judge(&topology, "036"), VERDICT_MISPLACED);
    topology_free(&topology);
}

static void a_copy_reaches_a_pool_on_the_rack_of_its_backup_by_a_swap(void **state)
{
    (void)state;
    struct topology topology = layout_three_by_three();
    topology.disks.items[1].pool = POOL_COLD;
    topology_recount(&topology);
    const struct demand cold = {.replication = 2, .pool = POOL_COLD};
    struct copies copies = layout_copies("04");
    struct random random = {1};
    for (int added = 0; added < 2; added++) {
        assert_int_equal(placement_judge(&topology, &copies, cold, MIB), VERDICT_MISPLACED);
        copies_add(&copies, placement_choose_target(&topology, &copies, cold, &anywhere, &random));
    }
    assert_int_equal(placement_judge(&topology, &copies, cold, MIB), VERDICT_TOO_MANY);
    while (copies.count > cold.replication)
        copies_remove(&copies, placement_choose_surplus(&topology, &copies, cold));
    assert_true(copies_contain(&copies, 1));
    assert_int_equal(placement_judge(&topology, &copies, cold, MIB), VERDICT_SETTLED);
    topology_free(&topology);
}

static void a_sleeping_copy_counts_and_a_dead_one_does_not(void **state)
{
    (void)state;
    struct topology topology = layout_three_by_three();
    layout_set_state(&topology, 4, NODE_ASLEEP);
    layout_set_state(&topology, 8, NODE_ASLEEP);
    assert_int_equal(judge(&topology, "048"), VERDICT_SETTLED);

    layout_set_state(&topology, 0, NODE_DEAD);
    assert_int_equal(judge(&topology, "048"), VERDICT_TOO_FEW);
    topology.disks.items[4].usable = false;
    assert_int_equal(judge(&topology, "048"), VERDICT_LAST_COPY);
    layout_set_state(&topology, 8, NODE_DEAD);
    assert_int_equal(judge(&topology, "048"), VERDICT_MISSING);
    topology_free(&topology);
}

static void two_copies_on_one_node_count_once(void **state)
{
    (void)state;
    struct topology topology = layout_three_by_three();
    layout_add_disk(&topology, 0);
    assert_int_equal(judge(&topology, "094"), VERDICT_TOO_FEW);
    topology_free(&topology);
}

static void a_copy_goes_to_the_emptiest_node_of_the_tier_that_lacks_one(void **state)
{
    (void)state;
    struct topology topology = layout_three_by_three();
    layout_store(&topology, 6, 30 * GIB);
    layout_store(&topology, 7, 10 * GIB);
    layout_store(&topology, 8, 20 * GIB);
    assert_int_equal(target_for(&topology, "04"), 7);
    assert_int_equal(target_for(&topology, "014"), 7);
    topology_free(&topology);
}

static void with_its_home_full_a_block_is_repaired_elsewhere_and_stays(void **state)
{
    (void)state;
    struct topology topology = layout_three_by_three();
    for (uint32_t disk = 6; disk < 9; disk++)
        layout_store(&topology, disk, LAYOUT_DISK_BYTES);
    assert_in_range(target_for(&topology, "04"), 1, 5);
    assert_int_equal(judge(&topology, "045"), VERDICT_STRANDED);
    topology_free(&topology);
}

/* Up to twelve nodes on up to three racks, of which some sleep, are dead or are full. */
static struct topology random_topology(struct random *random)
{
    static const enum node_state states[] = {
        NODE_AWAKE, NODE_AWAKE, NODE_AWAKE, NODE_ASLEEP, NODE_ASLEEP, NODE_DEAD,
    };
    bool zoned = random_below(random, 4) != 0;
    struct topology topology = {.placement = zoned ? PLACEMENT_ZONED : PLACEMENT_RACK_AWARE};
    uint32_t rack_count = 1 + random_below(random, 3);
    for (uint32_t left = 1 + random_below(random, 12); left > 0; left--) {
        int tier = zoned ? (int)random_below(random, 3) : NO_TIER;
        uint32_t node = layout_add_node(&topology, random_below(random, rack_count), tier);
        layout_set_state(&topology, node, states[random_below(random, COUNT_OF(states))]);
        for (uint32_t disks = 1 + random_below(random, 2); disks > 0; disks--)
            layout_add_disk(&topology, node);
    }
    for (uint32_t disk = 0; disk < topology.disks.count; disk++)
        layout_store(&topology, disk, random_below(random, 6) * (LAYOUT_DISK_BYTES / 5));
    return topology;
}

static struct copies disks_with_room(const struct topology *topology,
                                     bool (*keep)(const struct topology *, uint32_t))
{
    struct copies found = {0};
    for (uint32_t disk = 0; disk < topology->disks.count; disk++) {
        if (keep(topology, disk) && topology->disks.items[disk].free_bytes >= MIB)
            copies_add(&found, disk);
    }
    return found;
}

/* Adds or drops one copy. False when there is nothing left to do. */
static bool step(const struct topology *topology, struct copies *live, struct demand demand,
                 struct random *random)
{
    enum edge_verdict verdict = placement_judge(topology, live, demand, MIB);
    if (verdict == VERDICT_TOO_MANY) {
        copies_remove(live, placement_choose_surplus(topology, live, demand));
        return true;
    }
    if (verdict == VERDICT_SETTLED || verdict == VERDICT_STRANDED || verdict == VERDICT_MISSING)
        return false;

    uint32_t target = placement_choose_target(topology, live, demand, &anywhere, random);
    if (target == NO_DISK) {
        assert_int_not_equal(verdict, VERDICT_MISPLACED);
        return false;
    }
    struct copies roomy = disks_with_room(topology, disk_is_live);
    assert_true(copies_contain(&roomy, target));
    assert_false(copies_on_node(topology, live, topology->disks.items[target].node));
    copies_add(live, target);
    return true;
}

/* How far the copies meet the demand's two needs. */
struct safety {
    uint32_t nodes;
    uint32_t racks;
};

static struct safety safety_of(const struct topology *topology, const struct copies *copies,
                               struct demand demand)
{
    return (struct safety){
        .nodes = MIN(copies_node_count(topology, copies), demand.replication),
        .racks = MIN(layout_rack_count(topology, copies), MIN(demand.replication, 2U)),
    };
}

static void settle_a_random_block(uint64_t seed)
{
    struct random random = {seed};
    struct topology topology = random_topology(&random);
    struct demand demand = {.replication = (uint8_t)(1 + random_below(&random, 5))};
    struct copies copies = {0};
    for (uint32_t left = 1 + random_below(&random, 6); left > 0; left--)
        copies_add(&copies, random_below(&random, (uint32_t)topology.disks.count));
    struct copies live = copies_where(&topology, &copies, disk_is_live);

    struct safety before = safety_of(&topology, &live, demand);
    for (int steps = 0; step(&topology, &live, demand, &random); steps++) {
        struct safety after = safety_of(&topology, &live, demand);
        if (steps == STEPS_MAX || after.nodes < before.nodes || after.racks < before.racks)
            fail_msg("seed %d: step %d left %u nodes on %u racks", (int)seed, steps, after.nodes,
                     after.racks);
        before = after;
    }

    struct copies possible = disks_with_room(&topology, disk_is_live);
    for (uint32_t i = 0; i < live.count; i++)
        copies_add(&possible, live.disks[i]);
    struct safety best = safety_of(&topology, &possible, demand);
    if (live.count > 0 && (before.nodes != best.nodes || before.racks != best.racks))
        fail_msg("seed %d: it ended on %u nodes and %u racks", (int)seed, before.nodes,
                 before.racks);
    topology_free(&topology);
}

static void steps_end_at_the_safest_layout_and_never_lose_a_copy_or_a_rack(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < SEEDS; seed++)
        settle_a_random_block(seed);
}

static void a_pipeline_spans_nodes_and_racks_and_wakes_only_if_it_must(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        struct random random = {seed};
        struct topology topology = random_topology(&random);
        struct copies pipeline = {0};
        placement_choose_pipeline(&topology, three, &anywhere, &random, &pipeline);

        struct copies roomy = disks_with_room(&topology, disk_is_live);
        struct safety best = safety_of(&topology, &roomy, three);
        assert_int_equal(pipeline.count, best.nodes);
        assert_int_equal(copies_node_count(&topology, &pipeline), best.nodes);
        assert_int_equal(safety_of(&topology, &pipeline, three).racks, best.racks);

        struct copies ready = disks_with_room(&topology, disk_is_serving);
        struct safety awake = safety_of(&topology, &ready, three);
        if (awake.nodes == best.nodes && awake.racks == best.racks)
            assert_int_equal(copies_where(&topology, &pipeline, disk_is_serving).count, best.nodes);
        topology_free(&topology);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_block_is_settled_with_a_copy_in_each_tier_on_two_racks),
        cmocka_unit_test(a_copy_reaches_a_pool_on_the_rack_of_its_backup_by_a_swap),
        cmocka_unit_test(a_sleeping_copy_counts_and_a_dead_one_does_not),
        cmocka_unit_test(two_copies_on_one_node_count_once),
        cmocka_unit_test(a_copy_goes_to_the_emptiest_node_of_the_tier_that_lacks_one),
        cmocka_unit_test(with_its_home_full_a_block_is_repaired_elsewhere_and_stays),
        cmocka_unit_test(steps_end_at_the_safest_layout_and_never_lose_a_copy_or_a_rack),
        cmocka_unit_test(a_pipeline_spans_nodes_and_racks_and_wakes_only_if_it_must),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
