/* The NameNode's store and its group commit, as in serve/commit.c. A batch syncs late or fails, and
 * one that was being written at a crash is there afterwards, whole, or is not. */
#pragma once

#include "common/array.h"
#include "common/list.h"
#include "namenode/journal.h"

struct sim;

struct row {
    uint8_t key[JOURNAL_KEY_SIZE];
    struct buffer value;
};

/* What is on the NameNode's disk. */
struct image {
    ARRAY(struct row) rows; /* In order of key. */
    uint64_t transaction;
};

enum wait_outcome {
    WAIT_SYNCED,
    WAIT_STORE_FAILED,
    WAIT_CRASHED,
};

/* Something that must not leave the NameNode before the journal is synced. */
struct waiter {
    struct list link;
    uint64_t transaction;
    bool patient; /* It goes on waiting while the store fails. */
    void (*release)(struct sim *sim, struct waiter *waiter, enum wait_outcome outcome);
};

struct storage {
    struct image image;
    uint64_t broken_until_ms;
    struct buffer batch;
    uint64_t batch_transaction;
    bool writing;
    uint64_t retry_ms;
    struct list waiters;
};

void storage_format(struct sim *sim);
void storage_free(struct storage *storage);

/* Applies every row to the NameNode's new state. */
void storage_load(struct sim *sim);

void storage_wait(struct sim *sim, struct waiter *waiter);

/* Begins to write what is queued, if it may. */
void storage_commit(struct sim *sim);

void storage_crash(struct sim *sim);

void image_write(struct image *image, struct slice batch, uint64_t transaction);
struct image image_copy(const struct image *image);
void image_free(struct image *image);
