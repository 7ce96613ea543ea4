#include "tests/unit/namenode/helper_layout.h"

uint32_t layout_add_node(struct topology *topology, uint32_t rack, int tier)
{
    uint32_t node = (uint32_t)topology->nodes.count;
    ARRAY_PUSH(&topology->nodes, (struct node){.rack = rack,
                                               .rank = tier == NO_TIER ? 0 : node + 1,
                                               .tier = tier,
                                               .first_disk = NO_DISK});
    layout_set_state(topology, node, NODE_AWAKE);
    return node;
}

void layout_add_disk(struct topology *topology, uint32_t node)
{
    struct disk disk = {
        .node = node,
        .next_on_node = topology->nodes.items[node].first_disk,
        .usable = true,
        .free_bytes = LAYOUT_DISK_BYTES,
    };
    topology->nodes.items[node].first_disk = (uint32_t)topology->disks.count;
    ARRAY_PUSH(&topology->disks, disk);
}

struct topology layout_untiered(uint32_t node_count, uint32_t rack_count)
{
    struct topology topology = {.placement = PLACEMENT_ZONED};
    for (uint32_t i = 0; i < node_count; i++)
        layout_add_disk(&topology, layout_add_node(&topology, i % rack_count, NO_TIER));
    return topology;
}

struct topology layout_three_by_three(void)
{
    struct topology topology = {.placement = PLACEMENT_ZONED};
    for (uint32_t i = 0; i < 9; i++)
        layout_add_disk(&topology, layout_add_node(&topology, i % 3, (int)i / 3));
    return topology;
}

void layout_set_state(struct topology *topology, uint32_t id, enum node_state state)
{
    struct node *node = &topology->nodes.items[id];
    node->state = state;
    node->linked = state != NODE_DEAD;
    node->joined = state == NODE_AWAKE;
    topology_recount(topology);
}

void layout_store(struct topology *topology, uint32_t id, uint64_t bytes)
{
    struct disk *disk = &topology->disks.items[id];
    disk->used_bytes += bytes;
    disk->free_bytes -= bytes;
    disk->replica_count++;
}

struct copies layout_copies(const char *disks)
{
    struct copies copies = {0};
    for (const char *digit = disks; *digit != '\0'; digit++)
        copies_add(&copies, (uint32_t)(*digit - '0'));
    return copies;
}

uint32_t layout_rack_count(const struct topology *topology, const struct copies *copies)
{
    uint32_t racks = 0;
    for (uint32_t i = 0; i < copies->count; i++)
        racks |= 1U << node_of_disk(topology, copies->disks[i])->rack;
    return (uint32_t)__builtin_popcount(racks);
}
