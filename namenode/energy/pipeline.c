/* The nodes for a write. What serves now comes before what belongs where, so a write in low gear is
 * offloaded to the nodes that are awake, and the mover takes it home later. */
#include "namenode/energy/flaws.h"
#include "namenode/energy/pick.h"
#include "namenode/energy/placement.h"
#include "namenode/energy/pools.h"

enum {
    /* Random nodes tried for each copy in rack-aware placement, before every node is weighed. */
    DRAWS_MAX = 256,
    /* With more nodes, it pays to rule some out before their disks are looked at. */
    FEW_NODES = 128,
};

/* Lower for a node that a write can use sooner and with less upset to the plan. */
static int reluctance(const struct node *node)
{
    if (node_is_serving(node))
        return node->leaving + node->busy;
    if (node_is_up(node))
        return 3;
    return node_is_told_to_sleep(node) ? 5 : 4;
}

/* The next copy of a pipeline. */
struct step {
    const struct topology *topology;
    const struct copies *pipeline;
    struct demand demand;
    bool spans_racks;
    int flaws_by_tier[TIERS_MAX + 1]; /* From NO_TIER on. Each is -1 until it is needed. */
};

static uint32_t rack_at(const struct step *step, uint32_t place)
{
    return node_of_disk(step->topology, step->pipeline->disks[place])->rack;
}

static inline bool leaves_on_one_rack(const struct step *step, const struct node *node)
{
    return step->pipeline->count > 0 && step->topology->several_racks && !step->spans_racks &&
           node->rack == rack_at(step, 0);
}

/* Whether it loses to `best` on the first two keys of its merit. */
static bool is_outranked(const struct step *step, const struct node *node, const struct pick *best)
{
    if (best->disk == NO_DISK)
        return false;
    int by_rack = leaves_on_one_rack(step, node) - best->merit.keys[0];
    return by_rack != 0 ? by_rack > 0 : reluctance(node) > best->merit.keys[1];
}

static struct merit merit_of(struct step *step, uint32_t disk)
{
    const struct topology *topology = step->topology;
    const struct node *node = node_of_disk(topology, disk);
    int *tier_flaws = &step->flaws_by_tier[node->tier + 1];
    if (*tier_flaws < 0) {
        struct copies grown = *step->pipeline;
        copies_add(&grown, disk);
        *tier_flaws = flaws_in_tiers(topology, &grown, step->demand);
    }
    uint32_t count = step->pipeline->count;
    bool is_on_one_rack = leaves_on_one_rack(step, node);
    /* HDFS keeps the third copy on the second's rack, to cross between racks only once. */
    bool crosses_again =
        topology->placement == PLACEMENT_RACK_AWARE && count == 2 && node->rack != rack_at(step, 1);
    int misplacement = 2 * *tier_flaws + !pools_is_home(topology, disk, step->demand);
    return (struct merit){.keys = {is_on_one_rack, reluctance(node), misplacement, crosses_again}};
}

static uint32_t offer_of(const struct step *step, uint32_t node, const struct target_filter *filter)
{
    if (copies_on_node(step->topology, step->pipeline, node))
        return NO_DISK;
    return pick_offer(step->topology, node, step->pipeline, step->demand, filter);
}

/* Any node with nothing against it is as good as another. Gives NO_DISK if it meets none. */
static uint32_t draw_disk(struct step *step, const struct target_filter *filter,
                          struct random *random)
{
    uint32_t node_count = (uint32_t)step->topology->nodes.count;
    for (uint32_t draws = MIN(node_count, DRAWS_MAX); draws > 0; draws--) {
        uint32_t disk = offer_of(step, random_below(random, node_count), filter);
        if (disk == NO_DISK)
            continue;
        struct merit merit = merit_of(step, disk);
        if (merit.keys[0] + merit.keys[1] + merit.keys[2] + merit.keys[3] == 0)
            return disk;
    }
    return NO_DISK;
}

static uint32_t best_disk(struct step *step, const struct target_filter *filter,
                          struct random *random)
{
    struct pick best = {.disk = NO_DISK};
    size_t node_count = step->topology->nodes.count;
    for (uint32_t node = 0; node < node_count; node++) {
        if (node_count > FEW_NODES && is_outranked(step, &step->topology->nodes.items[node], &best))
            continue;
        uint32_t disk = offer_of(step, node, filter);
        if (disk == NO_DISK)
            continue;
        struct merit merit = merit_of(step, disk);
        merit.cost = pick_cost(step->topology, disk, step->demand, filter->size, random);
        pick_consider(&best, disk, merit);
    }
    return best.disk;
}

void placement_choose_pipeline(const struct topology *topology, struct demand demand,
                               const struct target_filter *filter, struct random *random,
                               struct copies *pipeline)
{
    while (pipeline->count < demand.replication) {
        struct step step = {topology, pipeline, demand, copies_span_racks(topology, pipeline), {0}};
        for (size_t i = 0; i < COUNT_OF(step.flaws_by_tier); i++)
            step.flaws_by_tier[i] = -1;
        uint32_t disk = topology->placement == PLACEMENT_RACK_AWARE
                            ? draw_disk(&step, filter, random)
                            : NO_DISK;
        if (disk == NO_DISK)
            disk = best_disk(&step, filter, random);
        if (disk == NO_DISK)
            return;
        copies_add(pipeline, disk);
    }
}
