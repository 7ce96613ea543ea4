/* The NameNode of a simulation, and what stands in for its daemon's loop. */
#pragma once

#include "namenode/offline/simulator/scenario.h"
#include "namenode/offline/simulator/servers.h"
#include "namenode/state.h"

#define WORLD_CLUSTER_ID "simulation"

struct world {
    const struct scenario *scenario;
    struct state state;
    struct cluster *cluster;
    struct fs *fs;
    struct servers servers;
    struct random random;
    uint64_t quantum_ms; /* The shortest step. */
};

/* `world` must not move. Every node joins, awake and empty. `block_size` is that of the blocks that
 * stand for most of the data. */
void world_start(struct world *world, const struct scenario *scenario, uint64_t now_ms,
                 uint64_t block_size);
void world_free(struct world *world);

static inline uint64_t world_now_ms(const struct world *world)
{
    return world->cluster->now_ms;
}

/* Runs one energy cycle, due or not. */
void world_plan(struct world *world);

/* Moves the clock on. The nodes do their own work in the time that clients have left them, and
 * report; then the NameNode does all that it has to. */
void world_pass(struct world *world, uint64_t duration_ms);

/* When the NameNode or a node next acts of its own accord. */
uint64_t world_next_event_ms(const struct world *world);
