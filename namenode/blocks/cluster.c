#include "namenode/blocks/cluster.h"

#include "common/clock.h"
#include "namenode/blocks/deletes.h"
#include "namenode/blocks/disks.h"
#include "namenode/blocks/mover.h"
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/reads.h"
#include "namenode/blocks/rejoin.h"
#include "namenode/blocks/replicas.h"

/* A longer gap between ticks means that the NameNode itself was held up. */
#define STALL_MS (2 * SECOND_MS)

void cluster_init(struct cluster *cluster, const struct cluster_settings *settings,
                  struct journal *journal, struct cluster_link link, uint64_t seed)
{
    *cluster = (struct cluster){
        .settings = *settings,
        .link = link,
        .journal = journal,
        .random = {seed},
        .topology.placement = settings->energy.placement,
    };
    hypergraph_init(cluster);
}

void cluster_free(struct cluster *cluster)
{
    hypergraph_free(cluster);
    id_map_free_objects(&cluster->copy_jobs);
    disks_free(cluster);
    nodes_free(cluster);
    topology_free(&cluster->topology);
}

void cluster_start(struct cluster *cluster)
{
    cluster->started_ms = cluster->now_ms;
    cluster->ticked_ms = cluster->now_ms;
    cluster->first_serial = cluster->journal->next_serial;
    nodes_expect_all(cluster);
    cluster->wants_review = true;
    cluster->wants_plan = true;
}

void cluster_tick(struct cluster *cluster)
{
    uint64_t gap_ms = cluster->now_ms - cluster->ticked_ms;
    cluster->ticked_ms = cluster->now_ms;
    if (gap_ms > STALL_MS)
        nodes_forgive_silence(cluster, gap_ms);
    nodes_check_deadlines(cluster);
    cluster->wants_work = true;
    cluster->has_news = true;
}

void cluster_settle(struct cluster *cluster)
{
    if (cluster->wants_review) {
        cluster->wants_review = false;
        hypergraph_review_all(cluster);
    }
    if (cluster->wants_work) {
        cluster->wants_work = false;
        mover_work(cluster);
        deletes_send(cluster);
    }
    hypergraph_sweep(cluster);
}

static void receive_heartbeat(struct cluster *cluster, uint32_t node,
                              const Cluster__Heartbeat *heartbeat)
{
    cluster_datanode(cluster, node)->transfers = heartbeat->transfers;
    rejoin_volumes(cluster, node, heartbeat->volumes);
    for (size_t i = 0; i < heartbeat->n_reads; i++)
        reads_note_served(cluster, node, heartbeat->reads[i]->block_id);
}

static void receive_stored(struct cluster *cluster, uint32_t node, const Cluster__Stored *stored)
{
    uint32_t disk = disks_find_on_node(cluster, node, stored->volume_id);
    if (disk != NO_DISK)
        replicas_stored(cluster, disk, stored->replica);
    mover_copy_done(cluster, node, stored->replica->block_id);
}

void cluster_receive(struct cluster *cluster, uint32_t node, const Cluster__Report *report)
{
    cluster_datanode(cluster, node)->heard_ms = cluster->now_ms;
    switch (report->kind_case) {
    case CLUSTER__REPORT__KIND_HEARTBEAT:
        receive_heartbeat(cluster, node, report->heartbeat);
        return;
    case CLUSTER__REPORT__KIND_POWER_CHANGED:
        rejoin_power_changed(cluster, node, report->power_changed);
        break;
    case CLUSTER__REPORT__KIND_INVENTORY:
        rejoin_inventory(cluster, node, report->inventory);
        break;
    case CLUSTER__REPORT__KIND_STORED:
        receive_stored(cluster, node, report->stored);
        break;
    case CLUSTER__REPORT__KIND_COPY_FAILED:
        mover_copy_failed(cluster, node, report->copy_failed);
        break;
    case CLUSTER__REPORT__KIND_DELETED:
        deletes_confirm(cluster, node, report->deleted);
        break;
    default: /* From a newer DataNode, which must not depend on an answer. */
        return;
    }
    cluster->wants_work = true;
    cluster->has_news = true;
}
