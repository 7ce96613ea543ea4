#include "datanode/fences.h"

#include "common/array.h"

static struct fence *add(struct fences *fences, uint64_t block_id)
{
    if (fences->ring == NULL)
        fences->ring = must_calloc(FENCES_MAX, sizeof *fences->ring);
    struct fence *fence = &fences->ring[fences->next_slot];
    fences->next_slot = (fences->next_slot + 1) % FENCES_MAX;
    if (fences->by_block.count == FENCES_MAX)
        id_map_remove(&fences->by_block, fence->block_id);
    *fence = (struct fence){.block_id = block_id};
    id_map_add(&fences->by_block, fence);
    return fence;
}

void fences_raise(struct fences *fences, uint64_t block_id, uint64_t stamp)
{
    struct fence *fence = id_map_get(&fences->by_block, block_id);
    if (fence == NULL)
        fence = add(fences, block_id);
    fence->highest_stamp = MAX(fence->highest_stamp, stamp);
    fence->last_stamp = stamp;
}

bool fences_admit(const struct fences *fences, uint64_t block_id, uint64_t stamp)
{
    const struct fence *fence = id_map_get(&fences->by_block, block_id);
    return fence == NULL || stamp >= fence->highest_stamp;
}

bool fences_match(const struct fences *fences, uint64_t block_id, uint64_t stamp)
{
    const struct fence *fence = id_map_get(&fences->by_block, block_id);
    return fence != NULL && stamp == fence->last_stamp;
}

void fences_free(struct fences *fences)
{
    id_map_free(&fences->by_block);
    free(fences->ring);
    *fences = (struct fences){0};
}
