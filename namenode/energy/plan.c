#include "namenode/energy/plan.h"

#include "namenode/energy/draft.h"
#include "namenode/energy/gears.h"
#include "namenode/energy/zones.h"

static void lay_out_zones(struct draft *draft)
{
    const struct snapshot *snapshot = draft->snapshot;
    if (snapshot->settings.placement != PLACEMENT_ZONED) {
        ARRAY_EACH (node, &draft->topology.nodes)
            node_leave_layout(node);
        ARRAY_EACH (disk, &draft->topology.disks)
            disk->pool = POOL_BUSY;
        topology_recount(&draft->topology);
        return;
    }

    struct zone_needs needs = {
        .replication = snapshot->settings.replication,
        .floor = snapshot->settings.floor,
        .block_size = snapshot->settings.block_size,
        /* With nothing to put to sleep, every node may as well carry an equal share. */
        .equal_tiers = !snapshot->settings.enabled || snapshot->settings.gears == GEARS_BY_TIER ||
                       snapshot->settings.floor >= snapshot->topology.nodes.count,
        .has_pools = snapshot->settings.enabled,
    };
    zones_assign(&draft->topology, &needs);
}

/* A sleeper proves nothing until it wakes, so even a pin does not put that off for ever. */
static bool is_due_for_checkup(const struct snapshot *snapshot, uint32_t id)
{
    const struct node *node = &snapshot->topology.nodes.items[id];
    EACH_DISK_OF (disk, &snapshot->topology, id) {
        if (node->state != NODE_AWAKE && disk_is_reachable(&snapshot->topology, disk) &&
            !disk_is_confirmed(&snapshot->topology, disk))
            return true;
    }
    uint64_t limit_ms = snapshot->settings.max_sleep_ms;
    return node->unchecked || (node->state == NODE_ASLEEP && limit_ms != 0 &&
                               snapshot->now_ms >= node->state_since_ms + limit_ms);
}

static void keep_by_order(struct draft *draft)
{
    for (uint32_t id = 0; id < draft->topology.nodes.count; id++) {
        const struct node *node = &draft->topology.nodes.items[id];
        if (!draft->snapshot->settings.enabled)
            draft_keep(draft, id, AWAKE_DISABLED);
        if (draft->snapshot->is_paused)
            draft_keep(draft, id, AWAKE_PAUSED);
        if (draft->snapshot->is_in_window && !node_is_told_to_sleep(node))
            draft_keep(draft, id, AWAKE_WINDOW);
        if (node->pin == PIN_WAKE)
            draft_keep(draft, id, AWAKE_PINNED);
        if (node->duty == DUTY_MAINTENANCE)
            draft_keep(draft, id, AWAKE_MAINTENANCE);
    }
}

static void keep_for_upkeep(struct draft *draft)
{
    for (uint32_t id = 0; id < draft->topology.nodes.count; id++) {
        const struct node *node = &draft->topology.nodes.items[id];
        if (is_due_for_checkup(draft->snapshot, id))
            draft_keep(draft, id, AWAKE_CHECKUP);
        if (node->cluttered && !node_is_told_to_sleep(node))
            draft_keep(draft, id, AWAKE_CLUTTER);
    }
}

uint64_t plan_guard_ends_ms(const struct topology *topology, uint32_t id,
                            const struct energy_settings *settings, enum awake_reason guard)
{
    const struct node *node = &topology->nodes.items[id];
    /* All but these two are for the operator to waive. */
    bool is_waived =
        node_is_told_to_sleep(node) && guard != AWAKE_TRANSFERS && guard != AWAKE_PROMISED;
    if (node->state != NODE_AWAKE || is_waived)
        return 0;
    switch (guard) {
    case AWAKE_TRANSFERS:
        return node->open_blocks + node->copies_in + node->copies_out > 0 ? UINT64_MAX : 0;
    case AWAKE_PROMISED:
        return node->promised_until_ms;
    case AWAKE_MINIMUM_TIME:
        return node->state_since_ms + settings->min_awake_ms;
    case AWAKE_WORN:
        return plan_is_worn(settings, node) ? UINT64_MAX : 0;
    case AWAKE_SETTLING:
        return node->geared_ms != 0 ? node->geared_ms + gears_settle_ms(settings, topology, id) : 0;
    case AWAKE_SCRUB:
        return node->scrubbing ? UINT64_MAX : 0;
    default:
        return 0;
    }
}

