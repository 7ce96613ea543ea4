/* Copies files several at a time. One thread finds them and submits each; workers copy them. A
 * failure is reported and the rest go on, unless it is one that they would all meet. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "client/cli/command.h"

enum {
    BATCH_MAX_WORKERS = 64,
    BATCH_QUEUE_SIZE = 64,
    COPY_BUFFER_BYTES = 1024 * 1024,
};

struct copy_job {
    char *source;
    char *target;
    bool in_tree; /* Found by walking a directory, rather than named by the user. */
};

struct batch;

/* Runs on a worker, with COPY_BUFFER_BYTES of its own. Reports a failure, and returns false. */
typedef bool copy_function(struct batch *batch, const struct copy_job *job, void *buffer);

struct batch {
    const struct invocation *invocation;
    copy_function *copy;
    atomic_bool failed;
    atomic_bool given_up;

    pthread_t workers[BATCH_MAX_WORKERS];
    size_t worker_count;
    pthread_mutex_t lock; /* Guards the rest. */
    pthread_cond_t has_job;
    pthread_cond_t has_room;
    struct copy_job queue[BATCH_QUEUE_SIZE];
    size_t jobs_added;
    size_t jobs_taken;
    bool is_complete;
};

/* How many workers --jobs asks for. */
size_t batch_worker_limit(const struct invocation *invocation);

/* Also starts the progress line and the watch for signals, so a process has one batch. */
void batch_start(struct batch *batch, const struct invocation *invocation, copy_function *copy);

/* Copies the strings, and waits while the queue is full. */
void batch_submit(struct batch *batch, const char *source, const char *target, bool in_tree);

/* Gives `add` each operand but the last, with its place in or at that last one. */
void batch_add_operands(struct batch *batch, bool into_directory,
                        void (*add)(struct batch *batch, const char *source, const char *target));

/* Waits for the workers, ends the progress line, and returns whether nothing failed. */
bool batch_drain(struct batch *batch);

/* Likewise, and prints totals under --json. */
bool batch_finish(struct batch *batch);

/* Any thread may call the rest. Those that record a failure return false. */

/* Whether there is no point in submitting more. */
bool batch_has_given_up(struct batch *batch);

/* Returns true for the first failure of those that end the batch: one line about them is enough. */
bool batch_give_up(struct batch *batch);

/* Records a failure that has been reported. */
bool batch_fail(struct batch *batch);

/* Report and record a failure, as report_remote_or() and report_local() do. */
bool batch_fail_remote(struct batch *batch, int code, int special_code, const char *fix);
bool batch_fail_local(struct batch *batch, const char *action, const char *path, int errnum);
