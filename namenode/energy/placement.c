#include "namenode/energy/placement.h"

#include <limits.h>

#include "namenode/energy/flaws.h"
#include "namenode/energy/pick.h"
#include "namenode/energy/pools.h"

/* In parts of its share: how much emptier a sleeper must be than a node that is up. A backlog thus
 * goes home to few nodes, and the next one to others. */
#define COST_OF_WAKING 0.05
/* A swap takes two copies, so only a cold block's group makes it the better choice. */
#define COST_OF_SWAP 10

bool placement_is_urgent(const struct topology *topology, const struct copies *live,
                         struct demand demand)
{
    return live->count < demand_copies(demand) || flaws_on_one_rack(topology, live) ||
           copies_where(topology, live, disk_is_retiring).count > 0;
}

/* Dropping */

static struct pick best_to_drop(const struct topology *topology, const struct copies *live,
                                struct demand demand)
{
    struct pick best = {.disk = NO_DISK};
    for (uint32_t i = 0; i < live->count; i++) {
        uint32_t disk = live->disks[i];
        struct copies rest = *live;
        copies_remove(&rest, disk);
        /* Among equals drop a sleeper's, since that can be done without waking it. */
        struct merit merit = {
            .keys = {flaws_count(topology, &rest, demand), disk_is_reachable(topology, disk),
                     disk_is_serving(topology, disk)},
            .cost = -flaws_fullness(topology, topology->disks.items[disk].node, 0),
        };
        pick_consider(&best, disk, merit);
    }
    return best;
}

uint32_t placement_choose_surplus(const struct topology *topology, const struct copies *live,
                                  struct demand demand)
{
    return best_to_drop(topology, live, demand).disk;
}

/* Once its surplus has been dropped. */
static int flaws_left(const struct topology *topology, struct copies copies, struct demand demand)
{
    while (copies.count > demand_copies(demand) + 1)
        copies_remove(&copies, best_to_drop(topology, &copies, demand).disk);
    return copies.count > demand_copies(demand)
               ? best_to_drop(topology, &copies, demand).merit.keys[0]
               : flaws_count(topology, &copies, demand);
}

/* Swaps. A copy cannot go to its pool if that is on the one rack of all the others. So the copy in
 * the pool is made, then one more on another rack, and only then are two dropped. */

/* Whether `home` would take the place of a copy in another pool, but for the racks. */
static bool is_hemmed_in(const struct topology *topology, const struct copies *others,
                         uint32_t home, struct demand demand)
{
    if (!pools_is_home(topology, home, demand) ||
        copies_on_node(topology, others, topology->disks.items[home].node))
        return false;
    for (uint32_t i = 0; i < others->count; i++) {
        uint32_t stray = others->disks[i];
        if (pools_is_home(topology, stray, demand) ||
            node_of_disk(topology, stray)->tier != node_of_disk(topology, home)->tier)
            continue;
        struct copies moved = *others;
        copies_remove(&moved, stray);
        copies_add(&moved, home);
        if (flaws_on_one_rack(topology, &moved))
            return true;
    }
    return false;
}

static bool is_half_swapped(const struct topology *topology, const struct copies *live,
                            struct demand demand)
{
    for (uint32_t i = 0; live->count == demand_copies(demand) + 1 && i < live->count; i++) {
        struct copies others = *live;
        copies_remove(&others, live->disks[i]);
        if (is_hemmed_in(topology, &others, live->disks[i], demand))
            return true;
    }
    return false;
}

/* Adding */

struct search {
    const struct topology *topology;
    const struct copies *live;
    struct demand demand;
    const struct target_filter *filter;
    bool is_move; /* The block has all its copies, so one will be dropped afterwards. */
    int flaws_now;
    struct copies taken;
    int swap_flaws; /* What a swap would leave, plus one; or 0 until it is known. */
    /* Most nodes differ only in their tier, in having the right pool, and in which copy's rack they
     * share. 0 until known, and then the flaws plus one. */
    int known[TIERS_MAX + 1][2][COPIES_MAX + 1];
};

