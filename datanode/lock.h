/* Mutexes and conditions. Their calls fail only through a bug, which ends the process. */
#pragma once

#include <pthread.h>
#include <stdlib.h>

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
