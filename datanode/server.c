#include "datanode/server.h"

#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <unistd.h>

#include "common/resources.h"
#include "common/units.h"
#include "datanode/exchange.h"
#include "datanode/queries.h"

/* For the unfinished requests of all idle connections. */
#define BUFFERED_MAX_BYTES (32 * MIB)
/* A thread's stack, a packet and a request, with room to spare. */
#define TRANSFER_BYTES MIB

enum {
    IDLE_MAX_CONNECTIONS = 4096,
    IDLE_MAX_CONNECTIONS_PER_HOST = 2048,
    QUEUED_MAX = 64,
    QUEUE_PATIENCE_MS = 2 * PACE_LAG_MS,
    QUEUE_TEND_MS = 100,
    /* The client, the next node, a replica's two files and their directory. */
    DESCRIPTORS_PER_TRANSFER = 5,
    RECEIVE_STEP_BYTES = 4096,
};

struct connection {
    struct server *server;
    struct list link;
    struct socket socket; /* The worker's while running, and otherwise the loop's. */
    uv_poll_t poll;       /* Active only while idle. */
    struct guest guest;
    struct address peer;
    uint64_t queued_ms;
    bool is_cut;
    bool kept; /* It has served a request. */
    bool expects_verdict;
    struct queries *queries; /* Owned, and NULL unless it speaks IPC. */
    struct exchange exchange;
    struct job job;
    bool reusable;
};

static struct connection *connection_at(struct list *link)
{
    return CONTAINER_OF(link, struct connection, link);
}

static void become_idle(struct connection *connection);
static void tend_queue(struct server *server);

static uv_loop_t *loop_of(const struct server *server)
{
    return server->idle_timer.loop;
}

/* Closing */

static void free_connection(uv_handle_t *poll)
{
    struct connection *connection = poll->data;
    socket_close(&connection->socket);
    request_free(&connection->exchange.request);
    queries_free(connection->queries);
    free(connection);
}

/* It must be in no list. */
static void close_connection(struct connection *connection)
{
    buffer_free(&connection->socket.input); /* Many may be closed for it in one turn of the loop. */
    uv_close((uv_handle_t *)&connection->poll, free_connection);
}

static void refuse_with(struct connection *connection, const Hdfs__OpReply *reply)
{
    struct error unsent; /* The loop cannot wait for a client with no room even for this. */
    connection->socket.timeout_ms = 0;
    (void)transfer_send_message(&connection->socket, &reply->base, &unsent);
    close_connection(connection);
}

static void refuse(struct connection *connection, const struct error *cause)
{
    Hdfs__OpReply reply = request_refusal(cause);
    refuse_with(connection, &reply);
}

