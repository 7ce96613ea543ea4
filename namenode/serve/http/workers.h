/* Threads for work that blocks. One is started only when all are busy. */
#pragma once

#include <pthread.h>

#include "common/array.h"
#include "common/error.h"
#include "common/list.h"

/* Whoever has work embeds one of these. */
struct work {
    struct list link;
    void (*run)(struct work *work);
};

struct workers {
    int done_fd; /* An eventfd, readable when work has been done. */
    size_t threads_max;
    ARRAY(pthread_t) threads;

    pthread_mutex_t lock; /* Over the rest. */
    pthread_cond_t wanted;
    struct list waiting;
    struct list done;
    size_t unfinished_count;
    bool stopping;
};

int workers_init(struct workers *workers, size_t threads_max, struct error *err);

/* Waits for the threads. No work may be left. */
void workers_free(struct workers *workers);

/* For one thread only. Work waits its turn while `threads_max` are busy. */
void workers_submit(struct workers *workers, struct work *work);

/* NULL when no more is done. */
struct work *workers_take_done(struct workers *workers);
