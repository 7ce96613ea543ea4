#include "namenode/energy/zones.h"

#include <math.h>

/* Tier 0 grows when it passes the first and shrinks below the second. */
#define SOURCE_FILL_HIGH 0.8
#define SOURCE_FILL_LOW  0.6

struct sorting {
    struct topology *topology;
    int *previous_tier;
    uint32_t sizes[TIERS_MAX];
};

static void put(struct sorting *sorting, uint32_t id, int tier)
{
    struct node *node = &sorting->topology->nodes.items[id];
    if (node->tier != NO_TIER)
        sorting->sizes[node->tier]--;
    node->tier = tier;
    if (tier != NO_TIER)
        sorting->sizes[tier]++;
}

/* Of the members in `tier`, the one with least to move. */
static uint32_t lightest(const struct sorting *sorting, int tier)
{
    const struct topology *topology = sorting->topology;
    uint32_t best = NO_NODE;
    uint64_t best_bytes = UINT64_MAX;
    for (uint32_t id = 0; id < topology->nodes.count; id++) {
        const struct node *node = &topology->nodes.items[id];
        uint64_t bytes = topology_node_space(topology, id).used_bytes;
        if (node_is_member(node) && node->tier == tier && bytes <= best_bytes) {
            best = id;
            best_bytes = bytes;
        }
    }
    return best;
}

/* The unsorted node that best spreads `tier` over racks, or NO_NODE. */
static uint32_t best_recruit(const struct sorting *sorting, int tier)
{
    const struct topology *topology = sorting->topology;
    uint32_t *on_rack = must_calloc(topology->nodes.count, sizeof *on_rack);
    ARRAY_EACH (node, &topology->nodes)
        on_rack[node->rack % topology->nodes.count] += node_is_member(node) && node->tier == tier;

    uint32_t best = NO_NODE;
    uint32_t best_score = UINT32_MAX;
    for (uint32_t id = 0; id < topology->nodes.count; id++) {
        const struct node *node = &topology->nodes.items[id];
        uint32_t score =
            2 * on_rack[node->rack % topology->nodes.count] + (sorting->previous_tier[id] != tier);
        if (node_is_member(node) && node->tier == NO_TIER && score < best_score) {
            best = id;
            best_score = score;
        }
    }
    free(on_rack);
    return best;
}

static int backup_tier_with(const struct sorting *sorting, bool most_nodes)
{
    int found = 1;
    for (int tier = 2; tier < sorting->topology->tier_count; tier++) {
        if (most_nodes ? sorting->sizes[tier] >= sorting->sizes[found]
                       : sorting->sizes[tier] < sorting->sizes[found])
            found = tier;
    }
    return found;
}

static uint32_t source_size(const struct sorting *sorting, const struct zone_needs *needs,
                            uint32_t member_count, uint64_t capacity_bytes)
{
    uint32_t tier_count = (uint32_t)sorting->topology->tier_count;
    /* Past an equal share, the backup tiers would be the first to fill. */
    double largest = ceil((double)member_count / tier_count);
    double full_nodes = (double)needs->source_bytes * member_count / (double)MAX(capacity_bytes, 1);

    double size = fmin(sorting->sizes[0], ceil(full_nodes / SOURCE_FILL_LOW));
    size = fmax(size, ceil(full_nodes / SOURCE_FILL_HIGH));
    size = fmax(size, MAX(needs->floor, 1));
    return (uint32_t)fmin(size, largest);
}

static void fill_source_tier(struct sorting *sorting, uint32_t size)
{
    while (sorting->sizes[0] > size)
        put(sorting, lightest(sorting, 0), NO_TIER);
    while (sorting->sizes[0] < size) {
        uint32_t recruit = best_recruit(sorting, 0);
        if (recruit == NO_NODE)
            recruit = lightest(sorting, backup_tier_with(sorting, true));
        put(sorting, recruit, 0);
    }
}

static void fill_backup_tiers(struct sorting *sorting)
{
    for (;;) {
        int smallest = backup_tier_with(sorting, false);
        int largest = backup_tier_with(sorting, true);
        uint32_t recruit = best_recruit(sorting, smallest);
        if (recruit == NO_NODE && sorting->sizes[largest] > sorting->sizes[smallest] + 1)
            recruit = lightest(sorting, largest);
        if (recruit == NO_NODE)
            return;
        put(sorting, recruit, smallest);
    }
}

void zones_assign(struct topology *topology, const struct zone_needs *needs)
{
    uint32_t member_count = 0;
    ARRAY_EACH (node, &topology->nodes)
        member_count += node_is_member(node);
    /* Even with one copy there is a second tier, for the nodes that tier 0 does not need yet. */
    topology->tier_count = (int)MIN(MIN(MAX(needs->replication, 2), TIERS_MAX), member_count);
    if (member_count == 0)
        return;

    struct sorting sorting = {
        .topology = topology,
        .previous_tier = must_calloc(topology->nodes.count, sizeof(int)),
    };
    uint64_t capacity_bytes = 0;
    for (uint32_t id = 0; id < topology->nodes.count; id++) {
        struct node *node = &topology->nodes.items[id];
        if (node->duty == DUTY_RETIRING)
            node->tier = NO_TIER;
        if (!node_is_member(node))
            continue;
        struct node_space space = topology_node_space(topology, id);
        capacity_bytes += space.used_bytes + space.free_bytes;

        bool holds_data = space.replica_count > 0 || node->open_blocks > 0 || node->copies_in > 0;
        int tier = sorting.previous_tier[id] = node->tier;
        node->tier = NO_TIER;
        if (holds_data && tier < topology->tier_count)
            put(&sorting, id, tier);
    }

    fill_source_tier(&sorting, source_size(&sorting, needs, member_count, capacity_bytes));
    if (topology->tier_count > 1)
        fill_backup_tiers(&sorting);
    free(sorting.previous_tier);
}
