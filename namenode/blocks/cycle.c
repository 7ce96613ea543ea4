#include "namenode/blocks/cycle.h"

#include "namenode/blocks/disks.h"
#include "namenode/blocks/history.h"
#include "namenode/blocks/hypergraph.h"
#include "namenode/blocks/load.h"
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/ruling.h"

enum {
    /* A burst of causes, such as a rack's nodes connecting, shares one plan. */
    MIN_GAP_MS = 100,
    /* Plans that search for a better cover, before edges that do not change are let be. */
    SEARCHES_PER_CHANGE = 3,
};

uint64_t cycle_due_ms(const struct cluster *cluster)
{
    uint64_t gap_ms = cluster->wants_plan ? MIN_GAP_MS : cluster->settings.energy.cycle_ms;
    return cluster->planned_ms + gap_ms;
}

bool cycle_is_due(const struct cluster *cluster)
{
    return cluster->now_ms >= cycle_due_ms(cluster) && !cluster->demands_spreading &&
           !nodes_any_expected(cluster);
}

void cycle_begin_rotation(struct cluster *cluster)
{
    cluster->rotation++;
    cluster->rotated_ms = cluster->now_ms;
    cluster->rotation_serial = cluster->journal->next_serial;
}

/* Periods are counted from 1970, so that restarts do not put a rotation off. */
static bool rotation_is_due(const struct cluster *cluster)
{
    const struct energy_settings *settings = &cluster->settings.energy;
    return settings->placement == PLACEMENT_RACK_AWARE && settings->rotation_ms != 0 &&
           cluster->now_ms / settings->rotation_ms != cluster->rotated_ms / settings->rotation_ms;
}

static bool has_chores(const struct cluster *cluster)
{
    struct block_health health = hypergraph_health(cluster);
    return health.under_replicated > 0 || health.misplaced > 0;
}

static uint32_t searches_left(const struct cluster *cluster)
{
    bool has_changed = cluster->planned_change_count != cluster->edge_table.change_count ||
                       cluster->wants_review || rotation_is_due(cluster);
    return has_changed ? SEARCHES_PER_CHANGE : cluster->searches_left;
}

struct snapshot cycle_peek(struct cluster *cluster)
{
    hypergraph_review_flawed(cluster);
    for (uint32_t node = 0; node < cluster_node_count(cluster); node++)
        nodes_count_sleeps(cluster, node);
    struct random random = cluster->random;
    struct snapshot snapshot = {
        .settings = cluster->settings.energy,
        .edges = edge_table_share(&cluster->edge_table),
        .load = load_outlook(cluster),
        .is_settled = searches_left(cluster) == 0,
        .unmet_blocks = cluster->unmet_blocks,
        .is_paused = cluster->is_paused,
        .is_in_window = cluster->is_in_window,
        .has_chores = has_chores(cluster),
        .rotating = rotation_is_due(cluster),
        .rotation = cluster->rotation,
        .now_ms = cluster->now_ms,
        .untidy_since_ms =
            cluster->untidy_since_ms != 0 ? cluster->untidy_since_ms : cluster->now_ms,
        .seed = random_next(&random),
    };
    topology_copy(&snapshot.topology, &cluster->topology);
    return snapshot;
}

struct snapshot cycle_begin(struct cluster *cluster)
{
    struct snapshot snapshot = cycle_peek(cluster);
    (void)random_next(&cluster->random); /* That was the snapshot's seed. */
    cluster->wants_plan = false;
    cluster->planned_ms = cluster->now_ms;
    cluster->searches_left = searches_left(cluster) - !snapshot.is_settled;
    cluster->planned_change_count = cluster->edge_table.change_count;
    if (snapshot.rotating)
        cycle_begin_rotation(cluster);
    return snapshot;
}

static void enact_layout(struct cluster *cluster, uint32_t id, struct node_plan planned)
{
    struct node *node = cluster_node(cluster, id);
    if (planned.tier != node->tier || planned.rank != node->rank) {
        Stored__Node row = nodes_row(cluster, id);
        row.tier = planned.tier;
        row.rank = planned.rank;
        journal_put(cluster->journal, &row.base);
    }
    cluster->wants_review |= planned.shedding != node->shedding;
    node->share = planned.share;
    node->shedding = planned.shedding;
}

static void enact_pools(struct cluster *cluster, const struct plan *plan)
{
    for (uint32_t disk = 0; disk < plan->disk_pools.count; disk++) {
        if (plan->disk_pools.items[disk] == cluster_disk(cluster, disk)->pool)
            continue;
        Stored__Disk row = disks_row(cluster, disk);
        row.pool = plan->disk_pools.items[disk];
        journal_put(cluster->journal, &row.base);
    }
}

static void enact_node(struct cluster *cluster, uint32_t id, struct node_ruling ruled, bool covers)
{
    struct node *node = cluster_node(cluster, id);
    cluster_datanode(cluster, id)->reason = ruled.reason;
    node->leaving = !awake_reason_wakes(ruled.reason);
    node->covers = covers;
    node->on_duty = ruled.reason == AWAKE_ROTATION;
    if (ruled.reason == AWAKE_GEAR)
        node->geared_ms = cluster->now_ms;
    if (ruled.step == STEP_WAKE) {
        cluster->cover_wake_count += ruled.reason == AWAKE_COVER;
        nodes_wake(cluster, id, awake_reason_text(ruled.reason));
    }
}

void cycle_enact(struct cluster *cluster, const struct plan *plan)
{
    struct ruling ruling = ruling_of(cluster, plan);
    enact_pools(cluster, plan);
    for (uint32_t node = 0; node < plan->nodes.count; node++) {
        enact_layout(cluster, node, plan->nodes.items[node]);
        enact_node(cluster, node, ruling.nodes[node], plan->nodes.items[node].covers);
    }
    for (uint32_t node = 0; node < plan->nodes.count; node++) {
        if (ruling.nodes[node].step != STEP_SLEEP)
            continue;
        if (history_is_vouched_for(cluster))
            history_tell(cluster, node);
        nodes_sleep(cluster, node);
    }
    cluster->gear = ruling.gear;
    ruling_free(&ruling);
    cluster->unmet_blocks = plan->unmet_blocks;
    cluster->backlog_bytes = plan->backlog_bytes;
    cluster->backlog_is_full = plan->backlog_is_full;
    cluster->cycle_count++;
    cluster->wants_work = true;
}
