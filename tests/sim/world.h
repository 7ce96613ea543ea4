/* What a seed draws before it starts: the cluster, its settings, and how rough things get. */
#pragma once

#include "namenode/fs/fs.h"

struct sim;

struct world {
    struct fs_settings fs;
    struct cluster_settings cluster;
    uint32_t rack_count;
    /* What files and policies may ask for. With a single copy, nothing is damaged for good. */
    uint32_t min_replication;
    uint32_t max_replication;

    uint64_t storm_ms; /* How long clients and faults go on. */
    uint64_t fault_gap_ms;
    uint64_t client_gap_ms;
    uint32_t late_percent;
    uint32_t pin_percent;  /* Of clients' turns, in which a class is pinned too. */
    uint32_t edit_percent; /* Likewise, in which a file is edited too. */
    uint64_t hold_ms;      /* After which a Java client's call is impatient. */
    uint64_t fault_kinds;  /* A bit for each. Leaving some out lets the others go deeper. */
};

void world_draw(struct sim *sim);

/* Adds a host with its drives. It is not started. */
struct host *world_add_host(struct sim *sim);
