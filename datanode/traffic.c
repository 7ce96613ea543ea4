#include "datanode/traffic.h"

#include "common/memory.h"

void traffic_count_read(struct traffic *traffic, uint64_t block_id, uint64_t bytes)
{
    traffic->read_bytes += bytes;
    struct block_traffic *block = id_map_get(&traffic->blocks, block_id);
    if (block == NULL && bytes > 0 && traffic->blocks.count < TRAFFIC_MAX_BLOCKS) {
        block = must_calloc(1, sizeof *block);
        block->block_id = block_id;
        id_map_add(&traffic->blocks, block);
    }
    if (block != NULL)
        block->read_bytes += bytes;
}

void traffic_free(struct traffic *traffic)
{
    id_map_free_objects(&traffic->blocks);
    *traffic = (struct traffic){0};
}
