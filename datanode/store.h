/* All of a node's volumes, shared by the loop and the worker threads.
 *
 * A replica enters or leaves an index, and is noted as a change, under one lock. The functions
 * that take a view of the volumes take the changes so far with it. So whoever reports those
 * changes first reports a digest that counts exactly what has been reported. */
#pragma once

#include "datanode/config.h"
#include "datanode/volume.h"

enum change_kind {
    CHANGE_STORED,
    CHANGE_DELETED,
};

struct change {
    enum change_kind kind;
    uint64_t volume_id;
    struct replica replica; /* Of a deleted one, only the block's id. */
};

typedef ARRAY(struct change) change_list;

struct store {
    const struct config *config;
    const char *cluster_id;
    struct volume *volumes;
    size_t volume_count;
    void (*changed)(void *owner);
    void *owner;

    pthread_mutex_t lock;
    pthread_cond_t claim_released;
    change_list changes; /* Short: each takes a sync to make, and the owner takes them at once. */
};

/* Borrows `config` and `cluster_id`. `changed` is called on any thread, with the lock held, when
 * there are changes to take. The store starts closed. */
void store_init(struct store *store, const struct config *config, const char *cluster_id,
                void (*changed)(void *owner), void *owner);
void store_free(struct store *store);

/* Opening and closing. Both block, and nothing else may use the disks meanwhile. */

/* Checks every label, and scans the volumes that it does not know from before. One that cannot be
 * used gets a fault. If none can, it fails with the first fault, but counts as open. */
int store_open(struct store *store, struct error *err);

/* Syncs the volumes and closes every descriptor on them. The indexes stay. */
void store_close(struct store *store);

/* For worker threads */

/* NULL if no usable volume has this id. */
struct volume *store_volume(struct store *store, uint64_t volume_id);

/* Opens the best replica of a block, if its stamp is at least `stamp`. The caller closes `files`
 * after a success. */
int store_open_replica(struct store *store, uint64_t block_id, uint64_t stamp,
                       struct replica *replica, struct replica_files *files, struct error *err);

struct volume_ids {
    const uint64_t *items;
    size_t count;
};

/* Claims a block that is new to this node: on one of the `preferred` volumes if that has room,
 * and otherwise on the one with most. */
int store_claim_new(struct store *store, struct claim *claim, struct volume_ids preferred,
                    struct volume **volume, struct error *err);

/* The caller holds the lock. */
void store_note_change(struct store *store, struct change change);

/* For the loop. These answer from memory, and the caller frees the lists. */

struct volume_status {
    uint64_t id; /* 0 if it is unusable. */
    const char *path;
    char fault[ERROR_MESSAGE_SIZE];
    uint64_t capacity_bytes;
    uint64_t room_bytes;
    uint64_t digest;
    uint64_t unfinished_count;
};

change_list store_take_changes(struct store *store);

/* Fills one status for each volume. */
change_list store_take_status(struct store *store, struct volume_status *statuses);

/* Appends the volume's replicas to `replicas`, if it is `usable`. */
change_list store_take_inventory(struct store *store, uint64_t volume_id, replica_list *replicas,
                                 bool *usable);
