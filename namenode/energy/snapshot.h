/* All that the planner may know: a copy of the cluster that another thread can read at leisure. */
#pragma once

#include "namenode/energy/edge_table.h"
#include "namenode/energy/placement.h"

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
    double awake_watts;
    double asleep_watts;
};

struct snapshot {
    struct energy_settings settings;
    struct topology topology;
    struct edge_table edges;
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
