#include "namenode/serve/http/flow.h"

#include <assert.h>
#include <endian.h>
#include <sys/socket.h>

#include "common/clock.h"
#include "namenode/serve/http/head.h"
#include "namenode/serve/http/porter.h"
#include "namenode/serve/http/routes.h"

/* A program may keep a file open and do nothing with it for a while. */
#define TRANSFER_IDLE_SECONDS 600u
/* A transfer that takes this long over a piece makes way, if others were refused. */
#define LAG_MS            (2 * SECOND_MS)
#define REASSURE_EVERY_MS (10 * SECOND_MS)
#define SEND_BYTES        (128 * KIB)

enum stage {
    STAGE_NEW,       /* The head has not been read. */
    STAGE_UNSTARTED, /* It has, and there is no body. */
    STAGE_STARTED,   /* The route has seen the head, and the body has not been asked for. */
    STAGE_RECEIVING,
    STAGE_SENDING,
    STAGE_CLOSING,
};

struct flow {
    struct flows *flows;
    struct list link;
    struct MHD_Connection *connection; /* NULL once libmicrohttpd is done with the request. */
    const char *target;
    enum stage stage;
    bool is_away; /* With a worker, which then owns all from `step` on. */
    bool is_cut;
    uint64_t heard_from_us_ms;
    uint64_t returned_ms; /* From its last step. */
    struct job job;

    void (*step)(struct flow *flow);
    struct http_exchange exchange;
    struct buffer upload;
    size_t sent_bytes; /* Of the response's piece. */
    bool is_exhausted; /* The stream has no more pieces. */
};

/* Steps, on a worker */

static bool is_settled(const struct http_exchange *exchange)
{
    return exchange->response.status != 0 || exchange->is_broken;
}

static void start_step(struct flow *flow)
{
    routes_start(&flow->exchange);
    assert(is_settled(&flow->exchange) || flow->exchange.stream != NULL);
}

static void receive_step(struct flow *flow)
{
    if (flow->upload.size > 0)
        flow->exchange.stream->receive(&flow->exchange, buffer_slice(&flow->upload));
    buffer_clear(&flow->upload);
}

static void finish_step(struct flow *flow)
{
    receive_step(flow);
    if (!is_settled(&flow->exchange))
        flow->exchange.stream->finish(&flow->exchange);
    assert(is_settled(&flow->exchange));
}

static void produce_step(struct flow *flow)
{
    buffer_clear(&flow->exchange.response.body);
    flow->sent_bytes = 0;
    flow->exchange.stream->produce(&flow->exchange);
    flow->is_exhausted = flow->exchange.response.body.size == 0;
}

static void close_step(struct flow *flow)
{
    flow->exchange.stream->close(&flow->exchange);
}

static void run_step(struct job *job)
{
    struct flow *flow = CONTAINER_OF(job, struct flow, job);
    flow->step(flow);
    const struct http_response *response = &flow->exchange.response;
    if (response->body.failed)
        out_of_memory();
    if (response->status != 0 && !response->is_streamed)
        http_end_transfer(&flow->exchange);
}

/* Going to a worker and back */

static void send_away(struct flow *flow, void (*step)(struct flow *flow))
{
    if (flow->connection != NULL) {
        MHD_suspend_connection(flow->connection);
        roster_rank(porter_guest(flow->connection), GUEST_BUSY);
        roster_weigh(porter_guest(flow->connection), 0);
    }
    flow->step = step;
    flow->is_away = true;
    workers_submit(&flow->flows->workers, &flow->job);
}

static void wind_up(struct flow *flow)
{
    const struct http_stream *stream = flow->exchange.stream;
    if (flow->stage != STAGE_CLOSING && stream != NULL && stream->close != NULL) {
        flow->stage = STAGE_CLOSING;
        send_away(flow, close_step);
        return;
    }
    http_end_transfer(&flow->exchange);
    list_remove(&flow->link);
    buffer_free(&flow->upload);
    buffer_free(&flow->exchange.response.body);
    arena_free(&flow->exchange.arena);
    free(flow);
}

