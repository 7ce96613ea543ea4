/* Blocks that are being written: choosing a pipeline, and closing the block on its replicas. */
#pragma once

#include "namenode/blocks/hypergraph.h"

struct block_order {
    uint64_t file_id;
    uint32_t index;
    uint64_t size;
    struct demand demand;
    /* Nodes that the client could not use. */
    const uint32_t *excluded;
    size_t excluded_count;
};

/* Records a new open block on nodes that serve. While nodes are waking for it: ERR_AGAIN. */
int writes_open_block(struct cluster *cluster, const struct block_order *order,
                      struct block **block, struct error *err);

/* Closes the block at the length that its writer gives. While replicas have yet to be reported:
 * ERR_AGAIN, until the caller has waited too long. Closing it twice is harmless. */
int writes_close_block(struct cluster *cluster, struct block *block, uint64_t length,
                       uint64_t waited_ms, struct error *err);
