#include "namenode/energy/pools.h"

#include <math.h>

#include "common/clock.h"
#include "namenode/energy/zone_fill.h"

/* A class is worth a pool from the lesser of these: a part of a disk, or of the tier's data. It
 * keeps one down to half of that. */
#define WORTH_PART_OF_DISK 0.25
#define WORTH_PART_OF_DATA 0.05

/* The busy pool gives disks up to the first fill, and takes them back from the second. */
#define BUSY_GIVES_UNTIL 0.85
#define BUSY_TAKES_FROM  0.95

_Static_assert(POOL_COLD == SEASON_COUNT * TIDE_COUNT, "each of K-ear's classes has a number");

const char *pool_name(uint8_t pool)
{
    static const char *const names[POOL_COUNT] = {
        "busy",   "workday",        "weekend",        "spring", "spring workday", "spring weekend",
        "summer", "summer workday", "summer weekend", "autumn", "autumn workday", "autumn weekend",
        "winter", "winter workday", "winter weekend", "cold",
    };
    return names[pool];
}

/* Which classes get a pool */

struct sizes {
    double disk_bytes; /* Means, over the members. */
    double node_bytes;
    double disks_per_node;
};

static double capacity_of(const struct topology *topology, uint32_t id)
{
    const struct disk *disk = &topology->disks.items[id];
    bool counts = disk->usable && !disk_is_retiring(topology, id);
    return counts ? (double)(disk->used_bytes + disk->free_bytes) : 0;
}

static struct sizes sizes_of(const struct topology *topology)
{
    double bytes = 0;
    double disk_count = 0;
    double node_count = 0;
    for (uint32_t id = 0; id < topology->disks.count; id++) {
        double capacity =
            node_is_member(node_of_disk(topology, id)) ? capacity_of(topology, id) : 0;
        bytes += capacity;
        disk_count += capacity > 0;
    }
    ARRAY_EACH (node, &topology->nodes)
        node_count += node_is_member(node);
    return (struct sizes){
        .disk_bytes = fmax(bytes / fmax(disk_count, 1), 1),
        .node_bytes = fmax(bytes / fmax(node_count, 1), 1),
        .disks_per_node = disk_count / fmax(node_count, 1),
    };
}

static bool has_classes(const struct topology *topology)
{
    return topology->pool_bytes[POOL_BUSY] < topology->tier_bytes[0];
}

/* Gives each pool its bytes in the tier, and 0 to a class that is to lie with others. */
static void merge_small_classes(const struct topology *topology, int tier, struct sizes sizes,
                                double bytes[POOL_COUNT])
{
    double part_in_tier =
        (double)topology->tier_bytes[tier] / (double)MAX(topology->tier_bytes[0], 1);
    for (unsigned pool = 0; pool < POOL_COUNT; pool++)
        bytes[pool] = (double)topology->pool_bytes[pool] * part_in_tier;

    double worth = fmin(WORTH_PART_OF_DISK * sizes.disk_bytes,
                        WORTH_PART_OF_DATA * (double)topology->tier_bytes[tier]);
    /* Backwards, so that a season has its tides by the time that it is weighed. */
    for (uint8_t pool = POOL_COUNT - 1; pool > POOL_BUSY; pool--) {
        if (bytes[pool] >= (topology->pools[tier] & 1U << pool ? worth / 2 : worth))
            continue;
        bytes[pool_tide(pool) == TIDE_NONE ? POOL_BUSY : pool_of(pool_season(pool), TIDE_NONE)] +=
            bytes[pool];
        bytes[pool] = 0;
    }
}

static bool fills_a_node(double bytes, struct sizes sizes)
{
    return bytes >= sizes.node_bytes * ZONE_FILL_HIGH;
}

double pools_source_bytes(const struct topology *topology)
{
    if (!has_classes(topology))
        return (double)topology->tier_bytes[0];
    struct sizes sizes = sizes_of(topology);
    /* A node more costs far more than resting disks save, so it must let whole nodes sleep. */
    if (!fills_a_node((double)(topology->tier_bytes[0] - topology->ready_bytes), sizes))
        return (double)topology->tier_bytes[0];
    double bytes[POOL_COUNT];
    merge_small_classes(topology, 0, sizes, bytes);
    double sum = bytes[POOL_BUSY];
    for (unsigned pool = POOL_BUSY + 1; pool < POOL_COUNT; pool++) {
        double unit = ZONE_FILL_HIGH *
                      (fills_a_node(bytes[pool], sizes) ? sizes.node_bytes : sizes.disk_bytes);
        /* One that is far short of a disk gets one only if there is one to spare. */
        bool is_tiny = bytes[pool] < WORTH_PART_OF_DISK * sizes.disk_bytes / 2;
        sum += is_tiny ? bytes[pool] : unit * ceil(bytes[pool] / unit);
    }
    return sum;
}

