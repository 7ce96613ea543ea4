/* Mutexes and conditions, for the daemons. Their calls fail only through a bug, which ends the
 * process. */
#pragma once

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>

#include "common/clock.h"

static inline void must_succeed(int status)
{
    if (status != 0)
        abort();
}

static inline void lock_acquire(pthread_mutex_t *lock)
{
    must_succeed(pthread_mutex_lock(lock));
}

static inline void lock_release(pthread_mutex_t *lock)
{
    must_succeed(pthread_mutex_unlock(lock));
}

static inline void lock_wait(pthread_mutex_t *lock, pthread_cond_t *condition)
{
    must_succeed(pthread_cond_wait(condition, lock));
}

/* Likewise, but no later than `until_ms` by clock_steady_ms(). UINT64_MAX sets no timer. */
static inline void lock_wait_until(pthread_mutex_t *lock, pthread_cond_t *condition,
                                   uint64_t until_ms)
{
    if (until_ms == UINT64_MAX) {
        lock_wait(lock, condition);
        return;
    }
    struct timespec deadline = {(time_t)(until_ms / SECOND_MS),
                                (long)(until_ms % SECOND_MS) * 1000 * 1000};
    int status = pthread_cond_clockwait(condition, lock, CLOCK_MONOTONIC, &deadline);
    must_succeed(status == ETIMEDOUT ? 0 : status);
}
