/* The hypergraph as a cover problem, a page at a time. It reads memory alone. */
#include "namenode/blocks/nodes.h"
#include "namenode/energy/power_model.h"
#include "namenode/serve/operator/operator.h"

enum {
    PAGE_SLOTS = 16 * EDGE_PAGE_ROWS
};

static void describe_vertices(struct call *call, Op__HypergraphPage *page)
{
    const struct cluster *cluster = &call->state->cluster;
    const uint32_t *nodes = operator_nodes_by_name(call);
    size_t count = nodes_count_present(cluster);
    page->vertices = call_array(call, count, sizeof *page->vertices);
    for (size_t i = 0; i < count; i++) {
        const struct node *node = cluster_node(cluster, nodes[i]);
        if (!node_is_reachable(node) || node->duty == DUTY_MAINTENANCE)
            continue;
        Op__Vertex *vertex = page->vertices[page->n_vertices++] =
            call_new(call, &op__vertex__descriptor);
        vertex->id = nodes[i];
        vertex->name = cluster_datanode(cluster, nodes[i])->name;
        vertex->rack = cluster->racks.items[node->rack];
        vertex->watts = power_awake_watts(&cluster->settings.energy.power, node, 0);
        vertex->replicas = topology_node_space(&cluster->topology, nodes[i]).replica_count;
    }
}

static Op__Edge *describe_edge(struct call *call, const struct edge_row *row)
{
    const struct topology *topology = &call->state->cluster.topology;
    Op__Edge *edge = call_new(call, &op__edge__descriptor);
    edge->awake = row->facts.demand.awake;
    edge->blocks = row->facts.block_count;
    edge->vertex_ids = call_array(call, row->facts.disk_count, sizeof *edge->vertex_ids);
    struct copies listed = {0};
    for (uint32_t i = 0; i < row->facts.disk_count; i++) {
        uint32_t node = topology->disks.items[row->disks[i]].node;
        if (disk_is_dependable(topology, row->disks[i]) &&
            !copies_on_node(topology, &listed, node)) {
            copies_add(&listed, row->disks[i]);
            edge->vertex_ids[edge->n_vertex_ids++] = node;
        }
    }
    return edge;
}

int operator_hypergraph(struct call *call, struct error *err)
{
    (void)err;
    const Op__HypergraphRequest *request = call->request;
    const struct edge_table *table = &call->state->cluster.edge_table;
    Op__HypergraphPage *page = call_reply(call, &op__hypergraph_page__descriptor);
    uint32_t first = MIN(request->resume_at, edge_table_slot_count(table));
    uint32_t end = first + MIN(edge_table_slot_count(table) - first, PAGE_SLOTS);

    page->edges = call_array(call, end - first, sizeof *page->edges);
    for (uint32_t slot = first; slot < end; slot++) {
        const struct edge_row *row = edge_table_row(table, slot);
        if (row != NULL && row->facts.verdict != VERDICT_OPEN)
            page->edges[page->n_edges++] = describe_edge(call, row);
    }
    page->has_resume_at = end < edge_table_slot_count(table);
    page->resume_at = end;
    if (!page->has_resume_at)
        describe_vertices(call, page);
    return 0;
}
