#include "client/lib/open_file.h"

#include <stdlib.h>

#include "client/lib/backoff.h"
#include "client/lib/change.h"
#include "client/lib/failure.h"
#include "client/lib/inspect.h"
#include "client/lib/methods.h"
#include "client/lib/policy.h"
#include "common/block_size.h"
#include "common/checksum.h"
#include "common/keywords.h"

enum {
    DEFAULT_FILE_MODE = 0644,
    /* Of a change that goes unanswered, and is then seen not to have been made. */
    MAX_SENDS = 5,
};

static int learn_defaults(struct torpor_client *client, struct error *err)
{
    if (atomic_load(&client->default_block_size) != 0)
        return 0;
    Hdfs__Empty request = HDFS__EMPTY__INIT;
    struct arena arena = RPC_ARENA;
    const Hdfs__DefaultsReply *reply =
        rpc_call(&client->rpc, &method_defaults, &request.base, &arena, err);
    int rv = reply != NULL ? 0 : error_code_of(err);
    if (reply != NULL) {
        atomic_store(&client->default_replication, reply->defaults->replication);
        atomic_store(&client->default_block_size, reply->defaults->block_size);
    }
    arena_free(&arena);
    return rv;
}

static int choose_layout(struct torpor_client *client, const struct torpor_write_options *options,
                         Hdfs__CreateRequest *request, struct error *err)
{
    int rv = learn_defaults(client, err);
    if (rv != 0)
        return rv;
    request->replication = options->replication;
    if (request->replication == 0)
        request->replication = atomic_load(&client->default_replication);
    request->block_size = options->block_size;
    if (request->block_size == 0)
        request->block_size = atomic_load(&client->default_block_size);

    /* The range is the server's to judge, as Apache HDFS has another. */
    if (request->block_size == 0 || request->block_size % CHUNK_SIZE != 0)
        return block_size_refuse(request->block_size, ERR_INVALID, err);
    return change_check_replication(request->replication, err);
}

static int send_create(struct open_file *file, const Hdfs__CreateRequest *request,
                       struct error *err)
{
    struct arena arena = RPC_ARENA;
    const Hdfs__StatusReply *reply =
        rpc_call(&file->client->rpc, &method_create, &request->base, &arena, err);
    int rv = reply != NULL ? 0 : change_blame_parent(file->client, &file->path, err);
    if (reply != NULL && reply->status != NULL) {
        file->id = reply->status->file_id;
        file->replication = reply->status->replication;
    }
    arena_free(&arena);
    return rv;
}

/* Nobody else knows the path, so a file that is there is the one that was asked for. */
static int create_unique(struct open_file *file, const Hdfs__CreateRequest *request,
                         struct error *err)
{
    for (int sends = 0; sends < MAX_SENDS; sends++) {
        int rv = send_create(file, request, err);
        if (rv != ERR_IN_DOUBT)
            return rv;

        struct error lookup;
        struct torpor_status *status = inspect_stat(file->client, &file->path, &lookup);
        if (status != NULL) {
            file->id = status->id;
            file->replication = status->replication;
            free(status);
            return 0;
        }
        if (lookup.code != ERR_NOT_FOUND)
            break;
    }
    return ERR_IN_DOUBT;
}

/* A create must name a replication, so the NameNode takes the default for no choice at all, and
 * lets the directory's policy rule. */
static int hold_replication(struct open_file *file, uint32_t chosen, struct error *err)
{
    if (chosen == 0 || chosen != atomic_load(&file->client->default_replication))
        return 0;
    file->replication = chosen;
    return change_set_replication(file->client, file->path.text, chosen, err);
}

int open_file_create(struct open_file *file, uint32_t flags,
                     const struct torpor_write_options *options, struct error *err)
{
    Hdfs__Permission permission = HDFS__PERMISSION__INIT;
    permission.mode = options->mode != 0 ? options->mode & 01777 : DEFAULT_FILE_MODE;
    Hdfs__CreateRequest request = HDFS__CREATE_REQUEST__INIT;
    request.path = wire_bytes(file->path.text);
    request.permission = &permission;
    request.client = file->client->name;
    request.flags = HDFS__CREATE_FLAG__CREATE;
    if ((flags & TORPOR_OVERWRITE) != 0)
        request.flags |= HDFS__CREATE_FLAG__OVERWRITE;
    request.create_parents = (flags & TORPOR_PARENTS) != 0;
    bool has_keywords = options->keywords != NULL && options->keywords[0] != '\0';
    int rv = has_keywords ? keywords_check(options->keywords, err) : 0;
    if (rv == 0)
        rv = choose_layout(file->client, options, &request, err);
    if (rv != 0)
        return rv;

    file->block_size = request.block_size;
    file->replication = request.replication;
    if ((flags & TORPOR_ATOMIC) != 0)
        rv = create_unique(file, &request, err);
    else
        rv = send_create(file, &request, err);
    if (rv == 0 && has_keywords)
        rv = policy_set_keywords(file->client, file->path.text, options->keywords, err);
    return rv != 0 ? rv : hold_replication(file, options->replication, err);
}