/* Which disks each pool gets */

struct dealing {
    struct topology *topology;
    const uint32_t *nodes;
    uint32_t node_count;
    struct sizes sizes;
    double bytes[POOL_COUNT];
    double capacities[POOL_COUNT];
};

/* Of one node, or of one pool's disks on it. */
struct holding {
    double capacity;
    double used;
};

static struct holding holding_of(const struct topology *topology, uint32_t node, uint8_t pool)
{
    struct holding holding = {0};
    EACH_DISK_OF (disk, topology, node) {
        if (topology->disks.items[disk].pool == pool && capacity_of(topology, disk) > 0) {
            holding.capacity += capacity_of(topology, disk);
            holding.used += (double)topology->disks.items[disk].used_bytes;
        }
    }
    return holding;
}

static void give(struct dealing *dealing, uint32_t id, uint8_t pool)
{
    struct disk *disk = &dealing->topology->disks.items[id];
    dealing->capacities[disk->pool] -= capacity_of(dealing->topology, id);
    dealing->capacities[pool] += capacity_of(dealing->topology, id);
    disk->pool = pool;
}

/* What the other pools have no room for lies in the busy one. */
static double busy_fill(const struct dealing *dealing)
{
    double bytes = dealing->bytes[POOL_BUSY];
    for (unsigned pool = POOL_BUSY + 1; pool < POOL_COUNT; pool++)
        bytes += fmax(dealing->bytes[pool] - dealing->capacities[pool], 0);
    return dealing->capacities[POOL_BUSY] >= 1 ? bytes / dealing->capacities[POOL_BUSY] : INFINITY;
}

static uint32_t emptiest_disk(const struct topology *topology, uint32_t node, uint8_t pool)
{
    const struct disk *disks = topology->disks.items;
    uint32_t best = NO_DISK;
    EACH_DISK_OF (disk, topology, node) {
        if (disks[disk].pool == pool && capacity_of(topology, disk) > 0 &&
            (best == NO_DISK || disks[disk].used_bytes < disks[best].used_bytes))
            best = disk;
    }
    return best;
}

/* The node on which the pool has least to move. */
static uint32_t lightest_node(const struct dealing *dealing, uint8_t pool)
{
    uint32_t best = NO_NODE;
    double least_used = INFINITY;
    for (uint32_t at = 0; at < dealing->node_count; at++) {
        struct holding holding = holding_of(dealing->topology, dealing->nodes[at], pool);
        if (holding.capacity > 0 && holding.used < least_used) {
            best = dealing->nodes[at];
            least_used = holding.used;
        }
    }
    return best;
}

static void shrink(struct dealing *dealing, uint8_t pool)
{
    struct topology *topology = dealing->topology;
    bool by_nodes = fills_a_node(dealing->bytes[pool], dealing->sizes);
    for (uint32_t node; (node = lightest_node(dealing, pool)) != NO_NODE;) {
        uint32_t disk = emptiest_disk(topology, node, pool);
        double given =
            by_nodes ? holding_of(topology, node, pool).capacity : capacity_of(topology, disk);
        if (dealing->bytes[pool] > 0 &&
            dealing->bytes[pool] > ZONE_FILL_LOW * (dealing->capacities[pool] - given))
            return;
        do
            give(dealing, disk, POOL_BUSY);
        while (by_nodes && (disk = emptiest_disk(topology, node, pool)) != NO_DISK);
    }
}

enum fit {
    FIT_POOR,
    FIT_GOOD, /* An unsplit node for a pool that fills one, and a split node for any other. */
    FIT_OWN,  /* The pool has disks there already. */
};

/* The node with a busy disk that suits the pool best, and among equals the last. */
static uint32_t best_giver(const struct dealing *dealing, uint8_t pool, enum fit *best_fit)
{
    const struct topology *topology = dealing->topology;
    uint32_t best = NO_NODE;
    *best_fit = FIT_POOR;
    for (uint32_t at = 0; at < dealing->node_count; at++) {
        uint32_t node = dealing->nodes[at];
        if (emptiest_disk(topology, node, POOL_BUSY) == NO_DISK)
            continue;
        bool is_split = false;
        EACH_DISK_OF (disk, topology, node)
            is_split |= topology->disks.items[disk].pool != POOL_BUSY;
        enum fit fit =
            is_split != fills_a_node(dealing->bytes[pool], dealing->sizes) ? FIT_GOOD : FIT_POOR;
        if (emptiest_disk(topology, node, pool) != NO_DISK)
            fit = FIT_OWN;
        if (fit >= *best_fit) {
            best = node;
            *best_fit = fit;
        }
    }
    return best;
}

