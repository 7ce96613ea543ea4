#include "namenode/blocks/ledger.h"

#include "common/clock.h"
#include "namenode/blocks/nodes.h"

double ledger_always_on_utilisation(const struct cluster *cluster)
{
    double sum = 0;
    uint32_t count = 0;
    ARRAY_EACH (node, &cluster->topology.nodes) {
        sum += node->utilisation;
        count += node_is_live(node);
    }
    return sum / MAX(count, 1);
}

/* A copy is reported when it is whole, and is paid for out of the time that the node has to spare.
 */
static double utilisation_with_copies(struct cluster *cluster, uint32_t id, double elapsed_s)
{
    struct datanode *datanode = cluster_datanode(cluster, id);
    double by_clients = MIN(cluster_node(cluster, id)->utilisation, 1);
    double servable = (double)cluster->settings.energy.node_rate * elapsed_s;
    double paid = MIN((double)datanode->copied_bytes, (1 - by_clients) * servable);
    datanode->copied_bytes -= (uint64_t)paid;
    return paid > 0 ? by_clients + paid / servable : by_clients;
}

/* Adds what the node draws to `rates`. */
static void charge(struct cluster *cluster, uint32_t id, double always_on_utilisation,
                   struct period_rates *rates)
{
    const struct power_model *model = &cluster->settings.energy.power;
    const struct node *node = cluster_node(cluster, id);
    struct datanode *datanode = cluster_datanode(cluster, id);
    Stored__Joules *joules = &datanode->joules;
    uint64_t from_ms = joules->until_ms;
    joules->until_ms = cluster->now_ms;
    if (from_ms == 0 || from_ms >= cluster->now_ms || !node_is_live(node))
        return;

    double elapsed_s = (double)(cluster->now_ms - from_ms) / SECOND_MS;
    double utilisation =
        node->state == NODE_AWAKE ? utilisation_with_copies(cluster, id, elapsed_s) : 0;
    double watts = power_watts(model, &cluster->topology, id, utilisation);
    double measured_watts = node->is_measured ? watts : 0;
    double always_on_watts = power_awake_watts(model, node, always_on_utilisation);

    double *account = node->state == NODE_ASLEEP   ? &joules->asleep
                      : node->state == NODE_WAKING ? &joules->waking
                                                   : &joules->awake;
    *account += elapsed_s * watts;
    joules->has_measured = true;
    joules->measured += elapsed_s * measured_watts;
    joules->always_on += elapsed_s * always_on_watts;

    struct run_joules *run = &datanode->run_joules;
    *(node->is_measured ? &run->measured : &run->modelled) += elapsed_s * watts;
    run->always_on += elapsed_s * always_on_watts;

    rates->watts += watts;
    rates->measured_watts += measured_watts;
    rates->always_on_watts += always_on_watts;
    rates->read_rate += datanode->rates.reads;
    rates->write_rate += datanode->rates.writes;
    rates->powered_nodes += node->state != NODE_ASLEEP;
}

/* The periods are of the whole cluster, so all are charged together. */
void ledger_charge(struct cluster *cluster, uint32_t node)
{
    if (cluster_datanode(cluster, node)->joules.until_ms != cluster->now_ms)
        ledger_charge_all(cluster);
}

void ledger_charge_all(struct cluster *cluster)
{
    double always_on_utilisation = ledger_always_on_utilisation(cluster);
    struct period_rates rates = {
        .forecast_rate = cluster->meter.period_forecast,
        .gear = cluster->gear,
    };
    for (uint32_t node = 0; node < cluster_node_count(cluster); node++)
        charge(cluster, node, always_on_utilisation, &rates);
    periods_extend(&cluster->periods, cluster->now_ms, &rates);
}

void ledger_save(struct cluster *cluster)
{
    ledger_charge_all(cluster);
    for (uint32_t node = 0; node < cluster_node_count(cluster); node++) {
        Stored__Node row = nodes_row(cluster, node);
        if (node_is_live(cluster_node(cluster, node)))
            journal_put(cluster->journal, &row.base);
    }
}
