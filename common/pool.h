/* Idle connections, kept for reuse. Safe to use from several threads. */
#pragma once

#include <pthread.h>

#include "common/socket.h"

enum {
    POOL_CAPACITY = 64
};

struct pooled_socket {
    struct socket socket;
    struct address_text key;
    uint64_t idle_since_ms;
};

/* Start one as `{.lock = PTHREAD_MUTEX_INITIALIZER}`. */
struct pool {
    pthread_mutex_t lock;
    struct pooled_socket idle[POOL_CAPACITY]; /* Oldest first. */
    size_t count;
};

/* Hands over a connection that was given under `key` and still looks open, if there is one. The
 * peer may yet have closed it. */
bool pool_take(struct pool *pool, const char *key, struct socket *socket);

/* Takes over a connection with no exchange under way, and leaves `socket` closed. */
void pool_give(struct pool *pool, const char *key, struct socket *socket);

/* Closes them all. It stays usable. */
void pool_clear(struct pool *pool);

void pool_free(struct pool *pool);
