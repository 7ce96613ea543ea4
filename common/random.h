/* A seeded generator for decisions, so that a seed replays them, and the system's for secrets. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "common/error.h"
#include "common/hash.h"

/* Any value of `state` is a good seed. */
struct random {
    uint64_t state;
};

static inline uint64_t random_next(struct random *random)
{
    random->state += 0x9e3779b97f4a7c15U;
    return hash_u64(random->state);
}

/* From 0 up to, but not including, `bound`. */
static inline uint32_t random_below(struct random *random, uint32_t bound)
{
    return (uint32_t)(((random_next(random) >> 32) * bound) >> 32);
}

/* In [0, 1). */
static inline double random_fraction(struct random *random)
{
    return (double)(random_next(random) >> 11) * 0x1p-53;
}

/* Unpredictable bytes, at most 256 of them. */
int random_from_system(void *bytes, size_t size, struct error *err);
