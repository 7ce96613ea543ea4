#include "namenode/offline/simulator/bound.h"

#include <math.h>

#include "common/clock.h"
#include "namenode/energy/gears.h"
#include "namenode/energy/zone_fill.h"
#include "namenode/offline/simulator/limits.h"

/* So that a load of exactly four nodes does not take five. */
#define ROUNDING 1e-9

/* By rank, or without zones by number. The caller frees the array. */
static uint32_t *order_nodes(const struct topology *topology)
{
    uint32_t *nodes = must_calloc(topology->nodes.count, sizeof *nodes);
    for (uint32_t id = 0; id < topology->nodes.count; id++) {
        uint32_t rank = topology->nodes.items[id].rank;
        nodes[rank > 0 ? rank - 1 : id] = id;
    }
    return nodes;
}

static uint32_t nodes_for_data(const struct world *world, const uint32_t *nodes)
{
    const struct topology *topology = &world->cluster->topology;
    const struct energy_settings *settings = &world->scenario->config.cluster.energy;
    double data_bytes = (double)topology->tier_bytes[0];
    double capacity = 0;
    uint32_t count = 0;
    /* In a full cluster, one copy is packed as tightly as the others. */
    double fill = fmax(ZONE_FILL_HIGH, world->scenario->fill);
    while (count < topology->nodes.count &&
           (count < settings->floor || capacity * fill < data_bytes * (1 - ROUNDING))) {
        const struct server_spec *spec = &world->scenario->servers->items[nodes[count++]];
        capacity += (double)spec->disk_bytes * spec->disk_count;
    }
    return count;
}

/* What the first `count` nodes save with the cold data's part of their disks low. */
static double resting_watts(const struct world *world, const uint32_t *nodes, uint32_t count)
{
    const struct topology *topology = &world->cluster->topology;
    const struct disk_model *model = &world->cluster->settings.energy.power.disk;
    double busy_part = (double)topology->busy_bytes / (double)MAX(topology->tier_bytes[0], 1);
    double disk_count = 0;
    for (uint32_t at = 0; at < count; at++)
        disk_count += world->scenario->servers->items[nodes[at]].disk_count;
    return (1 - busy_part) * disk_count * (model->idle_watts - model->low_watts);
}

void bound_work_out(const struct world *world, struct outcome *outcome)
{
    const struct topology *topology = &world->cluster->topology;
    const struct energy_settings *settings = &world->cluster->settings.energy;
    const struct demand_plan *demand = world->scenario->demand;
    uint32_t node_count = (uint32_t)topology->nodes.count;
    uint32_t *nodes = order_nodes(topology);
    uint32_t least = nodes_for_data(world, nodes);
    double saved_watts = resting_watts(world, nodes, least);
    double all_bytes = 0;

    for (size_t i = demand->first_counted; i < demand->periods.count; i++) {
        const struct period *period = &demand->periods.items[i];
        double duration_s = (double)(period->end_ms - period->start_ms) / SECOND_MS;
        double load = scenario_load_nodes(world->scenario, period);
        double up_count = fmin(
            fmax(least, ceil(load / gears_utilisation_limit(settings) - ROUNDING)), node_count);
        double utilisation = load / fmax(up_count, 1);
        double joules_before = outcome_joules(outcome);
        double always_on_joules_before = outcome->always_on_joules;
        double powered = 0;
        for (uint32_t at = 0; at < node_count; at++) {
            const struct node *node = &topology->nodes.items[nodes[at]];
            if (at < up_count)
                outcome->awake_joules +=
                    duration_s * power_awake_watts(&settings->power, node, utilisation);
            else
                outcome->asleep_joules +=
                    duration_s * power_asleep_watts(&settings->power, topology, nodes[at]);
            outcome->always_on_joules +=
                duration_s * power_awake_watts(&settings->power, node, load / node_count);
            powered += at < up_count || node->machine.never_off;
        }
        outcome->awake_joules -= duration_s * saved_watts;
        struct period_outcome result = {
            .powered = powered,
            .serving = up_count,
            .joules = outcome_joules(outcome) - joules_before,
            .always_on_joules = outcome->always_on_joules - always_on_joules_before,
            .is_overloaded = utilisation > 1,
        };
        ARRAY_PUSH(&outcome->periods, result);
        outcome->node_hours += powered * duration_s * SECOND_MS / HOUR_MS;
        all_bytes += load * duration_s;
        outcome->overloaded_part += utilisation > 1 ? load * duration_s : 0;
        outcome->mean_wait_ms +=
            load * duration_s * gears_wait_ms(settings, fmin(utilisation, UTILISATION_MAX));
    }
    outcome->overloaded_part /= all_bytes > 0 ? all_bytes : 1;
    outcome->mean_wait_ms /= all_bytes > 0 ? all_bytes : 1;
    free(nodes);
}
