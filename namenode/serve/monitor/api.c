/* /api/v1: four of the operator's calls. Parameters and replies have the protocol's names. */
#include "common/array.h"
#include "common/json.h"
#include "common/text.h"
#include "namenode/serve/monitor/monitor.h"
#include "namenode/serve/monitor/viewer.h"
#include "proto/operator_energy.pb-c.h"

struct view {
    const char *path;
    /* After NULL, the exchange has its response. */
    const ProtobufCMessage *(*fetch)(struct http_exchange *exchange);
};

/* After false, the exchange has its response. */
static bool take_count(struct http_exchange *exchange, const char *name,
                       protobuf_c_boolean *is_given, uint64_t *count)
{
    const char *text = url_find(&exchange->request.url, name);
    *is_given = text != NULL;
    struct error err;
    if (text == NULL || units_parse_count(text, count, &err) == 0)
        return true;
    error_prefix(&err, "%s", name);
    http_respond_text(exchange, HTTP_BAD_REQUEST, err.message);
    return false;
}

static const ProtobufCMessage *fetch_status(struct http_exchange *exchange)
{
    Op__Empty request = OP__EMPTY__INIT;
    return viewer_call(exchange, "status", &request.base, &op__status__descriptor);
}

static const ProtobufCMessage *fetch_energy(struct http_exchange *exchange)
{
    Op__EnergyRequest request = OP__ENERGY_REQUEST__INIT;
    if (!take_count(exchange, "from_ms", &request.has_from_ms, &request.from_ms) ||
        !take_count(exchange, "to_ms", &request.has_to_ms, &request.to_ms) ||
        !take_count(exchange, "last_ms", &request.has_last_ms, &request.last_ms) ||
        !take_count(exchange, "step_ms", &request.has_step_ms, &request.step_ms))
        return NULL;
    return viewer_call(exchange, "energyReport", &request.base, &op__energy_report__descriptor);
}

/* `wait` is not offered, since a held call would keep a thread. */
static const ProtobufCMessage *fetch_events(struct http_exchange *exchange)
{
    Op__EventsRequest request = OP__EVENTS_REQUEST__INIT;
    uint64_t limit = 0;
    if (!take_count(exchange, "after_id", &request.has_after_id, &request.after_id) ||
        !take_count(exchange, "last_ms", &request.has_last_ms, &request.last_ms) ||
        !take_count(exchange, "limit", &request.has_limit, &limit))
        return NULL;
    request.limit = (uint32_t)MIN(limit, UINT32_MAX);
    return viewer_call(exchange, "events", &request.base, &op__events_page__descriptor);
}

static const ProtobufCMessage *fetch_why(struct http_exchange *exchange)
{
    Op__NodeRequest request = OP__NODE_REQUEST__INIT;
    request.name = (char *)url_find(&exchange->request.url, "name");
    if (request.name == NULL || !text_is_label(request.name)) {
        http_respond_text(exchange, HTTP_BAD_REQUEST, "name: give a node's name");
        return NULL;
    }
    return viewer_call(exchange, "whyAwake", &request.base, &op__why__descriptor);
}

static const struct view views[] = {
    {"/status", fetch_status},
    {"/energy", fetch_energy},
    {"/events", fetch_events},
    {"/why", fetch_why},
};

static void respond_with(struct http_exchange *exchange, const ProtobufCMessage *reply)
{
    char *text = json_to_text(json_from_message(reply), JSON_COMPACT);
    buffer_append_text(&exchange->response.body, text);
    buffer_append_text(&exchange->response.body, "\n");
    free(text);
    http_respond(exchange, HTTP_OK, "application/json");
}

void monitor_serve_api(struct http_exchange *exchange, const char *rest)
{
    for (const struct view *view = views; view < views + COUNT_OF(views); view++) {
        if (strcmp(view->path, rest) != 0)
            continue;
        const ProtobufCMessage *reply = viewer_only_reads(exchange) ? view->fetch(exchange) : NULL;
        if (reply != NULL)
            respond_with(exchange, reply);
        return;
    }
    http_respond_no_page(exchange);
}
