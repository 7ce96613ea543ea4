/* One run of the simulation: the real NameNode logic among models of all else. docs/simulation.md
 *
 *   events.h   the virtual clock         hosts.h     DataNodes: power and connections
 *   trace.h    what is printed           drives.h    their volumes and replicas
 *   world.h    drawing a cluster         ledger.h    what clients were promised
 *   edge.h     the NameNode's loop       clients.h   writers, readers and the operator
 *   storage.h  its store                 faults.h    what goes wrong
 *   network.h  its links                 check.h     the promises, and recovery at the end
 *   requests.h its calls                 rollback.h  running it on old metadata
 *                                        editions.h  which bytes a replica holds */
#pragma once

#include "common/arena.h"
#include "common/clock.h"
#include "common/units.h"
#include "tests/sim/check.h"
#include "tests/sim/clients.h"
#include "tests/sim/edge.h"
#include "tests/sim/events.h"
#include "tests/sim/faults.h"
#include "tests/sim/hosts.h"
#include "tests/sim/ledger.h"
#include "tests/sim/requests.h"
#include "tests/sim/rollback.h"
#include "tests/sim/trace.h"
#include "tests/sim/world.h"

#define SIM_CLUSTER_ID "sim"
#define SIM_START_MS   HOUR_MS

struct sim {
    struct random random;
    uint64_t now_ms;
    struct events events;
    struct arena arena;      /* For one event. */
    ARRAY(void *) keepsakes; /* For the whole run: sim_alloc(). */
    struct error err;        /* Of the last call into the NameNode. */

    struct world world;
    /* Like ARRAY(), but their items never move. */
    struct {
        struct host items[HOSTS_MAX];
        uint32_t count;
    } hosts;
    struct {
        struct drive items[DRIVES_MAX];
        uint32_t count;
    } drives;
    ARRAY(struct link *) links;

    struct edge_model edge;
    struct storage storage;
    struct rollback rollback;
    struct ledger ledger;
    struct clients clients;
    struct ending ending;

    bool calm;    /* Clients and faults have stopped. */
    bool touched; /* This event may have changed a replica or a promise. */
    bool over;
    bool failed;
};

/* Returns whether every promise held. */
bool sim_run(uint64_t seed);

/* Zeroed, and freed when the run ends. */
void *sim_alloc(struct sim *sim, size_t size) NEVER_NULL;

/* From `low` to `high`, both included. */
static inline uint32_t draw(struct sim *sim, uint64_t low, uint64_t high)
{
    return (uint32_t)low + random_below(&sim->random, (uint32_t)(high - low + 1));
}

static inline bool chance(struct sim *sim, uint32_t percent)
{
    return random_below(&sim->random, 100) < percent;
}

/* Usually up to `usual_ms`, and now and then far more. */
static inline uint64_t draw_delay_ms(struct sim *sim, uint64_t usual_ms)
{
    bool late = !sim->calm && chance(sim, sim->world.late_percent);
    return draw(sim, 1, late ? 4 * SECOND_MS : usual_ms);
}

static inline struct host *draw_host(struct sim *sim)
{
    return &sim->hosts.items[draw(sim, 0, sim->hosts.count - 1)];
}

static inline struct drive *draw_drive(struct sim *sim)
{
    return &sim->drives.items[draw(sim, 0, sim->drives.count - 1)];
}

static inline struct cluster *sim_cluster(struct sim *sim)
{
    return &sim->edge.state.cluster;
}

static inline struct fs *sim_fs(struct sim *sim)
{
    return &sim->edge.state.fs;
}
