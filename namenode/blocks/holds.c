#include "namenode/blocks/holds.h"

#include "common/clock.h"
#include "namenode/blocks/ruling.h"

/* Blocks */

static bool has_copy_on(const struct topology *topology, const struct edge_row *row, uint32_t node)
{
    for (uint32_t i = 0; i < row->facts.disk_count; i++) {
        const struct disk *disk = &topology->disks.items[row->disks[i]];
        if (disk->node == node && disk->usable)
            return true;
    }
    return false;
}

static bool disk_stays_up(const struct topology *topology, uint32_t disk)
{
    const struct node *node = node_of_disk(topology, disk);
    return disk_is_dependable(topology, disk) && node_is_up(node) && !node->leaving;
}

static uint32_t count_others(const struct topology *topology, const struct copies *copies,
                             uint32_t node, bool (*counts)(const struct topology *, uint32_t))
{
    struct copies counted = copies_where(topology, copies, counts);
    return copies_node_count(topology, &counted) - copies_on_node(topology, &counted, node);
}

static void find_needed_blocks(const struct cluster *cluster, uint32_t node, struct holds *holds,
                               struct needed_edge_visitor visitor)
{
    const struct topology *topology = &cluster->topology;
    EDGE_TABLE_EACH (row, &cluster->edge_table) {
        uint32_t awake = row->facts.demand.awake;
        if (awake == 0 || !has_copy_on(topology, row, node))
            continue;
        struct copies copies = edge_row_copies(row);
        if (count_others(topology, &copies, node, disk_stays_up) >= awake)
            continue;
        holds->needed_blocks += row->facts.block_count;
        if (row->facts.demand.is_passing)
            holds->warm_blocks += row->facts.block_count;
        if (count_others(topology, &copies, node, disk_is_dependable) < awake)
            holds->irreplaceable_blocks += row->facts.block_count;
        visitor.visit(visitor.context, cluster->edges_by_slot.items[row_slot]);
    }
}

/* Reasons */

/* A sleep is given back a day after it was taken. */
static uint64_t budget_returns_ms(const struct cluster *cluster, uint32_t node)
{
    const struct datanode *datanode = cluster_datanode(cluster, node);
    size_t budget = cluster->settings.energy.sleeps_per_day;
    if (budget == 0 || datanode->slept_ms.count < budget)
        return 0;
    return datanode->slept_ms.items[datanode->slept_ms.count - budget] + DAY_MS;
}

static uint64_t guard_ends_ms(const struct cluster *cluster, uint32_t node,
                              enum awake_reason reason)
{
    return plan_guard_ends_ms(&cluster->topology, node, &cluster->settings.energy, reason);
}

static void add(struct holds *holds, const struct cluster *cluster, uint32_t node,
                enum awake_reason reason)
{
    uint64_t until_ms = guard_ends_ms(cluster, node, reason);
    if (reason == AWAKE_WORN)
        until_ms = budget_returns_ms(cluster, node);
    if (reason == AWAKE_MAINTENANCE)
        until_ms = cluster_datanode(cluster, node)->maintenance_ends_ms;
    bool is_known = until_ms > cluster->now_ms && until_ms != UINT64_MAX;
    holds->items[holds->count++] = (struct hold){reason, is_known ? until_ms : 0};
}

static bool holds_now(const struct cluster *cluster, uint32_t node, const struct holds *holds,
                      enum awake_reason reason)
{
    if (reason == AWAKE_COVER)
        return holds->needed_blocks > 0;
    return ruling_is_ordered(cluster, cluster_node(cluster, node), reason) ||
           guard_ends_ms(cluster, node, reason) > cluster->now_ms;
}

/* What can be told from the cluster as it stands may have ended since the last plan. */
static bool needs_plan_to_tell(enum awake_reason reason)
{
    bool is_order = reason >= AWAKE_DISABLED && reason <= AWAKE_MAINTENANCE;
    return (awake_reason_wakes(reason) && !is_order) || reason == AWAKE_HANDOVER;
}

struct holds holds_of(const struct cluster *cluster, uint32_t node,
                      struct needed_edge_visitor visitor)
{
    struct holds holds = {0};
    if (!node_is_up(cluster_node(cluster, node)))
        return holds;
    find_needed_blocks(cluster, node, &holds, visitor);

    enum awake_reason planned = cluster_datanode(cluster, node)->reason;
    if (needs_plan_to_tell(planned) || holds_now(cluster, node, &holds, planned))
        add(&holds, cluster, node, planned);
    for (enum awake_reason reason = 0; reason < AWAKE_REASON_COUNT; reason++) {
        if (reason != planned && holds_now(cluster, node, &holds, reason))
            add(&holds, cluster, node, reason);
    }
    return holds;
}
