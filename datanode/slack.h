/* Gives back the threads and the memory that a burst of work has left, once the node is idle. It
 * has no timer of its own, and runs on the loop's thread. */
#pragma once

#include "common/workers.h"

struct slack {
    struct workers *workers;
    uint64_t seen_job_count;
    uint64_t due_ms; /* 0 while there is nothing to give back. */
};

/* For work that takes much memory and no worker. */
void slack_note_work(struct slack *slack, uint64_t now_ms);

/* Call it now and then while the node is awake. */
void slack_tick(struct slack *slack, uint64_t now_ms);

/* At once, as before a sleep. */
void slack_release(struct slack *slack);
