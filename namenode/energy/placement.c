#include "namenode/energy/placement.h"

#include <limits.h>

/* Each outweighs any number of those below it. */
enum {
    FLAW_SHARED_NODE = 1000000,
    FLAW_ONE_RACK = 10000,
    FLAW_RETIRING = 100,
    FLAW_TIER = 1,
};

/* In shares of a disk: how much emptier a node must be to make up for each of these. */
#define COST_OF_WAKING   0.001
#define COST_OF_TRANSFER 0.01

/* How good a choice is. Lower is better, and the first field that differs decides. */
struct rank {
    int keys[4];
    double cost;
};

static bool ranks_before(const struct rank *a, const struct rank *b)
{
    for (size_t i = 0; i < COUNT_OF(a->keys); i++) {
        if (a->keys[i] != b->keys[i])
            return a->keys[i] < b->keys[i];
    }
    return a->cost < b->cost;
}

struct choice {
    uint32_t disk;
    struct rank rank;
};

static void consider(struct choice *best, uint32_t disk, struct rank rank)
{
    if (best->disk == NO_DISK || ranks_before(&rank, &best->rank))
        *best = (struct choice){disk, rank};
}

/* Flaws */

static bool on_one_rack(const struct topology *topology, const struct copies *copies)
{
    return copies->count > 1 && topology->several_racks && !copies_span_racks(topology, copies);
}

static int tier_flaws(const struct topology *topology, const struct copies *copies,
                      struct demand demand)
{
    if (topology->placement != PLACEMENT_ZONED || topology->tier_count == 0)
        return 0;
    int in_tier[TIERS_MAX] = {0};
    for (uint32_t i = 0; i < copies->count; i++) {
        int tier = node_of_disk(topology, copies->disks[i])->tier;
        if (tier != NO_TIER)
            in_tier[tier]++;
    }

    int flaws = MAX(in_tier[0] - 1, 0);
    for (int tier = 0; tier < MIN(topology->tier_count, demand.replication); tier++)
        flaws += in_tier[tier] == 0;
    return flaws;
}

static int count_flaws(const struct topology *topology, const struct copies *copies,
                       struct demand demand)
{
    return FLAW_SHARED_NODE * (int)(copies->count - copies_node_count(topology, copies)) +
           FLAW_ONE_RACK * on_one_rack(topology, copies) +
           FLAW_RETIRING * (int)copies_where(topology, copies, disk_is_retiring).count +
           FLAW_TIER * tier_flaws(topology, copies, demand);
}

bool placement_is_urgent(const struct topology *topology, const struct copies *live)
{
    return on_one_rack(topology, live) || copies_where(topology, live, disk_is_retiring).count > 0;
}

/* Choosing */

static struct choice best_to_drop(const struct topology *topology, const struct copies *live,
                                  struct demand demand)
{
    struct choice best = {.disk = NO_DISK};
    for (uint32_t i = 0; i < live->count; i++) {
        uint32_t disk = live->disks[i];
        struct copies rest = *live;
        copies_remove(&rest, disk);
        /* Among equals drop a sleeper's, since that can be done without waking it. */
        struct rank rank = {
            .keys = {count_flaws(topology, &rest, demand), disk_is_reachable(topology, disk),
                     disk_is_serving(topology, disk)},
            .cost = -disk_fill(&topology->disks.items[disk]),
        };
        consider(&best, disk, rank);
    }
    return best;
}

uint32_t placement_choose_surplus(const struct topology *topology, const struct copies *live,
                                  struct demand demand)
{
    return best_to_drop(topology, live, demand).disk;
}

/* The disk on which `node` would take a copy, or NO_DISK if it cannot. */
static uint32_t offer(const struct topology *topology, uint32_t node, const struct copies *taken,
                      const struct target_filter *filter)
{
    if (!node_is_reachable(&topology->nodes.items[node]) || copies_on_node(topology, taken, node) ||
        (filter->refuses != NULL && filter->refuses(filter->context, node)))
        return NO_DISK;
    return topology_disk_with_room(topology, node, filter->size);
}

/* Zones fill evenly. HDFS's placement is at random. */
static double cost_of(const struct topology *topology, uint32_t disk, struct random *random)
{
    if (topology->placement == PLACEMENT_RACK_AWARE)
        return random_fraction(random);
    const struct node *node = node_of_disk(topology, disk);
    return disk_fill(&topology->disks.items[disk]) +
           COST_OF_TRANSFER * (node->open_blocks + node->copies_in);
}

static bool is_up(const struct node *node)
{
    return node->state == NODE_AWAKE || node->state == NODE_WAKING;
}

static bool is_staying(const struct topology *topology, uint32_t disk)
{
    return !disk_is_retiring(topology, disk);
}