/* Transfers have a limit of their own, and keep their connections before any other. */
static void await_peer(struct flow *flow)
{
    flow->returned_ms = clock_steady_ms();
    list_remove(&flow->link);
    list_append(&flow->flows->all, &flow->link);
    const struct http_exchange *exchange = &flow->exchange;
    if (exchange->is_transfer)
        return;
    size_t held_bytes = exchange->response.body.capacity + flow->upload.capacity;
    roster_rank(porter_guest(flow->connection), GUEST_IDLE);
    roster_weigh(porter_guest(flow->connection),
                 held_bytes + (exchange->response.is_streamed ? SEND_BYTES : 0));
}

static void on_step_done(struct job *job)
{
    struct flow *flow = CONTAINER_OF(job, struct flow, job);
    flow->is_away = false;
    if (flow->connection == NULL) {
        wind_up(flow);
        return;
    }
    if (flow->exchange.is_broken)
        porter_reset(flow->connection);
    await_peer(flow);
    MHD_resume_connection(flow->connection);
}

/* The response */

static ssize_t on_body_wanted(void *context, uint64_t position, char *out, size_t room)
{
    (void)position;
    struct flow *flow = context;
    if (flow->flows->stopping)
        return MHD_CONTENT_READER_END_WITH_ERROR;
    if (flow->is_away)
        return 0;
    if (flow->exchange.is_broken)
        return MHD_CONTENT_READER_END_WITH_ERROR;
    if (flow->is_exhausted)
        return MHD_CONTENT_READER_END_OF_STREAM;

    const struct buffer *piece = &flow->exchange.response.body;
    size_t size = MIN(room, piece->size - flow->sent_bytes);
    if (size == 0) {
        send_away(flow, produce_step);
        return 0;
    }
    memcpy(out, piece->data + flow->sent_bytes, size);
    flow->sent_bytes += size;
    return (ssize_t)size;
}

static bool add_header(struct MHD_Response *response, const char *name, const char *value)
{
    return value == NULL || MHD_add_response_header(response, name, value) == MHD_YES;
}

static enum MHD_Result send_response(struct flow *flow)
{
    struct http_response *ours = &flow->exchange.response;
    struct MHD_Response *response = must_have(
        ours->is_streamed ? MHD_create_response_from_callback(ours->length, SEND_BYTES,
                                                              on_body_wanted, flow, NULL)
                          : MHD_create_response_from_buffer(ours->body.size, ours->body.data,
                                                            MHD_RESPMEM_PERSISTENT));
    flow->stage = STAGE_SENDING;
    enum MHD_Result result = MHD_NO;
    if (add_header(response, MHD_HTTP_HEADER_CONTENT_TYPE, ours->type) &&
        add_header(response, MHD_HTTP_HEADER_LOCATION, ours->location) &&
        add_header(response, MHD_HTTP_HEADER_WWW_AUTHENTICATE, ours->challenge) &&
        add_header(response, MHD_HTTP_HEADER_ALLOW, ours->allowed_methods) &&
        add_header(response, MHD_HTTP_HEADER_CACHE_CONTROL, "no-cache") &&
        add_header(response, "Content-Security-Policy", screen_policy_for(ours->type)) &&
        add_header(response, "Cross-Origin-Resource-Policy", "same-origin") &&
        add_header(response, MHD_HTTP_HEADER_X_CONTENT_TYPE_OPTIONS, "nosniff"))
        result = MHD_queue_response(flow->connection, ours->status, response);
    MHD_destroy_response(response);
    return result;
}

/* The request */

static void set_timeout(struct MHD_Connection *connection, unsigned seconds)
{
    /* It fails only for an option that it does not know. */
    (void)MHD_set_connection_option(connection, MHD_CONNECTION_OPTION_TIMEOUT, seconds);
}

