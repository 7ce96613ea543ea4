#include "namenode/energy/ranks.h"

#include <math.h>

struct applicant {
    uint32_t node;
    uint32_t rack;
    uint32_t old_rank;
    int size_class; /* Coarse, since free space wavers. */
    double watts;
};

typedef ARRAY(struct applicant) applicant_list;

static uint64_t bytes_on(const struct topology *topology, uint32_t node)
{
    return topology_node_space(topology, node).used_bytes;
}

static bool holds_data(const struct topology *topology, uint32_t id)
{
    const struct node *node = &topology->nodes.items[id];
    return topology_node_space(topology, id).replica_count > 0 || node->open_blocks > 0 ||
           node->copies_in > 0;
}

/* A node that was given up for dead may find its rank taken. The one with more to move keeps it. */
static void claim_old_ranks(const struct topology *topology, uint32_t *by_rank, uint32_t count)
{
    for (uint32_t id = 0; id < topology->nodes.count; id++) {
        const struct node *node = &topology->nodes.items[id];
        if (!node_is_member(node) || node->rank == 0 || node->rank > count ||
            !holds_data(topology, id))
            continue;
        uint32_t *holder = &by_rank[node->rank - 1];
        if (*holder == NO_NODE || bytes_on(topology, id) > bytes_on(topology, *holder))
            *holder = id;
    }
}

static applicant_list list_unranked(const struct topology *topology, const uint32_t *by_rank,
                                    uint32_t count)
{
    applicant_list applicants = {0};
    for (uint32_t id = 0; id < topology->nodes.count; id++) {
        const struct node *node = &topology->nodes.items[id];
        bool has_rank = node->rank > 0 && node->rank <= count && by_rank[node->rank - 1] == id;
        if (!node_is_member(node) || has_rank)
            continue;
        struct node_space space = topology_node_space(topology, id);
        ARRAY_PUSH(
            &applicants,
            (struct applicant){
                .node = id,
                .rack = node->rack % (uint32_t)topology->nodes.count,
                .old_rank = node->rank,
                .size_class = (int)(2 * log2((double)(space.used_bytes + space.free_bytes) + 1)),
                .watts = node->machine.never_off ? -1 : node->machine.awake_watts,
            });
    }
    return applicants;
}

/* Racks take turns, so that any run of ranks spans them. Early ranks hold most and are up most, so
 * they go to large nodes, and to those that cost least to keep up. */
static bool suits_better(const struct applicant *a, const struct applicant *b, uint32_t rank,
                         const uint32_t *on_rack)
{
    if (on_rack[a->rack] != on_rack[b->rack])
        return on_rack[a->rack] < on_rack[b->rack];
    if (a->size_class != b->size_class)
        return a->size_class > b->size_class;
    if (a->watts != b->watts)
        return a->watts < b->watts;
    return a->old_rank == rank || (b->old_rank != rank && a->node < b->node);
}

uint32_t *ranks_assign(struct topology *topology, uint32_t count)
{
    uint32_t *by_rank = must_calloc(count, sizeof *by_rank);
    for (uint32_t i = 0; i < count; i++)
        by_rank[i] = NO_NODE;
    claim_old_ranks(topology, by_rank, count);
    applicant_list applicants = list_unranked(topology, by_rank, count);

    uint32_t *on_rack = must_calloc(topology->nodes.count, sizeof *on_rack);
    for (uint32_t rank = 1; rank <= count; rank++) {
        if (by_rank[rank - 1] == NO_NODE && applicants.count > 0) {
            struct applicant *best = applicants.items;
            ARRAY_EACH (applicant, &applicants)
                best = suits_better(applicant, best, rank, on_rack) ? applicant : best;
            by_rank[rank - 1] = best->node;
            *best = applicants.items[--applicants.count];
        }
        struct node *node = &topology->nodes.items[by_rank[rank - 1]];
        node->rank = rank;
        on_rack[node->rack % topology->nodes.count]++;
    }
    free(on_rack);
    ARRAY_FREE(&applicants);
    return by_rank;
}
