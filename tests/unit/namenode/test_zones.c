#include "common/random.h"
#include "namenode/energy/zones.h"
#include "tests/unit/namenode/helper_layout.h"
#include "tests/unit/unit.h"

static const struct zone_needs defaults = {.replication = 3, .floor = 3};

/* Each live node's disk stands for it. */
static struct copies members(const struct topology *topology, int tier)
{
    struct copies found = {0};
    for (uint32_t disk = 0; disk < topology->disks.count; disk++) {
        if (disk_is_live(topology, disk) && node_of_disk(topology, disk)->tier == tier)
            copies_add(&found, disk);
    }
    return found;
}

static uint32_t size_of(const struct topology *topology, int tier)
{
    return members(topology, tier).count;
}

static void give_every_node_data(struct topology *topology)
{
    for (uint32_t disk = 0; disk < topology->disks.count; disk++)
        layout_store(topology, disk, MIB);
}

/* Assigns, and returns how many nodes that hold data changed their tier. */
static uint32_t reassign(struct topology *topology, const struct zone_needs *needs)
{
    struct topology before;
    topology_copy(&before, topology);
    zones_assign(topology, needs);
    uint32_t changed = 0;
    for (uint32_t node = 0; node < before.nodes.count; node++) {
        if (topology_node_space(topology, node).replica_count > 0)
            changed += before.nodes.items[node].tier != topology->nodes.items[node].tier;
    }
    topology_free(&before);
    return changed;
}

static void nine_nodes_make_three_tiers_that_each_span_the_racks(void **state)
{
    (void)state;
    struct topology topology = layout_untiered(9, 3);
    for (uint32_t node = 0; node < 9; node++)
        topology.nodes.items[node].rack = node / 3;

    zones_assign(&topology, &defaults);
    assert_int_equal(topology.tier_count, 3);
    for (int tier = 0; tier < 3; tier++) {
        struct copies nodes = members(&topology, tier);
        assert_int_equal(nodes.count, 3);
        assert_int_equal(layout_rack_count(&topology, &nodes), 3);
    }
    topology_free(&topology);
}

static void every_copy_has_a_tier_as_far_as_the_nodes_go(void **state)
{
    (void)state;
    for (uint32_t node_count = 1; node_count <= 20; node_count++) {
        for (uint32_t replication = 2; replication <= 5; replication++) {
            struct topology topology = layout_untiered(node_count, 3);
            zones_assign(&topology,
                         &(struct zone_needs){.replication = replication, .floor = replication});

            assert_int_equal(topology.tier_count, MIN(replication, node_count));
            assert_int_equal(size_of(&topology, NO_TIER), 0);
            for (int tier = 0; tier < topology.tier_count; tier++)
                assert_int_not_equal(size_of(&topology, tier), 0);
            topology_free(&topology);
        }
    }
}

static void set_data(struct topology *topology, uint64_t bytes)
{
    for (int tier = 0; tier < 3; tier++)
        topology->tier_bytes[tier] = bytes;
}

static uint32_t source_size_for(struct topology *topology, uint64_t source_gib)
{
    set_data(topology, source_gib * GIB);
    zones_assign(topology, &defaults);
    return size_of(topology, 0);
}

static void the_source_zone_starts_at_the_floor_and_grows_past_four_fifths_full(void **state)
{
    (void)state;
    struct topology topology = layout_untiered(30, 3);
    assert_int_equal(source_size_for(&topology, 0), 3);
    give_every_node_data(&topology);

    assert_int_equal(source_size_for(&topology, 239), 3);
    assert_int_equal(source_size_for(&topology, 241), 4);
    assert_int_equal(source_size_for(&topology, 630), 8);
    assert_int_equal(size_of(&topology, 1), 11);
    assert_int_equal(size_of(&topology, 2), 11);

    /* Each backup tier must have room for as much. */
    assert_int_equal(source_size_for(&topology, 990), 10);
    topology_free(&topology);
}

static void the_source_zone_does_not_flap_around_its_limit(void **state)
{
    (void)state;
    struct topology topology = layout_untiered(30, 3);
    give_every_node_data(&topology);
    assert_int_equal(source_size_for(&topology, 241), 4);
    assert_int_equal(source_size_for(&topology, 230), 4);
    assert_int_equal(source_size_for(&topology, 100), 3);
    topology_free(&topology);
}

