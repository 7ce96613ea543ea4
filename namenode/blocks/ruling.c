#include "namenode/blocks/ruling.h"

#include "namenode/blocks/nodes.h"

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

struct sleep_bar ruling_sleep_bar(const struct cluster *cluster)
{
    if (cluster->journal->store_failing)
        return (struct sleep_bar){"the NameNode's store to take writes again",
                                  "Make room on the NameNode's disk, or mend it."};
    if (cluster_is_in_doubt(cluster))
        return (struct sleep_bar){"the NameNode to be sure of its metadata",
                                  "Put back newer metadata, or run `torpor restore accept`. "
                                  "`torpor status` says what is in doubt."};
    if (cluster->is_in_safe_mode)
        return (struct sleep_bar){"safe mode to end", "Run `torpor safemode leave`."};
    if (!cluster_is_sure(cluster))
        return (struct sleep_bar){"every node to connect and be checked", NULL};
    if (cluster->demands_spreading)
        return (struct sleep_bar){"a change of policy to reach every block", NULL};
    if (cluster->is_paused)
        return (struct sleep_bar){"`torpor energy resume`", "Run `torpor energy resume`."};
    return (struct sleep_bar){0};
}

bool ruling_is_ordered(const struct cluster *cluster, const struct node *node,
                       enum awake_reason reason)
{
    switch (reason) {
    case AWAKE_DISABLED:
        return !cluster->settings.energy.enabled;
    case AWAKE_PAUSED:
        return cluster->is_paused;
    case AWAKE_WINDOW:
        return cluster->is_in_window && !node_is_told_to_sleep(node);
    case AWAKE_PINNED:
        return node->pin == PIN_WAKE;
    case AWAKE_MAINTENANCE:
        return node->duty == DUTY_MAINTENANCE;
    default:
        return false;
    }
}

/* A sleep is only proposed here, and has the reason that holds if it is refused. */
static struct node_ruling rule_on_node(const struct cluster *cluster, uint32_t id,
                                       enum awake_reason reason)
{
    const struct node *node = cluster_node(cluster, id);
    for (enum awake_reason order = AWAKE_DISABLED; order <= AWAKE_MAINTENANCE; order++) {
        if (!awake_reason_wakes(reason) && ruling_is_ordered(cluster, node, order))
            reason = order;
    }
    if (awake_reason_wakes(reason) && node_takes_wakes(node) && node_is_resting(node))
        return (struct node_ruling){STEP_WAKE, reason};
    if (reason != AWAKE_NO_REASON || !node_is_serving(node))
        return (struct node_ruling){STEP_NONE, reason};

    enum awake_reason guard =
        plan_guard(&cluster->topology, id, &cluster->settings.energy, cluster->now_ms);
    return guard != AWAKE_NO_REASON ? (struct node_ruling){STEP_NONE, guard}
                                    : (struct node_ruling){STEP_SLEEP, AWAKE_HANDOVER};
}

/* Judges the sleeps together. A node that others are waking to replace stays up until they serve,
 * and their joining calls for the next plan. */
static void judge_sleeps(const struct cluster *cluster, struct ruling *ruling)
{
    uint32_t count = cluster_node_count(cluster);
    bool *going = must_calloc(count, sizeof *going);
    for (uint32_t node = 0; ruling->sleeps_wait_for == NULL && node < count; node++)
        going[node] = ruling->nodes[node].step == STEP_SLEEP;
    if (ruling->sleeps_wait_for == NULL) {
        spare_for_floor(cluster, going);
        spare_for_edges(cluster, going);
    }
    for (uint32_t node = 0; node < count; node++) {
        if (going[node])
            ruling->nodes[node].reason = AWAKE_NO_REASON;
        else if (ruling->nodes[node].step == STEP_SLEEP)
            ruling->nodes[node].step = STEP_NONE;
    }
    free(going);
}

struct ruling ruling_of(const struct cluster *cluster, const struct plan *plan)
{
    struct ruling ruling = {.nodes =
                                must_calloc(cluster_node_count(cluster), sizeof *ruling.nodes)};
    bool any_going = false;
    bool has_new_moves = false;
    for (uint32_t id = 0; id < plan->nodes.count; id++) {
        const struct node *node = cluster_node(cluster, id);
        ruling.nodes[id] = rule_on_node(cluster, id, plan->nodes.items[id].reason);
        ruling.gear += awake_reason_wakes(ruling.nodes[id].reason) && node_is_reachable(node);
        any_going |= ruling.nodes[id].step == STEP_SLEEP;
        has_new_moves |= plan->nodes.items[id].shedding && !node->shedding;
    }
    if (any_going) {
        /* The plan has not foreseen new moves, which could wake the node again at once. */
        ruling.sleeps_wait_for = has_new_moves ? "the next cycle, as the layout has changed"
                                               : ruling_sleep_bar(cluster).waits_for;
        judge_sleeps(cluster, &ruling);
    }
    return ruling;
}
