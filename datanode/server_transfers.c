/* Connections that have a request: queued for room, waiting for the gate, or running. */
#include <inttypes.h>
#include <poll.h>

#include "datanode/connection.h"

enum {
    QUEUED_MAX = 64,
    QUEUE_PATIENCE_MS = 2 * PACE_LAG_MS,
    QUEUE_TEND_MS = 100,
};

static void tend_queue(struct server *server);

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
        idle_enter(connection);
    } else {
        suspicions_add(server->suspicions, &connection->exchange.sent, false);
        connection_close(connection);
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
        connection->job = (struct job){.run = serve, .done = on_served};
        workers_submit(server->workers, &connection->job);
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
    connection_refuse(connection, &err);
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
    uint64_t now_ms = uv_now(server->loop);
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

void transfers_admit(struct connection *connection)
{
    struct server *server = connection->server;
    struct error err;
    /* First of all, so that a stranger wakes nothing and takes nobody's place. */
    if (request_authorize(&connection->exchange.request, server->key, clock_wall_ms(), &err) != 0) {
        connection_deny(connection, &err);
        return;
    }
    connection->queued_ms = uv_now(server->loop);
    list_append(&server->queued, &connection->link);
    server->queued_count++;
    tend_queue(server);
}

/* Starting and stopping */

void transfers_init(struct server *server)
{
    list_init(&server->queued);
    list_init(&server->waiting);
    list_init(&server->running);
    must_succeed(uv_timer_init(server->loop, &server->queue_timer));
    server->queue_timer.data = server;
}

void transfers_stop(struct server *server)
{
    LIST_EACH (link, &server->queued)
        connection_close(leave_queue(server, link));
    LIST_EACH (link, &server->waiting) {
        list_remove(link);
        connection_close(connection_at(link));
    }
    LIST_EACH (link, &server->running)
        interrupt_raise(&connection_at(link)->exchange.interrupt);
    uv_close((uv_handle_t *)&server->queue_timer, NULL);
}
