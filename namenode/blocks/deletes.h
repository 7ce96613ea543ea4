/* Replicas that are to be deleted. Each stays on record until its node confirms, so a delete
 * outlasts any sleep or restart, and wakes nobody.
 *
 * Whether it is safe is decided when it is sent, not when it was recorded. A replica of a block
 * that still exists, even a stale or damaged one, stays while that block is short of confirmed
 * copies, and a good one also while the block would be left on one rack. One that belongs to no
 * file, or is newer than its block, lies in the trash, and stays while that is suspiciously full.
 */
#pragma once

#include "namenode/blocks/hypergraph.h"

enum {
    /* The batches that wait for a sync all leave in the turn of the loop that hears of it. */
    DELETES_WAITING_BATCHES_MAX = 64
};

struct doomed {
    uint64_t block_id;
    uint64_t stamp;
    uint64_t length;
    uint64_t not_before_ms;
    Stored__Doomed__Kind kind;
    bool in_trash;
    bool released;

    /* Not stored. */
    struct list link;
    enum {
        DOOM_WAITING,
        DOOM_READY,
        DOOM_SENT,
    } stage;
    bool tried; /* It has been sent since its node last joined, so it cannot be called off. */
    uint8_t recheck_count;
    uint64_t recheck_ms;
};

/* Each records a delete that takes the place of any other for the block on that disk. */
void deletes_doom(struct cluster *cluster, uint32_t disk, const Cluster__Replica *replica,
                  uint64_t not_before_ms);
void deletes_trash(struct cluster *cluster, uint32_t disk, const Cluster__Replica *replica);

/* NULL if there is none. */
struct doomed *deletes_find(const struct cluster *cluster, uint32_t disk, uint64_t block_id);

/* Whether it is as good as a copy of the block, and can still be saved. */
bool deletes_is_intact(const struct doomed *doomed, const struct block *block);

/* The replica is gone, or is wanted after all. */
void deletes_forget(struct cluster *cluster, uint32_t disk, uint64_t block_id);

/* Forgets those of the disk's deletes for which `test` holds. */
void deletes_forget_where(struct cluster *cluster, uint32_t disk,
                          bool (*test)(const void *context, const struct doomed *doomed),
                          const void *context);

/* Forgets every delete of a block that exists. */
void deletes_call_off_trims(struct cluster *cluster);

/* Whether a Delete for the block may be on its way to the node, and so could take a new copy. */
bool deletes_threaten(const struct cluster *cluster, uint32_t node, uint64_t block_id);

/* Puts off the delete of a replica that a client is reading. */
void deletes_postpone(struct cluster *cluster, uint32_t node, uint64_t block_id,
                      uint64_t not_before_ms);

/* A round sends the next batch to each serving disk that has confirmed its last. It goes on from
 * where it was, so that every disk is reached however often it begins. */
void deletes_begin_round(struct cluster *cluster);

/* Does a slice of the round. Returns whether more can be done before the store's next sync. */
bool deletes_send(struct cluster *cluster);

/* Sets each node's `cluttered`, and returns whether the plan will keep any up for that. */
bool deletes_note_clutter(struct cluster *cluster);

/* The node is joining, so nothing that it was sent is still to happen. */
void deletes_forget_sent(struct cluster *cluster, uint32_t disk);

static inline bool deletes_are_braked(const struct cluster *cluster)
{
    return cluster->unreleased_count > cluster->settings.trash_brake;
}

/* Takes the brake off all that is in the trash now. With `at_once` it need not expire. */
void deletes_release_trash(struct cluster *cluster, bool at_once);

/* For the journal. */
void deletes_apply(struct cluster *cluster, const Stored__Doomed *row, bool erase);