void *flow_on_target(void *flows, const char *target, struct MHD_Connection *connection)
{
    struct flow *flow = must_calloc(1, sizeof *flow);
    flow->flows = flows;
    flow->connection = connection;
    flow->target = must_have(arena_copy(&flow->exchange.arena, target, strlen(target)));
    flow->heard_from_us_ms = clock_steady_ms();
    flow->job = (struct job){.run = run_step, .done = on_step_done};
    flow->exchange.backend = flow->flows->backend;
    flow->exchange.transfers = &flow->flows->transfers;
    list_append(&flow->flows->all, &flow->link);
    return flow;
}

/* libmicrohttpd closes the connection after a response that is given here, before it has looked
 * for a body. So a request without one is started only on the next call. */
static enum MHD_Result take_head(struct flow *flow, const struct request_line *line)
{
    struct http_exchange *exchange = &flow->exchange;
    roster_rank(porter_guest(flow->connection), GUEST_IDLE);
    roster_excuse(porter_guest(flow->connection));
    struct error err;
    if (head_read(flow->connection, line, &exchange->arena, &exchange->request, &err) != 0) {
        http_respond_text(exchange, HTTP_BAD_REQUEST, err.message);
        return send_response(flow);
    }
    if (!screen_admits(&flow->flows->screen, flow->connection, exchange))
        return send_response(flow);
    set_timeout(flow->connection, TRANSFER_IDLE_SECONDS);
    flow->stage = exchange->request.has_body ? STAGE_STARTED : STAGE_UNSTARTED;
    if (exchange->request.has_body)
        send_away(flow, start_step);
    return MHD_YES;
}

/* Most clients look for a response only once they have sent everything, so a body that is not
 * wanted is still read. */
static void take_data(struct flow *flow, const char *data, size_t *size)
{
    size_t taken = MIN(*size, HTTP_PIECE_BYTES - flow->upload.size);
    if (is_settled(&flow->exchange)) {
        *size = 0;
        return;
    }
    buffer_append(&flow->upload, data, taken);
    if (flow->upload.failed)
        out_of_memory();
    *size -= taken;
    /* At once: if nothing more is to come, only being resumed has the rest offered again. */
    if (*size > 0)
        send_away(flow, receive_step);
}

enum MHD_Result flow_on_request(void *flows, struct MHD_Connection *connection, const char *path,
                                const char *method, const char *version, const char *data,
                                size_t *size, void **context)
{
    (void)connection;
    (void)path; /* Decoded, and so cut short at a %00. */
    struct flow *flow = *context;
    if (((struct flows *)flows)->stopping)
        return MHD_NO;
    if (flow->is_away)
        return MHD_YES;
    if (flow->exchange.is_broken)
        return MHD_NO;

    bool has_response = flow->exchange.response.status != 0;
    switch (flow->stage) {
    case STAGE_NEW:
        return take_head(flow, &(struct request_line){method, flow->target, version});
    case STAGE_UNSTARTED:
        flow->stage = STAGE_RECEIVING;
        send_away(flow, start_step);
        return MHD_YES;
    case STAGE_STARTED:
        flow->stage = STAGE_RECEIVING;
        return has_response && flow->exchange.request.awaits_continue ? send_response(flow)
                                                                      : MHD_YES;
    case STAGE_RECEIVING:
        if (*size > 0)
            take_data(flow, data, size);
        else if (has_response)
            return send_response(flow);
        else
            send_away(flow, finish_step);
        return MHD_YES;
    default:
        return MHD_NO;
    }
}

void flow_on_completed(void *flows, struct MHD_Connection *connection, void **context,
                       enum MHD_RequestTerminationCode reason)
{
    (void)flows;
    struct flow *flow = *context;
    *context = NULL;
    if (flow == NULL)
        return;
    if (reason == MHD_REQUEST_TERMINATED_COMPLETED_OK) {
        set_timeout(connection, FLOW_IDLE_SECONDS);
        struct guest *guest = porter_guest(connection);
        roster_rank(guest, GUEST_IDLE);
        roster_weigh(guest, 0);
        roster_expect(guest, clock_steady_ms());
    }
    flow->connection = NULL;
    if (!flow->is_away)
        wind_up(flow);
}

/* Tending */

