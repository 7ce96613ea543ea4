/* Keeps a client's open files alive while their writers are idle or waiting: a thread that renews
 * the lease and tends each file at intervals. It starts with the first file, and sends nothing and
 * never wakes while none is open. */
#pragma once

#include "client/lib/rpc.h"
#include "common/list.h"

struct kept_file {
    struct list link; /* First, so that a link is its file. */
    /* Runs on the keeper's thread, and must not wait for the file's writer. */
    void (*tend)(void *context);
    void *context;
};

struct keeper {
    struct rpc *rpc;    /* Borrowed. */
    const char *holder; /* Of the lease. Borrowed. */
    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct list files;
    pthread_t thread;
    bool started;
    bool stopping;
};

void keeper_init(struct keeper *keeper, struct rpc *rpc, const char *holder);

/* Borrows `file` until it is removed. */
int keeper_add(struct keeper *keeper, struct kept_file *file, struct error *err);

/* Once this returns, the file is not being tended and never will be. */
void keeper_remove(struct keeper *keeper, struct kept_file *file);

void keeper_free(struct keeper *keeper);
