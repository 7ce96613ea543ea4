/* One volume: its replicas and its space. These functions are for worker threads, while the store
 * is open. Each takes the store's lock, which nobody holds across a call to a disk. */
#pragma once

#include "datanode/interrupt.h"
#include "datanode/layout.h"

struct store;

struct volume {
    struct store *store;
    const char *path;
    struct layout layout;

    /* The rest is under the store's lock. */
    uint64_t id;                    /* 0 while it is unusable. */
    char fault[ERROR_MESSAGE_SIZE]; /* Why, if so. */
    struct replica_index index;
    struct id_map claims;
    uint64_t next_serial;
    uint64_t used_bytes;      /* By replicas and drafts. */
    uint64_t disk_bytes;      /* As last measured. */
    uint64_t disk_free_bytes; /* Likewise, less what has been charged since. */
};

/* The sole right to change a block's replica on one volume. Its holder owns the memory. */
struct claim {
    uint64_t block_id;
    struct interrupt *interrupt; /* Makes the holder let go. NULL if it soon will anyway. */
};

/* Stops any writer of the block, and waits for it. If the replica here is newer than `stamp`, it
 * stops nobody, claims nothing and returns false. */
bool volume_claim(struct volume *volume, struct claim *claim, uint64_t stamp);
void volume_release(struct volume *volume, struct claim *claim);

/* Copies out the block's replica, if there is one. */
bool volume_find(struct volume *volume, uint64_t block_id, struct replica *replica);

uint64_t volume_take_serial(struct volume *volume);

/* For the holder of the claim: records the replica and, if it is finished, reports it stored. */
void volume_record(struct volume *volume, const struct replica *replica);

/* For the holder of the claim: forgets an unfinished replica, with no report. */
void volume_forget(struct volume *volume, uint64_t block_id);

/* Space */

/* Asks the disk how much is free. Between calls the figure comes from memory. */
void volume_measure_space(struct volume *volume);

/* Takes room for more data, or fails with ERR_NO_SPACE. */
int volume_charge(struct volume *volume, uint64_t bytes, struct error *err);
void volume_refund(struct volume *volume, uint64_t bytes);

/* For these two the caller holds the lock. */
uint64_t volume_capacity_bytes(const struct volume *volume);
uint64_t volume_room_bytes(const struct volume *volume);

/* Deleting */

enum {
    VOLUME_DELETE_MAX_COUNT = 256
};

struct doomed_replica {
    uint64_t block_id;
    uint64_t stamp; /* A newer replica is kept. */
};

/* Removes the replicas durably and reports them deleted. One that cannot be removed is logged, and
 * stays. Only one thread at a time may delete. */
void volume_delete(struct volume *volume, const struct doomed_replica *doomed, size_t count);
