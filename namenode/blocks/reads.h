/* Where a reader is sent, and what is woken for it. */
#pragma once

#include "namenode/blocks/hypergraph.h"

/* Returns 0 once each block has a copy that serves, or can have none. Until then it wakes few nodes
 * that between them hold the rest, all at once, and returns ERR_AGAIN. */
int reads_prepare(struct cluster *cluster, struct block *const *blocks, size_t count);

/* Likewise, for a reader that wants every copy. */
int reads_wake_holders(struct cluster *cluster, const struct block *block);

/* For each node, whether reads_prepare() would wait for it. The caller frees the array. */
bool *reads_foresee_wakes(const struct cluster *cluster, struct block *const *blocks, size_t count);

/* The block's live disks, one for each node: those that serve, least busy first, and then the
 * sleepers. */
struct copies reads_order(struct cluster *cluster, const struct block *block);

/* What a client is told: the first of reads_order(), up to the replication. `setrep -w` waits for
 * just that many, and a surplus may last until some sleeper next wakes. */
struct copies reads_list(struct cluster *cluster, const struct block *block);

/* A reader has been given that list. It is named, as below, and counts against the first node until
 * that one's next heartbeat shows the truth. */
void reads_note_sent(struct cluster *cluster, struct block *block, const struct copies *listed);

/* Clients keep locations for ever. So for a grace period after a block is named to one, or read,
 * no copy that was named is deleted and one of them stays awake. */
void reads_note_named(struct cluster *cluster, struct block *block);
void reads_note_served(struct cluster *cluster, uint32_t node, struct block *block);
uint64_t reads_grace_end_ms(const struct cluster *cluster, const struct block *block);
