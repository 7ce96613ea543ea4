#include "namenode/energy/pick.h"

#include "namenode/energy/flaws.h"
#include "namenode/energy/pools.h"
#include "namenode/energy/zone_fill.h"

/* In parts of a node's share: how much emptier it must be to make up for one more transfer. */
#define COST_OF_TRANSFER 0.01
/* Likewise, so that a run of small files does not all go to the one emptiest node. */
#define COST_OF_CHANCE 0.02

/* A group goes on to its next disk from this fill. Its order of disks outweighs any other cost. */
#define GROUP_SPILLS_FROM 0.9
#define GROUP_COST_SCALE  1e6

static bool is_better(const struct merit *a, const struct merit *b)
{
    for (size_t i = 0; i < COUNT_OF(a->keys); i++) {
        if (a->keys[i] != b->keys[i])
            return a->keys[i] < b->keys[i];
    }
    return a->cost < b->cost;
}

void pick_consider(struct pick *best, uint32_t disk, struct merit merit)
{
    if (best->disk == NO_DISK || is_better(&merit, &best->merit))
        *best = (struct pick){disk, merit};
}

bool pick_is_by_group(const struct topology *topology, uint32_t disk, struct demand demand)
{
    return demand.pool == POOL_COLD && topology->disks.items[disk].pool == POOL_COLD;
}

/* Each group has its own order of nodes, and of each node's disks, which new ones do not upset. */
static double group_cost(const struct topology *topology, uint32_t id, uint8_t group)
{
    const struct disk *disk = &topology->disks.items[id];
    struct random of_node = {(uint64_t)group << 32 | disk->node};
    struct random of_disk = {~((uint64_t)group << 32 | id)};
    bool is_full = disk_fill(disk) >= GROUP_SPILLS_FROM;
    return GROUP_COST_SCALE * (is_full + random_fraction(&of_node)) + random_fraction(&of_disk);
}

uint32_t pick_offer(const struct topology *topology, uint32_t node, const struct copies *held,
                    struct demand demand, const struct target_filter *filter)
{
    if (!node_is_reachable(&topology->nodes.items[node]) ||
        (filter->refuses != NULL && filter->refuses(filter->context, node)))
        return NO_DISK;
    struct pick best = {.disk = NO_DISK};
    EACH_DISK_OF (disk, topology, node) {
        if (!disk_has_room(topology, disk, filter->size) || copies_contain(held, disk))
            continue;
        struct merit merit = {
            .keys = {!pools_is_home(topology, disk, demand)},
            .cost = pick_is_by_group(topology, disk, demand)
                        ? group_cost(topology, disk, demand.group)
                        : disk_fill(&topology->disks.items[disk]),
        };
        pick_consider(&best, disk, merit);
    }
    return best.disk;
}

double pick_cost(const struct topology *topology, uint32_t id, struct demand demand, uint64_t size,
                 struct random *random)
{
    if (topology->placement == PLACEMENT_RACK_AWARE)
        return random_fraction(random);
    if (pick_is_by_group(topology, id, demand))
        return group_cost(topology, id, demand.group);
    const struct disk *disk = &topology->disks.items[id];
    const struct node *node = node_of_disk(topology, id);
    double fullness = pools_are_split(pools_beside(topology, id))
                          ? disk_fill(disk) / ZONE_FILL_HIGH
                          : flaws_fullness(topology, disk->node, size / 2);
    return fullness + COST_OF_TRANSFER * (node->open_blocks + node->copies_in) +
           COST_OF_CHANCE * random_fraction(random);
}
