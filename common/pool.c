#include "common/pool.h"

#include <stdio.h>

#include "common/clock.h"

enum {
    /* Past this a firewall may have dropped the connection, or its host gone to sleep, unseen. */
    IDLE_LIMIT_MS = 10 * 1000,
    IDLE_BUFFER_MAX_BYTES = 64 * 1024,
};

static struct socket remove_at(struct pool *pool, size_t index)
{
    struct socket socket = pool->idle[index].socket;
    pool->count--;
    memmove(&pool->idle[index], &pool->idle[index + 1], (pool->count - index) * sizeof *pool->idle);
    return socket;
}

static void close_oldest(struct pool *pool)
{
    struct socket socket = remove_at(pool, 0);
    socket_close(&socket);
}

static bool take_newest(struct pool *pool, const char *key, struct socket *socket)
{
    pthread_mutex_lock(&pool->lock);
    uint64_t now_ms = clock_steady_ms();
    while (pool->count > 0 && now_ms - pool->idle[0].idle_since_ms > IDLE_LIMIT_MS)
        close_oldest(pool);

    size_t after = pool->count;
    while (after > 0 && strcmp(pool->idle[after - 1].key.text, key) != 0)
        after--;
    if (after > 0)
        *socket = remove_at(pool, after - 1);
    pthread_mutex_unlock(&pool->lock);
    return after > 0;
}

bool pool_take(struct pool *pool, const char *key, struct socket *socket)
{
    while (take_newest(pool, key, socket)) {
        if (!socket_has_input(socket))
            return true;
        socket_close(socket);
    }
    return false;
}

void pool_give(struct pool *pool, const char *key, struct socket *socket)
{
    if (socket->input.capacity > IDLE_BUFFER_MAX_BYTES) {
        buffer_free(&socket->input);
        socket->input_start = 0;
    }

    pthread_mutex_lock(&pool->lock);
    if (pool->count == POOL_CAPACITY)
        close_oldest(pool);
    struct pooled_socket *entry = &pool->idle[pool->count++];
    entry->socket = *socket;
    entry->idle_since_ms = clock_steady_ms();
    snprintf(entry->key.text, sizeof entry->key.text, "%s", key);
    pthread_mutex_unlock(&pool->lock);
    *socket = SOCKET_CLOSED;
}

void pool_clear(struct pool *pool)
{
    pthread_mutex_lock(&pool->lock);
    while (pool->count > 0)
        close_oldest(pool);
    pthread_mutex_unlock(&pool->lock);
}

void pool_free(struct pool *pool)
{
    pool_clear(pool);
    pthread_mutex_destroy(&pool->lock);
}
