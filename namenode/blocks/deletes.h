/* Replicas that are to be deleted. Each stays on record until its node confirms, so a delete
 * outlasts any sleep or restart, and wakes nobody. */
#pragma once

#include "namenode/blocks/cluster.h"

struct doomed {
    uint64_t block_id;
    uint64_t stamp;
    uint64_t length;
    uint64_t not_before_ms;
    struct list link;
    enum {
        DOOM_WAITING, /* Its time has not come, so no node has heard of it. */
        DOOM_READY,
        DOOM_SENT,
    } stage;
};

void deletes_doom(struct cluster *cluster, uint32_t disk, uint64_t block_id, uint64_t stamp,
                  uint64_t length, uint64_t not_before_ms);

/* Whether a replica with this stamp is doomed on the disk. */
bool deletes_covers(const struct cluster *cluster, uint32_t disk, uint64_t block_id,
                    uint64_t stamp);

/* Whether a Delete for the block may be on its way to the node, and so could take a new copy. */
bool deletes_threaten(const struct cluster *cluster, uint32_t node, uint64_t block_id);

/* Calls off a delete that still waits on one of the node's disks. Returns that disk, or NO_DISK. */
uint32_t deletes_reprieve(struct cluster *cluster, uint32_t node, uint64_t block_id);

/* Puts off a delete that still waits on the node, because a client is reading that replica. */
void deletes_postpone(struct cluster *cluster, uint32_t node, uint64_t block_id,
                      uint64_t not_before_ms);

/* Sends the next batch to each serving disk that has confirmed its last. */
void deletes_send(struct cluster *cluster);

/* What was sent may have been lost. */
void deletes_resend(struct cluster *cluster, uint32_t disk);

void deletes_confirm(struct cluster *cluster, uint32_t node, const Cluster__Deleted *deleted);

/* For the journal. */
void deletes_apply(struct cluster *cluster, const Stored__Doomed *row, bool erase);
