#include "namenode/serve/hdfs/describe.h"

#include <inttypes.h>

#include "namenode/blocks/nodes.h"
#include "namenode/blocks/reads.h"
#include "namenode/blocks/salvage.h"
#include "namenode/fs/leases.h"
#include "namenode/fs/policy.h"
#include "namenode/fs/storage_policy.h"
#include "namenode/serve/keyring.h"

Hdfs__FileStatus *describe_inode(struct call *call, const struct inode *inode)
{
    Hdfs__FileStatus *status = call_new(call, &hdfs__file_status__descriptor);
    status->type = inode->is_directory ? HDFS__FILE_TYPE__DIRECTORY : HDFS__FILE_TYPE__FILE;
    status->name = wire_bytes("");
    status->length = inode_length(inode);
    status->permission = call_new(call, &hdfs__permission__descriptor);
    status->permission->mode = inode->mode;
    status->owner = (char *)inode->traits->owner;
    status->group = (char *)inode->traits->group;
    status->modified_ms = inode->modified_ms;
    status->accessed_ms = inode->accessed_ms;
    status->has_file_id = true;
    status->file_id = inode->id;
    status->has_child_count = true;
    status->child_count = inode->is_directory ? (int32_t)name_tree_count(inode->children) : 0;
    status->storage_policy = storage_policy_chosen(&call->state->fs, inode);
    status->has_storage_policy = status->storage_policy != STORAGE_UNSET;
    status->has_replication = true;
    status->has_block_size = true;
    if (!inode->is_directory) {
        status->replication = policy_of(&call->state->fs, inode).replication;
        status->block_size = inode->traits->block_size;
    }
    return status;
}

Hdfs__NodeInfo *describe_node(struct call *call, uint32_t node)
{
    const struct cluster *cluster = &call->state->cluster;
    struct datanode *datanode = cluster_datanode(cluster, node);
    Hdfs__NodeInfo *info = call_new(call, &hdfs__node_info__descriptor);
    info->id = call_new(call, &hdfs__node_id__descriptor);
    /* HDFS clients append ":port" to it, whatever it is. */
    info->id->address = call_format(call, "%s", address_host_text(&datanode->address).text);
    info->id->host_name = info->id->address;
    info->id->uuid = datanode->name;
    info->id->transfer_port = datanode->address.port;
    info->id->ipc_port = datanode->address.port;
    info->location =
        call_format(call, "/%s", cluster->racks.items[cluster_node(cluster, node)->rack]);
    return info;
}

uint32_t *describe_find_nodes(struct call *call, Hdfs__NodeInfo *const *infos, size_t count)
{
    uint32_t *nodes = call_array(call, count, sizeof *nodes);
    for (size_t i = 0; i < count; i++)
        nodes[i] = nodes_find(&call->state->cluster, infos[i]->id->uuid);
    return nodes;
}

static Hdfs__Token *sign(struct call *call, Cluster__Grant grant)
{
    return keyring_sign(call->keyring, grant, call->state->fs.wall_ms, call->arena);
}

/* The field is required. */
static Hdfs__Token *empty_token(struct call *call)
{
    Hdfs__Token *token = call_new(call, &hdfs__token__descriptor);
    token->kind = token->service = "";
    return token;
}

/* The caller adds the token. */
static Hdfs__LocatedBlock *describe_located(struct call *call, const struct block *block,
                                            const struct copies *copies)
{
    const struct cluster *cluster = &call->state->cluster;
    Hdfs__LocatedBlock *located = call_new(call, &hdfs__located_block__descriptor);
    located->block = call_new(call, &hdfs__block__descriptor);
    located->block->pool = "torpor";
    located->block->id = block->id;
    located->block->stamp = block->stamp;
    located->block->has_length = true;
    located->block->length = block->length;

    size_t count = copies->count;
    located->n_nodes = located->n_cached = count;
    located->n_storage_types = located->n_storage_ids = count;
    located->nodes = call_array(call, count, sizeof *located->nodes);
    located->cached = call_array(call, count, sizeof *located->cached);
    located->storage_types = call_array(call, count, sizeof *located->storage_types);
    located->storage_ids = call_array(call, count, sizeof *located->storage_ids);
    for (size_t i = 0; i < count; i++) {
        uint64_t volume_id = cluster_volume(cluster, copies->disks[i])->volume_id;
        located->nodes[i] = describe_node(call, cluster_disk(cluster, copies->disks[i])->node);
        located->storage_types[i] = HDFS__STORAGE_TYPE__DISK;
        located->storage_ids[i] = call_format(call, "%016" PRIx64, volume_id);
    }
    return located;
}

