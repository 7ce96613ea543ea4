/* Poses the cluster as a cover problem. Only nodes that can be depended on count, so a block whose
 * awake copy is lost gets another.
 *
 * Between rotations the last answer is kept unless another is cheaper. A rotation follows section 5
 * of the variable K-coverage paper: it covers the new data, and then the old with ties going to
 * nodes that slept. Two things are added. That answer only starts a search over all the data, which
 * would otherwise improve on it a cycle later. And a node that has slept through several rotations
 * is woken whatever it costs, since the cheapest cover is often the only one. */
#include <math.h>

#include "namenode/energy/cover.h"
#include "namenode/energy/draft.h"
#include "namenode/energy/power_model.h"

enum {
    WEIGHT_PER_WATT = 10,
    /* A later tier is woken only where hardly any number of earlier nodes would do. */
    TIER_FACTOR = 100,
    TIERS_WEIGHED = 4,
    ROTATIONS_ASLEEP_MAX = 3,

    STEPS_PER_MEMBER = 2000,
    STEPS_MIN = 200000,
};

/* A node that the operator pinned asleep is woken only where nothing else would do. */
#define WEIGHT_PINNED_ASLEEP (INT64_C(1) << 46)

/* Vertices */

/* What keeping it up costs, over letting it sleep. */
static int64_t weight_of(const struct draft *draft, uint32_t id)
{
    const struct power_model *model = &draft->snapshot->settings.power;
    const struct node *node = &draft->topology.nodes.items[id];
    if (node_is_told_to_sleep(node))
        return WEIGHT_PINNED_ASLEEP;
    double watts =
        power_awake_watts(model, node, 0) - power_asleep_watts(model, &draft->topology, id);
    int64_t weight = MAX(llround(watts * WEIGHT_PER_WATT), 1);
    for (int tier = 0; tier < MIN(node->tier, TIERS_WEIGHED); tier++)
        weight *= TIER_FACTOR;
    return weight;
}

static uint64_t rotations_asleep(const struct snapshot *snapshot, const struct node *node)
{
    if (node->state != NODE_ASLEEP)
        return 0;
    uint64_t period_ms = snapshot->settings.rotation_ms;
    uint64_t nearest = (snapshot->now_ms - node->state_since_ms + period_ms / 2) / period_ms;
    return MIN(MAX(nearest, 1), ROTATIONS_ASLEEP_MAX);
}

/* Lower for a node that is to be preferred among equal answers. */
static int64_t reluctance(const struct snapshot *snapshot, const struct node *node)
{
    if (snapshot->rotating)
        return ROTATIONS_ASLEEP_MAX - (int64_t)rotations_asleep(snapshot, node);
    return node_is_staying_up(node) ? 0 : 1 + (node->state == NODE_ASLEEP);
}

static void pose_vertices(const struct draft *draft, struct cover_problem *problem)
{
    const struct topology *topology = &draft->topology;
    cover_problem_init(problem, (uint32_t)topology->nodes.count);
    int64_t all_replicas = 0;
    ARRAY_EACH (disk, &topology->disks)
        all_replicas += (int64_t)disk->replica_count;

    for (uint32_t id = 0; id < problem->vertex_count; id++) {
        const struct node *node = &topology->nodes.items[id];
        int64_t replicas = (int64_t)topology_node_space(topology, id).replica_count;
        problem->vertices[id] = (struct cover_vertex){
            .weight = weight_of(draft, id),
            .tie = reluctance(draft->snapshot, node) * (all_replicas + 1) + replicas,
            .rack = node->rack % problem->vertex_count,
            .rule = draft_keeps(draft, id) ? COVER_FORCED : COVER_FREE,
        };
    }
}

/* Edges. With millions of them this is most of a cycle's time, hence the table by disk. */

struct disk_role {
    uint32_t node; /* NO_NODE if it cannot be reached. */
    bool is_dependable;
    bool is_kept;
};

static struct disk_role *cast_disks(const struct draft *draft)
{
    const struct topology *topology = &draft->topology;
    struct disk_role *roles = must_calloc(topology->disks.count, sizeof *roles);
    for (uint32_t disk = 0; disk < topology->disks.count; disk++) {
        uint32_t node = topology->disks.items[disk].node;
        roles[disk].node = disk_is_reachable(topology, disk) ? node : NO_NODE;
        roles[disk].is_dependable = disk_is_dependable(topology, disk);
        roles[disk].is_kept = roles[disk].is_dependable && draft_keeps(draft, node);
    }
    return roles;
}

