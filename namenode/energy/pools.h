/* Pools: sets of disks, within a tier, for classes that are busy at the same times. While a class
 * rests, so can its disks, and whole nodes of them.
 *
 * Cold data is split off first, then each season, then each tide. A class that is too small for a
 * disk of its own lies with its season, or else in the busy pool, which also has all spare room. A
 * pool that fills a node takes whole nodes, from the tier's last rank back. A source zone of 6
 * nodes:
 *
 *     rank     1       2       3       4       5       6
 *     disks  B B B B B B w s S S S S S S S S C C C C C C C C      B busy, C cold, S summer,
 *                                                                 w and s small ones
 *
 * Only tiers that are up in the lowest gear are split. The others sleep anyway, so moving their
 * copies would repay nothing. */
#pragma once

#include "namenode/energy/classify/class.h"
#include "namenode/energy/power_model.h"

static inline uint8_t pool_of(enum season season, enum tide tide)
{
    return (uint8_t)(season * TIDE_COUNT + tide);
}

/* Of POOL_COLD, none. */
static inline enum season pool_season(uint8_t pool)
{
    return pool == POOL_COLD ? SEASON_NONE : (enum season)(pool / TIDE_COUNT);
}

static inline enum tide pool_tide(uint8_t pool)
{
    return pool == POOL_COLD ? TIDE_NONE : (enum tide)(pool % TIDE_COUNT);
}

/* Such as "busy", "cold" or "winter weekend". */
const char *pool_name(uint8_t pool);

/* Where a class's blocks go, among the pools that `existing` has a bit for. */
static inline uint8_t pools_home(uint32_t existing, uint8_t pool)
{
    if (existing & 1U << pool)
        return pool;
    uint8_t of_season = pool_of(pool_season(pool), TIDE_NONE);
    return existing & 1U << of_season ? of_season : POOL_BUSY;
}

static inline uint32_t pools_beside(const struct topology *topology, uint32_t disk)
{
    int tier = node_of_disk(topology, disk)->tier;
    return tier == NO_TIER ? 0 : topology->pools[tier];
}

static inline bool pools_is_home(const struct topology *topology, uint32_t disk,
                                 struct demand demand)
{
    return topology->disks.items[disk].pool ==
           pools_home(pools_beside(topology, disk), demand.pool);
}

/* Whether a tier with these pools has any but the busy one. */
static inline bool pools_are_split(uint32_t existing)
{
    return (existing & ~(1U << POOL_BUSY)) != 0;
}

/* The bytes that the source zone must be sized for, with each pool rounded up to whole disks or
 * nodes. */
double pools_source_bytes(const struct topology *topology);

/* Sets the pools of the disks of a tier's nodes, which are in order of rank, and returns a bit for
 * each pool that has one. Few disks change. */
uint32_t pools_assign(struct topology *topology, const uint32_t *nodes, uint32_t node_count,
                      int tier);

/* How far the disk may rest. `resting` has a bit for each pool that is outside its busy time. */
enum disk_mode pools_disk_rest(const struct topology *topology, uint32_t disk, uint32_t resting);

/* How long data must rest in a pool for the move there to repay its energy. With `may_sleep` it
 * needs no awake copy meanwhile. */
uint64_t pools_break_even_ms(const struct topology *topology, const struct power_model *model,
                             uint64_t node_rate, bool may_sleep);
