/* Connections between requests. Their input is read as it comes, and calls by IPC are answered on
 * the spot. */
#include <errno.h>

#include "common/units.h"
#include "datanode/connection.h"

/* For the unfinished requests of all idle connections. */
#define BUFFERED_MAX_BYTES (32 * MIB)

enum {
    IDLE_MAX_CONNECTIONS_PER_HOST = 2048,
    RECEIVE_STEP_BYTES = 4096,
};

static void leave_idle(struct connection *connection)
{
    struct server *server = connection->server;
    must_succeed(uv_poll_stop(&connection->poll));
    list_remove(&connection->link);
    roster_leave(&connection->guest);
    if (list_is_empty(&server->idle))
        must_succeed(uv_timer_stop(&server->idle_timer));
}

void idle_close(struct connection *connection)
{
    if (connection->expects_verdict)
        suspicions_add(connection->server->suspicions, &connection->exchange.sent, false);
    leave_idle(connection);
    connection_close(connection);
}

/* One that is between requests is told nothing, as it would take that for its next answer. */
static void expel(struct guest *guest, const struct error *why)
{
    struct connection *connection = CONTAINER_OF(guest, struct connection, guest);
    bool is_asking = connection->socket.input.size > 0;
    if (is_asking || why->code != ERR_TIMEOUT)
        refusal_log_add(&connection->server->expulsions, "dropped", &connection->peer,
                        why->message);
    if (is_asking && connection->queries == NULL && !connection->expects_verdict) {
        leave_idle(connection);
        connection_refuse(connection, why);
    } else {
        idle_close(connection);
    }
}

static void on_idle_timer(uv_timer_t *timer)
{
    struct server *server = timer->data;
    uint64_t now_ms = uv_now(timer->loop);
    uint64_t next_ms = roster_expire(&server->roster, now_ms);
    if (next_ms != 0)
        must_succeed(uv_timer_start(timer, on_idle_timer, next_ms - now_ms, 0));
}

static int take_request(struct connection *connection, struct error *err)
{
    struct socket *socket = &connection->socket;
    struct slice in = socket_unread(socket);
    bool complained = false;
    int rv = connection->expects_verdict ? request_take_verdict(&in, &complained, err) : 0;
    if (complained)
        suspicions_add(connection->server->suspicions, &connection->exchange.sent, true);
    if (rv == 0) {
        connection->expects_verdict = false;
        rv = request_take(&in, &connection->exchange.request, err);
    }
    buffer_consume(&socket->input, socket->input.size - in.size);
    socket->input_start = 0;
    return rv;
}

static void renew_deadline(struct connection *connection)
{
    roster_rank(&connection->guest, GUEST_IDLE);
    roster_excuse(&connection->guest);
    roster_expect(&connection->guest, uv_now(connection->server->loop));
}

/* Answers are short, so a client with no room for one is not reading them. */
static void answer_queries(struct connection *connection)
{
    struct socket *socket = &connection->socket;
    struct slice in = socket_unread(socket);
    struct buffer out = {0};
    struct error err;
    int rv;
    do {
        rv = queries_take(connection->queries, &in, &out, &err);
    } while (rv == 0);
    buffer_consume(&socket->input, socket->input.size - in.size);
    if (connection->queries->denial.code != 0) {
        refusal_log_add(&connection->server->denials, "refused asking a block's length from",
                        &connection->peer, connection->queries->denial.message);
    }
    connection->queries->denial.code = 0;

    socket->timeout_ms = 0;
    if ((out.size > 0 && socket_send(socket, &out, &err) != 0) || rv != ERR_AGAIN)
        idle_close(connection);
    else if (out.size > 0)
        renew_deadline(connection);
    buffer_free(&out);
}

static void examine_input(struct connection *connection)
{
    if (connection->queries == NULL && !connection->kept &&
        queries_begin(socket_unread(&connection->socket)))
        connection->queries = queries_new(connection->server->store, connection->server->key);
    if (connection->queries != NULL) {
        answer_queries(connection);
        return;
    }
    struct error err;
    int rv = take_request(connection, &err);
    if (rv == ERR_AGAIN)
        return;
    leave_idle(connection);
    if (rv == 0) {
        transfers_admit(connection);
    } else {
        log_debug("refused a request: %s", err.message);
        connection_refuse(connection, &err);
    }
}

static void weigh_input(struct connection *connection)
{
    if (connection->guest.roster == NULL)
        return; /* It is no longer idle, and its input may be a worker's. */
    struct buffer *input = &connection->socket.input;
    if (input->size == 0)
        buffer_free(input);
    roster_weigh(&connection->guest, input->capacity);
}

static void on_readable(uv_poll_t *poll, int status, int events)
{
    (void)events;
    struct connection *connection = poll->data;
    struct buffer *input = &connection->socket.input;
    uint8_t *room = status == 0 ? buffer_reserve(input, RECEIVE_STEP_BYTES) : NULL;
    ssize_t got = room != NULL ? recv(connection->socket.fd, room, RECEIVE_STEP_BYTES, 0) : 0;
    if (got > 0) {
        input->size += (size_t)got;
        examine_input(connection);
        weigh_input(connection);
    } else if (got == 0 || (errno != EAGAIN && errno != EINTR)) {
        idle_close(connection);
    }
}

void idle_enter(struct connection *connection)
{
    struct server *server = connection->server;
    uint64_t timeout_ms = server->config->idle_timeout_ms;
    roster_enter(&server->roster, &connection->guest, connection->peer.host, uv_now(server->loop));
    if (connection->kept)
        roster_rank(&connection->guest, GUEST_IDLE);
    if (list_is_empty(&server->idle))
        must_succeed(uv_timer_start(&server->idle_timer, on_idle_timer, timeout_ms, 0));
    list_append(&server->idle, &connection->link);
    must_succeed(uv_poll_start(&connection->poll, UV_READABLE, on_readable));
    examine_input(connection);
    weigh_input(connection);
}

void idle_init(struct server *server)
{
    list_init(&server->idle);
    must_succeed(uv_timer_init(server->loop, &server->idle_timer));
    server->idle_timer.data = server;
    struct roster_limits limits = {
        .guests_per_host = IDLE_MAX_CONNECTIONS_PER_HOST,
        .held_bytes = BUFFERED_MAX_BYTES,
        .patience_ms = server->config->idle_timeout_ms,
    };
    roster_init(&server->roster, limits, expel);
}

void idle_stop(struct server *server)
{
    LIST_EACH (link, &server->idle)
        idle_close(connection_at(link));
    uv_close((uv_handle_t *)&server->idle_timer, NULL);
}