int open_file_append(struct open_file *file, struct error *err)
{
    Hdfs__AppendRequest request = HDFS__APPEND_REQUEST__INIT;
    request.path = wire_bytes(file->path.text);
    request.client = file->client->name;
    request.has_flags = true;
    request.flags = HDFS__CREATE_FLAG__APPEND_TO;

    struct rpc *rpc = &file->client->rpc;
    struct backoff backoff = backoff_lasting(rpc->limits.wake_ms);
    const Hdfs__AppendReply *reply;
    file->arena = RPC_ARENA;
    do {
        arena_reset(&file->arena);
        reply = rpc_call(rpc, &method_append, &request.base, &file->arena, err);
    } while (reply == NULL && err->code == ERR_RECOVERING && backoff_pause(&backoff));
    if (reply == NULL)
        return inspect_blame_path(file->client, &file->path, err);
    if (reply->status == NULL || reply->status->block_size == 0)
        return error_set(err, ERR_PROTOCOL, "the NameNode does not tell the file's block size");

    file->id = reply->status->file_id;
    file->block_size = reply->status->block_size;
    file->replication = reply->status->replication;
    file->last = reply->last_block;
    return 0;
}

/* Servers word it in terms of leases and inodes. */
int open_file_explain(struct error *err)
{
    if (err->code != ERR_LEASE_LOST && err->code != ERR_NOT_FOUND)
        return error_code_of(err);
    return error_set(err, ERR_CHANGED,
                     "was removed or taken over while it was being written; start again");
}

int open_file_sync(struct open_file *file, struct error *err)
{
    Hdfs__FsyncRequest request = HDFS__FSYNC_REQUEST__INIT;
    request.path = wire_bytes(file->path.text);
    request.client = file->client->name;
    if (file->last != NULL) {
        request.has_last_block_length = true;
        request.last_block_length = (int64_t)file->last->block->length;
    }
    request.has_file_id = true;
    request.file_id = file->id;
    if (rpc_call_void(&file->client->rpc, &method_fsync, &request.base, err) != 0)
        return open_file_explain(err);
    return 0;
}

int open_file_complete(struct open_file *file, struct error *err)
{
    Hdfs__CompleteRequest request = HDFS__COMPLETE_REQUEST__INIT;
    request.path = wire_bytes(file->path.text);
    request.client = file->client->name;
    request.last = file->last != NULL ? file->last->block : NULL;
    request.has_file_id = true;
    request.file_id = file->id;

    /* False means that the last block's copies are still being reported, or made. */
    struct rpc *rpc = &file->client->rpc;
    struct backoff backoff = backoff_lasting(rpc->limits.wake_ms);
    do {
        bool closed;
        if (rpc_call_bool(rpc, &method_complete, &request.base, &closed, err) != 0)
            return open_file_explain(err);
        if (closed)
            return 0;
    } while (backoff_pause(&backoff));
    return error_set(err, ERR_UNAVAILABLE, "too few DataNodes have confirmed the last block");
}

int open_file_rename(struct open_file *file, const struct path *target, bool overwrite,
                     struct error *err)
{
    for (int sends = 0; sends < MAX_SENDS; sends++) {
        int rv = change_rename(file->client, &file->path, target, overwrite, err);
        if (rv != ERR_IN_DOUBT)
            return rv;

        /* The file's id shows where it is now. */
        struct error lookup;
        if (inspect_expect_file(file->client, target, file->id, &lookup) == 0)
            return 0;
        if (inspect_expect_file(file->client, &file->path, file->id, &lookup) != 0)
            break;
    }
    return ERR_IN_DOUBT;
}

void open_file_free(struct open_file *file)
{
    arena_free(&file->arena);
}
