#include "namenode/blocks/convoys.h"

enum {
    /* A convoy takes the slot that its edge hashes to, from whatever was there. */
    CONVOY_SLOTS = 4096,
    /* A convoy is one block long for each so many in the cluster. */
    BLOCKS_PER_PLACE = 8192,
    CONVOY_BLOCKS_MAX = 32,
};

struct convoy {
    uint64_t edge_hash;
    uint64_t last_file_id;
    uint32_t disk;
    uint32_t places_left;
};

static struct convoy *slot_for(const struct cluster *cluster, const struct block *block)
{
    return &cluster->convoys[hash_u64(block->edge->hash) % CONVOY_SLOTS];
}

uint32_t convoys_target(const struct cluster *cluster, const struct block *block)
{
    if (cluster->convoys == NULL)
        return NO_DISK;
    const struct convoy *convoy = slot_for(cluster, block);
    bool may_follow = convoy->edge_hash == block->edge->hash && convoy->places_left > 0 &&
                      convoy->last_file_id != block->file_id;
    return may_follow ? convoy->disk : NO_DISK;
}

void convoys_note_copy(struct cluster *cluster, const struct block *block, uint32_t disk)
{
    uint32_t places = (uint32_t)MIN(cluster->blocks.count / BLOCKS_PER_PLACE, CONVOY_BLOCKS_MAX);
    if (places <= 1)
        return;
    if (cluster->convoys == NULL)
        cluster->convoys = must_calloc(CONVOY_SLOTS, sizeof *cluster->convoys);
    struct convoy *convoy = slot_for(cluster, block);
    if (convoys_target(cluster, block) == disk)
        places = convoy->places_left;
    *convoy = (struct convoy){block->edge->hash, block->file_id, disk, places - 1};
}