static void begin_search(struct search *search, const struct topology *topology,
                         const struct copies *live, struct demand demand,
                         const struct target_filter *filter)
{
    *search =
        (struct search){.topology = topology, .live = live, .demand = demand, .filter = filter};
    search->is_move = copies_node_count(topology, live) >= demand_copies(demand);
    search->flaws_now = search->is_move ? flaws_left(topology, *live, demand) : INT_MAX;
    /* A copy on a disk that is retiring, or of another pool, may move within its node. */
    for (uint32_t i = 0; i < live->count; i++) {
        uint32_t disk = live->disks[i];
        if (!search->is_move ||
            (!disk_is_retiring(topology, disk) && pools_is_home(topology, disk, demand)))
            copies_add(&search->taken, disk);
    }
}

static int flaws_with(struct search *search, uint32_t disk)
{
    const struct topology *topology = search->topology;
    const struct copies *live = search->live;
    const struct node *node = node_of_disk(topology, disk);
    uint32_t rack_mate = 0;
    while (rack_mate < live->count &&
           node_of_disk(topology, live->disks[rack_mate])->rack != node->rack)
        rack_mate++;
    bool is_typical =
        !node->shedding && !copies_on_node(topology, live, topology->disks.items[disk].node);
    int *known =
        &search->known[node->tier + 1][pools_is_home(topology, disk, search->demand)][rack_mate];
    if (is_typical && *known > 0)
        return *known - 1;

    struct copies grown = *live;
    copies_add(&grown, disk);
    int flaws = search->is_move ? flaws_left(topology, grown, search->demand)
                                : flaws_count(topology, &grown, search->demand);
    if (is_typical)
        *known = flaws + 1;
    return flaws;
}

static uint32_t try_node(struct search *search, uint32_t node, int *flaws);

/* Every disk that starts a swap is on the same rack, so the first answers for all. */
static int flaws_after_swap(struct search *search, uint32_t home)
{
    if (search->swap_flaws > 0)
        return search->swap_flaws - 1;
    struct copies grown = *search->live;
    copies_add(&grown, home);
    struct target_filter anywhere = {.size = search->filter->size};
    struct search second;
    begin_search(&second, search->topology, &grown, search->demand, &anywhere);
    int least = search->flaws_now;
    for (uint32_t node = 0; node < search->topology->nodes.count; node++) {
        int flaws;
        if (try_node(&second, node, &flaws) != NO_DISK)
            least = MIN(least, flaws);
    }
    search->swap_flaws = least + 1;
    return least;
}

/* The node's disk for the copy and the flaws that would be left, or NO_DISK if that is no gain. */
static uint32_t try_node(struct search *search, uint32_t node, int *flaws)
{
    if (copies_on_node(search->topology, &search->taken, node))
        return NO_DISK;
    uint32_t disk =
        pick_offer(search->topology, node, search->live, search->demand, search->filter);
    if (disk == NO_DISK)
        return NO_DISK;
    *flaws = flaws_with(search, disk);
    bool may_swap = search->is_move && search->live->count == demand_copies(search->demand);
    if (*flaws >= search->flaws_now && may_swap &&
        is_hemmed_in(search->topology, search->live, disk, search->demand))
        *flaws = flaws_after_swap(search, disk);
    if (*flaws >= search->flaws_now)
        return NO_DISK;
    /* A move that only evens a tier out must not overfill its target. */
    bool only_evens = *flaws / FLAW_POOL == search->flaws_now / FLAW_POOL;
    return only_evens && flaws_fullness(search->topology, node, search->filter->size) > 1 ? NO_DISK
                                                                                          : disk;
}

bool placement_has_target(const struct topology *topology, const struct copies *live,
                          struct demand demand, uint64_t size)
{
    struct target_filter anywhere = {.size = size};
    struct search search;
    begin_search(&search, topology, live, demand, &anywhere);
    for (uint32_t node = 0; node < topology->nodes.count; node++) {
        int flaws;
        if (try_node(&search, node, &flaws) != NO_DISK)
            return true;
    }
    return false;
}

