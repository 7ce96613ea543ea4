/* The blocks that are being recovered, whose old writers must be kept out. No I/O and no locking.
 * A zeroed set is empty.
 *
 * A fence is needed only until its block is sealed, when the replica's own stamp takes over. So the
 * oldest make way for new ones, and none outlasts the process: the NameNode examines again. */
#pragma once

#include <stdbool.h>

#include "common/id_map.h"

enum {
    FENCES_MAX = 16384
};

struct fence {
    uint64_t block_id;
    uint64_t highest_stamp;
    uint64_t last_stamp;
};

struct fences {
    struct fence *ring;
    size_t next_slot;
    struct id_map by_block;
};

void fences_raise(struct fences *fences, uint64_t block_id, uint64_t stamp);

/* Whether a client may write under this stamp. */
bool fences_admit(const struct fences *fences, uint64_t block_id, uint64_t stamp);

/* Whether the block's last fence was raised with this stamp. */
bool fences_match(const struct fences *fences, uint64_t block_id, uint64_t stamp);

void fences_free(struct fences *fences);
