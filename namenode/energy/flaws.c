#include "namenode/energy/flaws.h"

#include "namenode/energy/pools.h"

bool flaws_on_one_rack(const struct topology *topology, const struct copies *copies)
{
    return copies->count > 1 && topology->several_racks && !copies_span_racks(topology, copies);
}

int flaws_in_tiers(const struct topology *topology, const struct copies *copies,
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

double flaws_fullness(const struct topology *topology, uint32_t id, uint64_t extra_bytes)
{
    const struct node *node = &topology->nodes.items[id];
    struct node_space space = topology_node_space(topology, id);
    double held = (double)(space.used_bytes + space.incoming_bytes + extra_bytes);
    if (node->tier == NO_TIER || node->share == 0) /* It has yet to be given one. */
        return held / (double)MAX(space.used_bytes + space.free_bytes, 1);
    uint64_t tier_bytes = topology->tier_bytes[node->tier];
    return held /
           (node->share * (double)MAX(tier_bytes > 0 ? tier_bytes : topology->tier_bytes[0], 1));
}

static bool is_overfull(const struct topology *topology, uint32_t disk)
{
    return node_of_disk(topology, disk)->shedding &&
           flaws_fullness(topology, topology->disks.items[disk].node, 0) > 1;
}

int flaws_count(const struct topology *topology, const struct copies *copies, struct demand demand)
{
    int flaws = FLAW_SHARED_NODE * (int)(copies->count - copies_node_count(topology, copies)) +
                FLAW_ONE_RACK * flaws_on_one_rack(topology, copies) +
                FLAW_TIER * flaws_in_tiers(topology, copies, demand);
    for (uint32_t i = 0; i < copies->count; i++) {
        flaws += FLAW_RETIRING * disk_is_retiring(topology, copies->disks[i]) +
                 FLAW_POOL * !pools_is_home(topology, copies->disks[i], demand) +
                 FLAW_OVERFULL * is_overfull(topology, copies->disks[i]);
    }
    return flaws;
}
