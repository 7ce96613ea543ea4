#include "namenode/blocks/event_log.h"

#include "common/array.h"

/* Ids follow the clock, so that one which was shown and then lost in a crash is not given again. */
enum {
    IDS_PER_MS = 1000
};

/* In one allocation, with its texts behind it. */
static Stored__Event *copy_event(const Stored__Event *row)
{
    size_t cause_size = strlen(row->cause) + 1;
    size_t state_size = row->state != NULL ? strlen(row->state) + 1 : 0;
    Stored__Event *copy = must_calloc(1, sizeof *copy + cause_size + state_size);
    *copy = *row;
    copy->base.n_unknown_fields = 0; /* They belong to the record. */
    copy->cause = memcpy(copy + 1, row->cause, cause_size);
    if (row->state != NULL)
        copy->state = memcpy(copy->cause + cause_size, row->state, state_size);
    return copy;
}

/* `row` may be the event that it replaces. */
static void keep(struct event_log *events, const Stored__Event *row)
{
    if (events->ring == NULL)
        events->ring = must_calloc(EVENTS_KEPT, sizeof(Stored__Event *));
    Stored__Event *copy = copy_event(row);
    Stored__Event **place = &events->ring[copy->number % EVENTS_KEPT];
    free(*place);
    *place = copy;
    events->count = MAX(events->count, copy->number + 1);
    events->last_id = MAX(events->last_id, copy->id);
}

void event_log_free(struct event_log *events)
{
    for (size_t i = 0; events->ring != NULL && i < EVENTS_KEPT; i++)
        free(events->ring[i]);
    free(events->ring);
}

void event_log_apply(struct event_log *events, const Stored__Event *row)
{
    events->saved_count = MAX(events->saved_count, row->number + 1);
    keep(events, row);
}

void event_log_add(struct event_log *events, uint64_t now_ms, struct happening happening)
{
    Stored__Event row = STORED__EVENT__INIT;
    row.number = events->count;
    row.slot = (uint32_t)(row.number % EVENTS_KEPT);
    row.id = MAX(events->last_id + 1, now_ms * IDS_PER_MS);
    row.time_ms = now_ms;
    row.kind = happening.kind;
    row.has_node = happening.node != NULL;
    row.node = row.has_node ? *happening.node : 0;
    row.has_disk = happening.disk != NULL;
    row.disk = row.has_disk ? *happening.disk : 0;
    row.state = (char *)happening.state;
    row.cause = (char *)happening.cause;
    keep(events, &row);
}

void event_log_save(struct event_log *events, struct journal *journal)
{
    for (uint64_t number = MAX(events->saved_count, event_log_first(events));
         number < events->count; number++)
        journal_put(journal, &event_log_get(events, number)->base);
}

uint64_t event_log_first(const struct event_log *events)
{
    return events->count - MIN(events->count, EVENTS_KEPT);
}

uint64_t event_log_first_after(const struct event_log *events, uint64_t id)
{
    uint64_t number = events->count;
    for (; number > event_log_first(events); number--) {
        const Stored__Event *event = event_log_get(events, number - 1);
        if (event != NULL && event->id <= id)
            break;
    }
    return number;
}

uint64_t event_log_first_since(const struct event_log *events, uint64_t time_ms)
{
    uint64_t number = events->count;
    for (; number > event_log_first(events); number--) {
        const Stored__Event *event = event_log_get(events, number - 1);
        if (event != NULL && event->time_ms < time_ms)
            break;
    }
    return number;
}

const Stored__Event *event_log_get(const struct event_log *events, uint64_t number)
{
    const Stored__Event *event = events->ring != NULL ? events->ring[number % EVENTS_KEPT] : NULL;
    return event != NULL && event->number == number ? event : NULL;
}
