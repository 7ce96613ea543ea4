/* HDFS calls by which a client writes a file. */
#include "namenode/blocks/nodes.h"
#include "namenode/fs/leases.h"
#include "namenode/fs/path.h"
#include "namenode/fs/writers.h"
#include "namenode/serve/hdfs_describe.h"

static struct written_block written_block_of(const Hdfs__Block *block)
{
    return block != NULL ? (struct written_block){block->id, block->length}
                         : (struct written_block){0};
}

static int create_file(struct call *call, struct error *err)
{
    const Hdfs__CreateRequest *request = call->request;
    struct new_file new_file = {
        .client = request->client,
        .owner = call->user,
        .mode = request->permission->mode & MODE_BITS,
        .replication = request->replication,
        .block_size = request->block_size,
        .may_create = (request->flags & HDFS__CREATE_FLAG__CREATE) != 0,
        .overwrite = (request->flags & HDFS__CREATE_FLAG__OVERWRITE) != 0,
        .create_parents = request->create_parents,
    };
    if (strlen(request->client) > NAME_MAX_BYTES)
        return error_set(err, ERR_INVALID, "the client's name is over %d bytes", NAME_MAX_BYTES);
    struct inode *file;
    int rv = call_path(call, request->path, &new_file.path, err);
    if (rv == 0)
        rv = writers_create(&call->state->fs, &new_file, &file, err);
    if (rv != 0)
        return rv;
    Hdfs__StatusReply *reply = call_reply(call, &hdfs__status_reply__descriptor);
    reply->status = describe_inode(call, file);
    return 0;
}

static int add_block(struct call *call, struct error *err)
{
    const Hdfs__AddBlockRequest *request = call->request;
    uint32_t *excluded = call_array(call, request->n_excluded, sizeof *excluded);
    for (size_t i = 0; i < request->n_excluded; i++)
        excluded[i] = nodes_find(&call->state->cluster, request->excluded[i]->id->uuid);
    struct next_block next = {written_block_of(request->previous), excluded, request->n_excluded};

    struct open_file name = {.id = request->file_id, .client = request->client};
    struct block *block;
    int rv = call_path(call, request->path, &name.path, err);
    if (rv == 0)
        rv = writers_add_block(&call->state->fs, &name, &next, call->waited_ms, &block, err);
    if (rv != 0)
        return rv;
    Hdfs__BlockReply *reply = call_reply(call, &hdfs__block_reply__descriptor);
    reply->block = describe_pipeline(call, block);
    return 0;
}

static int abandon_block(struct call *call, struct error *err)
{
    const Hdfs__AbandonBlockRequest *request = call->request;
    struct open_file name = {.id = request->file_id, .client = request->client};
    int rv = call_path(call, request->path, &name.path, err);
    return rv != 0 ? rv : writers_abandon_block(&call->state->fs, &name, request->block->id, err);
}

/* The stored stamp must stay as it is: the Go client asks after every block, ignores the answer,
 * and goes on with the old one. */
static int update_block_for_pipeline(struct call *call, struct error *err)
{
    const Hdfs__NewStampRequest *request = call->request;
    struct block *block;
    int rv = writers_find_block(&call->state->fs, request->block->id, request->client, &block, err);
    if (rv != 0)
        return rv;
    Hdfs__BlockReply *reply = call_reply(call, &hdfs__block_reply__descriptor);
    reply->block = describe_pipeline(call, block);
    reply->block->block->stamp = journal_next_serial(&call->state->journal);
    reply->block->block->length = request->block->length;
    return 0;
}

static int complete_file(struct call *call, struct error *err)
{
    const Hdfs__CompleteRequest *request = call->request;
    struct open_file name = {.id = request->file_id, .client = request->client};
    int rv = call_path(call, request->path, &name.path, err);
    if (rv == 0) {
        rv = writers_complete(&call->state->fs, &name, written_block_of(request->last),
                              call->waited_ms, err);
    }
    describe_result(call, rv == 0);
    return rv == ERR_NOT_REPLICATED ? 0 : rv;
}

static int renew_lease(struct call *call, struct error *err)
{
    (void)err;
    const Hdfs__RenewLeaseRequest *request = call->request;
    leases_renew(&call->state->fs, request->client);
    return 0;
}

const struct method hdfs_write_methods[] = {
    {"create", &hdfs__create_request__descriptor, create_file, METHOD_CHANGES},
    {"addBlock", &hdfs__add_block_request__descriptor, add_block, METHOD_CHANGES},
    {"complete", &hdfs__complete_request__descriptor, complete_file, METHOD_CHANGES},
    {"abandonBlock", &hdfs__abandon_block_request__descriptor, abandon_block, METHOD_CHANGES},
    {"updateBlockForPipeline", &hdfs__new_stamp_request__descriptor, update_block_for_pipeline,
     METHOD_CHANGES},
    {"renewLease", &hdfs__renew_lease_request__descriptor, renew_lease, METHOD_READS},
    {0},
};
