/* Where a block's copies belong, and the next step that takes them there.
 *
 * A set of copies has flaws: two on one node, all on one rack, one on a retiring disk, a tier
 * without its copy, a second copy in tier 0, one in another pool, or one on a node with more than
 * its share. A move adds a copy and later drops one, and is begun only if it ends with fewer flaws.
 * So moves never undo each other, and they stop when nothing better has room. */
#pragma once

#include "common/random.h"
#include "namenode/energy/target_filter.h"
#include "namenode/energy/topology.h"

enum edge_verdict {
    VERDICT_SETTLED,
    VERDICT_OPEN,      /* Being written, so not judged. */
    VERDICT_MISSING,   /* No live copy. */
    VERDICT_LAST_COPY, /* One live copy, where more are wanted. */
    VERDICT_TOO_FEW,
    VERDICT_AWAITING_DISK, /* Too few, but only for want of a disk that may yet come back. */
    VERDICT_TOO_MANY,
    VERDICT_KEEPING_SPARE, /* Too many, but one is on a disk that may yet fail again. */
    VERDICT_MISPLACED,     /* Or short of an extra copy. */
    VERDICT_STRANDED,      /* Flawed, with no room anywhere better. */
    VERDICT_COUNT,
};

/* `size` is that of the blocks in question, for judging where there is room. */
enum edge_verdict placement_judge(const struct topology *topology, const struct copies *copies,
                                  struct demand demand, uint64_t size);

/* Whether mending the block is worth a wake: it is in danger, or too hot for the copies it has. */
bool placement_is_urgent(const struct topology *topology, const struct copies *live,
                         struct demand demand);

/* Whether any node, awake or not, could take one more copy to the block's gain. */
bool placement_has_target(const struct topology *topology, const struct copies *live,
                          struct demand demand, uint64_t size);

/* The disk for one more copy of a block that has too few or is misplaced, or NO_DISK. `live` holds
 * its live copies. Nodes that are up are preferred unless a sleeper is clearly emptier. Rather
 * than leave the block on one rack it gives none, until the node that can help serves. */
uint32_t placement_choose_target(const struct topology *topology, const struct copies *live,
                                 struct demand demand, const struct target_filter *filter,
                                 struct random *random);

/* Whether a disk that was chosen for a block like this one would still be a gain for it, and can
 * take it now. Another may have become better. */
bool placement_still_suits(const struct topology *topology, const struct copies *live,
                           struct demand demand, uint64_t size, uint32_t disk);

/* The copy that a block with too many can best do without. */
uint32_t placement_choose_surplus(const struct topology *topology, const struct copies *live,
                                  struct demand demand);

/* Adds disks to `pipeline` until it has the demand's replication or no node is left. It uses nodes
 * that serve where that keeps two racks, and otherwise ones that must first be woken. */
void placement_choose_pipeline(const struct topology *topology, struct demand demand,
                               const struct target_filter *filter, struct random *random,
                               struct copies *pipeline);