/* Goes round libmicrohttpd, which must have the connection suspended between messages. False if the
 * connection is spoilt: by half a message, or by a TLS record that waits to be sent again. */
static bool interject(struct MHD_Connection *connection, const char *message)
{
    size_t size = strlen(message);
    gnutls_session_t session = head_tls_session(connection);
    if (session != NULL)
        return gnutls_record_send(session, message, size) == (ssize_t)size;
    ssize_t sent = send(head_socket(connection), message, size, MSG_NOSIGNAL);
    return sent <= 0 || (size_t)sent == size;
}

/* Java gives up after a minute of silence, which is less than a server takes to boot, but passes
 * over any number of these. Other clients wait anyway, and some take only a few. */
static void reassure(struct flow *flow, uint64_t now_ms)
{
    const struct http_request *request = &flow->exchange.request;
    if (request->agent != HTTP_AGENT_JAVA || !request->takes_interim ||
        now_ms - flow->heard_from_us_ms < REASSURE_EVERY_MS)
        return;
    flow->heard_from_us_ms = now_ms;
    if (!interject(flow->connection, "HTTP/1.1 100 Continue\r\n\r\n"))
        porter_reset(flow->connection);
}

/* libmicrohttpd misses a hang-up that arrives together with data, and would wait for its timeout.
 */
static void notice_hang_up(struct flow *flow)
{
    int fd = head_socket(flow->connection);
    char byte;
    if (recv(fd, &byte, 1, MSG_PEEK) == 0)
        (void)shutdown(fd, SHUT_RD);
}

/* As many as were refused, once they lag, and at most a quarter at a time. */
static void cut_laggards(struct flows *flows, uint64_t now_ms)
{
    struct http_transfers *transfers = &flows->transfers;
    uint32_t max = http_transfers_max(transfers);
    unsigned wanted = atomic_exchange(&transfers->refused_count, 0);
    if (atomic_load(&transfers->count) < max)
        return;
    wanted = MIN(wanted, max / 4 + 1);
    LIST_EACH (link, &flows->all) {
        struct flow *flow = CONTAINER_OF(link, struct flow, link);
        if (wanted == 0 || flow->is_away || flow->is_cut || !flow->exchange.is_transfer ||
            flow->returned_ms + LAG_MS > now_ms)
            continue;
        refusal_log_add(&flows->cuts, "cut off", &flow->exchange.request.peer,
                        "its HTTP transfer lagged while others were refused");
        flow->is_cut = true;
        porter_reset(flow->connection);
        wanted--;
    }
    atomic_fetch_add(&transfers->refused_count, wanted);
}

void flows_tend(struct flows *flows, uint64_t now_ms)
{
    cut_laggards(flows, now_ms);
    LIST_EACH (link, &flows->all) {
        struct flow *flow = CONTAINER_OF(link, struct flow, link);
        if (flow->connection == NULL || flow->stage == STAGE_SENDING)
            continue;
        if (flow->is_away)
            reassure(flow, now_ms);
        else
            notice_hang_up(flow);
    }
}

static uint64_t record_count(gnutls_session_t session, bool received)
{
    uint64_t big_endian = 0;
    (void)gnutls_record_get_state(session, received, NULL, NULL, NULL, (uint8_t *)&big_endian);
    return be64toh(big_endian);
}

uint64_t flows_tls_progress(struct flows *flows)
{
    uint64_t count = 0;
    LIST_EACH (link, &flows->all) {
        struct MHD_Connection *connection = CONTAINER_OF(link, struct flow, link)->connection;
        gnutls_session_t session = connection != NULL ? head_tls_session(connection) : NULL;
        if (session != NULL)
            count += record_count(session, true) + record_count(session, false);
    }
    return count;
}

void flows_stop(struct flows *flows)
{
    flows->stopping = true;
    LIST_EACH (link, &flows->all) {
        struct flow *flow = CONTAINER_OF(link, struct flow, link);
        if (flow->connection == NULL)
            continue;
        porter_reset(flow->connection);
        if (flow->is_away)
            MHD_resume_connection(flow->connection);
    }
}
