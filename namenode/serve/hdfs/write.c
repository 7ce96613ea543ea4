/* HDFS calls by which a client writes a file. */
#include "namenode/fs/leases.h"
#include "namenode/fs/path.h"
#include "namenode/fs/storage_policy.h"
#include "namenode/fs/writers.h"
#include "namenode/serve/hdfs/describe.h"

static struct written_block written_block_of(const Hdfs__Block *block)
{
    return block != NULL ? (struct written_block){block->id, block->length}
                         : (struct written_block){0};
}

static int take_policy(const Hdfs__CreateRequest *request, enum storage_policy *policy,
                       struct error *err)
{
    const char *erasure = request->erasure_policy;
    if (erasure != NULL && erasure[0] != '\0' && strcmp(erasure, "replication") != 0)
        return error_set(err, ERR_UNSUPPORTED, "Torpor has no erasure coding");
    *policy = STORAGE_UNSET;
    if (request->storage_policy == NULL || request->storage_policy[0] == '\0')
        return 0;
    return storage_policy_parse(request->storage_policy, policy, err);
}

static int create_file(struct call *call, struct error *err)
{
    const Hdfs__CreateRequest *request = call->request;
    struct new_file new_file = {
        .client = call_lease_name(call, request->client),
        .owner = call->user,
        .mode = request->permission->mode & MODE_BITS,
        .replication = request->replication,
        .block_size = request->block_size,
        .may_create = (request->flags & HDFS__CREATE_FLAG__CREATE) != 0,
        .overwrite = (request->flags & HDFS__CREATE_FLAG__OVERWRITE) != 0,
        .create_parents = request->create_parents,
    };
    struct inode *file;
    enum storage_policy policy;
    int rv = take_policy(request, &policy, err);
    if (rv == 0)
        rv = call_reach(call, request->path, &new_file.path, err);
    if (rv == 0)
        rv = access_create(&call->state->fs, &call->caller, new_file.path, new_file.overwrite, err);
    if (rv == 0)
        rv = writers_create(&call->state->fs, &new_file, &file, err);
    if (rv != 0)
        return rv;
    if (policy != STORAGE_UNSET)
        storage_policy_set(&call->state->fs, file, policy);
    call->client = new_file.client;
    Hdfs__StatusReply *reply = call_reply(call, &hdfs__status_reply__descriptor);
    reply->status = describe_inode(call, file);
    return 0;
}

static int add_block(struct call *call, struct error *err)
{
    const Hdfs__AddBlockRequest *request = call->request;
    uint32_t *excluded = describe_find_nodes(call, request->excluded, request->n_excluded);
    struct next_block next = {written_block_of(request->previous), excluded, request->n_excluded};

    struct open_file name = {.id = request->file_id,
                             .client = call_lease_name(call, request->client)};
    struct block *block;
    int rv = call_path(call, request->path, &name.path, err);
    if (rv == 0)
        rv = writers_add_block(&call->state->fs, &name, &next, call->waited_ms, &block, err);
    if (rv != 0)
        return rv;
    struct copies pipeline = edge_copies(block->edge);
    Hdfs__BlockReply *reply = call_reply(call, &hdfs__block_reply__descriptor);
    reply->block = describe_pipeline(call, block, &pipeline);
    return 0;
}

static int abandon_block(struct call *call, struct error *err)
{
    const Hdfs__AbandonBlockRequest *request = call->request;
    struct open_file name = {.id = request->file_id,
                             .client = call_lease_name(call, request->client)};
    int rv = call_path(call, request->path, &name.path, err);
    return rv != 0 ? rv : writers_abandon_block(&call->state->fs, &name, request->block->id, err);
}

static int sync_file(struct call *call, struct error *err)
{
    const Hdfs__FsyncRequest *request = call->request;
    struct open_file name = {.id = request->file_id,
                             .client = call_lease_name(call, request->client)};
    int rv = call_path(call, request->path, &name.path, err);
    uint64_t length = (uint64_t)MAX(request->last_block_length, 0);
    return rv != 0 ? rv : writers_sync(&call->state->fs, &name, length, err);
}

static int complete_file(struct call *call, struct error *err)
{
    const Hdfs__CompleteRequest *request = call->request;
    struct open_file name = {.id = request->file_id,
                             .client = call_lease_name(call, request->client)};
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
    call->client = call_lease_name(call, request->client);
    leases_renew(&call->state->fs, call->client);
    return 0;
}

const struct method hdfs_write_methods[] = {
    {"create", &hdfs__create_request__descriptor, create_file, METHOD_CHANGES_ONCE},
    {"addBlock", &hdfs__add_block_request__descriptor, add_block, METHOD_CHANGES},
    {"complete", &hdfs__complete_request__descriptor, complete_file, METHOD_CHANGES},
    {"abandonBlock", &hdfs__abandon_block_request__descriptor, abandon_block, METHOD_CHANGES},
    {"fsync", &hdfs__fsync_request__descriptor, sync_file, METHOD_CHANGES},
    {"renewLease", &hdfs__renew_lease_request__descriptor, renew_lease, METHOD_READS},
    {0},
};
