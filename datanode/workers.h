/* Threads for work that blocks. They start as needed, are kept for reuse, and wait with no timer.
 * Every job gets a thread at once, since a transfer may wait on another node that waits on us. So
 * whoever submits jobs bounds their number. All calls are for the loop's thread. */
#pragma once

#include <uv.h>

#include "common/array.h"
#include "common/error.h"
#include "common/list.h"

struct job {
    void (*run)(struct job *job);  /* On a worker. */
    void (*done)(struct job *job); /* Then on the loop. It may free the job, or submit it again. */
    struct list link;
};

struct workers {
    uv_async_t finished_signal; /* Keeps the loop running only while jobs are out. */
    size_t outstanding_count;
    uint64_t submitted_count;
    ARRAY(pthread_t) threads;

    pthread_mutex_t lock;
    pthread_cond_t job_queued;
    struct list queued;
    struct list finished;
    size_t unfinished_count; /* Queued or running. */
    bool stopping;
    bool shedding; /* Every thread but the first is to end. */
};

/* The caller calls workers_stop(), also after a failure. */
int workers_start(struct workers *workers, uv_loop_t *loop, struct error *err);

/* The job must live until `done`, which always comes. */
void workers_submit(struct workers *workers, struct job *job);

/* Ends all the threads but one, unless a job is out. */
void workers_shed(struct workers *workers);

/* Once no job is out: ends the threads. The loop must run once more afterwards. */
void workers_stop(struct workers *workers);
