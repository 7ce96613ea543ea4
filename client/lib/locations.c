#include "client/lib/locations.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/param.h>

#include "client/lib/failure.h"
#include "client/lib/flushed.h"
#include "client/lib/inspect.h"
#include "client/lib/methods.h"
#include "common/clock.h"

enum {
    /* The NameNode wakes nodes for a whole request at once, so a long read asks well ahead. */
    BLOCKS_PER_REQUEST = 256,
    /* An older answer may put first a node that now sleeps, which a read would wake needlessly. */
    FRESH_FOR_MS = 10 * 1000,
};

/* Torpor's NameNode may send a small file's locations along, and those are then kept. */
static int learn_status(struct locations *locations, struct error *err)
{
    Hdfs__StatusRequest request = HDFS__STATUS_REQUEST__INIT;
    request.path = wire_bytes(locations->path.text);
    request.has_opens = request.opens = true;
    const Hdfs__StatusReply *reply =
        rpc_call(&locations->client->rpc, &method_stat, &request.base, &locations->arena, err);
    if (reply == NULL)
        return error_code_of(err);
    if (reply->status == NULL)
        return failure_not_found(err);
    locations->known = reply->status->locations;
    locations->asked_ms = clock_steady_ms();
    locations->was_closed = locations->known != NULL;
    locations->file = inspect_convert(&locations->path, reply->status, err);
    return locations->file != NULL ? 0 : error_code_of(err);
}

int locations_open(struct locations *locations, struct torpor_client *client, const char *path,
                   struct error *err)
{
    *locations = (struct locations){.client = client, .lock = PTHREAD_MUTEX_INITIALIZER};
    locations->arena = RPC_ARENA;
    int rv = path_parse(path, &locations->path, err);
    if (rv == 0)
        rv = learn_status(locations, err);
    if (rv == 0 && locations->file->type == TORPOR_DIRECTORY)
        rv = failure_is_directory(err);
    if (rv == 0 && !locations->was_closed)
        rv = flushed_measure(client, locations->file, &locations->was_closed, err);
    if (rv != 0)
        locations_free(locations);
    return rv;
}

static bool holds(const Hdfs__LocatedBlock *located, uint64_t offset)
{
    return offset >= located->offset && offset - located->offset < located->block->length;
}

static const Hdfs__LocatedBlock *block_at(const Hdfs__LocatedBlocks *blocks, uint64_t offset)
{
    if (blocks == NULL)
        return NULL;
    const Hdfs__LocatedBlock *open = flushed_open_block(blocks);
    if (open != NULL && holds(open, offset))
        return open;
    for (size_t i = 0; i < blocks->n_blocks; i++) {
        if (holds(blocks->blocks[i], offset))
            return blocks->blocks[i];
    }
    return NULL;
}

/* The NameNode's length for an open block lags behind its nodes'. */
static void stretch_open_block(const Hdfs__LocatedBlocks *blocks, uint64_t file_length)
{
    const Hdfs__LocatedBlock *open = flushed_open_block(blocks);
    if (open != NULL && open->offset < file_length) {
        open->block->has_length = true;
        open->block->length = file_length - open->offset;
    }
}

/* The answer, in `arena`, or NULL. */
static const Hdfs__LocatedBlocks *ask(struct locations *locations, uint64_t offset, uint64_t end,
                                      struct arena *arena, struct error *err)
{
    const struct torpor_status *file = locations->file;
    Hdfs__LocateRequest request = HDFS__LOCATE_REQUEST__INIT;
    request.path = wire_bytes(locations->path.text);
    request.offset = offset;
    request.length = end - offset;
    if (file->block_size > 0 && request.length / BLOCKS_PER_REQUEST > file->block_size)
        request.length = file->block_size * BLOCKS_PER_REQUEST;

    const Hdfs__LocateReply *reply =
        rpc_call(&locations->client->rpc, &method_locate, &request.base, arena, err);
    if (reply == NULL && err->code != ERR_NOT_FOUND)
        return NULL;
    /* The question names a path and the answer no file, so it may be about a replacement. */
    if (inspect_expect_file(locations->client, &locations->path, file->id, err) != 0)
        return NULL;
    if (reply != NULL && !locations->was_closed)
        stretch_open_block(reply->locations, file->length);
    if (reply == NULL || block_at(reply->locations, offset) == NULL) {
        error_format(err, ERR_CHANGED, "no longer has a byte %" PRIu64 "; start again", offset);
        return NULL;
    }
    return reply->locations;
}

/* Sets `*stale` if the block is known but should be asked about again. */
static Hdfs__LocatedBlock *copy_known(struct locations *locations, uint64_t offset, bool *stale,
                                      struct arena *arena, struct error *err)
{
    pthread_mutex_lock(&locations->lock);
    const Hdfs__LocatedBlock *known = block_at(locations->known, offset);
    Hdfs__LocatedBlock *copy = NULL;
    if (known != NULL && known->n_nodes > 0) {
        copy = client_copy_message(&known->base, arena, err);
        uint64_t now_ms = clock_steady_ms();
        *stale = now_ms - locations->asked_ms > FRESH_FOR_MS;
        if (*stale)
            locations->asked_ms = now_ms;
    }
    pthread_mutex_unlock(&locations->lock);
    return copy;
}

Hdfs__LocatedBlock *locations_find(struct locations *locations, uint64_t offset, uint64_t end,
                                   bool afresh, struct arena *arena, struct error *err)
{
    bool stale = false;
    Hdfs__LocatedBlock *found = afresh ? NULL : copy_known(locations, offset, &stale, arena, err);
    if (found != NULL && !stale)
        return found;

    /* If this fails, a stale answer is better than none. */
    struct arena answer_arena = RPC_ARENA;
    const Hdfs__LocatedBlocks *answer = ask(locations, offset, end, &answer_arena, err);
    if (answer == NULL) {
        arena_free(&answer_arena);
        return found;
    }
    found = client_copy_message(&block_at(answer, offset)->base, arena, err);

    pthread_mutex_lock(&locations->lock);
    arena_free(&locations->arena);
    locations->arena = answer_arena;
    locations->known = answer;
    locations->asked_ms = clock_steady_ms();
    pthread_mutex_unlock(&locations->lock);
    return found;
}

void locations_free(struct locations *locations)
{
    arena_free(&locations->arena);
    pthread_mutex_destroy(&locations->lock);
    free(locations->file);
}