enum awake_reason plan_guard(const struct topology *topology, uint32_t id,
                             const struct energy_settings *settings, uint64_t now_ms)
{
    static const enum awake_reason guards[] = {AWAKE_TRANSFERS, AWAKE_PROMISED, AWAKE_MINIMUM_TIME,
                                               AWAKE_WORN,      AWAKE_SETTLING, AWAKE_SCRUB};
    for (size_t i = 0; i < COUNT_OF(guards); i++) {
        if (now_ms < plan_guard_ends_ms(topology, id, settings, guards[i]))
            return guards[i];
    }
    return AWAKE_NO_REASON;
}

struct plan plan(const struct snapshot *snapshot)
{
    size_t node_count = snapshot->topology.nodes.count;
    struct plan result = {
        .nodes = {must_calloc(node_count, sizeof(struct node_plan)), node_count, node_count}};
    struct draft draft = {
        .snapshot = snapshot,
        .nodes = result.nodes.items,
        .plan = &result,
        .random = {snapshot->seed},
    };
    topology_copy(&draft.topology, &snapshot->topology);

    lay_out_zones(&draft);
    /* Zones are laid out for the floor to serve as the cover. Without them the cover chooses, and
     * the floor only tops it up. */
    if (snapshot->settings.placement == PLACEMENT_ZONED)
        floor_plan(&draft);
    keep_by_order(&draft);
    transverse_plan(&draft);
    floor_plan(&draft);
    if (snapshot->settings.gears != GEARS_OFF)
        shift_plan(&draft);
    keep_for_upkeep(&draft);
    if (snapshot->has_chores)
        chores_plan(&draft);
    for (uint32_t id = 0; id < node_count; id++) {
        const struct node *node = &draft.topology.nodes.items[id];
        draft_keep(&draft, id,
                   plan_guard(&snapshot->topology, id, &snapshot->settings, snapshot->now_ms));
        draft.nodes[id].rank = node->rank;
        draft.nodes[id].tier = node->tier;
        draft.nodes[id].share = node->share;
        draft.nodes[id].shedding = node->shedding;
    }

    ARRAY_EACH (disk, &draft.topology.disks)
        ARRAY_PUSH(&result.disk_pools, disk->pool);

    topology_free(&draft.topology);
    return result;
}

void plan_free(struct plan *plan)
{
    ARRAY_FREE(&plan->nodes);
    ARRAY_FREE(&plan->disk_pools);
}

const char *awake_reason_text(enum awake_reason reason)
{
    static const char *const texts[] = {
        [AWAKE_NO_REASON] = "",
        [AWAKE_ROTATION] = "taking its turn",
        [AWAKE_FLOOR] = "ready for writes",
        [AWAKE_COVER] = "holds copies that must be awake",
        [AWAKE_DISABLED] = "energy saving is off",
        [AWAKE_PAUSED] = "energy saving is paused",
        [AWAKE_WINDOW] = "in a wake window",
        [AWAKE_PINNED] = "pinned awake",
        [AWAKE_MAINTENANCE] = "in maintenance",
        [AWAKE_GEAR] = "needed for the load",
        [AWAKE_CHECKUP] = "due to show that it still works",
        [AWAKE_CLUTTER] = "full, and deleting replicas",
        [AWAKE_REPAIR] = "restoring lost copies",
        [AWAKE_URGENT_MOVES] = "making copies that cannot wait",
        [AWAKE_MOVES] = "taking copies home",
        [AWAKE_TRANSFERS] = "finishing transfers",
        [AWAKE_PROMISED] = "clients may be about to use it",
        [AWAKE_MINIMUM_TIME] = "woke too recently",
        [AWAKE_SETTLING] = "the load may return",
        [AWAKE_WORN] = "has used its sleeps for the day",
        [AWAKE_SCRUB] = "verifying its replicas",
        [AWAKE_HANDOVER] = "waiting for other nodes to take over",
    };
    return texts[reason];
}
