#include "tests/unit/client/helper_answers.h"

#include "common/array.h"

enum {
    ALL_NODES = (1 << FAKE_NODES) - 1
};

/* A LocatedBlock with all that it points to. */
struct placed_block {
    Hdfs__LocatedBlock located;
    Hdfs__Block block;
    Hdfs__Token token;
    Hdfs__NodeId ids[FAKE_NODES];
    Hdfs__NodeInfo infos[FAKE_NODES];
    Hdfs__NodeInfo *nodes[FAKE_NODES];
};

static unsigned node_bit(const struct fake_call *call, const Hdfs__NodeId *id)
{
    return 1U << (fake_cluster_node(call->cluster, id->transfer_port) - call->cluster->nodes);
}

static unsigned node_bits(const struct fake_call *call, Hdfs__NodeInfo *const *nodes, size_t count)
{
    unsigned bits = 0;
    for (size_t i = 0; i < count; i++)
        bits |= node_bit(call, nodes[i]->id);
    return bits;
}

static unsigned first_nodes(unsigned nodes, int count)
{
    unsigned chosen = 0;
    for (size_t i = 0; i < FAKE_NODES && __builtin_popcount(chosen) < count; i++)
        chosen |= nodes & (1U << i);
    return chosen;
}

/* A block's id is its index in the file. */
static void place(const struct fake_call *call, uint64_t index, unsigned nodes,
                  struct placed_block *placed)
{
    *placed = (struct placed_block){.located = HDFS__LOCATED_BLOCK__INIT,
                                    .block = HDFS__BLOCK__INIT,
                                    .token = HDFS__TOKEN__INIT};
    placed->block.pool = placed->token.kind = placed->token.service = "";
    placed->block.id = index;
    placed->block.has_length = true;
    placed->block.length = MIN(FAKE_BLOCK_BYTES, FAKE_FILE_BYTES - index * FAKE_BLOCK_BYTES);
    placed->located.block = &placed->block;
    placed->located.token = &placed->token;
    placed->located.offset = index * FAKE_BLOCK_BYTES;
    placed->located.nodes = placed->nodes;

    for (size_t i = 0; i < FAKE_NODES; i++) {
        if ((nodes & (1U << i)) == 0)
            continue;
        hdfs__node_id__init(&placed->ids[i]);
        placed->ids[i].address = placed->ids[i].host_name = "127.0.0.1";
        placed->ids[i].uuid = call->cluster->nodes[i].name;
        placed->ids[i].transfer_port = call->cluster->nodes[i].server.port;
        hdfs__node_info__init(&placed->infos[i]);
        placed->infos[i].id = &placed->ids[i];
        placed->nodes[placed->located.n_nodes++] = &placed->infos[i];
    }
}

static Hdfs__FileStatus describe(const struct fake_call *call, bool is_directory)
{
    static Hdfs__Permission permission = HDFS__PERMISSION__INIT;
    Hdfs__FileStatus status = HDFS__FILE_STATUS__INIT;
    status.type = is_directory ? HDFS__FILE_TYPE__DIRECTORY : HDFS__FILE_TYPE__FILE;
    status.permission = &permission;
    status.owner = status.group = "tester";
    status.length = FAKE_FILE_BYTES;
    status.has_block_size = status.has_file_id = status.has_replication = true;
    status.replication = (uint32_t)call->cluster->replication;
    status.block_size = FAKE_BLOCK_BYTES;
    status.file_id = call->cluster->file_id;
    return status;
}

static void answer_status(struct fake_call *call, bool is_directory)
{
    Hdfs__FileStatus status = describe(call, is_directory);
    Hdfs__StatusReply reply = HDFS__STATUS_REPLY__INIT;
    reply.status = call->not_yet ? NULL : &status;
    ipc_append_reply(&call->out, &call->id, &reply.base);
}

static void answer_stat(struct fake_call *call)
{
    ProtobufCBinaryData path = ((const Hdfs__PathRequest *)call->request)->path;
    answer_status(call, path.len == 4 && memcmp(path.data, "/dir", 4) == 0);
}

static void answer_create(struct fake_call *call)
{
    call->cluster->created_replication = ((const Hdfs__CreateRequest *)call->request)->replication;
    answer_status(call, false);
}

