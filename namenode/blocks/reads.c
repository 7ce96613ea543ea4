#include "namenode/blocks/reads.h"

#include "common/clock.h"
#include "namenode/blocks/deletes.h"
#include "namenode/blocks/load.h"
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/salvage.h"
#include "namenode/energy/cover.h"

enum {
    /* It runs on the loop, so it gets about a millisecond. */
    COVER_STEPS = 100000,
    WEIGHT_OF_A_WAKE = 1000000,
    WEIGHT_PER_TIER = WEIGHT_OF_A_WAKE / 100,
};

/* A wake is dearer the later the tier, since the plan is the less likely to keep that node up. */
static int64_t wake_weight(const struct node *node)
{
    if (node->state == NODE_AWAKE || node->state == NODE_WAKING)
        return 1;
    if (node_is_told_to_sleep(node))
        return (int64_t)WEIGHT_OF_A_WAKE * WEIGHT_OF_A_WAKE;
    return WEIGHT_OF_A_WAKE + WEIGHT_PER_TIER * MAX(node->tier, 0);
}

/* The caller frees the result. */
static bool *choose_wakes(const struct cluster *cluster, struct cover_problem *problem)
{
    for (uint32_t node = 0; node < problem->vertex_count; node++)
        problem->vertices[node].weight = wake_weight(cluster_node(cluster, node));
    return cover_solve(problem, &(struct cover_options){.steps = COVER_STEPS}).chosen;
}

static void wake_cover(struct cluster *cluster, struct cover_problem *problem)
{
    bool *chosen = choose_wakes(cluster, problem);
    for (uint32_t node = 0; node < problem->vertex_count; node++) {
        if (chosen[node])
            nodes_claim_for_client(cluster, node, "a client wants to read");
    }
    free(chosen);
}

static void add_holders(const struct cluster *cluster, const struct edge *edge,
                        struct cover_problem *problem)
{
    struct copies copies = edge_copies(edge);
    uint32_t nodes[COPIES_MAX];
    cover_problem_add(problem, nodes, copies_reachable_nodes(&cluster->topology, &copies, nodes),
                      1);
}

static bool has_serving_copy(const struct cluster *cluster, const struct edge *edge)
{
    for (uint32_t i = 0; i < edge->disk_count; i++) {
        if (disk_is_serving(&cluster->topology, edge->disks[i]))
            return true;
    }
    return false;
}

/* Though nothing counts on it, it is better than no copy. */
static bool has_overdue_copy(const struct cluster *cluster, const struct edge *edge)
{
    for (uint32_t i = 0; i < edge->disk_count; i++) {
        if (node_of_disk(&cluster->topology, edge->disks[i])->overdue)
            return true;
    }
    return false;
}

static bool has_expected_copy(const struct cluster *cluster, const struct edge *edge)
{
    for (uint32_t i = 0; i < edge->disk_count; i++) {
        if (datanode_of_disk(cluster, edge->disks[i])->expected)
            return true;
    }
    return false;
}

int reads_prepare(struct cluster *cluster, struct block *const *blocks, size_t count)
{
    size_t first = 0;
    while (first < count && has_serving_copy(cluster, blocks[first]->edge))
        first++;
    if (first == count)
        return 0;

    struct cover_problem problem;
    cover_problem_init(&problem, cluster_node_count(cluster));
    bool expecting = false;
    bool hoping = false;
    for (size_t i = first; i < count && !expecting; i++) {
        const struct edge *edge = blocks[i]->edge;
        if (has_serving_copy(cluster, edge))
            continue;
        expecting = has_expected_copy(cluster, edge);
        hoping |= has_overdue_copy(cluster, edge);
        add_holders(cluster, edge, &problem);
    }

    bool waits = expecting || problem.edges.count > 0;
    if (waits && !expecting)
        wake_cover(cluster, &problem);
    waits |= hoping;
    waits |= salvage_prepare_read(cluster, blocks + first, count - first) != 0;
    cover_problem_free(&problem);
    return waits ? ERR_AGAIN : 0;
}

bool *reads_foresee_wakes(const struct cluster *cluster, struct block *const *blocks, size_t count)
{
    struct cover_problem problem;
    cover_problem_init(&problem, cluster_node_count(cluster));
    for (size_t i = 0; i < count; i++) {
        if (!has_serving_copy(cluster, blocks[i]->edge))
            add_holders(cluster, blocks[i]->edge, &problem);
    }
    bool *chosen = choose_wakes(cluster, &problem);
    cover_problem_free(&problem);
    return chosen;
}

int reads_wake_holders(struct cluster *cluster, const struct block *block)
{
    bool waits = has_expected_copy(cluster, block->edge);
    for (uint32_t i = 0; i < block->edge->disk_count; i++) {
        uint32_t disk = block->edge->disks[i];
        if (!disk_is_reachable(&cluster->topology, disk))
            continue;
        uint32_t node = cluster_disk(cluster, disk)->node;
        nodes_claim_for_client(cluster, node, "a client wants to verify its copies");
        if (node_is_up(cluster_node(cluster, node)))
            nodes_promise(cluster, node, cluster->settings.read_grace_ms);
        waits |= !disk_is_serving(&cluster->topology, disk);
    }
    return waits ? ERR_AGAIN : 0;
}

