/* Threads for work that blocks. One starts when all are busy; they are kept for reuse, and wait
 * with no timer. All calls are for the one thread that owns them, which also bounds the number of
 * jobs. */
#pragma once

#include <uv.h>

#include "common/array.h"
#include "common/error.h"
#include "common/list.h"

struct job {
    void (*run)(struct job *job); /* On a worker. */
    void (*done)(
        struct job *job); /* Then on the owner's. It may free the job, or submit it again. */
    struct list link;
};

struct workers_limits {
    size_t threads; /* Further jobs wait their turn. */
    size_t stack_bytes;
};

struct workers {
    struct workers_limits limits;
    int finished_fd;     /* An eventfd, readable when workers_collect() has something to do. */
    uv_poll_t loop_poll; /* On it, once they are attached to a loop. */
    bool is_attached;
    size_t outstanding_count;
    uint64_t submitted_count;
    ARRAY(pthread_t) threads;

    pthread_mutex_t lock; /* Over the rest. */
    pthread_cond_t job_queued;
    struct list queued;
    struct list finished;
    size_t unfinished_count; /* Queued or running. */
    bool stopping;
    bool shedding; /* Every thread but the first is to end. */
};

/* The caller calls workers_stop(), also after a failure. */
int workers_start(struct workers *workers, struct workers_limits limits, struct error *err);

/* Has the loop collect the jobs, and keeps it running while any is out. An owner with no loop
 * watches `finished_fd` itself. */
int workers_attach(struct workers *workers, uv_loop_t *loop, struct error *err);

/* The job must live until `done`, which always comes. */
void workers_submit(struct workers *workers, struct job *job);

/* Calls `done` for each job that has finished. */
void workers_collect(struct workers *workers);

/* Ends all the threads but one, unless a job is out. */
void workers_shed(struct workers *workers);

/* Once no job is out: ends the threads. An attached loop must run once more afterwards. */
void workers_stop(struct workers *workers);
