/* Shares the loop between clients and the DataNodes, which may all connect or report at once. No
 * I/O: the owner supplies the clock and does the work.
 *
 * In each turn of the loop, handshakes and reports get a slice of time, and the rest wait in the
 * order that they came. Only so many handshakes are under way at once, since each holds memory. */
#pragma once

#include <stdint.h>

#include "common/list.h"

#define TURNSTILE_SLICE_NS UINT64_C(1000000)
/* After this a handshake that has not ended gives up its place, though it may still end. */
#define TURNSTILE_PLACE_NS UINT64_C(1000000000)

enum {
    TURNSTILE_PLACES = 128
};

/* A connection embeds one. */
struct ticket {
    struct list queued;
    struct list placed;
    uint64_t placed_ns;
};

struct turnstile {
    uint64_t (*clock_ns)(void);
    /* Works through the ticket's input. Returns whether that has left a handshake under way with a
     * peer that has the key. A stranger's gets no place, so that it can keep nobody waiting. */
    bool (*serve)(struct ticket *ticket);

    struct list newcomers; /* Those whose input would begin a handshake. */
    struct list regulars;
    struct list places; /* The oldest is first. */
    uint32_t place_count;
    uint64_t spent_ns;     /* In this turn. */
    uint64_t cut_short_ns; /* When the last turn ran out of time; or 0 if it did not. */
};

/* Neither may move afterwards. */
void turnstile_init(struct turnstile *turnstile, uint64_t (*clock_ns)(void),
                    bool (*serve)(struct ticket *ticket));
void ticket_init(struct ticket *ticket);

/* The ticket has input. It is served at once if that is in order. */
void turnstile_enter(struct turnstile *turnstile, struct ticket *ticket, bool is_newcomer);

/* Call it before the ticket is freed, and not from `serve`. */
void turnstile_leave(struct turnstile *turnstile, struct ticket *ticket);

/* Call it once in each turn. Returns whether some wait for nothing but the next. */
bool turnstile_turn(struct turnstile *turnstile);
