/* Replicas are tried in the NameNode's order, which has sleepers last: reading from one wakes it.
 * A replica that fails hands over to the next at the same byte. When all have failed, or none was
 * named, the NameNode is asked again, for a limited time. */
#include "client/lib/cursor.h"

#include <inttypes.h>
#include <sys/param.h>

#include "client/lib/backoff.h"
#include "client/lib/failure.h"
#include "common/clock.h"

void cursor_init(struct cursor *cursor, struct locations *locations)
{
    *cursor = (struct cursor){.locations = locations, .arena = RPC_ARENA, .socket = SOCKET_CLOSED};
}

static void leave_block(struct cursor *cursor)
{
    socket_close(&cursor->socket);
    arena_reset(&cursor->arena);
    cursor->located = NULL;
    cursor->node_index = 0;
}

void cursor_seek(struct cursor *cursor, uint64_t offset, uint64_t length)
{
    uint64_t file_length = cursor->locations->file->length;
    uint64_t end = offset < file_length ? offset + MIN(length, file_length - offset) : offset;
    if (offset != cursor->position || end != cursor->end)
        leave_block(cursor);
    cursor->position = offset;
    cursor->end = end;
}

static struct address node_address(const struct cursor *cursor)
{
    return client_node_address(cursor->located->nodes[cursor->node_index]);
}

static struct address_text node_name(const struct cursor *cursor)
{
    struct address address = node_address(cursor);
    return address_text(&address);
}

static bool node_is_silent(const struct cursor *cursor)
{
    for (size_t i = 0; i < cursor->silent_count; i++) {
        if (strcmp(cursor->silent[i].text, node_name(cursor).text) == 0)
            return true;
    }
    return false;
}

static int start_stream(struct cursor *cursor, bool may_reuse, struct error *err)
{
    struct torpor_client *client = cursor->locations->client;
    cursor->socket_has_served =
        may_reuse && pool_take(&client->datanodes, node_name(cursor).text, &cursor->socket);
    if (!cursor->socket_has_served) {
        struct address address = node_address(cursor);
        int rv = socket_connect(&cursor->socket, &address, client->rpc.limits.connect_ms, err);
        if (rv != 0)
            return rv;
    }
    cursor->socket.timeout_ms = client->rpc.limits.answer_ms;

    const Hdfs__LocatedBlock *located = cursor->located;
    uint64_t offset = cursor->position - located->offset;
    struct block_request request = {
        .block = located->block,
        .token = located->token,
        .client = client->name,
        .offset = offset,
        .length = MIN(located->block->length - offset, cursor->end - cursor->position),
    };
    return block_reader_start(&cursor->stream, &cursor->socket, &request, err);
}

static int read_stream(struct cursor *cursor, bool may_reuse, void *out, size_t size, size_t *got,
                       struct error *err)
{
    int rv = cursor->socket.fd >= 0 ? 0 : start_stream(cursor, may_reuse, err);
    if (rv == 0)
        rv = block_reader_read(&cursor->stream, out, size, got, err);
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
    if (rv == ERR_TIMEOUT && cursor->silent_count < CURSOR_MAX_SILENT_NODES)
        cursor->silent[cursor->silent_count++] = node_name(cursor);
    return rv;
}

/* Tries the replicas that are left. ERR_CORRUPT means that each of the block's is damaged here. */
static int read_block(struct cursor *cursor, void *out, size_t size, size_t *got, struct error *err)
{
    const Hdfs__LocatedBlock *located = cursor->located;
    size_t damaged = 0;
    struct error cause = {.message = "the NameNode knows of none that is alive"};
    for (; cursor->node_index < located->n_nodes; cursor->node_index++) {
        if (node_is_silent(cursor))
            continue;
        int rv = read_replica(cursor, out, size, got, err);
        if (rv == 0 || rv == ERR_NO_MEMORY)
            return rv;
        if (rv == ERR_CORRUPT)
            damaged++;
        cause = *err;
        error_prefix(&cause, "%s", node_name(cursor).text);
    }

    if (damaged > 0 && damaged == located->n_nodes) {
        return error_set(err, ERR_CORRUPT, "every copy of block %" PRIu64 " is damaged (%s)",
                         located->block->id, cause.message);
    }
    return error_set(err, ERR_UNAVAILABLE, "no copy of block %" PRIu64 " can be read (%s)",
                     located->block->id, cause.message);
}

/* Gives at least one byte. */
static int read_some(struct cursor *cursor, void *out, size_t size, size_t *got, struct error *err)
{
    const struct time_limits *limits = &cursor->locations->client->rpc.limits;
    struct backoff backoff = {.budget_ms = limits->retry_ms};
    uint64_t deadline_ms = clock_steady_ms() + limits->wake_ms;

    for (bool afresh = false;; afresh = true) {
        if (cursor->located == NULL) {
            cursor->located = locations_find(cursor->locations, cursor->position, cursor->end,
                                             afresh, &cursor->arena, err);
            if (cursor->located == NULL)
                return error_code_of(err);
        }
        int rv = read_block(cursor, out, size, got, err);
        if (rv == 0)
            return 0;

        leave_block(cursor);
        cursor->silent_count = 0;
        bool may_pass = rv == ERR_UNAVAILABLE || (rv == ERR_CORRUPT && !afresh);
        if (!may_pass || clock_steady_ms() >= deadline_ms || !backoff_pause(&backoff))
            return rv;
    }
}

/* The data is verified already, so a failure here costs only the connection. */
static void finish_block(struct cursor *cursor)
{
    struct error ignored;
    if (block_reader_finish(&cursor->stream, &ignored) == 0)
        pool_give(&cursor->locations->client->datanodes, node_name(cursor).text, &cursor->socket);
    leave_block(cursor);
}

int cursor_read(struct cursor *cursor, void *out, size_t size, size_t *got, struct error *err)
{
    *got = 0;
    while (*got < size && cursor->position < cursor->end) {
        size_t more = 0;
        int rv = read_some(cursor, (uint8_t *)out + *got, size - *got, &more, err);
        if (rv != 0)
            return rv;
        *got += more;
        cursor->position += more;
        if (cursor->stream.position == cursor->stream.end)
            finish_block(cursor);
    }
    return 0;
}

void cursor_free(struct cursor *cursor)
{
    socket_close(&cursor->socket);
    block_reader_free(&cursor->stream);
    arena_free(&cursor->arena);
}