static void deny(struct connection *connection, const struct error *cause)
{
    const struct request *request = &connection->exchange.request;
    char what[96];
    snprintf(what, sizeof what, "refused %s block %" PRIu64 " from", request_verb(request),
             request->target->block->id);
    refusal_log_add(&connection->server->denials, what, &connection->peer, cause->message);
    Hdfs__OpReply reply = request_refusal(cause);
    reply.status = HDFS__TRANSFER_STATUS__ERROR_ACCESS_TOKEN;
    refuse_with(connection, &reply);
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
    server->cut_count -= connection->is_cut;
    if (!server->stopping)
        count_traffic(connection);
    bool was_read = connection->exchange.request.op == TRANSFER_READ_BLOCK;
    request_free(&connection->exchange.request);

    if (connection->reusable && !connection->is_cut && !server->stopping) {
        connection->kept = true;
        connection->expects_verdict = was_read;
        become_idle(connection);
    } else {
        suspicions_add(server->suspicions, &connection->exchange.sent, false);
        close_connection(connection);
    }
    if (server->stopping)
        pool_clear(&server->next_nodes);
    tend_queue(server);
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

/* Queueing */

static struct connection *leave_queue(struct server *server, struct list *link)
{
    list_remove(link);
    server->queued_count--;
    return connection_at(link);
}

static void refuse_as_busy(struct connection *connection)
{
    struct server *server = connection->server;
    bool is_setting = server->transfers_max == server->config->max_transfers;
    struct error err;
    error_format(&err, ERR_AGAIN, "%s is busy with %" PRIu32 " transfers; try again, or raise %s",
                 server->config->name, server->transfer_count,
                 is_setting ? "datanode.max_transfers" : "its limits on open files and memory");
    refusal_log_add(&server->refusals, "refused a transfer from", &connection->peer, err.message);
    refuse(connection, &err);
}

/* Makes room for those that are queued. Returns whether any has been made, or soon may be. */
static bool cut_laggards(struct server *server)
{
    bool has_hope = server->cut_count > 0;
    LIST_EACH (link, &server->running) {
        if (server->cut_count >= server->queued_count)
            break;
        struct connection *connection = connection_at(link);
        struct exchange *exchange = &connection->exchange;
        short events = exchange->request.op == TRANSFER_READ_BLOCK ? POLLOUT : POLLIN;
        has_hope |= pace_is_owed(&exchange->pace);
        if (connection->is_cut || !pace_lags(&exchange->pace, connection->socket.fd, events))
            continue;
        refusal_log_add(&server->cuts, "cut off", &connection->peer,
                        "its transfer lagged while others waited");
        connection->is_cut = true;
        server->cut_count++;
        interrupt_raise(&exchange->interrupt);
    }
    return has_hope;
}

static void on_queue_timer(uv_timer_t *timer)
{
    tend_queue(timer->data);
}

/* The newest goes first, so that a crowd which came before does not keep it out. */
static void tend_queue(struct server *server)
{
    while (server->queued_count > 0 && server->transfer_count < server->transfers_max) {
        list_append(&server->waiting, &leave_queue(server, server->queued.previous)->link);
        server->transfer_count++;
        gate_enter(server->gate);
        server_resume(server);
    }
    if (server->queued_count == 0)
        return;

    bool has_hope = cut_laggards(server);
    uint64_t now_ms = uv_now(loop_of(server));
    uint32_t queued_max = MIN(QUEUED_MAX, server->transfers_max);
    LIST_EACH (link, &server->queued) {
        if (has_hope && server->queued_count <= queued_max &&
            now_ms - connection_at(link)->queued_ms < QUEUE_PATIENCE_MS)
            break;
        refuse_as_busy(leave_queue(server, link));
    }
    if (server->queued_count > 0)
        must_succeed(uv_timer_start(&server->queue_timer, on_queue_timer, QUEUE_TEND_MS, 0));
}

static void admit(struct connection *connection)
{
    struct server *server = connection->server;
    struct error err;
    /* First of all, so that a stranger wakes nothing and takes nobody's place. */
    if (request_authorize(&connection->exchange.request, server->key, clock_wall_ms(), &err) != 0) {
        deny(connection, &err);
        return;
    }
    connection->queued_ms = uv_now(loop_of(server));
    list_append(&server->queued, &connection->link);
    server->queued_count++;
    tend_queue(server);
}

/* Idle */

static void leave_idle(struct connection *connection)
{
    struct server *server = connection->server;
    must_succeed(uv_poll_stop(&connection->poll));
    list_remove(&connection->link);
    roster_leave(&connection->guest);
    if (list_is_empty(&server->idle))
        must_succeed(uv_timer_stop(&server->idle_timer));
}

static void close_idle(struct connection *connection)
{
    if (connection->expects_verdict)
        suspicions_add(connection->server->suspicions, &connection->exchange.sent, false);
    leave_idle(connection);
    close_connection(connection);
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
        refuse(connection, why);
    } else {
        close_idle(connection);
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
    roster_expect(&connection->guest, uv_now(loop_of(connection->server)));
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
        close_idle(connection);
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
        admit(connection);
    } else {
        log_debug("refused a request: %s", err.message);
        refuse(connection, &err);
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
        close_idle(connection);
    }
}

