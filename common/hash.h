/* Quick, non-cryptographic hashes. Peers compare sums of hash_u64(), so it must never change. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* SplitMix64's finaliser: a bijection in which every input bit reaches every output bit. */
static inline uint64_t hash_u64(uint64_t value)
{
    value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9U;
    value = (value ^ (value >> 27)) * 0x94d049bb133111ebU;
    return value ^ (value >> 31);
}

/* FNV-1a, then mixed. */
static inline uint64_t hash_bytes(const void *data, size_t size)
{
    const uint8_t *bytes = data;
    uint64_t hash = 0xcbf29ce484222325U;
    for (size_t i = 0; i < size; i++)
        hash = (hash ^ bytes[i]) * 0x100000001b3U;
    return hash_u64(hash);
}
