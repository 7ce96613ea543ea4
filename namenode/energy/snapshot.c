#include "namenode/energy/snapshot.h"

void snapshot_add_edge(struct snapshot *snapshot, struct snapshot_edge edge,
                       const struct copies *copies)
{
    edge.first_disk = (uint32_t)snapshot->edge_disks.count;
    edge.disk_count = (uint8_t)copies->count;
    ARRAY_PUSH(&snapshot->edges, edge);
    for (uint32_t i = 0; i < copies->count; i++)
        ARRAY_PUSH(&snapshot->edge_disks, copies->disks[i]);
}

struct copies snapshot_copies(const struct snapshot *snapshot, const struct snapshot_edge *edge)
{
    struct copies copies = {.count = edge->disk_count};
    for (uint32_t i = 0; i < copies.count; i++)
        copies.disks[i] = snapshot->edge_disks.items[edge->first_disk + i];
    return copies;
}

void snapshot_free(struct snapshot *snapshot)
{
    topology_free(&snapshot->topology);
    ARRAY_FREE(&snapshot->edges);
    ARRAY_FREE(&snapshot->edge_disks);
}
