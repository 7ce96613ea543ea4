/* All that the planner may know: a copy of the cluster that another thread can read at leisure. */
#pragma once

#include "namenode/energy/edge_table.h"
#include "namenode/energy/placement.h"
#include "namenode/energy/power_model.h"

enum gear_mode {
    GEARS_OFF,
    GEARS_BY_NODE,
    GEARS_BY_TIER,
};

struct energy_settings {
    bool enabled;
    enum placement_mode placement;
    uint32_t floor;       /* Nodes with room to write that stay awake. */
    uint32_t replication; /* The default. */
    uint64_t block_size;  /* The default; what "room to write" means. */
    uint64_t cycle_ms;
    uint64_t rotation_ms; /* 0: never. */
    uint64_t min_awake_ms;
    uint64_t max_sleep_ms;  /* 0: no limit. */
    uint64_t move_delay_ms; /* How long copies may be misplaced before nodes wake for them. */
    uint64_t backlog_bytes; /* Likewise, how much. */
    uint32_t solver_million_steps;

    enum gear_mode gears;
    uint64_t node_rate;   /* Bytes a second that one node is counted on to serve. */
    uint64_t max_wait_ms; /* 0: the wait at 80% of that. */
    uint64_t settle_ms;
    uint32_t sleeps_per_day; /* 0: no limit. */
    struct power_model power;
};

/* Clients' bytes a second. A write counts once for each copy. */
struct load {
    double reads;
    double writes;
};

struct load_outlook {
    struct load recent;
    struct load latest;    /* Over a shorter time, and so the first to show a spike. */
    double capped_rate;    /* Of that, from nodes at their limit with unknown demand behind it. */
    double unmet_reads;    /* What readers are known to want beyond it. */
    double traced_reads;   /* The recent reads that are behind the nodes' `wanted_rate`. */
    double strained_reads; /* Likewise for their `relief_rate`. */
    struct load next;      /* The forecast for the next period. */
    uint64_t until_next_ms;
};

struct snapshot {
    struct energy_settings settings;
    struct topology topology;
    struct edge_table edges;
    struct load_outlook load;
    bool is_settled; /* The edges have been searched over already, and have not changed since. */
    uint64_t unmet_blocks; /* As the last plan found. */
    bool is_paused;
    bool is_in_window;
    bool has_chores;   /* Some edge wants a repair or a move. */
    bool rotating;     /* It is time for other nodes to take a turn. */
    uint32_t rotation; /* The one that is under way, or now ending. */
    uint64_t now_ms;
    uint64_t untidy_since_ms; /* Since when some copy has been misplaced. */
    uint64_t seed;
};

static inline void snapshot_free(struct snapshot *snapshot)
{
    topology_free(&snapshot->topology);
    edge_table_free(&snapshot->edges);
}
