/* Blocks that are being written: choosing a pipeline, and closing the block on its replicas. */
#pragma once

#include "namenode/blocks/hypergraph.h"

struct block_order {
    uint64_t file_id;
    uint32_t index;
    uint64_t size;
    struct demand demand;
    uint64_t waited_ms;
    /* Nodes that the client could not use. */
    const uint32_t *excluded;
    size_t excluded_count;
};

/* Records a new open block on nodes that serve. While nodes are waking for it: ERR_AGAIN. */
int writes_open_block(struct cluster *cluster, const struct block_order *order,
                      struct block **block, struct error *err);

/* Adds up to `count` disks to what is left of an open block's pipeline, and may add none. While
 * nodes are waking for it: ERR_AGAIN. Nothing is recorded until writes_set_pipeline(). */
int writes_widen_pipeline(struct cluster *cluster, const struct block_order *order, uint32_t count,
                          struct copies *pipeline, struct error *err);

/* The writer has given the replicas on `pipeline` a new stamp. Any other is now stale. */
int writes_set_pipeline(struct cluster *cluster, struct block *block, uint64_t stamp,
                        const struct copies *pipeline, struct error *err);

/* The writer has had this many bytes acknowledged, so no recovery may end with fewer. */
void writes_note_length(struct cluster *cluster, struct block *block, uint64_t length);

/* Closes the block at the length that its writer gives. While replicas have yet to be reported:
 * ERR_AGAIN, until the caller has waited too long. Closing it twice is harmless. */
int writes_close_block(struct cluster *cluster, struct block *block, uint64_t length,
                       uint64_t waited_ms, struct error *err);

/* The disks that have reported the open block finished, at this stamp and length. */
struct copies writes_finished_on(const struct cluster *cluster, const struct block *block,
                                 uint64_t stamp, uint64_t length);

/* Closes the block with just those copies. */
void writes_close_as(struct cluster *cluster, struct block *block, uint64_t stamp, uint64_t length);

/* A pipeline may have shrunk below the fewest copies that a write may have. Returns ERR_AGAIN
 * while the block is being repaired, and an error if it cannot be. */
int writes_await_minimum(struct cluster *cluster, const struct block *block, uint64_t waited_ms,
                         struct error *err);

/* The fewest copies that a write may have. */
uint32_t writes_minimum(const struct cluster *cluster, uint32_t replication);
