/* The end of a failed seed's trace. */
#include <inttypes.h>

#include "namenode/blocks/nodes.h"
#include "namenode/energy/pools.h"
#include "namenode/fs/inode.h"
#include "tests/sim/sim.h"

static void trace_disk(struct sim *sim, uint32_t id)
{
    const struct disk *disk = cluster_disk(sim_cluster(sim), id);
    const struct node *node = cluster_node(sim_cluster(sim), disk->node);
    trace("belief: %s is %s, on rack %u, tier %d and pool %s, with %s free and %s incoming; the "
          "node is %s%s"
          " (%s)",
          edge_drive(sim, id)->name, disk->usable ? "usable" : "unusable",
          edge_drive(sim, id)->host->rack, node->tier, pool_name(disk->pool),
          units_size(disk->free_bytes).text, units_size(disk->incoming_bytes).text,
          node_state_name(node->state), node->linked ? "" : " and not linked",
          awake_reason_text(cluster_datanode(sim_cluster(sim), disk->node)->reason));
}

static void trace_block(struct sim *sim, const struct block *block)
{
    const struct edge *edge = block->edge;
    for (uint32_t i = 0; i < edge->disk_count; i++)
        trace("belief: block %" PRIu64 ", with verdict %u, replication %u and pool %s, is on %s",
              block->id, edge->verdict, edge->demand.replication, pool_name(edge->demand.pool),
              edge_drive(sim, edge->disks[i])->name);
}

void edge_trace_beliefs(struct sim *sim)
{
    const struct cluster *cluster = sim_cluster(sim);
    for (uint32_t disk = 0; disk < cluster_disk_count(cluster); disk++)
        trace_disk(sim, disk);
    ID_MAP_EACH (const struct block, block, &cluster->blocks)
        trace_block(sim, block);
}
