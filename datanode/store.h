/* All of a node's volumes, shared by the loop and the worker threads.
 *
 * A replica enters or leaves an index, and is noted as a change, under one lock. The functions
 * that take a view of the volumes take the changes so far with it. So whoever reports those
 * changes first reports a digest that counts exactly what has been reported. */
#pragma once

#include "datanode/config.h"
#include "datanode/drive/rests.h"
#include "datanode/fences.h"
#include "datanode/throttle.h"
#include "datanode/volume.h"

enum change_kind {
    CHANGE_STORED,
    CHANGE_DELETED,
    CHANGE_LOST,
};

struct change {
    enum change_kind kind;
    uint64_t volume_id;
    struct replica replica; /* Of a deleted one, only the block's id. */
    char *reason;           /* For a loss, and otherwise NULL. */
};

typedef ARRAY(struct change) change_list;

void change_list_free(change_list *changes);

struct store {
    const struct config *config;
    const char *cluster_id;
    struct volume *volumes;
    size_t volume_count;
    struct rests *rests;
    void (*changed)(void *owner);
    void *owner;
    struct throttle copying;
    struct throttle scrubbing;

    pthread_mutex_t lock;
    pthread_cond_t claim_changed;
    struct fences fences;
    change_list changes; /* Short: the owner takes them at once. */
};

/* Borrows `config` and `cluster_id`. `changed` is called on any thread, with the lock held, when
 * there are changes to take. The store starts closed. */
void store_init(struct store *store, const struct config *config, const char *cluster_id,
                void (*changed)(void *owner), void *owner);
void store_free(struct store *store);

/* Opening and closing. Both block, and nothing else may use the disks meanwhile. */

/* Checks every label, and scans the volumes that it does not know as they are. One that cannot be
 * used gets a fault. If none can, it fails with the first fault, but counts as open. */
int store_open(struct store *store, struct error *err);

/* Syncs the volumes and closes every descriptor on them. The indexes stay. */
void store_close(struct store *store);

/* For worker threads */

/* Opens again the faulty volumes that nobody holds, while the others serve. One thread at a time.
 */
void store_retry_faults(struct store *store);

/* Notices room that another program has freed, on the disks that are up. */
void store_measure_nearly_full(struct store *store);

/* Whoever gets a volume from the next four holds it, and drops it. Its label has just been seen.
 */

/* NULL if no usable volume has this id. */
struct volume *store_hold_volume(struct store *store, uint64_t volume_id);

/* The volume with the block's best replica, which is copied out, or NULL. */
struct volume *store_hold_best(struct store *store, uint64_t block_id, struct replica *best);

struct volume_ids {
    const uint64_t *items;
    size_t count;
};

/* Likewise, but one of the `preferred` comes first, if it has the block at all. */
struct volume *store_hold_granted(struct store *store, uint64_t block_id,
                                  struct volume_ids preferred);

/* The volume for a new replica: the one that has the block already, or one of the `preferred` that
 * has room, or else the one with most. */
int store_hold_for_write(struct store *store, uint64_t block_id, struct volume_ids preferred,
                         struct volume **volume, struct error *err);

/* Claims a block that must be new to this node, for a client. */
int store_claim_new(struct volume *volume, struct claim *claim, uint64_t stamp, struct error *err);

/* Fails if the block is being recovered under a later stamp. */
int store_check_fence(struct store *store, uint64_t block_id, uint64_t stamp, struct error *err);

struct opened_replica {
    uint64_t volume_id; /* Set, along with `replica`, also if its files failed to open. */
    struct replica replica;
    struct replica_files files;
    struct rest *rest; /* Kept up while the files are open. */
};

/* Opens a replica of the block: one with `stamp`, or else a newer one. With `salvage` that may be
 * one in quarantine, for remains.h to read. The caller closes it, also after a failure. */
int store_open_replica(struct store *store, uint64_t block_id, uint64_t stamp, bool salvage,
                       struct opened_replica *opened, struct error *err);
void store_close_replica(struct opened_replica *opened);

/* For these two the caller holds the lock. */

/* NULL if no usable volume has this id. */
struct volume *store_find_volume(struct store *store, uint64_t volume_id);

/* `reason` is copied. Nothing is said of a volume that has failed. */
void store_note_change(struct volume *volume, enum change_kind kind, const struct replica *replica,
                       const char *reason);

/* For the loop. These answer from memory, and the caller frees the lists. */

struct volume_status {
    uint64_t id; /* 0 if it is unusable. */
    const char *path;
    char fault[ERROR_MESSAGE_SIZE];
    uint64_t capacity_bytes;
    uint64_t room_bytes;
    uint64_t digest;
    uint64_t unfinished_count;
    struct rest_status rest;
};

struct store_troubles {
    bool faulty;
    bool unreported; /* It has failed since store_take_status(). */
    bool nearly_full;
};

/* Whether any volume is so. */
struct store_troubles store_troubles(struct store *store);

/* How much of the block a reader may count on finding on each node of its pipeline. */
int store_visible_length(struct store *store, uint64_t block_id, uint64_t stamp, uint64_t *length,
                         struct error *err);

/* An unknown volume is passed over: the next report shows the NameNode that it has failed. */
void store_set_rest(struct store *store, uint64_t volume_id, enum rest_mode mode, uint64_t idle_ms);

change_list store_take_changes(struct store *store);

/* Fills one status for each volume. */
change_list store_take_status(struct store *store, struct volume_status *statuses);

/* Appends the volume's replicas to `replicas`, if it is `usable`. */
change_list store_take_inventory(struct store *store, uint64_t volume_id, replica_list *replicas,
                                 bool *usable);