static void answer_list(struct fake_call *call)
{
    Hdfs__FileStatus status = describe(call, false);
    status.name = wire_bytes(call->cluster->listed_name);
    Hdfs__FileStatus *entries[] = {&status};
    Hdfs__Listing listing = HDFS__LISTING__INIT;
    listing.n_entries = 1;
    listing.entries = entries;
    listing.remaining = call->not_yet ? 1 : 0;
    Hdfs__ListReply reply = HDFS__LIST_REPLY__INIT;
    reply.listing = &listing;
    ipc_append_reply(&call->out, &call->id, &reply.base);
}

static void answer_locate(struct fake_call *call)
{
    const Hdfs__LocateRequest *request = call->request;
    call->cluster->located_bytes = request->length;
    struct placed_block placed[FAKE_BLOCKS];
    Hdfs__LocatedBlock *located[FAKE_BLOCKS];
    Hdfs__LocatedBlocks blocks = HDFS__LOCATED_BLOCKS__INIT;
    blocks.blocks = located;
    for (uint64_t i = request->offset / FAKE_BLOCK_BYTES;
         i < FAKE_BLOCKS && i * FAKE_BLOCK_BYTES < request->offset + request->length; i++) {
        place(call, i, call->not_yet ? 0 : ALL_NODES, &placed[i]);
        located[blocks.n_blocks++] = &placed[i].located;
    }
    Hdfs__LocateReply reply = HDFS__LOCATE_REPLY__INIT;
    reply.locations = &blocks;
    ipc_append_reply(&call->out, &call->id, &reply.base);
}

static void answer_defaults(struct fake_call *call)
{
    Hdfs__Defaults defaults = HDFS__DEFAULTS__INIT;
    defaults.block_size = FAKE_BLOCK_BYTES;
    defaults.replication = FAKE_REPLICATION;
    Hdfs__DefaultsReply reply = HDFS__DEFAULTS_REPLY__INIT;
    reply.defaults = &defaults;
    ipc_append_reply(&call->out, &call->id, &reply.base);
}

static void answer_block(struct fake_call *call, uint64_t index, unsigned nodes, uint64_t stamp)
{
    struct placed_block placed;
    place(call, index, nodes, &placed);
    placed.block.stamp = stamp;
    Hdfs__BlockReply reply = HDFS__BLOCK_REPLY__INIT;
    reply.block = &placed.located;
    ipc_append_reply(&call->out, &call->id, &reply.base);
}

static void answer_add_block(struct fake_call *call)
{
    const Hdfs__AddBlockRequest *request = call->request;
    uint64_t index = request->previous != NULL ? 1 : 0;
    unsigned allowed = ~node_bits(call, request->excluded, request->n_excluded);
    struct fake_block *block = &call->cluster->written[index];
    block->nodes = call->not_yet ? 0 : first_nodes(allowed, call->cluster->replication);
    block->stamp = ++call->cluster->newest_stamp;
    answer_block(call, index, block->nodes, block->stamp);
}

static void answer_new_stamp(struct fake_call *call)
{
    const Hdfs__NewStampRequest *request = call->request;
    answer_block(call, request->block->id, 0, ++call->cluster->newest_stamp);
}

static void answer_widen_pipeline(struct fake_call *call)
{
    const Hdfs__WidenPipelineRequest *request = call->request;
    unsigned existing = node_bits(call, request->existing, request->n_existing);
    unsigned allowed = ~(existing | node_bits(call, request->excluded, request->n_excluded));
    unsigned added = call->not_yet ? 0 : first_nodes(allowed, (int)request->count);
    answer_block(call, request->block->id, existing | added, request->block->stamp);
}

/* It passes for an empty reply too, since unknown fields are skipped. */
static void answer_yes(struct fake_call *call)
{
    Hdfs__BoolReply reply = HDFS__BOOL_REPLY__INIT;
    reply.result = !call->not_yet;
    ipc_append_reply(&call->out, &call->id, &reply.base);
}

static void answer_complete(struct fake_call *call)
{
    const Hdfs__CompleteRequest *request = call->request;
    call->cluster->completed_bytes = request->last != NULL ? request->last->length : 0;
    answer_yes(call);
}

