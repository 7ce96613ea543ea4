/* The simulator: the NameNode's own state, planner, placement and mover, on a virtual clock, with
 * modelled DataNodes and clients. docs/simulator.md says what is modelled and what is not.
 *
 *   demand.h    the load, as periods and requests     world.h    the NameNode and its clock
 *   policies.h  what is compared                      servers.h  the DataNodes
 *   run.c       one simulation, start to end          stock.h    the files
 *   bound.h     the clairvoyant                       traffic.h  serving one step's load
 *   two_speed.h the papers' disk                      flows.h    spreading reads over copies
 *   disk_meter.h  charging it for each step           comparison.h  several policies, and prices
 */
#pragma once

#include "namenode/config.h"
#include "namenode/offline/simulator/demand.h"
#include "namenode/offline/simulator/two_speed.h"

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

struct period_outcome {
    double powered; /* The mean number of nodes that are not off. */
    double serving; /* Likewise of those that take requests. */
    double joules;
    double always_on_joules;
    bool is_overloaded;
};

struct outcome {
    double awake_joules;
    double waking_joules;
    double asleep_joules;
    double always_on_joules;
    ARRAY(struct period_outcome) periods;       /* Those that are counted. */
    double node_hours;                          /* Of the nodes that were not off. */
    double hours_by_reason[AWAKE_REASON_COUNT]; /* Of the nodes that were not asleep. */

    double mean_wait_ms;
    double overloaded_part; /* Of the bytes, those asked for in periods with too few nodes. */
    double queued_part;     /* Those that had to wait for a later step. */
    uint64_t read_count;    /* A trace's. */
    uint64_t woken_read_count;
    double mean_wake_wait_s; /* Of those. */

    uint64_t sleep_count;
    uint64_t wake_count;
    uint32_t most_sleeps_in_a_day; /* Of any one node. */
    uint64_t moved_bytes;
    uint64_t offloaded_bytes;

    struct disk_account disks; /* Of two-speed disks alone. */
};

/* Of each block. */
static inline uint32_t scenario_copies(const struct scenario *scenario)
{
    return (uint32_t)MIN(scenario->config.cluster.energy.replication, scenario->servers->count);
}

/* A period's load, in the nodes that it would keep wholly busy. */
static inline double scenario_load_nodes(const struct scenario *scenario,
                                         const struct period *period)
{
    const struct energy_settings *settings = &scenario->config.cluster.energy;
    return period_node_rate(period, scenario_copies(scenario)) / (double)settings->node_rate;
}

/* The busiest period's load, as a part of what all nodes can serve. */
static inline double scenario_peak_part(const struct scenario *scenario)
{
    double node_rate = (double)scenario->config.cluster.energy.node_rate;
    return demand_peak(scenario->demand, scenario_copies(scenario)) /
           (node_rate * (double)scenario->servers->count);
}

static inline double outcome_joules(const struct outcome *outcome)
{
    return outcome->awake_joules + outcome->waking_joules + outcome->asleep_joules;
}

static inline double outcome_saving(const struct outcome *outcome)
{
    return outcome->always_on_joules > 0 ? 1 - outcome_joules(outcome) / outcome->always_on_joules
                                         : 0;
}

/* The clairvoyant has none, whatever the scenario's disks are. */
static inline bool outcome_has_disk_account(const struct outcome *outcome)
{
    return outcome->disks.always_fast_joules > 0;
}

/* For an index into `hours_by_reason`. */
static inline const char *outcome_reason_text(int reason)
{
    return reason == AWAKE_NO_REASON ? "woken by a client"
                                     : awake_reason_text((enum awake_reason)reason);
}

/* `bound` may be NULL, and otherwise gets the clairvoyant's outcome. The caller frees each
 * `periods`, whatever the result. */
int scenario_run(const struct scenario *scenario, struct outcome *outcome, struct outcome *bound,
                 struct error *err);