/* With `rounding` it only takes the rest of the nodes that it is on. */
static void grow(struct dealing *dealing, uint8_t pool, bool rounding)
{
    while (rounding || dealing->bytes[pool] > ZONE_FILL_HIGH * dealing->capacities[pool]) {
        enum fit fit;
        uint32_t node = best_giver(dealing, pool, &fit);
        if (node == NO_NODE || (rounding && fit != FIT_OWN))
            return;
        uint32_t disk = emptiest_disk(dealing->topology, node, POOL_BUSY);
        give(dealing, disk, pool);
        if (busy_fill(dealing) > BUSY_GIVES_UNTIL) {
            give(dealing, disk, POOL_BUSY);
            return;
        }
    }
}

static void relieve_busy_pool(struct dealing *dealing)
{
    while (busy_fill(dealing) > BUSY_TAKES_FROM) {
        uint8_t roomiest = POOL_BUSY;
        double most_room = -INFINITY;
        for (unsigned pool = POOL_BUSY + 1; pool < POOL_COUNT; pool++) {
            double room = dealing->capacities[pool] - dealing->bytes[pool];
            if (dealing->capacities[pool] >= 1 && room > most_room) {
                roomiest = (uint8_t)pool;
                most_room = room;
            }
        }
        if (roomiest == POOL_BUSY)
            return;
        give(dealing, emptiest_disk(dealing->topology, lightest_node(dealing, roomiest), roomiest),
             POOL_BUSY);
    }
}

static void deal(struct dealing *dealing)
{
    /* Cold, then the seasons, then the tides. */
    static const uint8_t by_priority[] = {15, 3, 6, 9, 12, 4, 5, 7, 8, 10, 11, 13, 14, 1, 2};
    for (size_t i = 0; i < COUNT_OF(by_priority); i++) {
        if (dealing->capacities[by_priority[i]] >= 1)
            shrink(dealing, by_priority[i]);
    }
    relieve_busy_pool(dealing);
    for (size_t i = 0; i < COUNT_OF(by_priority); i++) {
        uint8_t pool = by_priority[i];
        grow(dealing, pool, false);
        if (fills_a_node(dealing->bytes[pool], dealing->sizes))
            grow(dealing, pool, true);
    }
}

uint32_t pools_assign(struct topology *topology, const uint32_t *nodes, uint32_t node_count,
                      int tier)
{
    if (!has_classes(topology) && !pools_are_split(topology->pools[tier]))
        return topology->pools[tier];
    struct dealing dealing = {topology, nodes, node_count, .sizes = sizes_of(topology)};
    merge_small_classes(topology, tier, dealing.sizes, dealing.bytes);
    for (uint32_t at = 0; at < node_count; at++) {
        EACH_DISK_OF (disk, topology, nodes[at])
            dealing.capacities[topology->disks.items[disk].pool] += capacity_of(topology, disk);
    }
    deal(&dealing);

    uint32_t existing = 0;
    for (unsigned pool = 0; pool < POOL_COUNT; pool++)
        existing |= dealing.capacities[pool] >= 1 ? 1U << pool : 0;
    return existing;
}

/* What pools save */

enum disk_mode pools_disk_rest(const struct topology *topology, uint32_t id, uint32_t resting)
{
    const struct disk *disk = &topology->disks.items[id];
    const struct node *node = node_of_disk(topology, id);
    if ((resting & 1U << disk->pool) == 0 || node->pin == PIN_WAKE || node->duty != DUTY_SERVICE)
        return DISK_ACTIVE;
    return disk->ready_bytes > 0 ? DISK_LOW : DISK_STOPPED;
}

uint64_t pools_break_even_ms(const struct topology *topology, const struct power_model *model,
                             uint64_t node_rate, bool may_sleep)
{
    struct sizes sizes = sizes_of(topology);
    const struct server_model *server = &model->server;
    const struct disk_model *disk = &model->disk;
    double saved_watts = sizes.disks_per_node *
                         (disk->idle_watts - (may_sleep ? disk->stopped_watts : disk->low_watts));
    double may_sleep_bytes = (double)(topology->tier_bytes[0] - topology->pool_bytes[POOL_BUSY]);
    if (may_sleep &&
        fills_a_node(fmax(may_sleep_bytes, (double)topology->tier_bytes[0] / 2), sizes))
        saved_watts = fmax(saved_watts, server->awake_watts - server->asleep_watts);

    /* To move a node's worth keeps its source and its target busy. */
    double move_s = ZONE_FILL_HIGH * sizes.node_bytes / (double)node_rate;
    double move_joules = 2 * move_s * fmax(server->busy_watts - server->awake_watts, 0);
    double limit_ms = 1e15;
    return (uint64_t)fmin(SECOND_MS * move_joules / fmax(saved_watts, 1e-9), limit_ms);
}
