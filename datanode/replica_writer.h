/* Writes one replica, on a worker thread.
 *
 * The ways to begin differ only in how they come by a claim, open files and the replica so far;
 * from there on every writer is the same. After a failure to begin there is nothing to close.
 * After any later failure, closing is all that is left. */
#pragma once

#include "datanode/store.h"

/* It must not move once begun. */
struct replica_writer {
    struct volume *volume;
    struct replica replica;
    struct replica_files files;
    struct claim claim;
    bool claimed;
    bool entry_is_durable;
    uint64_t writeback_offset; /* The disk has been asked to take everything before it. */
    struct buffer sums;
};

/* Begins a client's new replica. Whoever needs the block meanwhile raises `interrupt`. */
int replica_writer_create(struct replica_writer *writer, struct store *store, uint64_t block_id,
                          uint64_t stamp, struct volume_ids preferred, struct interrupt *interrupt,
                          struct error *err);

/* Begins a copy. It is unseen until it is finished, and then replaces an older replica. */
int replica_writer_create_draft(struct replica_writer *writer, struct volume *volume,
                                uint64_t block_id, uint64_t stamp, struct error *err);

/* Adds whatever part of `data` lies past the replica's end; a gap is ERR_INVALID. `sums` are the
 * data's verified checksums if they are of the stored kind, and otherwise NULL. */
int replica_writer_write(struct replica_writer *writer, uint64_t offset, struct slice data,
                         const uint8_t *sums, struct error *err);

/* Makes all that was written durable. */
int replica_writer_sync(struct replica_writer *writer, struct error *err);

/* Syncs the replica, marks it finished and reports it stored. */
int replica_writer_finish(struct replica_writer *writer, struct error *err);

/* An unfinished replica is synced and kept. A draft is removed. */
void replica_writer_close(struct replica_writer *writer);

/* Closes and removes a new replica whose writer never heard that it was created. */
void replica_writer_discard(struct replica_writer *writer);
