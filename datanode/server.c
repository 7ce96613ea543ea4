#include "datanode/server.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <unistd.h>

#include "common/channel.h"
#include "datanode/exchange.h"
#include "datanode/queries.h"

enum {
    /* One more than this pushes out the one that has been idle longest. */
    IDLE_MAX_CONNECTIONS = 4096,
    RECEIVE_STEP_BYTES = 4096,
};

struct connection {
    struct server *server;
    struct list link;
    struct socket socket; /* The worker's while running, and otherwise the loop's. */
    uv_poll_t poll;       /* Active only while idle. */
    uint64_t idle_deadline_ms;
    bool kept; /* It has served a read. */
    bool expects_verdict;
    struct greeting *greeting; /* Owned, and NULL unless it speaks IPC. */
    struct exchange exchange;
    struct job job;
    bool reusable;
};

static struct connection *connection_at(struct list *link)
{
    return CONTAINER_OF(link, struct connection, link);
}

static void become_idle(struct connection *connection);

/* Closing */

static void free_connection(uv_handle_t *poll)
{
    struct connection *connection = poll->data;
    socket_close(&connection->socket);
    request_free(&connection->exchange.request);
    if (connection->greeting != NULL)
        greeting_free(connection->greeting);
    free(connection->greeting);
    free(connection);
}

/* It must be in no list. */
static void close_connection(struct connection *connection)
{
    uv_close((uv_handle_t *)&connection->poll, free_connection);
}

static void refuse(struct connection *connection, const struct error *cause)
{
    struct error unsent; /* The loop cannot wait for a client with no room even for this. */
    Hdfs__OpReply reply = request_refusal(cause);
    connection->socket.timeout_ms = 0;
    (void)transfer_send_message(&connection->socket, &reply.base, &unsent);
    close_connection(connection);
}

/* Running */

static void serve(struct job *job)
{
    struct connection *connection = CONTAINER_OF(job, struct connection, job);
    connection->reusable = exchange_serve(&connection->exchange);
}

static void count_traffic(struct connection *connection)
{
    struct traffic *traffic = &connection->server->traffic;
    const struct request *request = &connection->exchange.request;
    uint64_t bytes = atomic_exchange(&connection->exchange.uncounted_bytes, 0);
    if (request_is_from_peer(request))
        return;
    if (request->op == TRANSFER_WRITE_BLOCK)
        traffic->written_bytes += bytes;
    else
        traffic_count_read(traffic, request->target->block->id, bytes);
}

static void on_served(struct job *job)
{
    struct connection *connection = CONTAINER_OF(job, struct connection, job);
    struct server *server = connection->server;
    list_remove(&connection->link);
    server->transfer_count--;
    if (!server->stopping)
        count_traffic(connection);
    request_free(&connection->exchange.request);

    if (connection->reusable && !server->stopping) {
        connection->kept = true;
        connection->expects_verdict = true;
        become_idle(connection);
    } else {
        suspicions_add(server->suspicions, &connection->exchange.sent, false);
        close_connection(connection);
    }
    gate_leave(server->gate);
}

void server_resume(struct server *server)
{
    while (server->gate->open && !list_is_empty(&server->waiting)) {
        struct connection *connection = connection_at(server->waiting.next);
        list_remove(&connection->link);
        list_append(&server->running, &connection->link);
        workers_submit(server->workers, &connection->job);
    }
}

static void admit(struct connection *connection)
{
    struct server *server = connection->server;
    if (server->transfer_count >= server->config->max_transfers) {
        struct error err;
        error_format(&err, ERR_AGAIN,
                     "%s is busy with %" PRIu32
                     " transfers; try again, or raise datanode.max_transfers",
                     server->config->name, server->transfer_count);
        log_warning("%s", err.message);
        refuse(connection, &err);
        return;
    }
    server->transfer_count++;
    list_append(&server->waiting, &connection->link);
    gate_enter(server->gate);
    server_resume(server);
}

/* Idle */

static void leave_idle(struct connection *connection)
{
    struct server *server = connection->server;
    must_succeed(uv_poll_stop(&connection->poll));
    list_remove(&connection->link);
    if (--server->idle_count == 0)
        must_succeed(uv_timer_stop(&server->idle_timer));
}

static void close_idle(struct connection *connection)
{
    if (connection->expects_verdict)
        suspicions_add(connection->server->suspicions, &connection->exchange.sent, false);
    leave_idle(connection);
    close_connection(connection);
}

static void on_idle_timer(uv_timer_t *timer)
{
    struct server *server = timer->data;
    uint64_t now_ms = uv_now(timer->loop);
    LIST_EACH (link, &server->idle) {
        struct connection *connection = connection_at(link);
        if (connection->idle_deadline_ms > now_ms) {
            uint64_t delay_ms = connection->idle_deadline_ms - now_ms;
            must_succeed(uv_timer_start(timer, on_idle_timer, delay_ms, 0));
            return;
        }
        close_idle(connection);
    }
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
    struct server *server = connection->server;
    connection->idle_deadline_ms = uv_now(server->listener.loop) + server->config->idle_timeout_ms;
    list_remove(&connection->link);
    list_append(&server->idle, &connection->link);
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
        rv = queries_take(connection->greeting, connection->server->store, &in, &out, &err);
    } while (rv == 0);
    buffer_consume(&socket->input, socket->input.size - in.size);

    socket->timeout_ms = 0;
    if ((out.size > 0 && socket_send(socket, &out, &err) != 0) || rv != ERR_AGAIN)
        close_idle(connection);
    else if (out.size > 0)
        renew_deadline(connection);
    buffer_free(&out);
}

