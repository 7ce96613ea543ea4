/* Plays each unsettled edge's steps through, as the mover will take them, to learn which nodes
 * they need. */
#include "namenode/energy/draft.h"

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
           (reason != AWAKE_MOVES || node_of_disk(&draft->topology, disk)->pin != PIN_SLEEP);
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
    while (live->count > edge->demand.replication)
        copies_remove(live, placement_choose_surplus(&draft->topology, live, edge->demand));
    for (uint32_t i = 0; i < live->count; i++) {
        if (!may_use(draft, live->disks[i], reason))
            return false;
    }
    for (uint32_t i = 0; i < live->count; i++)
        keep_disk(draft, live->disks[i], reason);
    return true;
}

static void plan_edge(struct draft *draft, const struct edge_row *row, bool moves_due)
{
    const struct edge_facts *edge = &row->facts;
    struct copies copies = edge_row_copies(row);
    struct copies live = copies_where(&draft->topology, &copies, disk_is_live);
    uint64_t size = edge->bytes / edge->block_count;
    for (bool going = true; going && live.count < COPIES_MAX;) {
        bool urgent = placement_is_urgent(&draft->topology, &live);
        enum awake_reason move_reason = urgent ? AWAKE_URGENT_MOVES : AWAKE_MOVES;
        if (!urgent && !moves_due &&
            copies_node_count(&draft->topology, &live) >= edge->demand.replication)
            return;
        switch (placement_judge(&draft->topology, &live, edge->demand, size)) {
        case VERDICT_LAST_COPY:
        case VERDICT_TOO_FEW:
            going = plan_copy(draft, edge, &live, AWAKE_REPAIR);
            break;
        case VERDICT_MISPLACED:
            going = plan_copy(draft, edge, &live, move_reason);
            break;
        case VERDICT_TOO_MANY:
            going = plan_trim(draft, edge, &live, move_reason);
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

static bool moves_are_due(const struct snapshot *snapshot)
{
    uint64_t backlog_bytes = 0;
    EDGE_TABLE_EACH (row, &snapshot->edges)
        backlog_bytes += is_untidy(&row->facts) ? row->facts.bytes : 0;
    return backlog_bytes >= snapshot->settings.backlog_bytes ||
           snapshot->now_ms - snapshot->untidy_since_ms >= snapshot->settings.move_delay_ms;
}

void chores_plan(struct draft *draft)
{
    bool moves_due = moves_are_due(draft->snapshot);
    EDGE_TABLE_EACH (row, &draft->snapshot->edges) {
        if (row->facts.verdict == VERDICT_LAST_COPY || row->facts.verdict == VERDICT_TOO_FEW)
            plan_edge(draft, row, moves_due);
    }
    EDGE_TABLE_EACH (row, &draft->snapshot->edges) {
        if (is_untidy(&row->facts))
            plan_edge(draft, row, moves_due);
    }
}