/* Returns whether enough of its copies can be reached. */
static bool pose_edge(struct cover_problem *problem, const struct edge_row *row,
                      const struct disk_role *roles)
{
    uint32_t nodes[COPIES_MAX];
    uint32_t count = 0;
    uint32_t reachable = 0;
    uint32_t kept = 0;
    for (uint32_t i = 0; i < row->facts.disk_count; i++) {
        struct disk_role role = roles[row->disks[i]];
        bool counts = role.node != NO_NODE;
        for (uint32_t earlier = 0; earlier < i; earlier++)
            counts &= roles[row->disks[earlier]].node != role.node;
        nodes[count] = role.node;
        count += counts && role.is_dependable;
        kept += counts && role.is_kept;
        reachable += counts;
    }
    if (kept < row->facts.demand.awake)
        cover_problem_add(problem, nodes, count, row->facts.demand.awake);
    return reachable >= row->facts.demand.awake;
}

/* Returns the blocks whose demand cannot be met. Open ones keep their nodes up by themselves. */
static uint64_t pose(const struct draft *draft, bool only_new_data, struct cover_problem *problem)
{
    const struct snapshot *snapshot = draft->snapshot;
    pose_vertices(draft, problem);
    cover_problem_reserve(problem, snapshot->edges.row_count, snapshot->edges.disk_count);
    struct disk_role *roles = cast_disks(draft);
    uint64_t unmet_blocks = 0;
    EDGE_TABLE_EACH (row, &snapshot->edges) {
        if (row->facts.verdict == VERDICT_OPEN ||
            (only_new_data && row->facts.rotation != snapshot->rotation))
            continue;
        if (!pose_edge(problem, row, roles))
            unmet_blocks += row->facts.block_count;
    }
    free(roles);
    return unmet_blocks;
}

/* Solving. Each of these gives flags that the caller frees. */

static bool *solve(struct draft *draft, const struct cover_problem *problem, const bool *start)
{
    uint64_t most_steps = draft->snapshot->settings.solver_million_steps * UINT64_C(1000000);
    struct cover_options options = {
        .seed = random_next(&draft->random),
        .steps = STEPS_MIN + MIN(STEPS_PER_MEMBER * problem->members.count, most_steps),
        .start = start,
    };
    return cover_solve(problem, &options).chosen;
}

static bool *last_answer(const struct draft *draft)
{
    bool *chosen = must_calloc(draft->topology.nodes.count, sizeof *chosen);
    for (uint32_t id = 0; id < draft->topology.nodes.count; id++)
        chosen[id] = node_is_staying_up(&draft->topology.nodes.items[id]);
    return chosen;
}

static bool *new_data_then_old(struct draft *draft, struct cover_problem *all_data)
{
    struct cover_problem new_data;
    (void)pose(draft, true, &new_data);
    bool *for_new_data = solve(draft, &new_data, NULL);
    for (uint32_t id = 0; id < all_data->vertex_count; id++)
        all_data->vertices[id].rule = for_new_data[id] ? COVER_FORCED : COVER_FREE;
    bool *chosen = solve(draft, all_data, NULL);

    for (uint32_t id = 0; id < all_data->vertex_count; id++)
        all_data->vertices[id].rule = new_data.vertices[id].rule;
    free(for_new_data);
    cover_problem_free(&new_data);
    return chosen;
}

static void keep_on_duty(struct draft *draft)
{
    const struct snapshot *snapshot = draft->snapshot;
    for (uint32_t id = 0; id < draft->topology.nodes.count; id++) {
        const struct node *node = &draft->topology.nodes.items[id];
        bool has_turn = snapshot->rotating
                            ? rotations_asleep(snapshot, node) == ROTATIONS_ASLEEP_MAX
                            : node->on_duty;
        if (has_turn && !node_is_told_to_sleep(node) && node->duty == DUTY_SERVICE)
            draft_keep(draft, id, AWAKE_ROTATION);
    }
}

static void keep_last_cover(struct draft *draft)
{
    draft->plan->unmet_blocks = draft->snapshot->unmet_blocks;
    for (uint32_t id = 0; id < draft->topology.nodes.count; id++) {
        draft->nodes[id].covers = draft->topology.nodes.items[id].covers;
        if (draft->nodes[id].covers)
            draft_keep(draft, id, AWAKE_COVER);
    }
}

void transverse_plan(struct draft *draft)
{
    bool rotating = draft->snapshot->rotating;
    keep_on_duty(draft);
    if (draft->snapshot->is_settled && !rotating) {
        keep_last_cover(draft);
        return;
    }
    struct cover_problem problem;
    draft->plan->unmet_blocks = pose(draft, false, &problem);
    bool *start = rotating ? new_data_then_old(draft, &problem) : last_answer(draft);
    bool *chosen = solve(draft, &problem, start);

    bool valid = cover_is_valid(&problem, chosen);
    for (uint32_t id = 0; id < problem.vertex_count; id++) {
        bool begins_turn = rotating && draft->topology.nodes.items[id].state == NODE_ASLEEP;
        /* A solver that fails errs towards awake. */
        draft->nodes[id].covers = chosen[id] || !valid;
        if (draft->nodes[id].covers)
            draft_keep(draft, id, begins_turn ? AWAKE_ROTATION : AWAKE_COVER);
    }
    free(start);
    free(chosen);
    cover_problem_free(&problem);
}