static void a_new_node_comes_last_and_moves_one_border_at_most(void **state)
{
    (void)state;
    struct topology topology = layout_three_by_three();
    give_every_node_data(&topology);
    for (uint32_t i = 0; i < 6; i++) {
        layout_add_disk(&topology, layout_add_node(&topology, i % 3, NO_TIER));
        assert_in_range(reassign(&topology, &defaults), 0, 1);
        assert_int_equal(topology.nodes.items[9 + i].rank, 10 + i);
        assert_int_equal(size_of(&topology, 0), 3);
        assert_int_equal(size_of(&topology, NO_TIER), 0);
        layout_store(&topology, 9 + i, MIB);
    }
    topology_free(&topology);
}

static void a_dead_source_node_gives_its_rank_to_the_last(void **state)
{
    (void)state;
    struct topology topology = layout_three_by_three();
    give_every_node_data(&topology);

    layout_set_state(&topology, 1, NODE_DEAD);
    assert_int_equal(reassign(&topology, &defaults), 1);
    assert_int_equal(topology.nodes.items[8].rank, 2);
    assert_int_equal(topology.nodes.items[8].tier, 0);
    topology_free(&topology);
}

static void the_nth_node_to_wake_holds_about_an_nth_of_the_data(void **state)
{
    (void)state;
    struct topology topology = layout_untiered(54, 6);
    assert_int_equal(source_size_for(&topology, 540), 7);
    double sums[3] = {0};
    ARRAY_EACH (node, &topology.nodes) {
        sums[node->tier] += node->share;
        assert_near(node->share * MAX(node->rank, 7), 1, 0.06);
    }
    for (int tier = 0; tier < 3; tier++)
        assert_near(sums[tier], 1, 1e-6);
    topology_free(&topology);
}

static void a_small_node_is_given_no_more_than_it_can_hold(void **state)
{
    (void)state;
    struct topology topology = layout_untiered(54, 6);
    source_size_for(&topology, 540);
    give_every_node_data(&topology);
    topology.disks.items[8].free_bytes = 20 * GIB;
    source_size_for(&topology, 540);

    assert_int_equal(topology.nodes.items[8].tier, 1);
    assert_near(topology.nodes.items[8].share * 540, 0.8 * 20, 0.1);
    double sum = 0;
    ARRAY_EACH (node, &topology.nodes)
        sum += node->tier == 1 ? node->share : 0;
    assert_near(sum, 1, 1e-6);
    topology_free(&topology);
}

static void large_nodes_get_the_early_ranks(void **state)
{
    (void)state;
    struct topology topology = layout_untiered(9, 3);
    for (uint32_t node = 6; node < 9; node++)
        layout_add_disk(&topology, node);
    zones_assign(&topology, &defaults);
    for (uint32_t node = 6; node < 9; node++)
        assert_in_range(topology.nodes.items[node].rank, 1, 3);
    topology_free(&topology);
}

static void assigning_again_moves_no_node_that_holds_data(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 500; seed++) {
        struct random random = {seed};
        uint32_t node_count = 1 + random_below(&random, 24);
        struct topology topology = layout_untiered(node_count, 1);
        for (uint32_t node = 0; node < node_count; node++) {
            topology.nodes.items[node].rack = random_below(&random, MIN(node_count, 4));
            topology.nodes.items[node].tier = (int)random_below(&random, 5) - 1;
            if (random_below(&random, 2) == 0)
                layout_store(&topology, node, random_below(&random, 50) * GIB);
        }
        set_data(&topology, random_below(&random, 500) * GIB);

        zones_assign(&topology, &defaults);
        uint32_t changed = reassign(&topology, &defaults);
        topology_free(&topology);
        if (changed != 0)
            fail_msg("seed %d: %u of %u nodes changed their tier", (int)seed, changed, node_count);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nine_nodes_make_three_tiers_that_each_span_the_racks),
        cmocka_unit_test(every_copy_has_a_tier_as_far_as_the_nodes_go),
        cmocka_unit_test(the_source_zone_starts_at_the_floor_and_grows_past_four_fifths_full),
        cmocka_unit_test(the_source_zone_does_not_flap_around_its_limit),
        cmocka_unit_test(a_new_node_comes_last_and_moves_one_border_at_most),
        cmocka_unit_test(a_dead_source_node_gives_its_rank_to_the_last),
        cmocka_unit_test(the_nth_node_to_wake_holds_about_an_nth_of_the_data),
        cmocka_unit_test(a_small_node_is_given_no_more_than_it_can_hold),
        cmocka_unit_test(large_nodes_get_the_early_ranks),
        cmocka_unit_test(assigning_again_moves_no_node_that_holds_data),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
