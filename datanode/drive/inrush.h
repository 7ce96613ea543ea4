/* Limits how many of a node's drives spin up at once, which is when they draw most. Safe from any
 * thread. A turn lapses by itself, so that a drive that hangs cannot keep the others down. */
#pragma once

#include <stdbool.h>

#include "common/lock.h"

enum {
    INRUSH_MAX_TURNS = 128
};

struct inrush {
    size_t turn_count;
    uint64_t turn_ms;

    pthread_mutex_t lock;
    pthread_cond_t turn_ended;
    uint64_t ends_ms[INRUSH_MAX_TURNS];
    bool cancelled;
};

struct inrush_turn {
    size_t index;
    uint64_t ends_ms;
};

void inrush_init(struct inrush *inrush, size_t turn_count, uint64_t turn_ms);

/* Blocks until a turn is free. Returns false, with no turn, once it is cancelled. */
bool inrush_begin(struct inrush *inrush, struct inrush_turn *turn);
void inrush_end(struct inrush *inrush, struct inrush_turn turn);

void inrush_cancel(struct inrush *inrush);