static void answer_update_pipeline(struct fake_call *call)
{
    const Hdfs__UpdatePipelineRequest *request = call->request;
    struct fake_block *block = &call->cluster->written[request->new_block->id];
    block->stamp = request->new_block->stamp;
    block->nodes = 0;
    for (size_t i = 0; i < request->n_nodes; i++)
        block->nodes |= node_bit(call, request->nodes[i]);
    answer_yes(call);
}

static void answer_fsync(struct fake_call *call)
{
    const Hdfs__FsyncRequest *request = call->request;
    call->cluster->synced_bytes = (uint64_t)request->last_block_length;
    answer_yes(call);
}

/* As the real one does, it puts the replica out of reach. */
static void answer_report_bad(struct fake_call *call)
{
    const Hdfs__LocatedBlock *bad = ((const Hdfs__BadBlocksRequest *)call->request)->blocks[0];
    for (size_t i = 0; i < bad->n_nodes; i++) {
        struct fake_node *node = fake_cluster_node(call->cluster, bad->nodes[i]->id->transfer_port);
        node->replicas[bad->block->id].is_quarantined = true;
        node->bad_reports++;
    }
    answer_yes(call);
}

const struct fake_answer fake_answers[FAKE_METHODS] = {
    [FAKE_STAT] = {"getFileInfo", &hdfs__path_request__descriptor, answer_stat},
    [FAKE_LIST] = {"getListing", &hdfs__list_request__descriptor, answer_list},
    [FAKE_LOCATE] = {"getBlockLocations", &hdfs__locate_request__descriptor, answer_locate},
    [FAKE_DEFAULTS] = {"getServerDefaults", &hdfs__empty__descriptor, answer_defaults},
    [FAKE_CREATE] = {"create", &hdfs__create_request__descriptor, answer_create},
    [FAKE_ADD_BLOCK] = {"addBlock", &hdfs__add_block_request__descriptor, answer_add_block},
    [FAKE_ABANDON] = {"abandonBlock", &hdfs__abandon_block_request__descriptor, answer_yes},
    [FAKE_COMPLETE] = {"complete", &hdfs__complete_request__descriptor, answer_complete},
    [FAKE_RENEW] = {"renewLease", &hdfs__renew_lease_request__descriptor, answer_yes},
    [FAKE_RENAME] = {"rename2", &hdfs__rename_request__descriptor, answer_yes},
    [FAKE_DELETE] = {"delete", &hdfs__delete_request__descriptor, answer_yes},
    [FAKE_NEW_STAMP] = {"updateBlockForPipeline", &hdfs__new_stamp_request__descriptor,
                        answer_new_stamp},
    [FAKE_UPDATE_PIPELINE] = {"updatePipeline", &hdfs__update_pipeline_request__descriptor,
                              answer_update_pipeline},
    [FAKE_WIDEN_PIPELINE] = {"getAdditionalDatanode", &hdfs__widen_pipeline_request__descriptor,
                             answer_widen_pipeline},
    [FAKE_FSYNC] = {"fsync", &hdfs__fsync_request__descriptor, answer_fsync},
    [FAKE_RECOVER_LEASE] = {"recoverLease", &hdfs__recover_lease_request__descriptor, answer_yes},
    [FAKE_IS_CLOSED] = {"isFileClosed", &hdfs__path_request__descriptor, answer_yes},
    [FAKE_REPORT_BAD] = {"reportBadBlocks", &hdfs__bad_blocks_request__descriptor,
                         answer_report_bad},
    [FAKE_SET_REPLICATION] = {"setReplication", &hdfs__set_replication_request__descriptor,
                              answer_yes},
    [FAKE_STATUS] = {"status", &op__empty__descriptor, fake_answer_status},
    [FAKE_FSCK] = {"fsck", &op__fsck_request__descriptor, fake_answer_fsck},
    [FAKE_SET_DUTY] = {"setDuty", &op__duty_request__descriptor, fake_answer_set_duty},
    [FAKE_GET_POLICY] = {"getPolicy", &op__policy_request__descriptor, fake_answer_get_policy},
    [FAKE_SET_POLICY] = {"setPolicy", &op__policy_change__descriptor, fake_answer_set_policy},
};