struct ranked_copy {
    uint32_t disk;
    double rank;
};

static int compare_ranks(const void *a, const void *b)
{
    return COMPARE(((const struct ranked_copy *)a)->rank, ((const struct ranked_copy *)b)->rank);
}

/* Among nodes that serve, this is how much of its rate each is thought to be using. */
static double read_rank(struct cluster *cluster, uint32_t disk)
{
    const double step = 1e9; /* More than any node's load. */
    const double for_leaving = 0.5;
    const double for_chance = 0.1; /* So that light loads spread too. */
    const struct node *node = node_of_disk(&cluster->topology, disk);
    if (!node_is_reachable(node))
        return 4 * step;
    if (!node_is_serving(node))
        return (node->state == NODE_ASLEEP ? 3 : 2) * step + node->tier;

    double interval_bytes = (double)cluster->settings.energy.node_rate *
                            (double)cluster->settings.heartbeat_ms / SECOND_MS;
    double load =
        node->utilisation + datanode_of_disk(cluster, disk)->named_bytes / MAX(interval_bytes, 1);
    return (node->duty == DUTY_MAINTENANCE ? step : 0) + (node->leaving ? for_leaving : 0) +
           MIN(load, step / 2) + for_chance * random_fraction(&cluster->random);
}

struct copies reads_order(struct cluster *cluster, const struct block *block)
{
    struct ranked_copy ranked[COPIES_MAX];
    size_t count = 0;
    for (uint32_t i = 0; i < block->edge->disk_count; i++) {
        uint32_t disk = block->edge->disks[i];
        if (disk_is_live(&cluster->topology, disk))
            ranked[count++] = (struct ranked_copy){disk, read_rank(cluster, disk)};
    }
    qsort(ranked, count, sizeof *ranked, compare_ranks);

    struct copies ordered = {0};
    for (size_t i = 0; i < count; i++) {
        uint32_t node = cluster_disk(cluster, ranked[i].disk)->node;
        if (!copies_on_node(&cluster->topology, &ordered, node))
            copies_add(&ordered, ranked[i].disk);
    }
    return ordered;
}

struct copies reads_list(struct cluster *cluster, const struct block *block)
{
    struct copies listed = reads_order(cluster, block);
    if (!block->edge->open)
        listed.count = MIN(listed.count, block->edge->demand.replication);
    return listed;
}

/* The node that the plan would most likely keep up anyway. */
static uint32_t cheapest_to_keep(const struct cluster *cluster, const struct copies *copies)
{
    uint32_t best = NO_NODE;
    int best_order = 0;
    for (uint32_t i = 0; i < copies->count; i++) {
        if (!disk_is_serving(&cluster->topology, copies->disks[i]))
            continue;
        uint32_t id = cluster_disk(cluster, copies->disks[i])->node;
        const struct node *node = cluster_node(cluster, id);
        enum awake_reason reason = cluster_datanode(cluster, id)->reason;
        bool stays = reason == AWAKE_ROTATION || reason == AWAKE_FLOOR || reason == AWAKE_COVER;
        int order = (node_is_told_to_sleep(node) ? 2 : !stays) * (TIERS_MAX + 1) + node->tier;
        if (best == NO_NODE || order < best_order) {
            best = id;
            best_order = order;
        }
    }
    return best;
}

static void promise_one_of(struct cluster *cluster, struct block *block,
                           const struct copies *copies)
{
    block->named_s = (uint32_t)((cluster->now_ms - cluster->started_ms) / SECOND_MS + 1);
    uint32_t node = cheapest_to_keep(cluster, copies);
    if (node != NO_NODE)
        nodes_promise(cluster, node, cluster->settings.read_grace_ms);
}

void reads_note_named(struct cluster *cluster, struct block *block)
{
    struct copies copies = edge_copies(block->edge);
    promise_one_of(cluster, block, &copies);
}

void reads_note_sent(struct cluster *cluster, struct block *block, const struct copies *listed)
{
    promise_one_of(cluster, block, listed);
    load_note_asked(cluster, (double)block->length);
    if (listed->count > 0)
        datanode_of_disk(cluster, listed->disks[0])->named_bytes += (double)block->length;
}

void reads_note_served(struct cluster *cluster, uint32_t node, struct block *block)
{
    reads_note_named(cluster, block);
    struct copies copies = edge_copies(block->edge);
    if (copies_on_node(&cluster->topology, &copies, node))
        return;
    /* The copy has moved, and this reader may know of no other place. */
    nodes_promise(cluster, node, cluster->settings.read_grace_ms);
    deletes_postpone(cluster, node, block->id, reads_grace_end_ms(cluster, block));
}

uint64_t reads_grace_end_ms(const struct cluster *cluster, const struct block *block)
{
    /* A block from before the start may have been named just before it. */
    if (block->named_s == 0 && block->id >= cluster->first_serial)
        return 0;
    return cluster->started_ms + block->named_s * SECOND_MS + cluster->settings.read_grace_ms;
}
