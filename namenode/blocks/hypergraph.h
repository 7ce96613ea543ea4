/* The block-to-node hypergraph. Disks are its vertices. Blocks that have the same disks and the
 * same demand share one edge, which counts them, so health, planning and repair cost by distinct
 * edges and not by blocks. */
#pragma once

#include "namenode/blocks/cluster.h"

struct edge {
    uint64_t hash;
    struct edge *same_hash;
    struct list link; /* In its verdict's group, or among the empty edges. */
    struct list blocks;
    uint64_t bytes;
    uint32_t block_count;
    uint32_t slot; /* Of its row in the edge table, while it has blocks. */
    uint32_t rotation;
    uint8_t verdict; /* enum edge_verdict */

    struct demand demand;
    bool open;
    uint8_t disk_count;
    uint32_t disks[]; /* In order of id; an open block's in the order of its pipeline. */
};

struct block {
    uint64_t id;
    uint64_t stamp;
    uint64_t length;
    uint64_t file_id;
    uint32_t index : 31;
    bool is_last : 1; /* In its file, and so the one that an append makes longer. */
    uint32_t named_s; /* When a client last had it named or read it, in seconds since the start. */
    struct edge *edge;
    struct list link;
};

_Static_assert(sizeof(struct block) <= 64, "there are millions of these");

/* A replica that a DataNode finished while its block was still open. */
struct finished_replica {
    uint32_t disk;
    uint64_t stamp;
    uint64_t length;
};

/* What an open block has besides. */
struct open_block {
    uint64_t id;
    uint64_t open_bytes;
    ARRAY(struct finished_replica) finished; /* Not stored: a rejoin reports them again. */
    struct recovery *recovery;               /* Owned, and NULL until one begins. */
};

/* A block's row, with room for its disks. Change it in place, then save it. */
struct block_row {
    Stored__Block stored;
    struct copies copies;
};

void hypergraph_init(struct cluster *cluster);
void hypergraph_free(struct cluster *cluster);

static inline struct block *block_find(const struct cluster *cluster, uint64_t id)
{
    return id_map_get(&cluster->blocks, id);
}

/* NULL if the block is closed. */
static inline struct open_block *block_opening(const struct cluster *cluster,
                                               const struct block *block)
{
    return id_map_get(&cluster->open_blocks, block->id);
}

struct copies edge_copies(const struct edge *edge);
bool edge_has_disk(const struct edge *edge, uint32_t disk);

struct block_row block_to_row(const struct cluster *cluster, const struct block *block);
void block_save(struct cluster *cluster, struct block_row *row);

/* For the journal. The cluster owns the block. */
struct block *hypergraph_apply(struct cluster *cluster, const Stored__Block *row,
                               struct demand demand);
void hypergraph_apply_erase(struct cluster *cluster, struct block *block);

/* Demands are not stored, as they follow from the files' policies. */
void hypergraph_set_demand(struct cluster *cluster, struct block *block, struct demand demand);

/* Has every edge judged again, a slice for each call of hypergraph_review(). That returns whether
 * more remains. Meanwhile verdicts say what to work on, but nothing unsafe follows from one. */
void hypergraph_begin_review(struct cluster *cluster);
bool hypergraph_review(struct cluster *cluster);

/* Judges again some of those whose verdict depends on where there is room. */
void hypergraph_review_flawed(struct cluster *cluster);

/* Judges one that has blocks. A new verdict calls for the mover. */
void hypergraph_review_edge(struct cluster *cluster, struct edge *edge);

/* Frees edges that have no block left. Until then, pointers to them stay good. */
void hypergraph_sweep(struct cluster *cluster);

/* Gathers the closed blocks that have a copy on the disk. The caller frees the array. */
typedef ARRAY(struct block *) block_list;
block_list hypergraph_blocks_on(const struct cluster *cluster, uint32_t disk);

struct block_health {
    uint64_t total;
    uint64_t under_replicated;
    uint64_t missing;
    uint64_t misplaced;
};

struct block_health hypergraph_health(const struct cluster *cluster);