static void become_idle(struct connection *connection)
{
    struct server *server = connection->server;
    uint64_t timeout_ms = server->config->idle_timeout_ms;
    roster_enter(&server->roster, &connection->guest, connection->peer.host,
                 uv_now(loop_of(server)));
    if (connection->kept)
        roster_rank(&connection->guest, GUEST_IDLE);
    if (list_is_empty(&server->idle))
        must_succeed(uv_timer_start(&server->idle_timer, on_idle_timer, timeout_ms, 0));
    list_append(&server->idle, &connection->link);
    must_succeed(uv_poll_start(&connection->poll, UV_READABLE, on_readable));
    examine_input(connection);
    weigh_input(connection);
}

/* Accepting */

/* A quarter of the descriptors is for idle connections, and half of the memory for transfers. */
static void fit_to_resources(struct acceptor *acceptor)
{
    struct server *server = CONTAINER_OF(acceptor, struct server, acceptor);
    uint32_t spare = resources_spare_descriptors();
    uint32_t idle_max = MIN(spare / 4, IDLE_MAX_CONNECTIONS);
    uint32_t by_descriptors = (spare - idle_max) / DESCRIPTORS_PER_TRANSFER;
    uint64_t by_memory = resources_memory_bytes() / 2 / TRANSFER_BYTES;
    uint64_t affordable = MAX(MIN(by_descriptors, by_memory), 1);
    server->transfers_max = (uint32_t)MIN(affordable, server->config->max_transfers);
    roster_resize(&server->roster, idle_max);
}

static void on_accepted(struct acceptor *acceptor, int fd, const struct address *peer)
{
    struct server *server = CONTAINER_OF(acceptor, struct server, acceptor);
    struct connection *connection = must_calloc(1, sizeof *connection);
    if (uv_poll_init_socket(loop_of(server), &connection->poll, fd) != 0) {
        close(fd);
        free(connection);
        return;
    }
    connection->server = server;
    connection->peer = *peer;
    list_init(&connection->link);
    connection->poll.data = connection;
    connection->job = (struct job){.run = serve, .done = on_served};
    connection->exchange.store = server->store;
    connection->exchange.large_packet_bytes = &server->large_packet_bytes;
    connection->exchange.next_nodes = &server->next_nodes;
    connection->exchange.client = &connection->socket;
    interrupt_init(&connection->exchange.interrupt, fd);
    socket_adopt(&connection->socket, fd, (int)server->config->transfer_timeout_ms);
    become_idle(connection);
}

/* The server */

int server_start(struct server *server, uv_loop_t *loop, struct error *err)
{
    server->next_nodes = (struct pool){.lock = PTHREAD_MUTEX_INITIALIZER};
    list_init(&server->idle);
    list_init(&server->queued);
    list_init(&server->waiting);
    list_init(&server->running);
    must_succeed(uv_timer_init(loop, &server->idle_timer));
    server->idle_timer.data = server;
    must_succeed(uv_timer_init(loop, &server->queue_timer));
    server->queue_timer.data = server;

    struct roster_limits limits = {
        .guests_per_host = IDLE_MAX_CONNECTIONS_PER_HOST,
        .held_bytes = BUFFERED_MAX_BYTES,
        .patience_ms = server->config->idle_timeout_ms,
    };
    roster_init(&server->roster, limits, expel);
    server->acceptor = (struct acceptor){.make_room = fit_to_resources, .accepted = on_accepted};
    return acceptor_open(&server->acceptor, loop, &server->config->listen, err);
}

void server_close_kept(struct server *server)
{
    pool_clear(&server->next_nodes);
    LIST_EACH (link, &server->idle) {
        if (connection_at(link)->kept || connection_at(link)->queries != NULL)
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
    LIST_EACH (link, &server->queued)
        close_connection(leave_queue(server, link));
    LIST_EACH (link, &server->waiting) {
        list_remove(link);
        close_connection(connection_at(link));
    }
    LIST_EACH (link, &server->running)
        interrupt_raise(&connection_at(link)->exchange.interrupt);
    pool_clear(&server->next_nodes);
    acceptor_close(&server->acceptor);
    uv_close((uv_handle_t *)&server->queue_timer, NULL);
    uv_close((uv_handle_t *)&server->idle_timer, NULL);
    traffic_free(&server->traffic);
}