static void examine_input(struct connection *connection)
{
    if (connection->greeting == NULL && !connection->kept &&
        queries_begin(socket_unread(&connection->socket)))
        connection->greeting = must_calloc(1, sizeof *connection->greeting);
    if (connection->greeting != NULL) {
        answer_queries(connection);
        return;
    }
    struct error err;
    int rv = take_request(connection, &err);
    if (rv == ERR_AGAIN)
        return;
    leave_idle(connection);
    if (rv == 0) {
        admit(connection);
    } else {
        log_debug("refused a request: %s", err.message);
        refuse(connection, &err);
    }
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
    } else if (got == 0 || (errno != EAGAIN && errno != EINTR)) {
        close_idle(connection);
    }
}

static void become_idle(struct connection *connection)
{
    struct server *server = connection->server;
    if (server->idle_count == IDLE_MAX_CONNECTIONS)
        close_idle(connection_at(server->idle.next));

    uint64_t timeout_ms = server->config->idle_timeout_ms;
    renew_deadline(connection);
    if (server->idle_count++ == 0)
        must_succeed(uv_timer_start(&server->idle_timer, on_idle_timer, timeout_ms, 0));
    must_succeed(uv_poll_start(&connection->poll, UV_READABLE, on_readable));
    examine_input(connection);
}

/* Accepting */

static void free_handle(uv_handle_t *handle)
{
    free(handle);
}

/* libuv never gives up a socket that it accepted, so we keep a duplicate. Returns it, or a libuv
 * error. */
static int accept_descriptor(uv_stream_t *listener)
{
    uv_tcp_t *tcp = must_calloc(1, sizeof *tcp);
    must_succeed(uv_tcp_init(listener->loop, tcp));
    int fd;
    int result = uv_accept(listener, (uv_stream_t *)tcp);
    if (result == 0)
        result = uv_fileno((uv_handle_t *)tcp, &fd);
    if (result == 0) {
        int duplicate = fcntl(fd, F_DUPFD_CLOEXEC, 0);
        result = duplicate >= 0 ? duplicate : uv_translate_sys_error(errno);
    }
    uv_close((uv_handle_t *)tcp, free_handle);
    return result;
}

static void on_connection(uv_stream_t *listener, int status)
{
    struct server *server = listener->data;
    int fd = status == 0 ? accept_descriptor(listener) : status;
    if (fd < 0) {
        log_warning("cannot accept a connection: %s", uv_strerror(fd));
        return;
    }
    struct connection *connection = must_calloc(1, sizeof *connection);
    if (uv_poll_init_socket(listener->loop, &connection->poll, fd) != 0) {
        close(fd);
        free(connection);
        return;
    }
    connection->server = server;
    list_init(&connection->link);
    connection->poll.data = connection;
    connection->job = (struct job){.run = serve, .done = on_served};
    connection->exchange.store = server->store;
    connection->exchange.client = &connection->socket;
    interrupt_init(&connection->exchange.interrupt, fd);
    socket_adopt(&connection->socket, fd, (int)server->config->transfer_timeout_ms);
    become_idle(connection);
}

/* The server */

int server_start(struct server *server, uv_loop_t *loop, struct error *err)
{
    list_init(&server->idle);
    list_init(&server->waiting);
    list_init(&server->running);
    must_succeed(uv_timer_init(loop, &server->idle_timer));
    server->idle_timer.data = server;
    server->listener.data = server;
    return channel_listen(loop, &server->listener, &server->config->listen, on_connection, err);
}

void server_close_kept(struct server *server)
{
    LIST_EACH (link, &server->idle) {
        if (connection_at(link)->kept || connection_at(link)->greeting != NULL)
            close_idle(connection_at(link));
    }
}

struct traffic server_take_traffic(struct server *server)
{
    LIST_EACH (link, &server->running)
        count_traffic(connection_at(link));
    struct traffic traffic = server->traffic;
    server->traffic = (struct traffic){0};
    return traffic;
}

void server_stop(struct server *server)
{
    server->stopping = true;
    LIST_EACH (link, &server->idle)
        close_idle(connection_at(link));
    LIST_EACH (link, &server->waiting) {
        list_remove(link);
        close_connection(connection_at(link));
    }
    LIST_EACH (link, &server->running)
        interrupt_raise(&connection_at(link)->exchange.interrupt);
    uv_close((uv_handle_t *)&server->listener, NULL);
    uv_close((uv_handle_t *)&server->idle_timer, NULL);
    traffic_free(&server->traffic);
}
