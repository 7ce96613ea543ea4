/* How long a file is while it is being written. Only the nodes of its last block know. */
#pragma once

#include "client/lib/client.h"

/* The last block if it is open, or else NULL. `blocks` may be NULL. */
static inline const Hdfs__LocatedBlock *flushed_open_block(const Hdfs__LocatedBlocks *blocks)
{
    return blocks != NULL && !blocks->last_block_complete ? blocks->last_block : NULL;
}

/* Raises the length of `file` to take in all that its writer has flushed. */
int flushed_measure(struct torpor_client *client, struct torpor_status *file, bool *is_closed,
                    struct error *err);