uint32_t placement_choose_target(const struct topology *topology, const struct copies *live,
                                 struct demand demand, const struct target_filter *filter,
                                 struct random *random)
{
    uint32_t node_count = copies_node_count(topology, live);
    bool moving = node_count >= demand.replication;
    int flaws_to_beat = moving ? count_flaws(topology, live, demand) : INT_MAX;
    /* A copy may move from a retiring disk to another of the same node. */
    struct copies taken = moving ? copies_where(topology, live, is_staying) : *live;

    struct choice best = {.disk = NO_DISK};
    int least_grave = INT_MAX;
    for (uint32_t node = 0; node < topology->nodes.count; node++) {
        uint32_t disk = offer(topology, node, &taken, filter);
        if (disk == NO_DISK)
            continue;
        struct copies grown = *live;
        copies_add(&grown, disk);
        int flaws = moving ? best_to_drop(topology, &grown, demand).rank.keys[0]
                           : count_flaws(topology, &grown, demand);
        if (flaws >= flaws_to_beat)
            continue;

        const struct node *candidate = &topology->nodes.items[node];
        int grave_flaws = flaws / FLAW_ONE_RACK;
        least_grave = MIN(least_grave, grave_flaws);
        struct rank rank = {
            .keys = {grave_flaws, candidate->pin == PIN_SLEEP, flaws},
            .cost = cost_of(topology, disk, random),
        };
        if (!is_up(candidate))
            rank.cost += topology->placement == PLACEMENT_ZONED ? COST_OF_WAKING : 1;
        if (!filter->serving_only || node_is_serving(candidate))
            consider(&best, disk, rank);
    }
    bool is_last_chance = node_count + 1 >= demand.replication;
    return is_last_chance && best.rank.keys[0] > least_grave ? NO_DISK : best.disk;
}

/* Lower for a node that a write can use sooner and with less upset to the plan. */
static int reluctance(const struct node *node)
{
    if (node_is_serving(node))
        return node->leaving ? 1 : 0;
    if (is_up(node))
        return 2;
    return node->pin == PIN_SLEEP ? 4 : 3;
}

/* HDFS keeps the third copy on the second's rack, to cross between racks only once. */
static bool leaves_second_rack(const struct topology *topology, const struct copies *grown)
{
    return topology->placement == PLACEMENT_RACK_AWARE && grown->count == 3 &&
           node_of_disk(topology, grown->disks[2])->rack !=
               node_of_disk(topology, grown->disks[1])->rack;
}

void placement_choose_pipeline(const struct topology *topology, struct demand demand,
                               const struct target_filter *filter, struct random *random,
                               struct copies *pipeline)
{
    while (pipeline->count < demand.replication) {
        struct choice best = {.disk = NO_DISK};
        for (uint32_t node = 0; node < topology->nodes.count; node++) {
            uint32_t disk = offer(topology, node, pipeline, filter);
            if (disk == NO_DISK)
                continue;
            struct copies grown = *pipeline;
            copies_add(&grown, disk);
            struct rank rank = {
                .keys = {on_one_rack(topology, &grown), reluctance(&topology->nodes.items[node]),
                         tier_flaws(topology, &grown, demand),
                         leaves_second_rack(topology, &grown)},
                .cost = cost_of(topology, disk, random),
            };
            consider(&best, disk, rank);
        }
        if (best.disk == NO_DISK)
            return;
        copies_add(pipeline, best.disk);
    }
}

static bool is_awaited(const struct topology *topology, uint32_t disk)
{
    return topology->disks.items[disk].awaited && node_is_live(node_of_disk(topology, disk));
}

static bool is_on_probation(const struct topology *topology, uint32_t disk)
{
    return topology->disks.items[disk].on_probation;
}

enum verdict placement_judge(const struct topology *topology, const struct copies *copies,
                             struct demand demand, uint64_t size)
{
    struct copies live = copies_where(topology, copies, disk_is_live);
    uint32_t node_count = copies_node_count(topology, &live);
    if (node_count == 0)
        return VERDICT_MISSING;
    if (node_count < demand.replication) {
        if (node_count == 1)
            return VERDICT_LAST_COPY;
        uint32_t awaited = copies_where(topology, copies, is_awaited).count;
        return node_count + awaited >= demand.replication ? VERDICT_AWAITING_DISK : VERDICT_TOO_FEW;
    }
    if (live.count > demand.replication) {
        bool doubtful = copies_where(topology, &live, is_on_probation).count > 0;
        return doubtful ? VERDICT_KEEPING_SPARE : VERDICT_TOO_MANY;
    }
    if (count_flaws(topology, &live, demand) == 0)
        return VERDICT_SETTLED;

    struct target_filter anywhere = {.size = size};
    struct random unused = {0};
    uint32_t target = placement_choose_target(topology, &live, demand, &anywhere, &unused);
    return target != NO_DISK ? VERDICT_MISPLACED : VERDICT_STRANDED;
}
