#include "namenode/energy/zones.h"

#include "namenode/energy/pools.h"
#include "namenode/energy/ranks.h"

/* Sizes that differ by less than this part count as equal. */
#define SAME_SIZE 0.02

/* A tier is uneven when a node is off its share by the first, until all are within the second. */
#define UNEVEN_FROM  0.25
#define UNEVEN_UNTIL 0.08
#define SLACK_BLOCKS 2

/* The members in order of rank. */
struct layout {
    struct topology *topology;
    const struct zone_needs *needs;
    uint32_t count;
    uint32_t *nodes;
    double *capacities;
    double *used;
    double source_bytes; /* With room for its pools. */
};

/* A run of them, from `first` up to `end`. */
struct tier {
    int number;
    uint32_t first;
    uint32_t end;
    double bytes; /* That belong in it. */
    double capacity;
};

static struct node *node_at(const struct layout *layout, uint32_t at)
{
    return &layout->topology->nodes.items[layout->nodes[at]];
}

/* Borders. A node that is in a tier already is let stay on easier terms, so that none flaps. */

static bool lacks_room(const struct layout *layout, const struct tier *tier)
{
    bool was_in_it = node_at(layout, tier->end)->tier == tier->number;
    double bytes = tier->number == 0 ? layout->source_bytes : tier->bytes;
    return bytes > tier->capacity * (was_in_it ? ZONE_FILL_LOW : ZONE_FILL_HIGH);
}

/* `fair_capacity` is an equal part of what is left. Past that, later tiers would fill first. */
static bool takes_next(const struct layout *layout, const struct tier *tier, double fair_capacity,
                       double work)
{
    const struct zone_needs *needs = layout->needs;
    uint32_t rank = tier->end + 1;
    if (tier->number == 0) {
        bool has_fair_part = tier->capacity >= fair_capacity * (1 - SAME_SIZE);
        return !has_fair_part &&
               (needs->equal_tiers || rank <= needs->floor || lacks_room(layout, tier));
    }
    double part_that_must_fit = node_at(layout, tier->end)->tier == tier->number ? 0.25 : 0.75;
    bool fits =
        tier->capacity + part_that_must_fit * layout->capacities[tier->end] <= fair_capacity;
    bool lacks_work = work + 0.5 / rank < 1;
    return fits && (needs->equal_tiers || lacks_work || lacks_room(layout, tier));
}

static struct tier mark_out(const struct layout *layout, int number, uint32_t first)
{
    uint32_t later_tiers = (uint32_t)(layout->topology->tier_count - 1 - number);
    double capacity_left = 0;
    for (uint32_t at = first; at < layout->count; at++)
        capacity_left += layout->capacities[at];

    struct tier tier = {number, first, first, (double)layout->topology->tier_bytes[number], 0};
    double work = 0;
    do {
        tier.capacity += layout->capacities[tier.end++];
        work += 1.0 / tier.end;
    } while (
        tier.end + later_tiers < layout->count &&
        (later_tiers == 0 || takes_next(layout, &tier, capacity_left / (later_tiers + 1), work)));
    return tier;
}

/* Shares */

static void share_by_capacity(const struct layout *layout, const struct tier *tier)
{
    for (uint32_t at = tier->first; at < tier->end; at++)
        node_at(layout, at)->share =
            tier->capacity > 0 ? layout->capacities[at] / tier->capacity : 0;
}

/* In proportion to 1/rank, with what a small node cannot hold spread over the others. */
static void share_for_equal_work(const struct layout *layout, const struct tier *tier)
{
    double scale = 0;
    for (bool grew = true; grew;) {
        double share_left = 1;
        double work_left = 0;
        for (uint32_t at = tier->first; at < tier->end; at++) {
            double most = layout->capacities[at] * ZONE_FILL_HIGH / MAX(tier->bytes, 1);
            bool is_full = scale / (at + 1) >= most;
            node_at(layout, at)->share = is_full ? most : scale / (at + 1);
            share_left -= is_full ? most : 0;
            work_left += is_full ? 0 : 1.0 / (at + 1);
        }
        grew = work_left > 0 && share_left / work_left > scale;
        scale = grew ? share_left / work_left : scale;
    }
}

