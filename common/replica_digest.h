/* The NameNode and a DataNode each keep a wrapping sum of these for every volume. Equal sums mean
 * that they agree on the volume's replicas, so a wake needs no list of them. */
#pragma once

#include "common/hash.h"

static inline uint64_t replica_digest(uint64_t block_id, uint64_t stamp, uint64_t length)
{
    return hash_u64(hash_u64(hash_u64(block_id) + stamp) + length);
}
