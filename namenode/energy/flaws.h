/* What is wrong with a set of copies, as one number that moves must lower. For placement alone. */
#pragma once

#include "common/random.h"
#include "namenode/energy/placement.h"

/* Each outweighs any number of those below it. */
enum {
    FLAW_SHARED_NODE = 10000000,
    FLAW_ONE_RACK = 200000,
    FLAW_RETIRING = 5000,
    FLAW_TIER = 50,    /* A tier without its copy, or a second copy in tier 0. */
    FLAW_OVERFULL = 1, /* On a node that is shedding. */
};

int flaws_count(const struct topology *topology, const struct copies *copies, struct demand demand);
int flaws_in_tiers(const struct topology *topology, const struct copies *copies,
                   struct demand demand);
bool flaws_on_one_rack(const struct topology *topology, const struct copies *copies);

/* What the node holds and is being sent, and `extra_bytes`, over what the layout gives it. */
double flaws_fullness(const struct topology *topology, uint32_t node, uint64_t extra_bytes);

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

/* The disk on which `node` would take a copy beside those `taken`, or NO_DISK if it cannot. */
uint32_t pick_offer(const struct topology *topology, uint32_t node, const struct copies *taken,
                    const struct target_filter *filter);

/* Zones fill by their nodes' shares. HDFS's placement is at random. */
double pick_cost(const struct topology *topology, uint32_t disk, uint64_t size,
                 struct random *random);
