/* Which disks each pool gets, and where its blocks go. */
#include "namenode/energy/placement.h"
#include "namenode/energy/pools.h"
#include "namenode/energy/zones.h"
#include "tests/unit/namenode/helper_layout.h"
#include "tests/unit/unit.h"

static const struct zone_needs needs = {.replication = 3, .floor = 3, .has_pools = true};

static struct topology cluster_of(uint32_t node_count, uint32_t disks_per_node)
{
    struct topology topology = {.placement = PLACEMENT_ZONED};
    for (uint32_t i = 0; i < node_count; i++) {
        uint32_t node = layout_add_node(&topology, i % 3, NO_TIER);
        for (uint32_t disk = 0; disk < disks_per_node; disk++)
            layout_add_disk(&topology, node);
    }
    return topology;
}

/* It may all sleep. `disks` is how many it fills to four fifths. */
static void set_class(struct topology *topology, uint8_t pool, double disks)
{
    uint64_t bytes = (uint64_t)(disks * ZONE_FILL_HIGH * LAYOUT_DISK_BYTES);
    for (int tier = 0; tier < 3; tier++)
        topology->tier_bytes[tier] += bytes - topology->pool_bytes[pool];
    topology->pool_bytes[pool] = bytes;
}

static uint32_t count_disks(const struct topology *topology, int tier, uint8_t pool)
{
    uint32_t count = 0;
    for (uint32_t disk = 0; disk < topology->disks.count; disk++)
        count +=
            node_of_disk(topology, disk)->tier == tier && topology->disks.items[disk].pool == pool;
    return count;
}

static uint32_t count_split_nodes(const struct topology *topology)
{
    uint32_t count = 0;
    for (uint32_t node = 0; node < topology->nodes.count; node++) {
        uint32_t pools = 0;
        EACH_DISK_OF (disk, topology, node)
            pools |= 1U << topology->disks.items[disk].pool;
        count += __builtin_popcount(pools) > 1;
    }
    return count;
}

/* Lays out, and returns how many disks changed their pool. */
static uint32_t assign(struct topology *topology)
{
    struct topology before;
    topology_copy(&before, topology);
    zones_assign(topology, &needs);
    uint32_t changed = 0;
    for (uint32_t disk = 0; disk < before.disks.count; disk++)
        changed += before.disks.items[disk].pool != topology->disks.items[disk].pool;
    topology_free(&before);
    return changed;
}

static void three_nodes_split_by_disks_alone_and_in_every_tier(void **state)
{
    (void)state;
    struct topology topology = cluster_of(3, 8);
    set_class(&topology, POOL_BUSY, 1);
    set_class(&topology, POOL_COLD, 3.5);
    set_class(&topology, pool_of(SEASON_WINTER, TIDE_NONE), 0.9);
    assign(&topology);
    for (int tier = 0; tier < 3; tier++) {
        assert_int_equal(count_disks(&topology, tier, POOL_COLD), 4);
        assert_int_equal(count_disks(&topology, tier, pool_of(SEASON_WINTER, TIDE_NONE)), 1);
        assert_int_equal(count_disks(&topology, tier, POOL_BUSY), 3);
    }
    topology_free(&topology);
}

static void a_thousand_nodes_get_sixteen_pools_of_whole_nodes_in_the_source_zone(void **state)
{
    (void)state;
    struct topology topology = cluster_of(1000, 4);
    for (unsigned pool = 0; pool < POOL_COUNT; pool++)
        set_class(&topology, (uint8_t)pool, 41);
    assign(&topology);
    assert_int_equal(topology.pools[0], (1U << POOL_COUNT) - 1);
    assert_false(pools_are_split(topology.pools[1] | topology.pools[2]));
    assert_int_equal(count_split_nodes(&topology), 0);
    assert_int_equal(count_disks(&topology, 0, POOL_COLD), 44);
    ARRAY_EACH (node, &topology.nodes)
        assert_true(node->rank > 3 || topology.disks.items[node->first_disk].pool == POOL_BUSY);
    topology_free(&topology);
}

static void a_small_class_lies_with_its_season_or_else_in_the_busy_pool(void **state)
{
    (void)state;
    struct topology topology = cluster_of(54, 4);
    uint8_t winter = pool_of(SEASON_WINTER, TIDE_NONE);
    uint8_t winter_weekend = pool_of(SEASON_WINTER, TIDE_WEEKEND);
    uint8_t summer_weekend = pool_of(SEASON_SUMMER, TIDE_WEEKEND);
    set_class(&topology, POOL_BUSY, 20);
    set_class(&topology, winter, 8);
    set_class(&topology, winter_weekend, 0.1);
    set_class(&topology, summer_weekend, 0.1);
    assign(&topology);
    assert_int_equal(pools_home(topology.pools[0], winter_weekend), winter);
    assert_int_equal(pools_home(topology.pools[0], summer_weekend), POOL_BUSY);
    topology_free(&topology);
}

