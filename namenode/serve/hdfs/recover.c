/* HDFS calls by which a client deals with a failure: of a node in its pipeline, of another writer,
 * or of a replica that it read. */
#include "namenode/blocks/disks.h"
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/reopen.h"
#include "namenode/blocks/replicas.h"
#include "namenode/blocks/writes.h"
#include "namenode/fs/leases.h"
#include "namenode/fs/orphans.h"
#include "namenode/fs/path.h"
#include "namenode/fs/writers.h"
#include "namenode/serve/hdfs/describe.h"

/* Pipelines */

static int find_own_block(struct call *call, const Hdfs__Block *named, const char *client,
                          struct block **block, struct error *err)
{
    return writers_find_block(&call->state->fs, named->id, call_lease_name(call, client), block,
                              err);
}

/* The stored stamp must stay as it is: the Go client asks after every block, ignores the answer,
 * and goes on with the old one. */
static int update_block_for_pipeline(struct call *call, struct error *err)
{
    const Hdfs__NewStampRequest *request = call->request;
    struct block *block;
    int rv = find_own_block(call, request->block, request->client, &block, err);
    if (rv != 0)
        return rv;
    /* An append that could not wait does so here, where its lease's renewals break the silence. */
    if (reopen_awaits_wake(&call->state->cluster, block))
        return ERR_AGAIN;
    struct copies pipeline = edge_copies(block->edge);
    Hdfs__BlockReply *reply = call_reply(call, &hdfs__block_reply__descriptor);
    reply->block = describe_pipeline(call, block, &pipeline);
    reply->block->block->stamp = journal_next_serial(&call->state->journal);
    reply->block->block->length = request->block->length;
    return 0;
}

/* Adds the disk that the client means. Without a storage id that is the node's disk in the recorded
 * pipeline, or else any of its disks, since the node's own report will settle it. */
static int add_member(const struct cluster *cluster, const struct block *block,
                      const Hdfs__NodeId *id, const char *storage_id, struct copies *pipeline,
                      struct error *err)
{
    uint32_t node = nodes_find(cluster, id->uuid);
    uint32_t found = NO_DISK;
    if (node != NO_NODE && storage_id != NULL)
        found = disks_find_on_node(cluster, node, strtoull(storage_id, NULL, 16));
    if (node != NO_NODE && found == NO_DISK) {
        EACH_DISK_OF (disk, &cluster->topology, node) {
            if (edge_has_disk(block->edge, disk) ||
                (found == NO_DISK && cluster_disk(cluster, disk)->usable))
                found = disk;
        }
    }
    if (found == NO_DISK || copies_on_node(&cluster->topology, pipeline, node) ||
        pipeline->count == REPLICATION_MAX)
        return error_set(err, ERR_IO, "node %.100s cannot be in the pipeline", id->uuid);
    copies_add(pipeline, found);
    return 0;
}

static int update_pipeline(struct call *call, struct error *err)
{
    const Hdfs__UpdatePipelineRequest *request = call->request;
    struct cluster *cluster = &call->state->cluster;
    struct block *block;
    int rv = find_own_block(call, request->old_block, request->client, &block, err);
    struct copies pipeline = {0};
    for (size_t i = 0; rv == 0 && i < request->n_nodes; i++) {
        const char *storage_id = i < request->n_storage_ids ? request->storage_ids[i] : NULL;
        rv = add_member(cluster, block, request->nodes[i], storage_id, &pipeline, err);
    }
    return rv != 0 ? rv
                   : writes_set_pipeline(cluster, block, request->new_block->stamp, &pipeline, err);
}

static int get_additional_datanode(struct call *call, struct error *err)
{
    const Hdfs__WidenPipelineRequest *request = call->request;
    struct block *block;
    int rv = find_own_block(call, request->block, request->client, &block, err);
    struct copies pipeline = {0};
    for (size_t i = 0; rv == 0 && i < request->n_existing; i++) {
        const char *storage_id =
            i < request->n_existing_storage_ids ? request->existing_storage_ids[i] : NULL;
        rv = add_member(&call->state->cluster, block, request->existing[i]->id, storage_id,
                        &pipeline, err);
    }
    struct spare_request spares = {
        .count = request->count,
        .excluded_nodes = describe_find_nodes(call, request->excluded, request->n_excluded),
        .excluded_count = request->n_excluded,
    };
    if (rv == 0)
        rv = writers_widen_pipeline(&call->state->fs, block, &spares, &pipeline, err);
    if (rv != 0)
        return rv;
    Hdfs__BlockReply *reply = call_reply(call, &hdfs__block_reply__descriptor);
    reply->block = describe_pipeline(call, block, &pipeline);
    return 0;
}

/* Leases */

static int recover_lease(struct call *call, struct error *err)
{
    const Hdfs__RecoverLeaseRequest *request = call->request;
    struct fs *fs = &call->state->fs;
    struct inode *file;
    int rv = call_file_for(call, request->path, RIGHT_WRITE, &file, err);
    if (rv != 0)
        return rv;
    if (leases_holder(fs, file->id) != NULL)
        orphans_adopt(fs, file);
    describe_result(call, leases_holder(fs, file->id) == NULL);
    return 0;
}

static int is_file_closed(struct call *call, struct error *err)
{
    const Hdfs__PathRequest *request = call->request;
    struct inode *file;
    int rv = call_file(call, request->path, &file, err);
    if (rv == 0)
        describe_result(call, leases_holder(&call->state->fs, file->id) == NULL);
    return rv;
}

/* Replicas */

static int report_bad_blocks(struct call *call, struct error *err)
{
    (void)err;
    const Hdfs__BadBlocksRequest *request = call->request;
    for (size_t i = 0; i < request->n_blocks; i++) {
        const Hdfs__LocatedBlock *bad = request->blocks[i];
        const uint32_t *nodes = describe_find_nodes(call, bad->nodes, bad->n_nodes);
        for (size_t j = 0; j < MIN(bad->n_nodes, COPIES_MAX); j++) {
            if (nodes[j] != NO_NODE)
                replicas_suspect(&call->state->cluster, nodes[j], bad->block->id);
        }
    }
    return 0;
}

const struct method hdfs_recover_methods[] = {
    {"updateBlockForPipeline", &hdfs__new_stamp_request__descriptor, update_block_for_pipeline,
     METHOD_CHANGES},
    {"updatePipeline", &hdfs__update_pipeline_request__descriptor, update_pipeline,
     METHOD_CHANGES_ONCE},
    {"getAdditionalDatanode", &hdfs__widen_pipeline_request__descriptor, get_additional_datanode,
     METHOD_CHANGES},
    {"recoverLease", &hdfs__recover_lease_request__descriptor, recover_lease, METHOD_CHANGES},
    /* It changes nothing, but a close must be synced before anybody hears of it. */
    {"isFileClosed", &hdfs__path_request__descriptor, is_file_closed, METHOD_STEERS},
    {"reportBadBlocks", &hdfs__bad_blocks_request__descriptor, report_bad_blocks, METHOD_READS},
    {0},
};
