/* Choosing among disks. For placement alone. */
#pragma once

#include "common/random.h"
#include "namenode/energy/target_filter.h"
#include "namenode/energy/topology.h"

/* How good a choice of disk is. Lower is better, and the first field that differs decides. */
struct merit {
    int keys[4];
    double cost;
};

struct pick {
    uint32_t disk; /* NO_DISK to begin with. */
    struct merit merit;
};

void pick_consider(struct pick *best, uint32_t disk, struct merit merit);

/* The disk on which `node` would take a copy, other than those that `held` has, or NO_DISK. */
uint32_t pick_offer(const struct topology *topology, uint32_t node, const struct copies *held,
                    struct demand demand, const struct target_filter *filter);

/* Whether the block would lie there with others of its group, which no other disk can offer. */
bool pick_is_by_group(const struct topology *topology, uint32_t disk, struct demand demand);

/* Zones fill by their nodes' shares, and pools by their disks'. HDFS's placement is at random. */
double pick_cost(const struct topology *topology, uint32_t disk, struct demand demand,
                 uint64_t size, struct random *random);
