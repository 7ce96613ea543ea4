/* One volume: its replicas, its health and its space. These functions are for worker threads that
 * hold the volume. Each takes the store's lock, which nobody holds across a call to a disk. */
#pragma once

#include "datanode/drive/rest.h"
#include "datanode/interrupt.h"
#include "datanode/layout.h"

struct store;

struct volume {
    struct store *store;
    const char *path;
    struct layout layout;
    struct rest *rest;
    uint64_t closed_fingerprint; /* Of its layout. A different one at a wake calls for a scan. */
    bool may_pack;               /* Its label keeps away a Torpor that would overlook packs. */

    /* The rest is under the store's lock. */
    uint64_t id;                    /* 0 while it is unusable. */
    char fault[ERROR_MESSAGE_SIZE]; /* Why, if so. */
    bool fault_is_news;             /* It has failed since the last report of the volumes. */
    size_t holder_count;
    uint32_t io_error_count;
    uint64_t io_errors_since_ms;

    struct replica_index index;
    struct id_map claims;
    uint64_t next_serial;

    uint64_t used_bytes;      /* By replicas and drafts. */
    uint64_t disk_bytes;      /* As last measured. */
    uint64_t disk_free_bytes; /* Likewise, less what the disk had yet to count then. */
    uint64_t charged_bytes;   /* All that was ever charged, */
    uint64_t settled_bytes;   /* and how much of that the disk has been given. */
};

/* While anyone holds a volume its disk does not rest, and if it fails it is not opened again. The
 * store hands volumes out held; this takes a further hold on one. */
void volume_hold(struct volume *volume);
void volume_drop(struct volume *volume);

/* Replicas */

/* The sole right to change a block's replica on one volume. Its holder owns the memory. */
struct claim {
    uint64_t block_id;
    struct interrupt *interrupt; /* Makes the holder let go. NULL if it soon will anyway. */
    bool renaming;               /* The index may be behind the directory. */
    /* Of a client's write: how much is on every node from here to the end of its pipeline. */
    _Atomic uint64_t acknowledged_length;
};

/* Stops any writer of the block, and waits for it. If the replica here is newer than `stamp`, it
 * stops nobody, claims nothing and returns false. */
bool volume_claim(struct volume *volume, struct claim *claim, uint64_t stamp);
void volume_release(struct volume *volume, struct claim *claim);

/* Copies out the block's replica, if there is one. */
bool volume_find(struct volume *volume, uint64_t block_id, struct replica *replica);

/* Whether the index still has this very replica, once any renaming of it is over. */
bool volume_still_has(struct volume *volume, const struct replica *replica);

uint64_t volume_take_serial(struct volume *volume);

/* The next four are for the holder of the claim. */

/* Records the replica. It is reported if it is finished, or was until now. */
void volume_record(struct volume *volume, const struct replica *replica);

/* Renames a replica durably, and records it as `to`. After a failure it is as it was. */
int volume_move(struct volume *volume, struct claim *claim, const struct replica *from,
                const struct replica *to, struct error *err);

/* Forgets an unfinished replica, with no report. */
void volume_forget(struct volume *volume, uint64_t block_id);

/* Reports a replica lost. It goes into quarantine or, if `cause` is ERR_NOT_FOUND, is forgotten. */
void volume_condemn(struct volume *volume, struct claim *claim, const struct replica *replica,
                    const struct error *cause);

/* Health */

/* 0 once it has failed. */
uint64_t volume_current_id(struct volume *volume);

/* Takes the volume out of use and stops its writers. Nothing on it is changed from then on. */
void volume_fail(struct volume *volume, const char *reason);

/* Fails the volume if its label has gone. Returns whether it is usable. */
bool volume_check_label(struct volume *volume);

/* Passes on an error of the layout's, with the volume's path. The volume fails if its label has
 * gone, or if such errors keep coming. */
int volume_blame(struct volume *volume, struct error *err);

/* Likewise, for an error that goes no further than the log. */
void volume_log_error(struct volume *volume, struct error *err);

/* Space */

/* Asks the disk how much is free. Between calls the figure comes from memory. */
void volume_measure_space(struct volume *volume);

/* Takes room for more data, or fails with ERR_NO_SPACE. Settle it once the write has returned. */
int volume_charge(struct volume *volume, uint64_t bytes, struct error *err);
void volume_settle(struct volume *volume, uint64_t bytes);
void volume_refund(struct volume *volume, uint64_t bytes);

/* For these three the caller holds the lock. */
uint64_t volume_capacity_bytes(const struct volume *volume);
uint64_t volume_room_bytes(const struct volume *volume);
/* Whether its disk is so full that no write may come, and so nothing measure it again. */
bool volume_is_nearly_full(const struct volume *volume);

/* Deleting */

enum {
    VOLUME_DELETE_MAX_COUNT = 256
};

struct doomed_replica {
    uint64_t block_id;
    uint64_t stamp; /* A newer replica is kept. */
};

/* Removes a replica that is in no index, with no report. A failure is logged. */
void volume_remove(struct volume *volume, const struct replica *replica);

/* Removes the replicas durably and reports them deleted. One that cannot be removed is logged, and
 * stays. No block may be named twice, and only one thread at a time may delete. */
void volume_delete(struct volume *volume, const struct doomed_replica *doomed, size_t count);
