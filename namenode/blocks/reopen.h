/* Opening a closed block again, to append to it or to cut it.
 *
 * It first gets a full pipeline of nodes that serve: by copying, where the nodes that are up have
 * room and one of them has the block, and otherwise by waking its holders. The copies that are left
 * out become stale, and are deleted once the block is closed and whole. */
#pragma once

#include "namenode/blocks/hypergraph.h"

struct reopen_order {
    uint64_t length;     /* What must be kept: the block's length, or less to cut it. */
    uint64_t open_bytes; /* What it may reach. A recovery cuts it to this. */
    /* The caller cannot be held any longer, so nodes that are still waking will do. */
    bool is_impatient;
};

/* ERR_AGAIN while nodes wake or copy. */
int reopen_block(struct cluster *cluster, struct block *block, const struct reopen_order *order,
                 struct error *err);

/* Whether a node of the open block's pipeline is on its way up, and so worth waiting for. */
bool reopen_awaits_wake(const struct cluster *cluster, const struct block *block);