static Hdfs__LocatedBlock *describe_block(struct call *call, struct block *block, uint64_t offset,
                                          enum block_use use, bool may_read)
{
    struct cluster *cluster = &call->state->cluster;
    struct copies copies = reads_list(cluster, block);
    if (use != USE_PLANNING)
        reads_note_sent(cluster, block, &copies);
    if (copies.count == 0)
        copies = salvage_remains(cluster, block);
    if (use == USE_READING_EARLY &&
        copies_where(&cluster->topology, &copies, disk_is_serving).count == 0)
        copies.count = 0;
    Hdfs__LocatedBlock *located = describe_located(call, block, &copies);
    located->offset = offset;
    /* As in HDFS, replicas that are known to be damaged are named only when there is no other. */
    located->corrupt = copies.count > 0 && !edge_has_disk(block->edge, copies.disks[0]);

    Cluster__Grant grant = CLUSTER__GRANT__INIT;
    grant.block_id = block->id;
    grant.access = CLUSTER__GRANT__ACCESS__READ;
    grant.has_salvage = grant.salvage = located->corrupt;
    located->token = may_read ? sign(call, grant) : empty_token(call);
    return located;
}

Hdfs__LocatedBlock *describe_pipeline(struct call *call, const struct block *block,
                                      const struct copies *pipeline)
{
    Hdfs__LocatedBlock *located = describe_located(call, block, pipeline);
    located->offset = inode_length(inode_find(&call->state->fs, block->file_id)) - block->length;

    uint64_t volume_ids[COPIES_MAX];
    for (size_t i = 0; i < pipeline->count; i++)
        volume_ids[i] = cluster_volume(&call->state->cluster, pipeline->disks[i])->volume_id;
    Cluster__Grant grant = CLUSTER__GRANT__INIT;
    grant.block_id = block->id;
    grant.access = CLUSTER__GRANT__ACCESS__WRITE;
    grant.n_volume_ids = pipeline->count;
    grant.volume_ids = volume_ids;
    located->token = sign(call, grant);
    return located;
}

struct block_range describe_overlap(const struct inode *file, uint64_t offset, uint64_t length)
{
    struct block_range range = {0};
    while (range.first < file->block_count &&
           range.offset + file->blocks[range.first]->length <= offset)
        range.offset += file->blocks[range.first++]->length;

    /* As in HDFS, even an empty range gets the block that it starts in. */
    uint64_t end = length > UINT64_MAX - offset ? UINT64_MAX : offset + MAX(length, 1);
    for (uint64_t at = range.offset; range.first + range.count < file->block_count && at < end;) {
        const struct block *block = file->blocks[range.first + range.count];
        if (block->length == 0)
            break; /* Only just opened. */
        at += block->length;
        range.count++;
    }
    return range;
}

Hdfs__LocatedBlocks *describe_blocks(struct call *call, const struct inode *file,
                                     struct block_range range, enum block_use use)
{
    bool may_read = access_allows(&call->caller, file, RIGHT_READ);
    Hdfs__LocatedBlocks *located = call_new(call, &hdfs__located_blocks__descriptor);
    located->file_length = inode_length(file);
    located->being_written = leases_holder(&call->state->fs, file->id) != NULL;
    located->n_blocks = range.count;
    located->blocks = call_array(call, range.count, sizeof *located->blocks);
    for (uint32_t i = 0; i < range.count; i++) {
        struct block *block = file->blocks[range.first + i];
        located->blocks[i] = describe_block(call, block, range.offset, use, may_read);
        range.offset += block->length;
    }

    struct block *last = inode_last_block(file);
    if (last == NULL)
        return located;
    uint64_t last_offset = located->file_length - last->length;
    if (last->edge->open) /* The reader adds what a DataNode says it has of it. */
        located->file_length = last_offset;
    located->last_block_complete = !last->edge->open;
    if (range.count > 0 && range.first + range.count == file->block_count)
        located->last_block = located->blocks[range.count - 1];
    else
        located->last_block = describe_block(call, last, last_offset, USE_PLANNING, may_read);
    return located;
}

void describe_result(struct call *call, bool result)
{
    Hdfs__BoolReply *reply = call_reply(call, &hdfs__bool_reply__descriptor);
    reply->result = result;
}

void describe_number(struct call *call, uint64_t number)
{
    Hdfs__NumberReply *reply = call_reply(call, &hdfs__number_reply__descriptor);
    reply->number = number;
}
