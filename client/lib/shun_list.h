/* DataNodes that failed lately. Each is forgiven after a minute, or when newer ones crowd it out.
 * Safe to use from several threads. */
#pragma once

#include <pthread.h>
#include <stdbool.h>

#include "common/arena.h"
#include "proto/hdfs_types.pb-c.h"

enum {
    SHUN_LIST_CAPACITY = 16
};

struct shunned_node {
    struct arena arena; /* Holds `node`. */
    const Hdfs__NodeInfo *node;
    uint64_t until_ms; /* 0 in a free entry. */
};

/* Start one as `{.lock = PTHREAD_MUTEX_INITIALIZER}`. */
struct shun_list {
    pthread_mutex_t lock;
    struct shunned_node entries[SHUN_LIST_CAPACITY];
};

/* A copy of the list at one time. */
struct shunned_nodes {
    Hdfs__NodeInfo *nodes[SHUN_LIST_CAPACITY];
    size_t count;
};

/* Shunning only saves time, so these two leave out a node for which there is no memory. */
void shun_list_add(struct shun_list *list, const Hdfs__NodeInfo *node);
struct shunned_nodes shun_list_copy(struct shun_list *list, struct arena *arena);

bool shun_list_has(struct shun_list *list, const Hdfs__NodeInfo *node);

/* Returns whether there was any node to forgive. */
bool shun_list_clear(struct shun_list *list);

void shun_list_free(struct shun_list *list);
