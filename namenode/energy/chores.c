/* Plays each unsettled edge's steps through, as the mover will take them, to learn which nodes
 * they need. */
#include "namenode/energy/draft.h"

enum {
    /* A large edge is played in parts, since its blocks will not all go to one node. */
    PARTS_PER_EDGE_MAX = 16,
    /* Nodes weighed in one plan. What is left over waits for a later one. */
    EFFORT_PER_PLAN = 2000000,
    /* Once this many parts in a row have needed no further node, those kept have work enough. */
    PARTS_WITH_NO_WAKE_MAX = 24,
};

/* The backlog is also full at this part of the source zone's capacity, where it mostly lies. */
#define BACKLOG_PART_OF_SOURCE 0.1

static void keep_disk(struct draft *draft, uint32_t disk, enum awake_reason reason)
{
    uint32_t id = draft->topology.disks.items[disk].node;
    draft_keep(draft, id, reason);
    /* Later edges should count it as up, and prefer it to another wake. */
    struct node *node = &draft->topology.nodes.items[id];
    if (node->state != NODE_AWAKE)
        node->state = NODE_WAKING;
}

/* A pin holds against tidying, but not against the loss of data. */
static bool may_use(const struct draft *draft, uint32_t disk, enum awake_reason reason)
{
    return disk_is_reachable(&draft->topology, disk) &&
           (reason != AWAKE_MOVES || !node_is_told_to_sleep(node_of_disk(&draft->topology, disk)));
}

static bool keep_source(struct draft *draft, const struct copies *live, enum awake_reason reason)
{
    uint32_t source = NO_DISK;
    for (uint32_t i = 0; i < live->count; i++) {
        uint32_t disk = live->disks[i];
        if (!may_use(draft, disk, reason))
            continue;
        if (draft_keeps(draft, draft->topology.disks.items[disk].node))
            return true;
        if (source == NO_DISK || disk_is_serving(&draft->topology, disk))
            source = disk;
    }
    if (source != NO_DISK)
        keep_disk(draft, source, reason);
    return source != NO_DISK;
}

/* Each of these returns whether the step can be taken. */

static bool plan_copy(struct draft *draft, const struct edge_facts *edge, struct copies *live,
                      enum awake_reason reason)
{
    struct target_filter filter = {.size = edge->bytes / edge->block_count};
    uint32_t target =
        placement_choose_target(&draft->topology, live, edge->demand, &filter, &draft->random);
    if (target == NO_DISK || !may_use(draft, target, reason) || !keep_source(draft, live, reason))
        return false;
    keep_disk(draft, target, reason);
    draft->topology.disks.items[target].incoming_bytes += edge->bytes;
    copies_add(live, target);
    return true;
}

/* A copy is dropped only while all that remain can vouch for themselves. */
static bool plan_trim(struct draft *draft, const struct edge_facts *edge, struct copies *live,
                      enum awake_reason reason)
{
    while (live->count > demand_copies(edge->demand))
        copies_remove(live, placement_choose_surplus(&draft->topology, live, edge->demand));
    for (uint32_t i = 0; i < live->count; i++) {
        if (!may_use(draft, live->disks[i], reason))
            return false;
    }
    for (uint32_t i = 0; i < live->count; i++)
        keep_disk(draft, live->disks[i], reason);
    return true;
}

static void plan_part(struct draft *draft, const struct edge_facts *edge, struct copies live,
                      bool moves_due)
{
    uint64_t size = edge->bytes / edge->block_count;
    for (bool going = true; going && live.count < COPIES_MAX;) {
        bool urgent = placement_is_urgent(&draft->topology, &live, edge->demand);
        enum awake_reason move_reason = urgent ? AWAKE_URGENT_MOVES : AWAKE_MOVES;
        switch (placement_judge(&draft->topology, &live, edge->demand, size)) {
        case VERDICT_LAST_COPY:
        case VERDICT_TOO_FEW:
            going = plan_copy(draft, edge, &live, AWAKE_REPAIR);
            break;
        case VERDICT_MISPLACED:
            going = (urgent || moves_due) && plan_copy(draft, edge, &live, move_reason);
            break;
        case VERDICT_TOO_MANY:
            going = (urgent || moves_due) && plan_trim(draft, edge, &live, move_reason);
            break;
        default:
            going = false;
        }
    }
}

