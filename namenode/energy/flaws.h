/* What is wrong with a set of copies, as one number that moves must lower. For placement alone. */
#pragma once

#include "namenode/energy/topology.h"

/* Each outweighs any number of those below it. */
enum {
    FLAW_SHARED_NODE = 10000000,
    FLAW_ONE_RACK = 5000000,
    FLAW_RETIRING = 100000,
    FLAW_TIER = 2000,  /* A tier without its copy, or a second copy in tier 0. */
    FLAW_POOL = 50,    /* On a disk of another pool. */
    FLAW_OVERFULL = 1, /* On a node that is shedding. */
};

int flaws_count(const struct topology *topology, const struct copies *copies, struct demand demand);
int flaws_in_tiers(const struct topology *topology, const struct copies *copies,
                   struct demand demand);
bool flaws_on_one_rack(const struct topology *topology, const struct copies *copies);

/* What the node holds and is being sent, and `extra_bytes`, over what the layout gives it. */
double flaws_fullness(const struct topology *topology, uint32_t node, uint64_t extra_bytes);
