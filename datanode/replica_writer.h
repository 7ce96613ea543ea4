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
    bool is_transfer;
    uint64_t synced_length;
    uint64_t writeback_offset; /* The disk has been asked to take everything before it. */
    struct buffer sums;
};

/* Each way to begin takes a hold of its own on the volume. Whoever needs the block meanwhile raises
 * `interrupt`. */

/* Begins a client's new replica. */
int replica_writer_create(struct replica_writer *writer, struct volume *volume, uint64_t block_id,
                          uint64_t stamp, struct interrupt *interrupt, struct error *err);

struct reopening {
    uint64_t block_id;
    uint64_t min_stamp;
    uint64_t new_stamp;
    uint64_t min_length;
    uint64_t max_length;
    bool cut;     /* An unfinished replica that is longer is cut, rather than refused. */
    bool appends; /* A finished one becomes unfinished. */
};

/* Takes a replica over from any earlier writer, and restamps it durably. Unless it is for an
 * append, a finished one stays finished: its bytes may be written again, but none added. */
int replica_writer_reopen(struct replica_writer *writer, struct volume *volume,
                          const struct reopening *wanted, struct interrupt *interrupt,
                          struct error *err);

/* Begins a copy. It is unseen until it is finished, and then replaces an older replica. */
void replica_writer_create_draft(struct replica_writer *writer, struct volume *volume,
                                 uint64_t block_id, uint64_t stamp);

/* Likewise for a node that joins a pipeline. Finishing it leaves an unfinished replica, unreported.
 * A part of one would pass for all that the writer wrote, if the block were recovered. */
void replica_writer_create_transfer(struct replica_writer *writer, struct volume *volume,
                                    uint64_t block_id, uint64_t stamp);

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

/* For the ways to begin */

void replica_writer_init(struct replica_writer *writer, struct volume *volume, uint64_t block_id,
                         struct interrupt *interrupt);

/* Stops any other writer, unless the replica is newer than `stamp` or, if we are `fenced`, a block
 * recovery is. */
int replica_writer_claim(struct replica_writer *writer, uint64_t stamp, bool fenced,
                         struct error *err);

/* Gives up the files, the claim and the hold, and leaves the replica as it is. */
void replica_writer_release(struct replica_writer *writer);

/* Where it lies: replica_place.c */

/* Whether its next `size` bytes are to go into a pack. */
bool replica_writer_would_pack(const struct replica_writer *writer, size_t size);

/* Gives it a place on the disk, if it has none yet. */
int replica_writer_place(struct replica_writer *writer, struct error *err);

/* Gives a draft or an unfinished replica files of its own, open to write, if it has none. */
int replica_writer_own_files(struct replica_writer *writer, struct error *err);
