/* The two steps that recover a block whose writer has gone, on a worker thread: Examine and Seal in
 * proto/cluster.proto. */
#pragma once

#include "datanode/store.h"

struct finding {
    uint64_t volume_id; /* 0 if the node has no replica that can be used. */
    struct replica replica;
};

/* An error means that the node cannot tell what it has, which is not the same as having nothing. */
int recovery_examine(struct store *store, uint64_t block_id, uint64_t new_stamp,
                     struct finding *finding, struct error *err);

/* `sealed` has the block, the new stamp and the length. On success it has been reported stored. */
int recovery_seal(struct volume *volume, const struct replica *sealed, struct error *err);
