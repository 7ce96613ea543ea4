/* Shifting gear: which nodes the load needs.
 *
 * A node can serve only the blocks that it holds, so each counts for the lesser of its rate and the
 * reads of those blocks. In an equal-work layout under even load those are the same; with a hot
 * file, or a thin tier, the nodes that would be of no use are passed over. */
#include <math.h>

#include "namenode/energy/draft.h"
#include "namenode/energy/gears.h"

/* Where it is not known how much more is wanted of a node at its limit, it is taken to be this
 * part.
 */
#define HIDDEN_DEMAND 0.25

/* In parts of a node: a smaller shortfall wakes none, and none is woken to serve less. */
#define NEGLIGIBLE 0.1

/* From this part of recent reads, those that strained a node show who could relieve it. */
#define STRAINED_PART_THAT_TELLS 0.1

/* What a set of nodes can serve */

struct tally {
    const struct draft *draft;
    double node_rate; /* At the utilisation that is allowed. */
    double per_traced_read;
    double reads_per_busy_byte;
    double per_strained_read; /* 0 if those tell nothing. */
    struct load unserved;
};

/* Where the reads are taken to go. */
enum shape {
    SHAPE_RECENT, /* As they have, with heed to which nodes they strained. */
    SHAPE_COMING, /* As they have, and any beyond those evenly over the data. */
    /* Evenly. A burst on a few nodes is common and short, so it must last to count. */
    SHAPE_EVEN,
};

static struct tally tally_of(const struct draft *draft, struct load load, double utilisation,
                             enum shape shape)
{
    const struct snapshot *snapshot = draft->snapshot;
    const struct load_outlook *outlook = &snapshot->load;
    double traced = shape == SHAPE_COMING ? fmin(outlook->traced_reads, load.reads) : 0;
    if (shape == SHAPE_RECENT && outlook->traced_reads > 0)
        traced =
            load.reads * outlook->traced_reads / fmax(outlook->recent.reads, outlook->traced_reads);
    bool strain_tells = shape == SHAPE_RECENT &&
                        outlook->strained_reads > STRAINED_PART_THAT_TELLS * outlook->recent.reads;
    double spread = snapshot->topology.busy_bytes > 0 ? load.reads - traced : 0;
    return (struct tally){
        .draft = draft,
        .node_rate = utilisation * (double)snapshot->settings.node_rate,
        .per_traced_read = traced > 0 ? traced / snapshot->load.traced_reads : 0,
        .reads_per_busy_byte = spread / (double)MAX(snapshot->topology.busy_bytes, 1),
        .per_strained_read = strain_tells ? load.reads / outlook->strained_reads : 0,
        /* Reads can be shifted among nodes to make room for writes, so `writes` counts both. */
        .unserved = {traced + spread, traced + spread + load.writes},
    };
}

static struct load offer_of(const struct tally *tally, uint32_t id)
{
    const struct topology *topology = &tally->draft->topology;
    double wanted =
        topology->nodes.items[id].wanted_rate * tally->per_traced_read +
        (double)topology_node_space(topology, id).busy_bytes * tally->reads_per_busy_byte;
    double reads = fmin(wanted, tally->node_rate);
    if (tally->per_strained_read > 0 && tally->per_traced_read > 0) {
        /* To take more reads from a node that has time to spare would help nobody. */
        const struct node *node = &topology->nodes.items[id];
        double serving = node->served_rate * tally->per_traced_read;
        reads = fmin(reads, serving + node->relief_rate * tally->per_strained_read);
    }
    uint64_t block_size = tally->draft->snapshot->settings.block_size;
    bool has_room = topology_has_room(topology, id, block_size);
    return (struct load){reads, has_room ? tally->node_rate : reads};
}

/* Reads that no node can take leave no less room for writes. */
static double unserved_writes(const struct tally *tally)
{
    return tally->unserved.writes - fmax(tally->unserved.reads, 0);
}

static bool is_served(const struct tally *tally)
{
    return fmax(tally->unserved.reads, unserved_writes(tally)) <= NEGLIGIBLE * tally->node_rate;
}

static void count_node(struct tally *tally, uint32_t id)
{
    struct load offer = offer_of(tally, id);
    tally->unserved.reads -= offer.reads;
    tally->unserved.writes -= offer.writes;
}

static bool count_if_needed(struct tally *tally, uint32_t id)
{
    struct load offer = offer_of(tally, id);
    double least = NEGLIGIBLE * tally->node_rate;
    bool is_needed = fmin(offer.reads, tally->unserved.reads) > least ||
                     fmin(offer.writes, unserved_writes(tally)) > least;
    if (is_needed)
        count_node(tally, id);
    return is_needed;
}

/* The order of asking */

struct candidate {
    uint32_t id;
    /* Those that are up come first, and among them those that could not sleep anyway. */
    int group;
    double order;
};

typedef ARRAY(struct candidate) candidate_list;

enum {
    GROUP_WORN,
    GROUP_UP,
    GROUP_ASLEEP,
};

