#include "namenode/blocks/heat.h"

#include <math.h>

#include "common/clock.h"
#include "namenode/energy/gears.h"

/* A copy costs far more than a wake, so a block's reads are averaged over this many load windows.
 */
#define WINDOWS 4.0
/* In parts of a node's rate: a block is watched from the first, until it is below the second. */
#define WATCHED_FROM  0.25
#define WATCHED_UNTIL 0.05
/* The cluster's fill up to which extra copies are made, and from which they are given back. */
#define ROOMY_FILL 0.7
#define SHORT_FILL 0.8

enum {
    WATCHED_MAX = 4096
};

struct hot_block {
    uint64_t id;
    double rate;
    uint32_t copies;    /* That its reads have called for. */
    uint64_t needed_ms; /* When they last called for that many. */
};

void heat_note_read(struct cluster *cluster, const struct block *block, uint64_t bytes,
                    uint64_t span_ms)
{
    const struct cluster_settings *settings = &cluster->settings;
    struct hot_block *hot = id_map_get(&cluster->hot_blocks, block->id);
    double notable_bytes =
        WATCHED_FROM * (double)settings->energy.node_rate * (double)span_ms / SECOND_MS;
    if (hot == NULL && (double)bytes >= notable_bytes && cluster->hot_blocks.count < WATCHED_MAX &&
        block->edge->demand.replication < settings->hot_copies_max) {
        hot = must_calloc(1, sizeof *hot);
        hot->id = block->id;
        id_map_add(&cluster->hot_blocks, hot);
    }
    if (hot != NULL)
        hot->rate += (double)bytes * SECOND_MS / (WINDOWS * (double)settings->load_window_ms);
}

struct demand heat_demand(const struct cluster *cluster, uint64_t block_id, struct demand demand)
{
    const struct hot_block *hot = id_map_get(&cluster->hot_blocks, block_id);
    demand.extra = hot != NULL && hot->copies > demand.replication
                       ? (uint8_t)(hot->copies - demand.replication)
                       : 0;
    return demand;
}

static double fill_of(const struct topology *topology)
{
    double used = 0;
    double capacity = 0;
    for (uint32_t id = 0; id < topology->nodes.count; id++) {
        struct node_space space = topology_node_space(topology, id);
        if (node_is_member(&topology->nodes.items[id])) {
            used += (double)space.used_bytes;
            capacity += (double)(space.used_bytes + space.free_bytes);
        }
    }
    return used / fmax(capacity, 1);
}

/* Returns whether the block is still worth watching. */
static bool review(struct cluster *cluster, struct hot_block *hot, double fill)
{
    const struct cluster_settings *settings = &cluster->settings;
    struct block *block = block_find(cluster, hot->id);
    if (block == NULL)
        return false;
    double nodes = hot->rate / (double)settings->energy.node_rate;
    uint32_t wanted = (uint32_t)fmin(ceil(nodes / gears_utilisation_limit(&settings->energy)),
                                     settings->hot_copies_max);
    if (fill >= ROOMY_FILL)
        wanted = MIN(wanted, hot->copies);
    if (wanted >= hot->copies || cluster->now_ms - hot->needed_ms >= settings->hot_ms) {
        hot->copies = wanted;
        hot->needed_ms = cluster->now_ms;
    }
    hot->copies = fill < SHORT_FILL ? MIN(hot->copies, settings->hot_copies_max) : 0;
    hypergraph_set_demand(cluster, block, block->edge->demand);
    return block->edge->demand.extra > 0 || nodes >= WATCHED_UNTIL;
}

void heat_tick(struct cluster *cluster)
{
    uint64_t elapsed_ms = cluster->now_ms - cluster->cooled_ms;
    if (cluster->hot_blocks.count > 0 && elapsed_ms < cluster->settings.load_window_ms)
        return;
    cluster->cooled_ms = cluster->now_ms;
    if (cluster->hot_blocks.count == 0)
        return;

    double fill = fill_of(&cluster->topology);
    double kept = exp(-(double)elapsed_ms / (WINDOWS * (double)cluster->settings.load_window_ms));
    ARRAY(uint64_t) cold = {0};
    ID_MAP_EACH (struct hot_block, hot, &cluster->hot_blocks) {
        hot->rate *= kept;
        if (!review(cluster, hot, fill))
            ARRAY_PUSH(&cold, hot->id);
    }
    ARRAY_EACH (id, &cold)
        free(id_map_remove(&cluster->hot_blocks, *id));
    ARRAY_FREE(&cold);
}
