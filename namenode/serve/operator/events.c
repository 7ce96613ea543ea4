/* The event log, a page at a time. */
#include "common/clock.h"
#include "namenode/serve/operator/operator.h"

/* Then an empty page shows a follower that the NameNode is still there. */
#define WAIT_MAX_MS (10 * SECOND_MS)

enum {
    PAGE_MAX_EVENTS = 1000
};

Op__Event *operator_describe_event(struct call *call, const Stored__Event *event)
{
    const struct cluster *cluster = &call->state->cluster;
    Op__Event *report = call_new(call, &op__event__descriptor);
    report->id = event->id;
    report->time_ms = event->time_ms;
    report->kind = (Op__Event__Kind)event->kind;
    report->node = event->has_node ? cluster_datanode(cluster, event->node)->name : NULL;
    report->disk = event->has_disk ? cluster_volume(cluster, event->disk)->path : NULL;
    report->state = event->state;
    report->cause = event->cause;
    return report;
}

static uint64_t first_wanted(const struct cluster *cluster, const Op__EventsRequest *request,
                             uint32_t limit)
{
    const struct event_log *events = &cluster->events;
    if (request->has_after_id)
        return event_log_first_after(events, request->after_id);
    if (request->has_last_ms)
        return event_log_first_since(events,
                                     cluster->now_ms - MIN(request->last_ms, cluster->now_ms));
    return events->count - MIN(events->count, limit);
}

int operator_events(struct call *call, struct error *err)
{
    const Op__EventsRequest *request = call->request;
    const struct event_log *events = &call->state->cluster.events;
    uint32_t limit = request->has_limit ? MIN(request->limit, PAGE_MAX_EVENTS) : PAGE_MAX_EVENTS;
    uint64_t number = first_wanted(&call->state->cluster, request, limit);
    if (number == events->count && request->wait && call->waited_ms < WAIT_MAX_MS)
        return error_set(err, ERR_AGAIN, "nothing has happened yet");

    Op__EventsPage *page = call_reply(call, &op__events_page__descriptor);
    page->events = call_array(call, limit, sizeof *page->events);
    page->last_id = request->has_after_id ? request->after_id : events->last_id;
    for (; number < events->count && page->n_events < limit; number++) {
        const Stored__Event *event = event_log_get(events, number);
        if (event == NULL)
            continue;
        page->events[page->n_events++] = operator_describe_event(call, event);
        page->last_id = event->id;
    }
    page->has_more = number < events->count;
    return 0;
}
