#include "namenode/serve/connection.h"

#include "namenode/serve/dispatch.h"
#include "namenode/serve/link.h"

enum {
    CONTEXT_MAX_BYTES = 16 * 1024,
    CALL_MAX_BYTES = 1024 * 1024,
    USER_MAX_BYTES = 255,
    UNANSWERED_MAX = 1024,
};

static bool is_swamped(const struct connection *connection)
{
    return connection->stage == CONNECTION_CALLS && connection->references > UNANSWERED_MAX;
}

void connection_retain(struct connection *connection)
{
    connection->references++;
}

void connection_release(struct connection *connection)
{
    if (--connection->references == 0) {
        free(connection->user);
        free(connection->client);
        free(connection);
    }
}

void connection_resume_all(struct server *server)
{
    LIST_EACH (link, &server->paused_connections) {
        struct connection *connection = CONTAINER_OF(link, struct connection, link);
        if (is_swamped(connection))
            continue;
        list_remove(link);
        list_append(&server->connections, link);
        channel_pause(connection->channel, false);
    }
}

void connection_send(struct connection *connection, struct slice bytes)
{
    if (connection->channel != NULL)
        channel_send(connection->channel, bytes);
}

void connection_close(struct connection *connection, const char *reason)
{
    if (connection->channel != NULL)
        channel_close(connection->channel, reason);
}

void connection_send_failure(struct connection *connection, const struct ipc_call_id *id,
                             const struct error *err)
{
    struct buffer frame = {0};
    ipc_append_failure(&frame, id, err);
    if (frame.failed)
        out_of_memory();
    connection_send(connection, buffer_slice(&frame));
    buffer_free(&frame);
    if (err->code == ERR_PROTOCOL)
        connection_close(connection, err->message);
}

static int take_context(struct connection *connection, struct slice frame, struct error *err)
{
    struct arena *arena = &connection->server->request_arena;
    struct ipc_call_id id;
    int rv = ipc_take_call_id(&frame, arena, &id, err);
    if (rv != 0)
        return rv;
    if (id.number != IPC_CALL_CONTEXT)
        return error_set(err, ERR_PROTOCOL, "a call came before the connection's context");
    const Ipc__Context *context =
        wire_unpack_delimited(&ipc__context__descriptor, &frame, arena, err);
    if (context == NULL)
        return error_code_of(err);

    const char *user = context->user != NULL ? context->user->effective : NULL;
    if (user == NULL || strlen(user) > USER_MAX_BYTES || !text_is_utf8(user, strlen(user)))
        return error_set(err, ERR_PROTOCOL, "the user's name is missing, too long or not UTF-8");
    connection->user = must_strdup(user);
    bool is_link =
        context->protocol != NULL && strcmp(context->protocol, IPC_PROTOCOL_CLUSTER) == 0;
    connection->stage = is_link ? CONNECTION_LINK : CONNECTION_CALLS;
    return 0;
}

/* Takes one unit of input. */
static int take_next(struct connection *connection, struct slice *in, struct error *err)
{
    static const size_t frame_limits[] = {
        [CONNECTION_CONTEXT] = CONTEXT_MAX_BYTES,
        [CONNECTION_CALLS] = CALL_MAX_BYTES,
        [CONNECTION_LINK] = CLUSTER_FRAME_MAX_BYTES,
    };
    if (connection->stage == CONNECTION_PREAMBLE) {
        int rv = ipc_take_preamble(in, err);
        if (rv == 0)
            connection->stage = CONNECTION_CONTEXT;
        return rv;
    }

    struct slice frame;
    int rv = wire_take_frame(in, frame_limits[connection->stage], &frame, err);
    if (rv != 0)
        return rv;
    arena_reset(&connection->server->request_arena);
    if (connection->stage == CONNECTION_CONTEXT)
        return take_context(connection, frame, err);
    if (connection->stage == CONNECTION_LINK)
        return link_receive(connection, frame, err);
    return dispatch_frame(connection, frame, err);
}

static void on_received(void *owner, struct slice *in)
{
    struct connection *connection = owner;
    server_update_time(connection->server);
    struct error err;
    int rv = 0;
    while (rv == 0 && connection_is_open(connection) && !is_swamped(connection))
        rv = take_next(connection, in, &err);

    if (is_swamped(connection)) {
        channel_pause(connection->channel, true);
        list_remove(&connection->link);
        list_append(&connection->server->paused_connections, &connection->link);
    }
    if (rv == 0 || rv == ERR_AGAIN)
        return;
    struct address peer = channel_peer(connection->channel);
    log_warning("dropped %s: %s", address_text(&peer).text, err.message);
    if (connection->stage != CONNECTION_LINK)
        connection_send_failure(connection, &(struct ipc_call_id){.number = -1}, &err);
    connection_close(connection, err.message);
}

static void on_closed(void *owner, const char *reason)
{
    struct connection *connection = owner;
    server_update_time(connection->server);
    connection->channel = NULL;
    list_remove(&connection->link);
    link_closed(connection, reason);
    dispatch_drop_held(connection);
    connection_release(connection);
}

void connection_accept(struct server *server)
{
    static const struct channel_events events = {.received = on_received, .closed = on_closed};
    struct connection *connection = must_calloc(1, sizeof *connection);
    connection->server = server;
    connection->node = NO_NODE;
    connection->references = 1; /* The channel's. */
    list_append(&server->connections, &connection->link);
    connection->channel = channel_accept((uv_stream_t *)&server->listener, &events, connection);
}

void connection_close_all(struct server *server)
{
    struct list *lists[] = {&server->connections, &server->paused_connections};
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        LIST_EACH (link, lists[i])
            connection_close(CONTAINER_OF(link, struct connection, link),
                             "the NameNode is stopping");
    }
}
