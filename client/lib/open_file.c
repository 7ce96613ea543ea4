#include "client/lib/open_file.h"

#include <inttypes.h>

#include "client/lib/backoff.h"
#include "client/lib/change.h"
#include "client/lib/failure.h"
#include "client/lib/methods.h"
#include "common/clock.h"

enum {
    DEFAULT_FILE_MODE = 0644,
    /* Then a node gets another chance, or a long write would run out of them. */
    EXCLUDED_FOR_MS = 60 * 1000,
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

    if (request->block_size == 0 || request->block_size % CHUNK_SIZE != 0) {
        return error_set(err, ERR_INVALID,
                         "blocks cannot have %" PRIu64 " bytes; choose a multiple of %d",
                         request->block_size, CHUNK_SIZE);
    }
    return change_check_replication(request->replication, err);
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
    int rv = choose_layout(file->client, options, &request, err);
    if (rv != 0)
        return rv;

    struct arena arena = RPC_ARENA;
    const Hdfs__StatusReply *reply =
        rpc_call(&file->client->rpc, &method_create, &request.base, &arena, err);
    if (reply == NULL)
        rv = change_blame_parent(file->client, &file->path, err);
    else if (reply->status != NULL)
        file->id = reply->status->file_id;
    file->block_size = request.block_size;
    arena_free(&arena);
    return rv;
}

/* Servers word it in terms of leases and inodes. */
static int explain_loss(struct error *err)
{
    if (err->code != ERR_LEASE_LOST && err->code != ERR_NOT_FOUND)
        return error_code_of(err);
    return error_set(err, ERR_CHANGED,
                     "was removed or taken over while it was being written; start again");
}

/* The new block, in `arena`, or NULL. */
static Hdfs__LocatedBlock *request_block(struct open_file *file, struct arena *arena,
                                         struct error *err)
{
    Hdfs__AddBlockRequest request = HDFS__ADD_BLOCK_REQUEST__INIT;
    request.path = wire_bytes(file->path.text);
    request.client = file->client->name;
    request.previous = file->last != NULL ? file->last->block : NULL;
    request.n_excluded = file->excluded_count;
    request.excluded = file->excluded;
    request.has_file_id = true;
    request.file_id = file->id;

    struct rpc *rpc = &file->client->rpc;
    struct backoff backoff = {.budget_ms = (uint64_t)rpc->limits.answer_ms};
    do {
        arena_reset(arena);
        const Hdfs__BlockReply *reply = rpc_call(rpc, &method_add_block, &request.base, arena, err);
        if (reply != NULL)
            return reply->block;
    } while (err->code == ERR_NOT_REPLICATED && backoff_pause(&backoff));
    (void)explain_loss(err);
    return NULL;
}

static int abandon_block(struct open_file *file, Hdfs__Block *block, struct error *err)
{
    Hdfs__AbandonBlockRequest request = HDFS__ABANDON_BLOCK_REQUEST__INIT;
    request.block = block;
    request.path = wire_bytes(file->path.text);
    request.client = file->client->name;
    request.has_file_id = true;
    request.file_id = file->id;
    if (rpc_call_void(&file->client->rpc, &method_abandon_block, &request.base, err) != 0)
        return explain_loss(err);
    return 0;
}

/* False if no more can be. */
static bool exclude(struct open_file *file, const Hdfs__NodeInfo *node)
{
    struct error ignored;
    if (file->excluded_count == OPEN_FILE_MAX_EXCLUDED)
        return false;
    Hdfs__NodeInfo *copy = client_copy_message(&node->base, &file->excluded_arena, &ignored);
    if (copy == NULL)
        return false;
    file->excluded[file->excluded_count++] = copy;
    file->excluded_ms = clock_steady_ms();
    return true;
}

/* Sets `*placed` to a block in `arena` for which the pipeline is open. */
static int place_block(struct open_file *file, struct pipeline *pipeline, struct arena *arena,
                       Hdfs__LocatedBlock **placed, struct error *err)
{
    const struct time_limits *limits = &file->client->rpc.limits;
    struct backoff backoff = {.budget_ms = limits->retry_ms};
    uint64_t deadline_ms = clock_steady_ms() + limits->wake_ms;
    struct error setback = {0};
    for (;;) {
        Hdfs__LocatedBlock *located = request_block(file, arena, err);
        if (located == NULL && setback.code != 0 && err->code != ERR_UNREACHABLE)
            return error_wrap(err, "%s; then", setback.message);
        if (located == NULL)
            return error_code_of(err);

        if (located->n_nodes == 0) {
            error_format(&setback, ERR_UNAVAILABLE, "the NameNode offers no DataNode to write to");
        } else if (pipeline_open(pipeline, located, &setback) == 0) {
            *placed = located;
            return 0;
        }

        int rv = abandon_block(file, located->block, err);
        if (rv != 0)
            return rv;
        bool again = located->n_nodes > 0 ? exclude(file, located->nodes[pipeline->culprit])
                                          : backoff_pause(&backoff);
        if (!again || clock_steady_ms() >= deadline_ms) {
            *err = setback;
            return error_code_of(err);
        }
    }
}

int open_file_add_block(struct open_file *file, struct pipeline *pipeline, struct error *err)
{
    if (clock_steady_ms() - file->excluded_ms > EXCLUDED_FOR_MS) {
        arena_reset(&file->excluded_arena);
        file->excluded_count = 0;
    }

    struct arena arena = RPC_ARENA;
    Hdfs__LocatedBlock *placed = NULL;
    int rv = place_block(file, pipeline, &arena, &placed, err);
    if (rv != 0) {
        arena_free(&arena);
        return rv;
    }
    arena_free(&file->arena);
    file->arena = arena;
    file->last = placed;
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

    /* False means that the DataNodes' reports of the last block are still on their way. */
    struct rpc *rpc = &file->client->rpc;
    struct backoff backoff = {.budget_ms = (uint64_t)rpc->limits.answer_ms};
    do {
        bool closed;
        if (rpc_call_bool(rpc, &method_complete, &request.base, &closed, err) != 0)
            return explain_loss(err);
        if (closed)
            return 0;
    } while (backoff_pause(&backoff));
    return error_set(err, ERR_UNAVAILABLE, "no DataNode has told the NameNode of the last block");
}

void open_file_free(struct open_file *file)
{
    arena_free(&file->arena);
    arena_free(&file->excluded_arena);
}
