/* The parts of status that tell of power and load. */
#include <math.h>

#include "namenode/blocks/ledger.h"
#include "namenode/energy/forecast.h"
#include "namenode/energy/gears.h"
#include "namenode/serve/operator/operator.h"

static void add_joules(Op__Joules *sum, const Stored__Joules *joules)
{
    sum->awake += joules->awake;
    sum->waking += joules->waking;
    sum->asleep += joules->asleep;
    sum->has_measured = true;
    sum->measured += joules->measured;
    sum->always_on += joules->always_on;
}

static void add_run_joules(Op__RunJoules *sum, const struct run_joules *joules)
{
    sum->measured += joules->measured;
    sum->modelled += joules->modelled;
    sum->always_on += joules->always_on;
}

static double watts_of(const struct cluster *cluster, uint32_t node)
{
    return power_watts(&cluster->settings.energy.power, &cluster->topology, node,
                       cluster_node(cluster, node)->utilisation);
}

void operator_describe_node_energy(struct call *call, uint32_t id, Op__Node *report)
{
    const struct cluster *cluster = &call->state->cluster;
    const struct node *node = cluster_node(cluster, id);
    const struct datanode *datanode = cluster_datanode(cluster, id);
    report->watts = watts_of(cluster, id);
    report->watts_source = node->is_measured && node_is_live(node) ? "measured" : "modelled";
    report->has_never_off = report->never_off = node->machine.never_off;
    report->has_rank = report->has_share = node->rank > 0;
    report->rank = node->rank;
    report->share = node->share;
    report->has_read_rate = report->has_write_rate = report->has_read_bytes = true;
    report->read_rate = datanode->rates.reads;
    report->write_rate = datanode->rates.writes;
    report->read_bytes = datanode->read_bytes;
    report->has_sleeps_today = true;
    report->sleeps_today = node->sleeps_today;
    report->has_boot_ms = node->boot_ms > 0;
    report->boot_ms = node->boot_ms;
    report->joules = call_new(call, &op__joules__descriptor);
    add_joules(report->joules, &datanode->joules);
    report->run_joules = call_new(call, &op__run_joules__descriptor);
    add_run_joules(report->run_joules, &datanode->run_joules);
}

static char *source_of_watts(const struct topology *topology)
{
    bool any_measured = false;
    bool any_modelled = false;
    ARRAY_EACH (node, &topology->nodes) {
        any_measured |= node_is_live(node) && node->is_measured;
        any_modelled |= node_is_live(node) && !node->is_measured;
    }
    return !any_measured ? "modelled" : any_modelled ? "partly measured" : "measured";
}

Op__Power *operator_describe_power(struct call *call)
{
    const struct cluster *cluster = &call->state->cluster;
    double spread_utilisation = ledger_always_on_utilisation(cluster);
    Op__Power *report = call_new(call, &op__power__descriptor);
    report->has_paused = report->has_dry_run = true;
    report->paused = cluster->is_paused;
    report->dry_run = cluster->settings.switching.dry_run;
    report->has_enabled = true;
    report->enabled = cluster->settings.energy.enabled;
    report->sleeps_per_day = cluster->settings.energy.sleeps_per_day;
    report->has_sleeps_per_day = report->sleeps_per_day > 0;
    report->source = source_of_watts(&cluster->topology);
    report->run_joules = call_new(call, &op__run_joules__descriptor);
    report->joules = call_new(call, &op__joules__descriptor);
    for (uint32_t id = 0; id < cluster_node_count(cluster); id++) {
        const struct node *node = cluster_node(cluster, id);
        report->watts += watts_of(cluster, id);
        if (node_is_live(node))
            report->always_on_watts +=
                power_awake_watts(&cluster->settings.energy.power, node, spread_utilisation);
        add_joules(report->joules, &cluster_datanode(cluster, id)->joules);
        add_run_joules(report->run_joules, &cluster_datanode(cluster, id)->run_joules);
    }
    return report;
}

Op__Load *operator_describe_load(struct call *call)
{
    const struct cluster *cluster = &call->state->cluster;
    const struct energy_settings *settings = &cluster->settings.energy;
    const struct load_outlook *outlook = &cluster->meter.outlook;
    Op__Load *report = call_new(call, &op__load__descriptor);
    report->read_rate = round(outlook->recent.reads);
    report->write_rate = round(outlook->recent.writes);
    report->forecast_rate = round(outlook->next.reads + outlook->next.writes);
    report->forecast_method = (char *)forecast_method(cluster->meter.read_forecast);
    report->gear = cluster->gear;
    report->max_wait_ms = gears_max_wait_ms(settings);
    report->has_node_rate = true;
    report->node_rate = settings->node_rate;

    double capacity = (double)settings->node_rate * MAX(cluster->gear, 1);
    report->predicted_wait_ms =
        gears_wait_ms(settings, (report->read_rate + report->write_rate) / capacity);
    report->has_predicted_wait_ms = isfinite(report->predicted_wait_ms);
    return report;
}
