#include "common/block_size.h"

#include "common/checksum.h"

int block_size_refuse(uint64_t size, int code, struct error *err)
{
    return error_set(err, code,
                     "blocks cannot have %s; choose a size from %s to %s that is a multiple of %d",
                     units_bytes(size).text, units_size(BLOCK_SIZE_MIN).text,
                     units_size(BLOCK_SIZE_MAX).text, CHUNK_SIZE);
}
