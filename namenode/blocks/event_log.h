/* The log of what happened to nodes and disks, and why. It keeps the newest EVENTS_KEPT.
 *
 * An event is in memory at once, and reaches the journal through event_log_save(). */
#pragma once

#include "namenode/journal.h"

enum {
    EVENTS_KEPT = 10000
};

/* A zeroed one is empty. Events are numbered from 0 with no gaps. */
struct event_log {
    Stored__Event **ring; /* It owns them. NULL until the first. */
    uint64_t count;       /* Of all that there have ever been. */
    uint64_t saved_count;
    uint64_t last_id;
};

/* What happened. The texts are copied. */
struct happening {
    Stored__Event__Kind kind;
    const uint32_t *node; /* These three are NULL where they do not apply. */
    const uint32_t *disk;
    const char *state;
    const char *cause;
};

void event_log_free(struct event_log *events);
void event_log_apply(struct event_log *events, const Stored__Event *row);

void event_log_add(struct event_log *events, uint64_t now_ms, struct happening happening);
void event_log_save(struct event_log *events, struct journal *journal);

/* The number of the oldest that may still be kept. */
uint64_t event_log_first(const struct event_log *events);

/* The number of the first whose id is higher; `count` if there is none. */
uint64_t event_log_first_after(const struct event_log *events, uint64_t id);

/* The number of the first in the last run of those that are dated `time_ms` or later. */
uint64_t event_log_first_since(const struct event_log *events, uint64_t time_ms);

/* NULL if it is not kept. It lasts until the log next changes. */
const Stored__Event *event_log_get(const struct event_log *events, uint64_t number);
