#include "namenode/energy/draft.h"
#include "namenode/energy/power_model.h"

static bool can_take_writes(const struct draft *draft, uint32_t id)
{
    const struct node *node = &draft->topology.nodes.items[id];
    uint64_t block_size = draft->snapshot->settings.block_size;
    return node_is_reachable(node) && !node_is_told_to_sleep(node) &&
           topology_has_room(&draft->topology, id, block_size);
}

struct writers {
    uint32_t count;
    uint32_t first_rack;
    bool several_racks;
};

static void count_writer(struct writers *writers, const struct node *node)
{
    if (writers->count++ == 0)
        writers->first_rack = node->rack;
    if (node->rack != writers->first_rack)
        writers->several_racks = true;
}

static bool has_busy_disk(const struct topology *topology, uint32_t node)
{
    EACH_DISK_OF (disk, topology, node) {
        if (topology->disks.items[disk].pool == POOL_BUSY)
            return true;
    }
    return false;
}

static bool has_ready_data(const struct topology *topology, uint32_t node)
{
    EACH_DISK_OF (disk, topology, node) {
        if (topology->disks.items[disk].ready_bytes > 0)
            return true;
    }
    return false;
}

/* The lowest tier first; within it the busy pool, and then a pool that the cover will keep up
 * anyway; then the most frugal; then one that is up. */
static bool comes_before(const struct draft *draft, uint32_t a_id, uint32_t b_id)
{
    const struct node *a = &draft->topology.nodes.items[a_id];
    const struct node *b = &draft->topology.nodes.items[b_id];
    if (a->tier != b->tier)
        return a->tier < b->tier;
    bool a_is_busy = has_busy_disk(&draft->topology, a_id);
    if (a_is_busy != has_busy_disk(&draft->topology, b_id))
        return a_is_busy;
    bool a_is_needed = has_ready_data(&draft->topology, a_id);
    if (!a_is_busy && a_is_needed != has_ready_data(&draft->topology, b_id))
        return a_is_needed;
    double a_watts = power_awake_watts(&draft->snapshot->settings.power, a, 0);
    double b_watts = power_awake_watts(&draft->snapshot->settings.power, b, 0);
    if (a_watts != b_watts)
        return a_watts < b_watts;
    return node_is_staying_up(a) != node_is_staying_up(b) ? node_is_staying_up(a)
                                                          : a->rank < b->rank;
}

static uint32_t next_writer(const struct draft *draft, const struct writers *writers,
                            bool other_rack)
{
    uint32_t best = NO_NODE;
    for (uint32_t id = 0; id < draft->topology.nodes.count; id++) {
        const struct node *node = &draft->topology.nodes.items[id];
        if (draft_keeps(draft, id) || !can_take_writes(draft, id) ||
            (other_rack && node->rack == writers->first_rack))
            continue;
        if (best == NO_NODE || comes_before(draft, id, best))
            best = id;
    }
    return best;
}

void floor_plan(struct draft *draft)
{
    uint32_t floor = draft->snapshot->settings.floor;
    struct writers writers = {0};
    for (uint32_t id = 0; id < draft->topology.nodes.count; id++) {
        if (draft_keeps(draft, id) && can_take_writes(draft, id))
            count_writer(&writers, &draft->topology.nodes.items[id]);
    }

    for (;;) {
        bool needs_rack = floor > 1 && writers.count + 1 >= floor && !writers.several_racks;
        uint32_t id = needs_rack ? next_writer(draft, &writers, true) : NO_NODE;
        if (id == NO_NODE && writers.count < floor)
            id = next_writer(draft, &writers, false);
        if (id == NO_NODE)
            return;
        draft_keep(draft, id, AWAKE_FLOOR);
        count_writer(&writers, &draft->topology.nodes.items[id]);
    }
}
