#include "namenode/offline/simulate_scenario.h"

#include <math.h>

#include "common/clock.h"
#include "namenode/fs/policy.h"
#include "namenode/offline/simulator/stock.h"
#include "namenode/offline/warn.h"

#define CURVE_PEAK 0.8
#define FILL_MAX   0.97

/* Steps are lengthened, up to the longest, until there are about this many for all nodes together.
 */
#define NODE_STEPS_WANTED 3e7
#define STEP_MAX_MS       (5 * MINUTE_MS)

/* `name` is the option or the setting that `text` came from. */
static int parse_awake(const struct scenario_options *options, const char *name, const char *text,
                       int32_t *awake, struct error *err)
{
    int rv = policy_parse_awake(name, text, awake, err);
    if (rv == 0 && *awake == 0 && options->load != NULL)
        return error_set(err, ERR_INVALID,
                         "a curve reads its data all the time, so %s 0 needs a --trace; for a "
                         "curve, give --awake 1",
                         name);
    return rv;
}

int scenario_options_check(const struct scenario_options *options, struct error *err)
{
    int32_t awake;
    if ((options->load == NULL) == (options->trace == NULL))
        return error_set(err, ERR_INVALID, "give either --load or --trace");
    if (options->fill <= 0 || options->fill > FILL_MAX)
        return error_set(err, ERR_INVALID, "--fill is above 0, and at most %g", FILL_MAX);
    if (options->peak == 0)
        return error_set(err, ERR_INVALID, "--peak is above 0");
    if (options->unit_bytes > 0 && (options->peak > 0 || options->load == NULL))
        return error_set(err, ERR_INVALID, "--unit goes with --load, in the place of --peak");
    if (options->cold_part >= 1 || (options->cold_part > 0 && options->load == NULL))
        return error_set(err, ERR_INVALID, "--cold is below 1, and goes with --load");
    int rv =
        options->awake != NULL ? parse_awake(options, "--awake", options->awake, &awake, err) : 0;
    return rv != 0 ? rv : two_speed_check(&options->two_speed, err);
}

static int read_config(const struct scenario_options *options, struct config *config,
                       struct error *err)
{
    int rv = options->config != NULL
                 ? settings_read_file(config_table, config, options->config, err)
                 : 0;
    for (size_t i = 0; rv == 0 && i < options->assignments.count; i++)
        rv = settings_assign(config_table, config, options->assignments.items[i], err);
    return rv != 0 ? rv : config_finish(config, err);
}

static int choose_awake(const struct scenario_options *options, struct scenario *scenario,
                        struct error *err)
{
    if (options->awake != NULL)
        return parse_awake(options, "--awake", options->awake, &scenario->awake, err);
    return parse_awake(options, "fs.awake", scenario->config.awake, &scenario->awake, err);
}

static int read_demand(const struct scenario_options *options, uint64_t period_ms,
                       struct demand_plan *demand, struct error *err)
{
    int rv;
    if (options->load != NULL) {
        load_curve curve;
        rv = curve_read(options->load, &options->curve, &curve, err);
        if (rv == 0)
            rv = demand_from_curve(demand, &curve, period_ms, err);
        ARRAY_FREE(&curve);
    } else {
        struct trace_options reading = {options->request_bytes, options->curve.dates,
                                        options->curve.decimal};
        struct trace trace;
        rv = trace_read(options->trace, &reading, &trace, err);
        if (rv == 0)
            rv = demand_from_trace(demand, &trace, period_ms, err);
        trace_free(&trace);
    }
    return rv != 0 ? rv : demand_set_warm_up(demand, options->warm_up_ms, err);
}

static int scale_demand(const struct scenario_options *options, const struct scenario *scenario,
                        struct demand_plan *demand, struct error *err)
{
    const struct energy_settings *settings = &scenario->config.cluster.energy;
    uint32_t replication = scenario_copies(scenario);
    double capacity = (double)settings->node_rate * (double)scenario->servers->count;
    double peak = demand_peak(demand, replication);
    if (!isfinite(peak))
        return error_set(err, ERR_INVALID, "the load's counts are too large; use a larger unit");
    if (options->unit_bytes > 0)
        demand_scale(demand, (double)options->unit_bytes);
    else if (isnormal(peak) && scenario_options_choose_peak(options))
        demand_scale(demand, (options->peak > 0 ? options->peak : CURVE_PEAK) * capacity / peak);