uint32_t placement_choose_target(const struct topology *topology, const struct copies *live,
                                 struct demand demand, const struct target_filter *filter,
                                 struct random *random)
{
    struct search search;
    begin_search(&search, topology, live, demand, filter);
    struct pick best = {.disk = NO_DISK};
    int least_grave = INT_MAX;
    for (uint32_t node = 0; node < topology->nodes.count; node++) {
        int flaws;
        uint32_t disk = try_node(&search, node, &flaws);
        if (disk == NO_DISK)
            continue;

        const struct node *candidate = &topology->nodes.items[node];
        int grave_flaws = flaws / FLAW_ONE_RACK;
        least_grave = MIN(least_grave, grave_flaws);
        struct merit merit = {
            .keys = {grave_flaws, node_is_told_to_sleep(candidate), flaws},
            .cost = pick_cost(topology, disk, demand, filter->size, random),
        };
        if (search.swap_flaws > 0 && is_hemmed_in(topology, live, disk, demand))
            merit.cost += COST_OF_SWAP;
        if (!node_is_up(candidate))
            merit.cost += topology->placement == PLACEMENT_ZONED ? COST_OF_WAKING : 1;
        /* A move can wait for a better node that is on its way up, or that holds its group. */
        bool is_worth_waiting = node_is_up(candidate) || pick_is_by_group(topology, disk, demand);
        if (!filter->serving_only || node_is_serving(candidate) ||
            (search.is_move && is_worth_waiting))
            pick_consider(&best, disk, merit);
    }
    bool is_last_chance = copies_node_count(topology, live) + 1 >= demand.replication;
    if (best.disk == NO_DISK || (is_last_chance && best.merit.keys[0] > least_grave) ||
        (filter->serving_only && !disk_is_serving(topology, best.disk)))
        return NO_DISK;
    return best.disk;
}

bool placement_still_suits(const struct topology *topology, const struct copies *live,
                           struct demand demand, uint64_t size, uint32_t disk)
{
    if (!disk_is_serving(topology, disk) || !disk_has_room(topology, disk, size) ||
        node_is_told_to_sleep(node_of_disk(topology, disk)))
        return false;
    struct target_filter anywhere = {.size = size};
    struct search search;
    begin_search(&search, topology, live, demand, &anywhere);
    int flaws;
    uint32_t offered = try_node(&search, topology->disks.items[disk].node, &flaws);
    /* Only a search of every node can tell that a grave flaw is not to be helped. */
    return offered != NO_DISK && flaws < FLAW_ONE_RACK &&
           topology->disks.items[offered].pool == topology->disks.items[disk].pool;
}

/* Judging */

static bool is_awaited(const struct topology *topology, uint32_t disk)
{
    return topology->disks.items[disk].awaited && node_is_live(node_of_disk(topology, disk));
}

static bool is_on_probation(const struct topology *topology, uint32_t disk)
{
    return topology->disks.items[disk].on_probation;
}

enum edge_verdict placement_judge(const struct topology *topology, const struct copies *copies,
                                  struct demand demand, uint64_t size)
{
    struct copies live = copies_where(topology, copies, disk_is_live);
    uint32_t node_count = copies_node_count(topology, &live);
    if (node_count == 0)
        return VERDICT_MISSING;
    if (node_count < demand.replication) {
        if (node_count == 1)
            return VERDICT_LAST_COPY;
        uint32_t awaited = copies_where(topology, copies, is_awaited).count;
        return node_count + awaited >= demand.replication ? VERDICT_AWAITING_DISK : VERDICT_TOO_FEW;
    }
    if (is_half_swapped(topology, &live, demand) && node_count == live.count &&
        placement_has_target(topology, &live, demand, size))
        return VERDICT_MISPLACED;
    if (live.count > demand_copies(demand)) {
        bool doubtful = copies_where(topology, &live, is_on_probation).count > 0;
        return doubtful ? VERDICT_KEEPING_SPARE : VERDICT_TOO_MANY;
    }
    if (live.count == demand_copies(demand) && flaws_count(topology, &live, demand) == 0)
        return VERDICT_SETTLED;
    return placement_has_target(topology, &live, demand, size) ? VERDICT_MISPLACED
                                                               : VERDICT_STRANDED;
}
