/* From classes to pools: which pool a file belongs in, and which pools rest just now. */
#pragma once

#include "namenode/energy/pools.h"
#include "namenode/fs/inode.h"

struct pool_choice {
    uint8_t pool;
    uint8_t wanted; /* Another, if the move there would not repay its energy. */
    /* Both are 0 unless a move was weighed. */
    uint64_t rest_ms;
    uint64_t break_even_ms;
};

struct pool_choice class_pools_choose(const struct fs *fs, const struct inode *file,
                                      const struct verdict *verdict);

/* What no lead time may be under: the longest boot, and the wait for a tick. */
uint64_t class_pools_least_lead_ms(const struct fs *fs);

/* Sets the cluster's `resting_pools` by the calendar. Call it on each tick. */
void class_pools_tick(struct fs *fs);

/* Works out the break-even times afresh. They take a walk over the disks, so choices share them. */
void class_pools_weigh_moves(struct fs *fs);