/* Evening out */

static void choose_shedders(const struct layout *layout, const struct tier *tier)
{
    /* Pools are not all as full, so among them a share means nothing. */
    bool is_split = pools_are_split(layout->topology->pools[tier->number]);
    bool was_uneven = false;
    for (uint32_t at = tier->first; at < tier->end; at++)
        was_uneven |= node_at(layout, at)->shedding;
    double tolerance = was_uneven ? UNEVEN_UNTIL : UNEVEN_FROM;
    double slack = SLACK_BLOCKS * (double)layout->needs->block_size;

    bool is_uneven = false;
    bool has_taker = false;
    for (uint32_t at = tier->first; at < tier->end; at++) {
        double due = node_at(layout, at)->share * tier->bytes;
        double excess = layout->used[at] - due;
        is_uneven |= MAX(excess, -excess) > tolerance * due + slack;
        has_taker |= excess < -slack && node_at(layout, at)->duty == DUTY_SERVICE;
    }
    for (uint32_t at = tier->first; at < tier->end; at++) {
        struct node *node = node_at(layout, at);
        node->shedding = !is_split && is_uneven && has_taker &&
                         layout->used[at] > node->share * tier->bytes + slack / 2;
    }
}

static void split_into_pools(const struct layout *layout, const struct tier *tier)
{
    struct topology *topology = layout->topology;
    bool stays_up = tier->number == 0 || tier->end <= layout->needs->floor;
    bool has_pools = layout->needs->has_pools && stays_up;
    for (uint32_t at = tier->first; at < tier->end; at++) {
        if (has_pools && node_at(layout, at)->tier == tier->number)
            continue;
        EACH_DISK_OF (disk, topology, layout->nodes[at])
            topology->disks.items[disk].pool = POOL_BUSY;
    }
    topology->pools[tier->number] = has_pools ? pools_assign(topology, layout->nodes + tier->first,
                                                             tier->end - tier->first, tier->number)
                                              : 1U << POOL_BUSY;
}

static void lay_out(const struct layout *layout)
{
    for (struct tier tier = {.number = -1}; tier.number + 1 < layout->topology->tier_count;) {
        tier = mark_out(layout, tier.number + 1, tier.end);
        if (tier.number == 0 || layout->needs->equal_tiers ||
            tier.bytes >= tier.capacity * ZONE_FILL_HIGH)
            share_by_capacity(layout, &tier);
        else
            share_for_equal_work(layout, &tier);
        split_into_pools(layout, &tier);
        choose_shedders(layout, &tier);
        for (uint32_t at = tier.first; at < tier.end; at++)
            node_at(layout, at)->tier = tier.number;
    }
}

void zones_assign(struct topology *topology, const struct zone_needs *needs)
{
    uint32_t count = 0;
    ARRAY_EACH (node, &topology->nodes) {
        count += node_is_member(node);
        if (node->duty == DUTY_RETIRING)
            node_leave_layout(node);
    }
    /* Even with one copy there is a second tier, for the nodes that tier 0 does not need yet. */
    topology->tier_count = (int)MIN(MIN(MAX(needs->replication, 2), TIERS_MAX), count);

    struct layout layout = {
        .topology = topology,
        .needs = needs,
        .count = count,
        .nodes = ranks_assign(topology, count),
        .capacities = must_calloc(count, sizeof(double)),
        .used = must_calloc(count, sizeof(double)),
        .source_bytes =
            needs->has_pools ? pools_source_bytes(topology) : (double)topology->tier_bytes[0],
    };
    for (uint32_t at = 0; at < count; at++) {
        struct node_space space = topology_node_space(topology, layout.nodes[at]);
        layout.capacities[at] = (double)(space.used_bytes + space.free_bytes);
        layout.used[at] = (double)space.used_bytes;
    }
    lay_out(&layout);
    free(layout.nodes);
    free(layout.capacities);
    free(layout.used);
}
