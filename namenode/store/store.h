/* The NameNode's rows in RocksDB. Every function blocks, and only one thread at a time may use a
 * store, but for one more in store_export(). docs/namenode-format.md describes what is on disk. */
#pragma once

#include "common/cluster_key.h"
#include "namenode/journal.h"

enum {
    STORE_FORMAT_VERSION = 1
};

struct store;

struct store_header {
    char cluster_id[CLUSTER_ID_SIZE];
    uint64_t transaction;
};

/* Whether `directory` holds a store, whole or not. */
bool store_exists(const char *directory);

/* Makes a store from the rows that `fill` writes with store_write(). It appears whole or not at
 * all. */
int store_create(const char *directory, const struct store_header *header,
                 int (*fill)(void *context, struct store *store, struct error *err), void *context,
                 struct error *err);

/* On a full disk it opens for reading, and each write tries again. */
int store_open(const char *directory, struct store **store, struct store_header *header,
               struct error *err);
void store_close(struct store *store);

/* On its disk; UINT64_MAX if that is unknown. Any thread may ask, and the kernel answers from
 * memory. */
uint64_t store_free_bytes(const struct store *store);

/* Gives ERR_CORRUPT, and tells the operator what to do. `how` may be the message in `err`. */
int store_report_damage(const struct store *store, const char *how, struct error *err);

/* Gives every row to `take` as the store stood at one instant, which `header` describes before the
 * first. Writes may go on meanwhile. */
int store_export(struct store *store, struct store_header *header,
                 int (*take)(void *context, struct journal_entry row, struct error *err),
                 void *context, struct error *err);

/* Writes the journal's batch atomically and syncs it. After a failure the batch may or may not be
 * there, and the next write must start with it again. */
int store_write(struct store *store, struct slice batch, uint64_t transaction, struct error *err);
