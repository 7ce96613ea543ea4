/* Replicas are tried in the NameNode's order, which has sleepers last: reading from one wakes it.
 * A replica that fails hands over to the next at the same byte, and may get another turn further
 * on. A bad chunk spoils the part around it, so where no replica has a good part, the read goes
 * chunk by chunk. When all have failed, or none was named, the NameNode is asked again, for a
 * limited time. Once it knows that every replica is damaged, it names them all the same and marks
 * the block corrupt, and their nodes serve the chunks that are good. */
#include "client/lib/cursor.h"

#include <inttypes.h>
#include <sys/param.h>

#include "client/lib/backoff.h"
#include "client/lib/failure.h"
#include "client/lib/replica_check.h"

void cursor_init(struct cursor *cursor, struct locations *locations)
{
    *cursor = (struct cursor){.locations = locations, .arena = RPC_ARENA, .socket = SOCKET_CLOSED};
}

static bool is_first_of_its_node(const struct cursor *cursor, size_t index)
{
    for (size_t i = 0; i < index; i++) {
        if (cursor->suspects[i].node_index == cursor->suspects[index].node_index)
            return false;
    }
    return true;
}

static void report_suspects(struct cursor *cursor)
{
    for (size_t i = 0; i < cursor->suspect_count; i++) {
        struct suspect *suspect = &cursor->suspects[i];
        if (is_first_of_its_node(cursor, i)) {
            (void)replica_report(cursor->locations->client, cursor->located, suspect->node_index,
                                 suspect->offset);
        }
        socket_close(&suspect->socket);
    }
    cursor->suspect_count = 0;
}

static void leave_block(struct cursor *cursor)
{
    socket_close(&cursor->socket);
    report_suspects(cursor);
    cursor->careful_end = 0;
    arena_reset(&cursor->arena);
    cursor->located = NULL;
}

void cursor_seek(struct cursor *cursor, uint64_t offset, uint64_t length)
{
    uint64_t file_length = cursor->locations->file->length;
    uint64_t end = offset < file_length ? offset + MIN(length, file_length - offset) : offset;
    if (offset != cursor->position || end != cursor->end)
        leave_block(cursor);
    cursor->position = offset;
    cursor->pause = end;
    cursor->end = end;
}

/* Of the part of the current block that is in the range. */
static uint64_t block_end(const struct cursor *cursor)
{
    return MIN(cursor->located->offset + cursor->located->block->length, cursor->end);
}

void cursor_skip(struct cursor *cursor, uint64_t offset, uint64_t pause)
{
    socket_close(&cursor->socket);
    if (cursor->located != NULL && offset >= block_end(cursor))
        leave_block(cursor);
    cursor->position = offset;
    cursor->pause = pause;
}

static const Hdfs__NodeInfo *current_node(const struct cursor *cursor)
{
    return cursor->located->nodes[cursor->node_index];
}

static bool is_careful(const struct cursor *cursor)
{
    return cursor->position < cursor->careful_end;
}

static int start_stream(struct cursor *cursor, bool may_reuse, struct error *err)
{
    struct torpor_client *client = cursor->locations->client;
    const Hdfs__NodeInfo *node = current_node(cursor);
    cursor->socket_has_served =
        may_reuse && pool_take(&client->datanodes, client_node_name(node).text, &cursor->socket);
    if (!cursor->socket_has_served && client_connect_node(client, node, &cursor->socket, err) != 0)
        return error_code_of(err);

    const Hdfs__LocatedBlock *located = cursor->located;
    struct block_request request = {
        .block = located->block,
        .token = located->token,
        .client = client->name,
        .offset = cursor->position - located->offset,
        .length = MIN(block_end(cursor), cursor->pause) - cursor->position,
    };
    if (is_careful(cursor))
        request.length = MIN(request.length, CHUNK_SIZE - request.offset % CHUNK_SIZE);
    return block_reader_start(&cursor->stream, &cursor->socket, &request, err);
}

/* Takes over the socket, if there is room. */
static void add_suspect(struct cursor *cursor)
{
    if (cursor->suspect_count == CURSOR_MAX_SUSPECTS)
        return;
    cursor->suspects[cursor->suspect_count++] = (struct suspect){
        .node_index = cursor->node_index,
        .offset = cursor->position - cursor->located->offset,
        .socket = cursor->socket,
    };
    cursor->socket = SOCKET_CLOSED;
}

static int read_stream(struct cursor *cursor, bool may_reuse, void *out, size_t size, size_t *got,
                       struct error *err)
{
    int rv = cursor->socket.fd >= 0 ? 0 : start_stream(cursor, may_reuse, err);
    if (rv == 0)
        rv = block_reader_read(&cursor->stream, out, size, got, err);
    if (rv == ERR_CORRUPT && !cursor->located->corrupt)
        add_suspect(cursor);
    if (rv == 0)
        cursor->socket_has_served = true;
    else
        socket_close(&cursor->socket);
    return rv;
}

static int read_replica(struct cursor *cursor, void *out, size_t size, size_t *got,
                        struct error *err)
{
    int rv = read_stream(cursor, true, out, size, got, err);
    if (rv == ERR_CLOSED && cursor->socket_has_served)
        rv = read_stream(cursor, false, out, size, got, err);
    if (rv == ERR_TIMEOUT)
        shun_list_add(&cursor->locations->client->silent_readers, current_node(cursor));
    return rv;
}

