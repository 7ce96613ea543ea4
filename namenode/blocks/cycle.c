#include "namenode/blocks/cycle.h"

#include "namenode/blocks/disks.h"
#include "namenode/blocks/history.h"
#include "namenode/blocks/hypergraph.h"
#include "namenode/blocks/load.h"
#include "namenode/blocks/nodes.h"

enum {
    /* A burst of causes, such as a rack's nodes connecting, shares one plan. */
    MIN_GAP_MS = 100,
    /* Plans that search for a better cover, before edges that do not change are let be. */
    SEARCHES_PER_CHANGE = 3,
};

bool cycle_is_due(const struct cluster *cluster)
{
    uint64_t gap_ms = cluster->wants_plan ? MIN_GAP_MS : cluster->settings.energy.cycle_ms;
    return cluster->now_ms - cluster->planned_ms >= gap_ms && !cluster->demands_spreading &&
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

struct snapshot cycle_begin(struct cluster *cluster)
{
    hypergraph_review_flawed(cluster);
    cluster->wants_plan = false;
    cluster->planned_ms = cluster->now_ms;
    for (uint32_t node = 0; node < cluster_node_count(cluster); node++)
        nodes_count_sleeps(cluster, node);
    if (cluster->planned_change_count != cluster->edge_table.change_count ||
        cluster->wants_review || rotation_is_due(cluster))
        cluster->searches_left = SEARCHES_PER_CHANGE;
    cluster->planned_change_count = cluster->edge_table.change_count;

    struct snapshot snapshot = {
        .settings = cluster->settings.energy,
        .edges = edge_table_share(&cluster->edge_table),
        .load = load_outlook(cluster),
        .is_settled = cluster->searches_left == 0,
        .unmet_blocks = cluster->unmet_blocks,
        .is_paused = cluster->is_paused,
        .is_in_window = cluster->is_in_window,
        .has_chores = has_chores(cluster),
        .rotating = rotation_is_due(cluster),
        .rotation = cluster->rotation,
        .now_ms = cluster->now_ms,
        .untidy_since_ms =
            cluster->untidy_since_ms != 0 ? cluster->untidy_since_ms : cluster->now_ms,
        .seed = random_next(&cluster->random),
    };
    topology_copy(&snapshot.topology, &cluster->topology);
    cluster->searches_left -= !snapshot.is_settled;
    if (snapshot.rotating)
        cycle_begin_rotation(cluster);
    return snapshot;
}

static bool gives_awake_copies(const struct topology *topology, uint32_t disk)
{
    return disk_is_serving(topology, disk) && disk_is_dependable(topology, disk);
}

/* `going` flags the nodes that are about to sleep. These clear some, to keep a promise. */

static void spare_for_edge(const struct cluster *cluster, const struct edge_row *edge, bool *going)
{
    const struct topology *topology = &cluster->topology;
    struct copies staying = {0};
    struct copies leaving = {0};
    for (uint32_t i = 0; i < edge->facts.disk_count; i++) {
        uint32_t disk = edge->disks[i];
        if (gives_awake_copies(topology, disk))
            copies_add(going[cluster_disk(cluster, disk)->node] ? &leaving : &staying, disk);
    }
    for (uint32_t i = 0;
         i < leaving.count && copies_node_count(topology, &staying) < edge->facts.demand.awake;
         i++) {
        going[cluster_disk(cluster, leaving.disks[i])->node] = false;
        copies_add(&staying, leaving.disks[i]);
    }
}

/* Nearly every edge has no disk that is going, or one that stays where one is enough. */
static void spare_for_edges(const struct cluster *cluster, bool *going)
{
    enum {
        GOES = 1,
        STAYS = 2
    };
    uint8_t *fates = must_calloc(cluster_disk_count(cluster), sizeof *fates);
    for (uint32_t disk = 0; disk < cluster_disk_count(cluster); disk++) {
        if (gives_awake_copies(&cluster->topology, disk))
            fates[disk] = going[cluster_disk(cluster, disk)->node] ? GOES : STAYS;
    }
    EDGE_TABLE_EACH (row, &cluster->edge_table) {
        uint8_t met = 0;
        for (uint32_t i = 0; i < row->facts.disk_count; i++)
            met |= fates[row->disks[i]];
        if ((met & GOES) && row->facts.demand.awake > ((met & STAYS) ? 1 : 0))
            spare_for_edge(cluster, row, going);
    }
    free(fates);
}

static bool can_take_writes(const struct cluster *cluster, uint32_t id)
{
    const struct node *node = cluster_node(cluster, id);
    uint64_t block_size = cluster->settings.energy.block_size;
    return node_is_serving(node) && !node_is_told_to_sleep(node) &&
           topology_has_room(&cluster->topology, id, block_size);
}

/* Those that stay are counted first. A floor of more than one must also span two racks. */
static void spare_for_floor(const struct cluster *cluster, bool *going)
{
    uint32_t floor = cluster->settings.energy.floor;
    uint32_t writers = 0;
    uint32_t first_rack = 0;
    bool wants_rack = floor > 1;
    for (int sparing = 0; sparing <= 1; sparing++) {
        for (uint32_t id = 0; id < cluster_node_count(cluster); id++) {
            if (going[id] != sparing || !can_take_writes(cluster, id))
                continue;
            uint32_t rack = cluster_node(cluster, id)->rack;
            bool adds_rack = wants_rack && writers > 0 && rack != first_rack;
            if (writers >= floor && !adds_rack)
                continue;
            going[id] = false;
            first_rack = writers++ == 0 ? rack : first_rack;
            wants_rack &= !adds_rack;
        }
    }
}

/* Judges the sleeps together, against the cluster as it is now. A node that others are waking to
 * replace stays up until they serve, and their joining calls for the next plan. */
static void sleep_the_spare(struct cluster *cluster, bool *going)
{
    spare_for_floor(cluster, going);
    spare_for_edges(cluster, going);
    for (uint32_t node = 0; node < cluster_node_count(cluster); node++) {
        if (going[node]) {
            cluster_datanode(cluster, node)->reason = AWAKE_NO_REASON;
            if (history_is_vouched_for(cluster))
                history_tell(cluster, node);
            nodes_sleep(cluster, node);
        }
    }
}

/* Returns whether that may bring moves which the plan has not foreseen. */
static bool enact_layout(struct cluster *cluster, uint32_t id, struct node_plan planned)
{
    struct node *node = cluster_node(cluster, id);
    if (planned.tier != node->tier || planned.rank != node->rank) {
        Stored__Node row = nodes_row(cluster, id);
        row.tier = planned.tier;
        row.rank = planned.rank;
        journal_put(cluster->journal, &row.base);
    }
    cluster->wants_review |= planned.shedding != node->shedding;
    bool begins_shedding = planned.shedding && !node->shedding;
    node->share = planned.share;
    node->shedding = planned.shedding;
    return begins_shedding;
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

/* Returns whether the node would go to sleep. */
static bool enact_node(struct cluster *cluster, uint32_t id, struct node_plan planned)
{
    struct node *node = cluster_node(cluster, id);
    struct datanode *datanode = cluster_datanode(cluster, id);
    if (node->pin == PIN_WAKE && !awake_reason_wakes(planned.reason))
        planned.reason = AWAKE_PINNED;
    if (node->duty == DUTY_MAINTENANCE && !awake_reason_wakes(planned.reason))
        planned.reason = AWAKE_MAINTENANCE;

    node->leaving = !awake_reason_wakes(planned.reason);
    node->covers = planned.covers;
    node->on_duty = planned.reason == AWAKE_ROTATION;
    if (planned.reason == AWAKE_GEAR)
        node->geared_ms = cluster->now_ms;
    cluster->gear += !node->leaving && node_is_reachable(node);
    datanode->reason = planned.reason;
    if (!node->leaving && node_takes_wakes(node)) {
        cluster->cover_wake_count += planned.reason == AWAKE_COVER && node_is_resting(node);
        nodes_wake(cluster, id, awake_reason_text(planned.reason));
    }
    if (planned.reason != AWAKE_NO_REASON || !node_is_serving(node))
        return false;

    enum awake_reason guard =
        plan_guard(&cluster->topology, id, &cluster->settings.energy, cluster->now_ms);
    datanode->reason = guard != AWAKE_NO_REASON ? guard : AWAKE_HANDOVER;
    return guard == AWAKE_NO_REASON;
}

void cycle_enact(struct cluster *cluster, const struct plan *plan)
{
    bool *going = must_calloc(cluster_node_count(cluster), sizeof *going);
    bool any_going = false;
    bool has_new_moves = false;
    cluster->gear = 0;
    enact_pools(cluster, plan);
    for (uint32_t node = 0; node < plan->nodes.count; node++) {
        has_new_moves |= enact_layout(cluster, node, plan->nodes.items[node]);
        going[node] = enact_node(cluster, node, plan->nodes.items[node]);
        any_going |= going[node];
    }
    /* A sleep must rest on what is known to be true, and must be recorded. It waits a cycle for new
     * moves, which could wake the node again at once. */
    if (any_going && !has_new_moves && !cluster->is_paused && cluster_is_sure(cluster) &&
        !cluster->demands_spreading && !cluster->journal->store_failing)
        sleep_the_spare(cluster, going);
    free(going);
    cluster->unmet_blocks = plan->unmet_blocks;
    cluster->backlog_bytes = plan->backlog_bytes;
    cluster->backlog_is_full = plan->backlog_is_full;
    cluster->cycle_count++;
    cluster->wants_work = true;
}
