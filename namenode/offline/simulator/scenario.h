/* The simulator: the NameNode's own state, planner, placement and mover, on a virtual clock, with
 * modelled DataNodes and clients. docs/simulator.md says what is modelled and what is not.
 *
 *   demand.h    the load, as periods and requests     world.h    the NameNode and its clock
 *   policies.h  what is compared                      servers.h  the DataNodes
 *   run.c       one simulation, start to end          stock.h    the files
 *   bound.h     the clairvoyant                       traffic.h  serving one step's load
 *   two_speed.h the papers' disk                      flows.h    spreading reads over copies
 *   disk_meter.h  charging it for each step
 */
#pragma once

#include "namenode/config.h"
#include "namenode/offline/simulator/demand.h"
#include "namenode/offline/simulator/two_speed.h"

/* The queueing estimate has no bound. Past this, the wait shows as bytes left over. */
#define UTILISATION_MAX 0.99

struct server_spec {
    uint32_t rack;
    uint32_t disk_count;
    uint64_t disk_bytes;
    struct machine machine;
};

typedef ARRAY(struct server_spec) server_list;

enum {
    SERVER_DISKS_MAX = 128,
    /* For `awake`, beside the counts and AWAKE_AUTO: 2 for the busiest data, and 1 for the rest. */
    AWAKE_BY_DEMAND = -3,
};

/* It borrows all that it points to. */
struct scenario {
    struct config config;
    const server_list *servers;
    const struct demand_plan *demand;
    const struct two_speed_disk *two_speed; /* NULL for real drives. */
    double fill;                            /* Of raw capacity. */
    double cold_part;                       /* Of the data under a curve: what is never read. */
    bool is_settled;     /* The NameNode classified the files in the warm-up's last season too. */
    bool sleeps_no_node; /* The floor is raised to every node, though not the clairvoyant's. */
    int32_t awake;
    uint64_t step_ms;
    uint64_t seed;
};

struct outcome {
    double awake_joules;
    double waking_joules;
    double asleep_joules;
    double always_on_joules;
    ARRAY(double) powered; /* For each period, the mean number of nodes that are not off. */
    double node_hours;     /* Likewise, in all. */
    double hours_by_reason[AWAKE_REASON_COUNT]; /* Of the nodes that were not asleep. */

    double mean_wait_ms;
    double overloaded_part; /* Of the bytes, those asked for in periods with too few nodes. */
    double queued_part;     /* Those that had to wait for a later step. */
    uint64_t read_count;    /* A trace's. */
    uint64_t woken_read_count;
    double mean_wake_wait_s; /* Of those. */

    uint64_t sleep_count;
    uint32_t most_sleeps_in_a_day; /* Of any one node. */
    uint64_t moved_bytes;
    uint64_t offloaded_bytes;

    struct disk_account disks; /* Of two-speed disks alone. */
};

static inline double outcome_joules(const struct outcome *outcome)
{
    return outcome->awake_joules + outcome->waking_joules + outcome->asleep_joules;
}

static inline double outcome_saving(const struct outcome *outcome)
{
    return outcome->always_on_joules > 0 ? 1 - outcome_joules(outcome) / outcome->always_on_joules
                                         : 0;
}

/* `bound` may be NULL, and otherwise gets the clairvoyant's outcome. The caller frees each
 * `powered`, whatever the result. */
int scenario_run(const struct scenario *scenario, struct outcome *outcome, struct outcome *bound,
                 struct error *err);
