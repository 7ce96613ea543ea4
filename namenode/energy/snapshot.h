/* All that the planner may know: a copy of the cluster that another thread can read at leisure. */
#pragma once

#include "namenode/energy/placement.h"

struct energy_settings {
    bool enabled;
    enum placement_mode placement;
    uint32_t floor;       /* Nodes with room to write that stay awake. */
    uint32_t replication; /* The default. */
    uint64_t block_size;  /* The default; what "room to write" means. */
    uint64_t cycle_ms;
    uint64_t min_awake_ms;
    uint64_t max_sleep_ms;  /* 0: no limit. */
    uint64_t move_delay_ms; /* How long copies may be misplaced before nodes wake for them. */
    uint64_t backlog_bytes; /* Likewise, how much. */
    double awake_watts;
    double asleep_watts;
};

/* Blocks that have the same disks and the same demand. */
struct snapshot_edge {
    uint64_t bytes;
    uint32_t block_count;
    uint32_t first_disk; /* Into `edge_disks`. */
    uint8_t disk_count;
    uint8_t verdict; /* enum verdict */
    struct demand demand;
};

struct snapshot {
    struct energy_settings settings;
    struct topology topology;
    ARRAY(struct snapshot_edge) edges;
    ARRAY(uint32_t) edge_disks;
    uint64_t now_ms;
    uint64_t untidy_since_ms; /* Since when some copy has been misplaced. */
    uint64_t seed;
};

/* Sets the edge's `first_disk` and `disk_count`. */
void snapshot_add_edge(struct snapshot *snapshot, struct snapshot_edge edge,
                       const struct copies *copies);

struct copies snapshot_copies(const struct snapshot *snapshot, const struct snapshot_edge *edge);

void snapshot_free(struct snapshot *snapshot);