static int compare_candidates(const void *left, const void *right)
{
    const struct candidate *a = left;
    const struct candidate *b = right;
    if (a->group != b->group)
        return COMPARE(a->group, b->group);
    return a->order != b->order ? COMPARE(a->order, b->order) : COMPARE(a->id, b->id);
}

static candidate_list list_candidates(const struct draft *draft)
{
    const struct energy_settings *settings = &draft->snapshot->settings;
    candidate_list candidates = {0};
    for (uint32_t id = 0; id < draft->topology.nodes.count; id++) {
        const struct node *node = &draft->topology.nodes.items[id];
        if (draft_keeps(draft, id) || !node_is_reachable(node) || node_is_told_to_sleep(node) ||
            node->duty != DUTY_SERVICE)
            continue;
        int group = plan_is_worn(settings, node) ? GROUP_WORN : GROUP_UP;
        /* Without zones there are no ranks, and the frugal go first. */
        double order = node->rank > 0 ? node->rank : power_awake_watts(&settings->power, node, 0);
        ARRAY_PUSH(&candidates,
                   (struct candidate){id, node_is_up(node) ? group : GROUP_ASLEEP, order});
    }
    if (candidates.count > 0)
        qsort(candidates.items, candidates.count, sizeof *candidates.items, compare_candidates);
    return candidates;
}

/* Shifting */

enum shift {
    SHIFT_HOLD,  /* Only nodes that are up are kept. */
    SHIFT_NOW,   /* Sleepers are woken too. */
    SHIFT_AHEAD, /* But each only when the next period is as near as its boot is long. */
};

static bool next_period_is_near(const struct draft *draft, uint32_t id)
{
    const struct energy_settings *settings = &draft->snapshot->settings;
    const struct node *node = &draft->topology.nodes.items[id];
    uint64_t lead_ms = power_boot_ms(&settings->power, node) + settings->cycle_ms;
    if (node_is_up(node)) /* A sleep until then must pay for itself. */
        lead_ms += power_break_even_ms(&settings->power, &draft->topology, id);
    return draft->snapshot->load.until_next_ms <= lead_ms;
}

static void keep_for(struct draft *draft, const candidate_list *candidates, struct load load,
                     enum shape shape, enum shift shift)
{
    const struct energy_settings *settings = &draft->snapshot->settings;
    double utilisation =
        shift == SHIFT_HOLD ? gears_utilisation_eased(settings) : gears_utilisation_limit(settings);
    struct tally tally = tally_of(draft, load, utilisation, shape);
    for (uint32_t id = 0; id < draft->topology.nodes.count; id++) {
        if (draft_keeps(draft, id) && node_is_reachable(&draft->topology.nodes.items[id]))
            count_node(&tally, id);
    }
    ARRAY_EACH (candidate, candidates) {
        if (is_served(&tally) || (shift == SHIFT_HOLD && candidate->group == GROUP_ASLEEP))
            return;
        if (draft_keeps(draft, candidate->id))
            continue;
        if (count_if_needed(&tally, candidate->id)) {
            if (shift != SHIFT_AHEAD || next_period_is_near(draft, candidate->id))
                draft_keep(draft, candidate->id, AWAKE_GEAR);
        } else if (candidate->group != GROUP_ASLEEP && shift != SHIFT_HOLD) {
            /* It serves too little to be kept, and what it serves is no cause for a wake. */
            count_node(&tally, candidate->id);
        }
    }
}

static void round_up_to_tiers(struct draft *draft, const candidate_list *candidates)
{
    int last_tier = NO_TIER;
    ARRAY_EACH (candidate, candidates) {
        if (draft_keeps(draft, candidate->id))
            last_tier = MAX(last_tier, draft->topology.nodes.items[candidate->id].tier);
    }
    ARRAY_EACH (candidate, candidates) {
        if (last_tier != NO_TIER && draft->topology.nodes.items[candidate->id].tier <= last_tier)
            draft_keep(draft, candidate->id, AWAKE_GEAR);
    }
}

static struct load with_hidden_demand(const struct load_outlook *outlook, struct load load)
{
    double latest = outlook->latest.reads + outlook->latest.writes;
    double growth = latest > 0 ? 1 + HIDDEN_DEMAND * outlook->capped_rate / latest : 1;
    return (struct load){load.reads * growth, load.writes * growth};
}

void shift_plan(struct draft *draft)
{
    const struct energy_settings *settings = &draft->snapshot->settings;
    const struct load_outlook *outlook = &draft->snapshot->load;
    struct load recent = with_hidden_demand(outlook, outlook->recent);
    struct load latest = with_hidden_demand(outlook, outlook->latest);
    latest.reads += outlook->unmet_reads;

    candidate_list candidates = list_candidates(draft);
    keep_for(draft, &candidates, recent, SHAPE_RECENT, SHIFT_HOLD);
    keep_for(draft, &candidates, recent, SHAPE_RECENT, SHIFT_NOW);
    keep_for(draft, &candidates, latest, SHAPE_EVEN, SHIFT_NOW);
    keep_for(draft, &candidates, outlook->next, SHAPE_COMING, SHIFT_AHEAD);
    if (settings->gears == GEARS_BY_TIER)
        round_up_to_tiers(draft, &candidates);
    ARRAY_FREE(&candidates);
}
