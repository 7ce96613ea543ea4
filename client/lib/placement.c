/* A block whose pipeline cannot be set up is abandoned, and another is asked for without the node
 * at fault. When that leaves too few nodes, the shunned ones get another chance: they may have
 * restarted. */
#include "client/lib/placement.h"

#include "client/lib/backoff.h"
#include "client/lib/failure.h"
#include "client/lib/methods.h"

/* The new block, in the file's arena, or NULL. */
static Hdfs__LocatedBlock *request_block(struct open_file *file, struct error *err)
{
    struct shunned_nodes shunned = shun_list_copy(&file->client->failed_writers, &file->arena);
    Hdfs__AddBlockRequest request = HDFS__ADD_BLOCK_REQUEST__INIT;
    request.path = wire_bytes(file->path.text);
    request.client = file->client->name;
    request.previous = file->previous;
    request.n_excluded = shunned.count;
    request.excluded = shunned.nodes;
    request.has_file_id = true;
    request.file_id = file->id;

    struct rpc *rpc = &file->client->rpc;
    struct backoff backoff = backoff_lasting(rpc->limits.wake_ms);
    do {
        const Hdfs__BlockReply *reply =
            rpc_call(rpc, &method_add_block, &request.base, &file->arena, err);
        if (reply != NULL)
            return reply->block;
    } while (err->code == ERR_NOT_REPLICATED && backoff_pause(&backoff));
    (void)open_file_explain(err);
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
        return open_file_explain(err);
    return 0;
}

struct search {
    struct open_file *file;
    struct pipeline *pipeline;
    bool has_forgiven;    /* Shunned nodes: a lack of nodes is then not the shunning's doing. */
    struct error setback; /* Why the latest block was of no use; its code is 0 before that. */
};

/* Returns whether the pipeline is open. */
static bool try_block(struct search *search, const Hdfs__LocatedBlock *located)
{
    struct shun_list *shunned = &search->file->client->failed_writers;
    bool is_short = located->n_nodes < open_file_enough_nodes(search->file);
    bool forgives = is_short && !search->has_forgiven && shun_list_clear(shunned);
    search->has_forgiven = search->has_forgiven || forgives;
    if (forgives || located->n_nodes == 0) {
        error_format(&search->setback, ERR_UNAVAILABLE, "the NameNode offers too few DataNodes");
        return false;
    }
    if (pipeline_open(search->pipeline, located, &search->setback) == 0)
        return true;
    shun_list_add(shunned, located->nodes[search->pipeline->culprit]);
    return false;
}

/* A refusal for a lack of nodes may pass if some have just failed. It has no code of its own. */
static bool may_outlast_refusal(struct search *search, int code)
{
    if (code != ERR_NO_SPACE && code != ERR_IO)
        return false;
    if (shun_list_clear(&search->file->client->failed_writers))
        search->has_forgiven = true;
    return search->has_forgiven;
}

static int place_block(struct open_file *file, struct pipeline *pipeline, struct error *err)
{
    const struct time_limits *limits = &file->client->rpc.limits;
    struct backoff backoff = backoff_among_wakes(limits->retry_ms, limits->wake_ms);
    struct search search = {.file = file, .pipeline = pipeline};
    for (;;) {
        Hdfs__LocatedBlock *located = request_block(file, err);
        if (located != NULL && try_block(&search, located)) {
            file->last = located;
            return 0;
        }
        if (located != NULL && abandon_block(file, located->block, err) != 0)
            return error_code_of(err);

        bool may_pass = located != NULL || may_outlast_refusal(&search, err->code);
        if (may_pass && backoff_pause(&backoff))
            continue;
        /* When the NameNode lacks nodes because they were shunned, the cause is why they were. */
        if (located != NULL || (search.setback.code != 0 && err->code == ERR_IO))
            *err = search.setback;
        return error_code_of(err);
    }
}

int placement_add_block(struct open_file *file, struct pipeline *pipeline, struct error *err)
{
    struct arena arena = RPC_ARENA;
    Hdfs__Block *previous = NULL;
    if (file->last != NULL) {
        previous = client_copy_message(&file->last->block->base, &arena, err);
        if (previous == NULL) {
            arena_free(&arena);
            return error_code_of(err);
        }
    }
    arena_free(&file->arena);
    file->arena = arena;
    file->previous = previous;
    file->last = NULL;
    return place_block(file, pipeline, err);
}

int placement_replace_block(struct open_file *file, struct pipeline *pipeline, struct error *err)
{
    int rv = abandon_block(file, file->last->block, err);
    return rv != 0 ? rv : place_block(file, pipeline, err);
}
