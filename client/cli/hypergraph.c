/* torpor hypergraph */
#include <inttypes.h>
#include <stdio.h>

#include "client/cli/remote.h"

/* Held until the last page, since the file starts with counts and its nodes are renumbered. */
struct edges {
    uint64_t count;
    ARRAY(uint32_t) words; /* For each edge: its K, its size, and its vertices' ids. */
};

static void take_edges(struct edges *edges, const Op__HypergraphPage *page)
{
    for (size_t i = 0; i < page->n_edges; i++) {
        const Op__Edge *edge = page->edges[i];
        ARRAY_PUSH(&edges->words, edge->awake);
        ARRAY_PUSH(&edges->words, (uint32_t)edge->n_vertex_ids);
        for (size_t j = 0; j < edge->n_vertex_ids; j++)
            ARRAY_PUSH(&edges->words, edge->vertex_ids[j]);
    }
    edges->count += page->n_edges;
}

static void print_vertices(const Op__HypergraphPage *page)
{
    for (size_t i = 0; i < page->n_vertices; i++)
        printf("c node %zu %s %" PRIu64 "\n", i + 1, page->vertices[i]->name,
               page->vertices[i]->replicas);
    printf("w");
    for (size_t i = 0; i < page->n_vertices; i++)
        printf(" %.12g", page->vertices[i]->watts);
    printf("\nr");
    for (size_t i = 0; i < page->n_vertices; i++)
        printf(" %s", page->vertices[i]->rack);
    printf("\n");
}

/* A node that was removed between two pages has no number, and is left out. */
static void print_edges(const struct edges *edges, const Op__HypergraphPage *page)
{
    size_t id_count = 0;
    for (size_t i = 0; i < page->n_vertices; i++)
        id_count = MAX(id_count, (size_t)page->vertices[i]->id + 1);
    size_t *numbers = must_calloc(id_count, sizeof *numbers);
    for (size_t i = 0; i < page->n_vertices; i++)
        numbers[page->vertices[i]->id] = i + 1;

    for (size_t at = 0; at < edges->words.count;) {
        printf("%" PRIu32, edges->words.items[at++]);
        for (uint32_t left = edges->words.items[at++]; left > 0; left--) {
            uint32_t id = edges->words.items[at++];
            if (id < id_count && numbers[id] > 0)
                printf(" %zu", numbers[id]);
        }
        putchar('\n');
    }
    free(numbers);
}

static bool run(const struct invocation *invocation)
{
    struct edges edges = {0};
    struct arena arena = RPC_ARENA;
    Op__HypergraphRequest request = OP__HYPERGRAPH_REQUEST__INIT;
    const Op__HypergraphPage *page;
    while ((page = remote_call(invocation->client, &method_hypergraph, &request.base, NULL,
                               &arena)) != NULL) {
        take_edges(&edges, page);
        if (!page->has_resume_at)
            break;
        request.has_resume_at = true;
        request.resume_at = page->resume_at;
        arena_reset(&arena);
    }
    bool whole = page != NULL;
    if (whole) {
        printf("c A Torpor cluster. Weights are modelled watts.\np kcover %zu %" PRIu64 "\n",
               page->n_vertices, edges.count);
        print_vertices(page);
        print_edges(&edges, page);
    }
    arena_free(&arena);
    ARRAY_FREE(&edges.words);
    return whole;
}

const struct command command_hypergraph = {
    .name = "hypergraph",
    .operands = "",
    .summary = "Print which nodes hold the same blocks, for torpor-plan",
    .details = "It wakes nothing, and leaves out nodes that are away or in maintenance. To try "
               "another K:\n"
               "  torpor hypergraph | torpor-plan cover - --k 2\n",
    .run = run,
};