static bool is_untidy(const struct edge_facts *edge)
{
    return edge->verdict == VERDICT_MISPLACED || edge->verdict == VERDICT_TOO_MANY;
}

static bool is_short(const struct edge_facts *edge)
{
    return edge->verdict == VERDICT_LAST_COPY || edge->verdict == VERDICT_TOO_FEW;
}

/* Returns the parts that it played. */
static uint32_t plan_edge(struct draft *draft, const struct edge_row *row, bool moves_due)
{
    struct copies copies = edge_row_copies(row);
    struct copies live = copies_where(&draft->topology, &copies, disk_is_live);
    if (!moves_due && is_untidy(&row->facts) &&
        !placement_is_urgent(&draft->topology, &live, row->facts.demand))
        return 0;
    uint32_t part_count = MIN(row->facts.block_count, PARTS_PER_EDGE_MAX);
    struct edge_facts part = row->facts;
    part.block_count /= part_count;
    part.bytes = row->facts.bytes / row->facts.block_count * part.block_count;
    for (uint32_t i = 0; i < part_count; i++)
        plan_part(draft, &part, live, moves_due);
    return part_count;
}

static uint32_t count_kept(const struct draft *draft)
{
    uint32_t count = 0;
    for (uint32_t id = 0; id < draft->topology.nodes.count; id++)
        count += draft_keeps(draft, id);
    return count;
}

/* It starts at random, so that edges which are stuck cannot always use up the effort. */
static void plan_edges(struct draft *draft, bool (*is_wanted)(const struct edge_facts *edge),
                       bool moves_due)
{
    const struct edge_table *edges = &draft->snapshot->edges;
    uint32_t slot_count = edge_table_slot_count(edges);
    uint32_t node_count = (uint32_t)draft->topology.nodes.count;
    uint64_t parts_allowed = EFFORT_PER_PLAN / MAX(node_count, 1);
    uint32_t first = random_below(&draft->random, slot_count);
    uint32_t kept_count = count_kept(draft);
    uint32_t parts = 0;
    uint32_t parts_at_last_wake = 0;
    for (uint32_t i = 0; i < slot_count && parts < parts_allowed && kept_count < node_count; i++) {
        const struct edge_row *row = edge_table_row(edges, (first + i) % slot_count);
        uint32_t played =
            row != NULL && is_wanted(&row->facts) ? plan_edge(draft, row, moves_due) : 0;
        if (played == 0)
            continue;
        parts += played;
        uint32_t kept_before = kept_count;
        kept_count = count_kept(draft);
        if (kept_count > kept_before)
            parts_at_last_wake = parts;
        if (is_untidy(&row->facts) && parts - parts_at_last_wake > PARTS_WITH_NO_WAKE_MAX)
            return;
    }
}

static uint64_t backlog_limit(const struct draft *draft)
{
    double source_capacity = 0;
    for (uint32_t id = 0; id < draft->topology.nodes.count; id++) {
        struct node_space space = topology_node_space(&draft->topology, id);
        if (draft->topology.nodes.items[id].tier <= 0)
            source_capacity += (double)(space.used_bytes + space.free_bytes);
    }
    return MIN(draft->snapshot->settings.backlog_bytes,
               (uint64_t)(source_capacity * BACKLOG_PART_OF_SOURCE));
}

void chores_plan(struct draft *draft)
{
    const struct snapshot *snapshot = draft->snapshot;
    struct plan *plan = draft->plan;
    EDGE_TABLE_EACH (row, &snapshot->edges)
        plan->backlog_bytes += is_untidy(&row->facts) ? row->facts.bytes : 0;
    plan->backlog_is_full = plan->backlog_bytes >= backlog_limit(draft);
    bool moves_due = plan->backlog_is_full || snapshot->now_ms - snapshot->untidy_since_ms >=
                                                  snapshot->settings.move_delay_ms;
    plan_edges(draft, is_short, moves_due);
    plan_edges(draft, is_untidy, moves_due);
}
