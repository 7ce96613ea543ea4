/* The virtual clock: it jumps from each event to the next. */
#pragma once

#include <stdint.h>

#include "common/array.h"

struct sim;

typedef void event_handler(struct sim *sim, void *subject);

struct event {
    uint64_t at_ms;
    uint64_t order;         /* Events of one instant run in the order in which they were added. */
    event_handler *handler; /* NULL once it is cancelled. */
    void *subject;
};

struct events {
    ARRAY(struct event) heap;
    uint64_t added_count;
};

void events_add(struct sim *sim, uint64_t delay_ms, event_handler *handler, void *subject);

/* Cancels all that have this subject. */
void events_cancel(struct sim *sim, const void *subject);

/* There must be one. */
void events_run_next(struct sim *sim);
