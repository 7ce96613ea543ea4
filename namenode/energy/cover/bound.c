#include "namenode/energy/cover/bound.h"

#include <math.h>

/* The share of all the weights that rounding may have added to a bound. */
#define ROUNDING_ERROR 1e-9

#define FIRST_STRIDE 1.0
#define LAST_STRIDE  1e-3

enum {
    /* Steps without a better bound, after which the stride is halved. */
    PATIENCE = 20
};

static int64_t common_divisor(int64_t a, int64_t b)
{
    return b == 0 ? a : common_divisor(b, a % b);
}

static int64_t forced_cost(const struct cover_problem *problem)
{
    int64_t cost = 0;
    for (uint32_t id = 0; id < problem->vertex_count; id++)
        cost += problem->vertices[id].rule == COVER_FORCED ? problem->vertices[id].weight : 0;
    return cost;
}

/* The free vertices of an answer cost a multiple of their weights' common divisor. */
static int64_t round_up(const struct cover_problem *problem, double free_cost)
{
    int64_t unit = 0;
    double error = 0;
    for (uint32_t id = 0; id < problem->vertex_count; id++) {
        if (problem->vertices[id].rule == COVER_FREE) {
            unit = common_divisor(problem->vertices[id].weight, unit);
            error += ROUNDING_ERROR * (double)problem->vertices[id].weight;
        }
    }
    double units = unit > 0 ? ceil((free_cost - error) / (double)unit) : 0;
    return forced_cost(problem) + unit * (int64_t)fmax(units, 0);
}

/* Degrees */

struct offer {
    double weight;
    double degree;
};

static int compare_offers(const void *left, const void *right)
{
    const struct offer *a = left;
    const struct offer *b = right;
    return COMPARE(a->weight / fmax(a->degree, 1), b->weight / fmax(b->degree, 1));
}

/* Counts the degrees over edges that want something of the free vertices, and returns how much. */
static double count_degrees(const struct cover_problem *problem, struct offer *offers)
{
    double demand = 0;
    ARRAY_EACH (edge, &problem->edges) {
        const uint32_t *members = cover_members(problem, edge);
        int counts[] = {[COVER_FREE] = 0, [COVER_FORCED] = 0, [COVER_FORBIDDEN] = 0};
        for (uint32_t i = 0; i < edge->size; i++)
            counts[problem->vertices[members[i]].rule]++;
        int wanted = MIN(edge->demand - counts[COVER_FORCED], counts[COVER_FREE]);
        for (uint32_t i = 0; wanted > 0 && i < edge->size; i++)
            offers[members[i]].degree += problem->vertices[members[i]].rule == COVER_FREE;
        demand += MAX(wanted, 0);
    }
    return demand;
}

int64_t bound_by_degrees(const struct cover_problem *problem, struct budget *budget)
{
    struct offer *offers = must_calloc(problem->vertex_count, sizeof *offers);
    for (uint32_t id = 0; id < problem->vertex_count; id++)
        offers[id].weight = (double)problem->vertices[id].weight;
    double demand = count_degrees(problem, offers);
    qsort(offers, problem->vertex_count, sizeof *offers, compare_offers);

    double cost = 0;
    for (uint32_t i = 0; i < problem->vertex_count && demand > 0; i++) {
        if (offers[i].degree > 0)
            cost += offers[i].weight * fmin(1, demand / offers[i].degree);
        demand -= offers[i].degree;
    }
    free(offers);
    budget->spent += problem->members.count;
    return round_up(problem, cost);
}

/* Prices. Each edge pays a price for each vertex that it gets, and charges it for each that it
 * demands. Whatever the prices, the cheapest choice on those terms costs no more than the optimum.
 */

struct market {
    const struct kernel *kernel;
    double *prices;    /* By edge. */
    double *shortfall; /* By edge, under the cheapest choice. */
    bool *taken;       /* By vertex. */
};

static void set_first_prices(struct market *market)
{
    const struct cover_problem *problem = &market->kernel->problem;
    for (size_t id = 0; id < problem->edges.count; id++) {
        const struct cover_edge *edge = &problem->edges.items[id];
        market->prices[id] = INFINITY;
        for (uint32_t i = 0; i < edge->size; i++) {
            uint32_t vertex = cover_members(problem, edge)[i];
            double share =
                (double)problem->vertices[vertex].weight / kernel_degree(market->kernel, vertex);
            market->prices[id] = fmin(market->prices[id], share);
        }
    }
}

/* Makes the cheapest choice, and returns its cost. */
static double clear(struct market *market)
{
    const struct kernel *kernel = market->kernel;
    double cost = 0;
    ARRAY_EACH (vertex, &kernel->active) {
        double net = (double)kernel->problem.vertices[*vertex].weight;
        for (uint32_t i = 0; i < kernel_degree(kernel, *vertex); i++)
            net -= market->prices[kernel_edges(kernel, *vertex)[i]];
        market->taken[*vertex] = net < 0;
        cost += fmin(net, 0);
    }
    for (size_t id = 0; id < kernel->problem.edges.count; id++)
        cost += market->prices[id] * kernel->problem.edges.items[id].demand;
    return cost;
}

/* Moves each price by its edge's shortfall, far enough to gain `hoped` if nothing else changed. */
static void adjust(struct market *market, double hoped)
{
    const struct cover_problem *problem = &market->kernel->problem;
    double norm = 0;
    for (size_t id = 0; id < problem->edges.count; id++) {
        const struct cover_edge *edge = &problem->edges.items[id];
        int shortfall = edge->demand;
        for (uint32_t i = 0; i < edge->size; i++)
            shortfall -= market->taken[cover_members(problem, edge)[i]];
        market->shortfall[id] = shortfall < 0 && market->prices[id] == 0 ? 0 : shortfall;
        norm += market->shortfall[id] * market->shortfall[id];
    }
    for (size_t id = 0; norm > 0 && id < problem->edges.count; id++) {
        double price = market->prices[id] + hoped / norm * market->shortfall[id];
        market->prices[id] = MAX(price, 0);
    }
}

int64_t bound_by_prices(const struct kernel *kernel, int64_t known_cost, struct budget *budget,
                        double mark)
{
    const struct cover_problem *problem = &kernel->problem;
    struct market market = {
        .kernel = kernel,
        .prices = must_calloc(problem->edges.count, sizeof(double)),
        .shortfall = must_calloc(problem->edges.count, sizeof(double)),
        .taken = must_calloc(problem->vertex_count, sizeof(bool)),
    };
    set_first_prices(&market);

    double ceiling = (double)(known_cost - forced_cost(problem));
    double best = 0;
    double stride = FIRST_STRIDE;
    for (int idle = 0; stride > LAST_STRIDE && best < ceiling && budget_used(budget) < mark;) {
        double cost = clear(&market);
        idle = cost > best * (1 + ROUNDING_ERROR) ? 0 : idle + 1;
        best = fmax(best, cost);
        if (idle > 0 && idle % PATIENCE == 0)
            stride /= 2;
        adjust(&market, stride * (ceiling - cost));
        budget->spent += problem->members.count + problem->edges.count + 1;
    }
    free(market.prices);
    free(market.shortfall);
    free(market.taken);
    return round_up(problem, best);
}