    double mean = 0;
    ARRAY_EACH (period, &demand->periods)
        mean += period_node_rate(period, replication) / (double)demand->periods.count;
    if (!(mean <= capacity)) {
        return error_set(err, ERR_INVALID,
                         "the mean load is %.3g times what all the nodes can serve; add nodes, "
                         "raise energy.node_rate, or scale it with --peak 0.8",
                         mean / capacity);
    }
    return 0;
}

static int make_room(const struct scenario_options *options, const struct scenario *scenario,
                     server_list *servers, struct error *err)
{
    double needed_bytes = stock_needed_bytes(scenario->demand);
    double growth = needed_bytes / stock_data_bytes(scenario);
    if (growth <= 1)
        return 0;
    if (options->cluster != NULL || options->kind.disk_bytes > 0 ||
        growth * DEFAULT_DISK_BYTES > 1024 * TIB) {
        return error_set(err, ERR_NO_SPACE,
                         "the trace's files take %.3g times the data that the cluster has at this "
                         "fill; raise --fill, or give it more room",
                         growth);
    }
    ARRAY_EACH (spec, servers)
        spec->disk_bytes = (uint64_t)ceil((double)spec->disk_bytes * growth);
    warn_user("note: the disks are taken to be of %s, to hold the trace's files",
              units_size(servers->items[0].disk_bytes).text);
    return 0;
}

/* A server's watts include its disks', and what they save is taken off them. */
static void check_watts(const struct scenario *scenario)
{
    const struct server_model *model = &scenario->config.cluster.energy.power.server;
    ARRAY_EACH (spec, scenario->servers) {
        double disk_watts = spec->disk_count * scenario->two_speed->speeds[SPEED_HIGH].idle_watts;
        double watts =
            spec->machine.awake_watts > 0 ? spec->machine.awake_watts : model->awake_watts;
        if (disk_watts > watts) {
            warn_user("note: a server's disks draw %g W of its %g W, so only the disks' own "
                      "figures hold; raise --awake-watts",
                      disk_watts, watts);
            return;
        }
    }
}

static uint64_t choose_step_ms(const struct scenario *scenario)
{
    uint64_t cycle_ms = scenario->config.cluster.energy.cycle_ms;
    uint64_t span_ms = demand_counted_ms(scenario->demand);
    double node_cycles = (double)span_ms / (double)cycle_ms * (double)scenario->servers->count;
    return MIN(cycle_ms * (uint64_t)ceil(node_cycles / NODE_STEPS_WANTED), STEP_MAX_MS);
}

static int read_servers(const struct scenario_options *options, server_list *servers,
                        struct error *err)
{
    if (options->cluster != NULL)
        return cluster_read_file(servers, options->cluster, &options->kind, options->rack_count,
                                 err);
    return cluster_add_kind(servers, &options->kind, options->rack_count, err);
}

int scenario_build(struct built_scenario *built, const struct scenario_options *options,
                   struct error *err)
{
    *built = (struct built_scenario){.two_speed = two_speed_from_options(&options->two_speed)};
    struct scenario *scenario = &built->scenario;
    *scenario = (struct scenario){
        .config = config_unset(),
        .servers = &built->servers,
        .demand = &built->demand,
        .two_speed = two_speed_is_chosen(&options->two_speed) ? &built->two_speed : NULL,
        .fill = options->fill,
        .cold_part = options->cold_part,
        .is_settled = options->is_settled,
        .seed = options->seed,
    };
    settings_init(config_table, &scenario->config);

    int rv = read_config(options, &scenario->config, err);
    if (rv == 0)
        rv = choose_awake(options, scenario, err);
    if (rv == 0)
        rv = read_servers(options, &built->servers, err);
    if (rv == 0)
        rv = read_demand(options, scenario->config.cluster.forecast_period_ms, &built->demand, err);
    if (rv == 0)
        rv = scale_demand(options, scenario, &built->demand, err);
    if (rv == 0)
        rv = make_room(options, scenario, &built->servers, err);
    if (rv != 0)
        return rv;
    if (scenario->two_speed != NULL)
        check_watts(scenario);
    scenario->step_ms = options->step_ms > 0 ? options->step_ms : choose_step_ms(scenario);
    return 0;
}

void scenario_free(struct built_scenario *built)
{
    demand_free(&built->demand);
    ARRAY_FREE(&built->servers);
    config_close(&built->scenario.config);
    settings_free(config_table, &built->scenario.config);
}
