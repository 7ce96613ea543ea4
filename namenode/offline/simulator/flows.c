#include "namenode/offline/simulator/flows.h"

void flows_reset(struct flows *flows, size_t node_count)
{
    flows->flows.count = 0;
    flows->legs.count = 0;
    flows->node_amounts.count = 0;
    for (size_t node = 0; node < node_count; node++)
        ARRAY_PUSH(&flows->node_amounts, 0);
}

void flows_free(struct flows *flows)
{
    ARRAY_FREE(&flows->flows);
    ARRAY_FREE(&flows->legs);
    ARRAY_FREE(&flows->node_amounts);
}

void flows_add(struct flows *flows, const struct topology *topology, struct block *block,
               double amount)
{
    const struct edge *edge = block->edge;
    struct flow flow = {block, amount, (uint32_t)flows->legs.count, 0};
    struct copies listed = {0};
    for (uint32_t i = 0; i < edge->disk_count; i++) {
        uint32_t node = topology->disks.items[edge->disks[i]].node;
        if (copies_on_node(topology, &listed, node))
            continue;
        copies_add(&listed, edge->disks[i]);
        ARRAY_PUSH(&flows->legs, (struct leg){node, edge->disks[i], 0});
    }
    flow.leg_count = listed.count;
    ARRAY_PUSH(&flows->flows, flow);
}

/* As water finds its level: the emptiest holders are raised to the same amount. */
static void pour(struct flows *flows, const struct flow *flow, const bool *serving)
{
    double *amounts = flows->node_amounts.items;
    struct leg *by_amount[COPIES_MAX];
    uint32_t count = 0;
    for (uint32_t i = 0; i < flow->leg_count; i++) {
        struct leg *leg = &flows->legs.items[flow->first_leg + i];
        amounts[leg->node] -= leg->amount;
        leg->amount = 0;
        if (!serving[leg->node])
            continue;
        uint32_t at = count++;
        for (; at > 0 && amounts[by_amount[at - 1]->node] > amounts[leg->node]; at--)
            by_amount[at] = by_amount[at - 1];
        by_amount[at] = leg;
    }
    if (count == 0) {
        flows->unserved_amount += flow->amount;
        return;
    }

    uint32_t raised = 1;
    double sum = flow->amount + amounts[by_amount[0]->node];
    while (raised < count && sum > raised * amounts[by_amount[raised]->node])
        sum += amounts[by_amount[raised++]->node];
    double level = sum / raised;
    for (uint32_t i = 0; i < raised; i++) {
        by_amount[i]->amount = level - amounts[by_amount[i]->node];
        amounts[by_amount[i]->node] = level;
    }
}

double flows_balance(struct flows *flows, const bool *serving)
{
    flows->unserved_amount = 0;
    ARRAY_EACH (flow, &flows->flows)
        pour(flows, flow, serving);

    double largest = 0;
    for (size_t node = 0; node < flows->node_amounts.count; node++) {
        double *amount = &flows->node_amounts.items[node];
        *amount = serving[node] ? MAX(*amount, 0) : 0; /* Rounding leaves crumbs. */
        largest = MAX(largest, *amount);
    }
    return largest;
}
