/* Overruling the planner: pins, and the pause. */
#include "common/units.h"
#include "namenode/blocks/chronicle.h"
#include "namenode/blocks/hypergraph.h"
#include "namenode/blocks/nodes.h"
#include "namenode/serve/operator/operator.h"

const char *const operator_pin_names[] = {"auto", "wake", "sleep", NULL};

/* Blocks whose awake copies cannot all come from nodes that are free to be up. */
static uint64_t count_blocks_against_pins(const struct cluster *cluster)
{
    uint64_t count = 0;
    EDGE_TABLE_EACH (edge, &cluster->edge_table) {
        struct copies copies = edge_row_copies(edge);
        uint32_t nodes[COPIES_MAX];
        uint32_t reachable = copies_reachable_nodes(&cluster->topology, &copies, nodes);
        uint32_t unpinned = 0;
        for (uint32_t i = 0; i < reachable; i++)
            unpinned += cluster_node(cluster, nodes[i])->pin != PIN_SLEEP;
        if (unpinned < MIN(edge->facts.demand.awake, reachable))
            count += edge->facts.block_count;
    }
    return count;
}

int operator_pin_nodes(struct call *call, struct error *err)
{
    const Op__PinRequest *request = call->request;
    struct cluster *cluster = &call->state->cluster;
    int pin = 0;
    while (operator_pin_names[pin] != NULL && strcmp(operator_pin_names[pin], request->pin) != 0)
        pin++;
    if (operator_pin_names[pin] == NULL)
        return error_set(err, ERR_INVALID, "'%s' is not wake, sleep or auto", request->pin);
    if (pin == PIN_SLEEP && !cluster->settings.energy.enabled)
        return error_set(err, ERR_INVALID, "no node sleeps while energy.enabled is false");
    uint32_t only = NO_NODE;
    if (request->name != NULL && operator_find_node(call, request->name, &only, err) != 0)
        return error_code_of(err);
    chronicle_order(cluster, only, "an operator set the pin of %s to %s",
                    only != NO_NODE ? request->name : "every node", request->pin);

    Op__PinReply *reply = call_reply(call, &op__pin_reply__descriptor);
    reply->nodes = call_array(call, cluster_node_count(cluster), sizeof *reply->nodes);
    const uint32_t *nodes = operator_nodes_by_name(call);
    for (uint32_t i = 0, count = nodes_count_present(cluster); i < count; i++) {
        if (only == NO_NODE || nodes[i] == only) {
            nodes_set_pin(cluster, nodes[i], (enum node_pin)pin);
            reply->nodes[reply->n_nodes++] = cluster_datanode(cluster, nodes[i])->name;
        }
    }

    uint64_t against = pin == PIN_SLEEP ? count_blocks_against_pins(cluster) : 0;
    reply->warnings = call_array(call, 1, sizeof *reply->warnings);
    if (against > 0) {
        reply->warnings[reply->n_warnings++] =
            call_format(call,
                        "some pinned nodes stay up, for the awake copies of %s; "
                        "`torpor policy set PATH --awake 0` lets those sleep",
                        units_blocks(against).text);
    }
    return 0;
}

int operator_pause_energy(struct call *call, struct error *err)
{
    (void)err;
    const Op__PauseRequest *request = call->request;
    struct cluster *cluster = &call->state->cluster;
    chronicle_order(cluster, NO_NODE, "an operator has %s energy saving",
                    request->paused ? "paused" : "resumed");
    Stored__Control row = STORED__CONTROL__INIT;
    row.paused = request->paused;
    journal_put(cluster->journal, &row.base);
    operator_conclude(call, request->paused
                                ? "Energy saving is paused, and every node and disk is waking."
                                : "Energy saving has resumed.");
    return 0;
}
