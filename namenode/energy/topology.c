#include "namenode/energy/topology.h"

struct node_space topology_node_space(const struct topology *topology, uint32_t node)
{
    struct node_space space = {0};
    EACH_DISK_OF (id, topology, node) {
        const struct disk *disk = &topology->disks.items[id];
        if (disk->usable) {
            space.used_bytes += disk->used_bytes;
            space.busy_bytes += disk->busy_bytes;
            space.incoming_bytes += disk->incoming_bytes;
            space.free_bytes += disk_is_retiring(topology, id) ? 0 : disk->free_bytes;
            space.replica_count += disk->replica_count;
        }
    }
    return space;
}

double disk_fill(const struct disk *disk)
{
    uint64_t capacity_bytes = disk->used_bytes + disk->free_bytes;
    return (double)(disk->used_bytes + disk->incoming_bytes) / (double)MAX(capacity_bytes, 1);
}

bool topology_has_room(const struct topology *topology, uint32_t node, uint64_t size)
{
    EACH_DISK_OF (disk, topology, node) {
        if (disk_has_room(topology, disk, size))
            return true;
    }
    return false;
}

static void recount_pools(struct topology *topology)
{
    for (int tier = 0; tier < TIERS_MAX; tier++)
        topology->pools[tier] = 0;
    for (uint32_t disk = 0; disk < topology->disks.count; disk++) {
        int tier = node_of_disk(topology, disk)->tier;
        if (tier != NO_TIER && disk_is_live(topology, disk) && !disk_is_retiring(topology, disk))
            topology->pools[tier] |= 1U << topology->disks.items[disk].pool;
    }
}

void topology_recount(struct topology *topology)
{
    const struct node *first = NULL;
    topology->several_racks = false;
    topology->tier_count = 0;
    ARRAY_EACH (node, &topology->nodes) {
        if (!node_is_member(node))
            continue;
        if (first == NULL)
            first = node;
        if (node->rack != first->rack)
            topology->several_racks = true;
        topology->tier_count = MAX(topology->tier_count, node->tier + 1);
    }
    recount_pools(topology);
}

void topology_copy(struct topology *copy, const struct topology *topology)
{
    *copy = *topology;
    copy->nodes.items =
        must_memdup(topology->nodes.items, topology->nodes.count * sizeof(struct node));
    copy->nodes.capacity = topology->nodes.count;
    copy->disks.items =
        must_memdup(topology->disks.items, topology->disks.count * sizeof(struct disk));
    copy->disks.capacity = topology->disks.count;
}

void topology_free(struct topology *topology)
{
    ARRAY_FREE(&topology->nodes);
    ARRAY_FREE(&topology->disks);
}

bool copies_contain(const struct copies *copies, uint32_t disk)
{
    for (uint32_t i = 0; i < copies->count; i++) {
        if (copies->disks[i] == disk)
            return true;
    }
    return false;
}

bool copies_on_node(const struct topology *topology, const struct copies *copies, uint32_t node)
{
    for (uint32_t i = 0; i < copies->count; i++) {
        if (topology->disks.items[copies->disks[i]].node == node)
            return true;
    }
    return false;
}

void copies_add(struct copies *copies, uint32_t disk)
{
    if (copies->count < COPIES_MAX && !copies_contain(copies, disk))
        copies->disks[copies->count++] = disk;
}

void copies_remove(struct copies *copies, uint32_t disk)
{
    uint32_t kept = 0;
    for (uint32_t i = 0; i < copies->count; i++) {
        if (copies->disks[i] != disk)
            copies->disks[kept++] = copies->disks[i];
    }
    copies->count = kept;
}

struct copies copies_where(const struct topology *topology, const struct copies *copies,
                           bool (*keep)(const struct topology *topology, uint32_t disk))
{
    struct copies kept = {0};
    for (uint32_t i = 0; i < copies->count; i++) {
        if (keep(topology, copies->disks[i]))
            kept.disks[kept.count++] = copies->disks[i];
    }
    return kept;
}

uint32_t copies_node_count(const struct topology *topology, const struct copies *copies)
{
    struct copies distinct = {0};
    for (uint32_t i = 0; i < copies->count; i++) {
        if (!copies_on_node(topology, &distinct, topology->disks.items[copies->disks[i]].node))
            copies_add(&distinct, copies->disks[i]);
    }
    return distinct.count;
}

bool copies_span_racks(const struct topology *topology, const struct copies *copies)
{
    for (uint32_t i = 1; i < copies->count; i++) {
        if (node_of_disk(topology, copies->disks[i])->rack !=
            node_of_disk(topology, copies->disks[0])->rack)
            return true;
    }
    return false;
}

uint32_t copies_reachable_nodes(const struct topology *topology, const struct copies *copies,
                                uint32_t nodes[COPIES_MAX])
{
    struct copies distinct = {0};
    for (uint32_t i = 0; i < copies->count; i++) {
        uint32_t disk = copies->disks[i];
        uint32_t node = topology->disks.items[disk].node;
        if (disk_is_reachable(topology, disk) && !copies_on_node(topology, &distinct, node)) {
            nodes[distinct.count] = node;
            copies_add(&distinct, disk);
        }
    }
    return distinct.count;
}