/* Of one turn for every replica. */
struct round {
    size_t corrupt_count;
    struct error cause; /* Of the latest failure. */
};

/* Tries each replica once, from the one in use on. */
static int read_any_replica(struct cursor *cursor, struct round *round, void *out, size_t size,
                            size_t *got)
{
    size_t count = cursor->located->n_nodes;
    round->corrupt_count = 0;
    for (size_t tried = 0; tried < count; tried++) {
        int rv = read_replica(cursor, out, size, got, &round->cause);
        if (rv == 0 || rv == ERR_NO_MEMORY)
            return rv;
        round->corrupt_count += rv == ERR_CORRUPT;
        error_prefix(&round->cause, "%s", client_node_name(current_node(cursor)).text);
        cursor->node_index = (cursor->node_index + 1) % count;
    }
    return ERR_UNAVAILABLE;
}

/* ERR_CORRUPT means that each of the block's replicas is damaged in this very chunk. */
static int read_block(struct cursor *cursor, void *out, size_t size, size_t *got, struct error *err)
{
    const Hdfs__LocatedBlock *located = cursor->located;
    struct round round;
    int rv = read_any_replica(cursor, &round, out, size, got);
    if (rv == ERR_UNAVAILABLE && round.corrupt_count > 0 && !is_careful(cursor)) {
        cursor->careful_end = cursor->position + BLOCK_READER_PART_BYTES;
        rv = read_any_replica(cursor, &round, out, size, got);
    }
    if (rv != ERR_UNAVAILABLE)
        return rv == 0 ? 0 : failure_no_memory(err);

    bool is_named = located->n_nodes > 0;
    const char *cause = is_named ? round.cause.message : "the NameNode knows of no good one";
    if (is_named ? round.corrupt_count == located->n_nodes : located->corrupt) {
        return error_set(err, ERR_CORRUPT, "every copy of block %" PRIu64 " is damaged (%s)",
                         located->block->id, cause);
    }
    return error_set(err, ERR_UNAVAILABLE, "no copy of block %" PRIu64 " can be read (%s)",
                     located->block->id, cause);
}

/* Starts with the first node that has not lately been silent, if there is one. */
static int enter_block(struct cursor *cursor, bool afresh, struct error *err)
{
    const Hdfs__LocatedBlock *located = locations_find(cursor->locations, cursor->position,
                                                       cursor->end, afresh, &cursor->arena, err);
    if (located == NULL)
        return error_code_of(err);
    struct shun_list *silent = &cursor->locations->client->silent_readers;
    size_t index = 0;
    while (index < located->n_nodes && shun_list_has(silent, located->nodes[index]))
        index++;
    cursor->located = located;
    cursor->node_index = index < located->n_nodes ? index : 0;
    return 0;
}

int cursor_locate(struct cursor *cursor, struct error *err)
{
    return cursor->located != NULL ? 0 : enter_block(cursor, false, err);
}

/* Gives at least one byte. */
static int read_some(struct cursor *cursor, void *out, size_t size, size_t *got, struct error *err)
{
    const struct time_limits *limits = &cursor->locations->client->rpc.limits;
    struct backoff backoff = backoff_among_wakes(limits->retry_ms, limits->wake_ms);
    bool was_corrupt = false;

    for (bool afresh = false;; afresh = true) {
        if (cursor->located == NULL && enter_block(cursor, afresh, err) != 0)
            return error_code_of(err);
        int rv = read_block(cursor, out, size, got, err);
        if (rv == 0)
            return 0;

        /* Until the NameNode marks the block, it may be leaving out a replica that is in quarantine
         * for another chunk. */
        bool is_settled = afresh && cursor->located->corrupt;
        leave_block(cursor);
        was_corrupt |= rv == ERR_CORRUPT;
        bool may_pass = rv == ERR_UNAVAILABLE || (rv == ERR_CORRUPT && !is_settled);
        if (may_pass && backoff_pause(&backoff))
            continue;
        /* Copies that were damaged a moment ago are refused now because they were reported. */
        if (was_corrupt && rv == ERR_UNAVAILABLE)
            return error_set(err, ERR_CORRUPT, "every copy of byte %" PRIu64 " is damaged",
                             cursor->position);
        return rv;
    }
}

/* The data is verified already, so a failure here costs only the connection. */
static void finish_stream(struct cursor *cursor)
{
    struct error ignored;
    if (block_reader_finish(&cursor->stream, &ignored) == 0) {
        pool_give(&cursor->locations->client->datanodes,
                  client_node_name(current_node(cursor)).text, &cursor->socket);
    }
    socket_close(&cursor->socket);
    if (cursor->position == block_end(cursor))
        leave_block(cursor);
}

int cursor_read(struct cursor *cursor, void *out, size_t size, size_t *got, struct error *err)
{
    *got = 0;
    while (*got < size && cursor->position < cursor->pause) {
        size_t more = 0;
        int rv = read_some(cursor, (uint8_t *)out + *got, size - *got, &more, err);
        if (rv != 0)
            return rv;
        *got += more;
        cursor->position += more;
        if (cursor->stream.position == cursor->stream.end)
            finish_stream(cursor);
    }
    return 0;
}

void cursor_free(struct cursor *cursor)
{
    leave_block(cursor);
    block_reader_free(&cursor->stream);
    arena_free(&cursor->arena);
}