static void data_that_must_stay_awake_never_costs_a_node_for_its_pools(void **state)
{
    (void)state;
    struct topology topology = cluster_of(54, 4);
    set_class(&topology, POOL_BUSY, 1);
    set_class(&topology, POOL_COLD, 25);
    assert_true(pools_source_bytes(&topology) > (double)topology.tier_bytes[0]);
    topology.ready_bytes = topology.tier_bytes[0];
    assert_true(pools_source_bytes(&topology) == (double)topology.tier_bytes[0]);
    topology_free(&topology);
}

static void whatever_the_classes_the_layout_comes_to_rest_with_a_busy_disk(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 500; seed++) {
        struct random random = {seed};
        struct topology topology =
            cluster_of(1 + random_below(&random, 60), 1 + random_below(&random, 8));
        for (uint32_t disk = 0; disk < topology.disks.count; disk++)
            layout_store(&topology, disk, 1 + random_below(&random, MIB));
        for (int change = 0; change < 12; change++) {
            set_class(&topology, (uint8_t)random_below(&random, POOL_COUNT),
                      random_fraction(&random) * (double)topology.disks.count / 20);
            for (int round = 0; round < 3; round++)
                assign(&topology);
            if (assign(&topology) != 0 || count_disks(&topology, 0, POOL_BUSY) == 0)
                fail_msg("seed %d, change %d", (int)seed, change);
        }
        topology_free(&topology);
    }
}

static uint32_t source_disk_for(struct topology *topology, struct demand demand,
                                struct random *random)
{
    struct copies pipeline = {0};
    placement_choose_pipeline(topology, demand, &(struct target_filter){.size = MIB}, random,
                              &pipeline);
    for (uint32_t i = 0; i < pipeline.count; i++) {
        if (node_of_disk(topology, pipeline.disks[i])->tier == 0)
            return pipeline.disks[i];
    }
    return NO_DISK;
}

static void cold_blocks_of_a_group_share_a_disk_until_it_is_full(void **state)
{
    (void)state;
    struct topology topology = cluster_of(54, 4);
    set_class(&topology, POOL_BUSY, 12);
    set_class(&topology, POOL_COLD, 20);
    assign(&topology);
    struct random random = {1};
    struct demand demand = {.replication = 3, .pool = POOL_COLD, .group = 7};
    uint32_t first = source_disk_for(&topology, demand, &random);
    assert_int_equal(topology.disks.items[first].pool, POOL_COLD);
    layout_store(&topology, first, LAYOUT_DISK_BYTES / 2);
    assert_int_equal(source_disk_for(&topology, demand, &random), first);

    layout_store(&topology, first, LAYOUT_DISK_BYTES * 45 / 100);
    uint32_t second = source_disk_for(&topology, demand, &random);
    assert_int_not_equal(second, first);
    assert_int_equal(topology.disks.items[second].node, topology.disks.items[first].node);
    topology_free(&topology);
}

static void a_disk_stops_only_if_none_of_its_copies_need_be_awake(void **state)
{
    (void)state;
    struct topology topology = cluster_of(1, 1);
    struct disk *disk = topology.disks.items;
    disk->pool = POOL_COLD;
    assert_int_equal(pools_disk_rest(&topology, 0, 0), DISK_ACTIVE);
    assert_int_equal(pools_disk_rest(&topology, 0, 1U << POOL_COLD), DISK_STOPPED);
    disk->ready_bytes = 1;
    assert_int_equal(pools_disk_rest(&topology, 0, 1U << POOL_COLD), DISK_LOW);
    topology_free(&topology);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(three_nodes_split_by_disks_alone_and_in_every_tier),
        cmocka_unit_test(a_thousand_nodes_get_sixteen_pools_of_whole_nodes_in_the_source_zone),
        cmocka_unit_test(a_small_class_lies_with_its_season_or_else_in_the_busy_pool),
        cmocka_unit_test(data_that_must_stay_awake_never_costs_a_node_for_its_pools),
        cmocka_unit_test(whatever_the_classes_the_layout_comes_to_rest_with_a_busy_disk),
        cmocka_unit_test(cold_blocks_of_a_group_share_a_disk_until_it_is_full),
        cmocka_unit_test(a_disk_stops_only_if_none_of_its_copies_need_be_awake),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
