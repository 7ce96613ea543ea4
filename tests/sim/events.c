#include "tests/sim/sim.h"

static bool is_before(const struct event *a, const struct event *b)
{
    return a->at_ms != b->at_ms ? a->at_ms < b->at_ms : a->order < b->order;
}

void events_add(struct sim *sim, uint64_t delay_ms, event_handler *handler, void *subject)
{
    struct events *events = &sim->events;
    struct event event = {sim->now_ms + delay_ms, events->added_count++, handler, subject};
    ARRAY_PUSH(&events->heap, event);

    struct event *heap = events->heap.items;
    size_t at = events->heap.count - 1;
    for (; at > 0 && is_before(&event, &heap[(at - 1) / 2]); at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = event;
}

void events_cancel(struct sim *sim, const void *subject)
{
    ARRAY_EACH (event, &sim->events.heap) {
        if (event->subject == subject)
            event->handler = NULL;
    }
}

static struct event take_first(struct events *events)
{
    struct event *heap = events->heap.items;
    struct event first = heap[0];
    size_t count = --events->heap.count;
    size_t at = 0;
    for (size_t child = 1; child < count; child = 2 * at + 1) {
        if (child + 1 < count && is_before(&heap[child + 1], &heap[child]))
            child++;
        if (!is_before(&heap[child], &heap[count]))
            break;
        heap[at] = heap[child];
        at = child;
    }
    heap[at] = heap[count];
    return first;
}

void events_run_next(struct sim *sim)
{
    struct event event = take_first(&sim->events);
    sim->now_ms = event.at_ms;
    if (sim->edge.running)
        edge_set_time(sim);
    if (event.handler != NULL)
        event.handler(sim, event.subject);
}
