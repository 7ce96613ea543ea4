/* torpor-plan simulate */
#include <math.h>
#include <string.h>

#include "common/clock.h"
#include "common/log.h"
#include "common/text.h"
#include "namenode/fs/policy.h"
#include "namenode/offline/command.h"
#include "namenode/offline/report/page_file.h"
#include "namenode/offline/simulate_cluster.h"
#include "namenode/offline/simulate_disks.h"
#include "namenode/offline/simulate_report.h"
#include "namenode/offline/simulator/policies.h"
#include "namenode/offline/simulator/stock.h"

#define CURVE_PEAK 0.8
#define FILL_MAX   0.97

/* Steps are lengthened, up to the longest, until there are about this many for all nodes together.
 */
#define NODE_STEPS_WANTED 3e7
#define STEP_MAX_MS       (5 * MINUTE_MS)

struct options {
    char *load;
    char *trace;
    struct curve_options curve;
    uint64_t request_bytes;
    uint64_t unit_bytes;
    double peak;
    double cold_part;
    uint64_t warm_up_ms;
    bool is_settled;

    char *cluster;
    struct server_kind kind;
    uint32_t rack_count;
    double fill;
    char *awake;
    char *config;
    setting_paths assignments;
    struct two_speed_options two_speed;

    enum energy_policy policy;
    bool compare;
    struct tariff tariff;
    uint64_t step_ms;
    uint32_t seed;
    bool json;
    char *html;
};

#define AT(field) offsetof(struct options, field)

/* clang-format off */
static const struct setting option_table[] = {
    {"load", SETTING_TEXT, AT(load), NULL,
     .help = "A load curve: CSV with a time and a count. Its reads are spread evenly over the data."},
    {"trace", SETTING_TEXT, AT(trace), NULL,
     .help = "Or requests: in CSV, a SWIM trace or an HDFS audit log."},
    {"column", SETTING_TEXT, AT(curve.column), NULL,
     .help = "The curve's reads, by name or by number from 1. By default the one after the time."},
    {"write-column", SETTING_TEXT, AT(curve.write_column), NULL,
     .help = "Its writes, in the same unit. By default there are none."},
    {"time-column", SETTING_TEXT, AT(curve.time_column), NULL,
     .help = "Its times. By default the first column."},
    DATES_OPTION(AT(curve.dates)),
    DECIMAL_OPTION(AT(curve.decimal)),
    {"peak", SETTING_NUMBER, AT(peak), NULL, .max = 10,
     .help = "Scale the busiest period to this part of what all nodes can serve. For a curve, 0.8."},
    {"unit", SETTING_SIZE, AT(unit_bytes), NULL, .min = 1,
     .help = "Or take each of the curve's counts for this many bytes."},
    {"request-size", SETTING_SIZE, AT(request_bytes), "128MiB", .min = 1, .max = TIB,
     .help = "For a trace's requests that have no size."},
    {"cold", SETTING_NUMBER, AT(cold_part), "0", .max = 1,
     .help = "The part of the data that the curve never reads."},
    {"warm-up", SETTING_DURATION, AT(warm_up_ms), "0",
     .help = "Learn from this much of the load's start, and do not count it."},
    {"settled", SETTING_BOOL, AT(is_settled), "false",
     .help = "Start with the files that are in season in their pool, as after a year of running."},

    SERVER_KIND_OPTIONS(AT(kind)),
    {"cluster", SETTING_TEXT, AT(cluster), NULL,
     .help = "Or a file with those options on a line for each kind of server: nodes=9 disks=12"},
    {"racks", SETTING_COUNT, AT(rack_count), "6", .min = 1,
     .help = "The servers are dealt to this many racks."},
    {"fill", SETTING_NUMBER, AT(fill), "0.3", .max = 1,
     .help = "The part of raw capacity that is in use."},
    {"awake", SETTING_TEXT, AT(awake), "1",
     .help = "Awake copies of every file: a count, or auto."},
    {"config", SETTING_TEXT, AT(config), NULL,
     .help = "A NameNode's settings, such as its gears and its power model."},
    {"set", SETTING_PATHS, AT(assignments), NULL,
     .help = "One of them, as KEY=VALUE. See torpor-namenode --help."},
    TWO_SPEED_OPTIONS(AT(two_speed), "none"),

    {"policy", SETTING_CHOICE, AT(policy), "torpor", .choices = energy_policy_names,
     .help = "torpor, e2gsm, variable-k, fixed-k, semantic, k-ear, agdc, sea, tdcs or always-on."},
    {"compare", SETTING_BOOL, AT(compare), "false",
     .help = "Run all of those; semantic, k-ear, agdc and sea only on a trace of 30 days or more."},
    {"price", SETTING_NUMBER, AT(tariff.price_per_kwh), "0.15", .max = 1000000,
     .help = "Of a kWh."},
    {"currency", SETTING_TEXT, AT(tariff.currency), "USD",
     .help = "What that price is in. It is only a label."},
    {"co2", SETTING_NUMBER, AT(tariff.co2_grams_per_kwh), "400", .max = 100000,
     .help = "Grams of CO2 for each kWh."},
    {"step", SETTING_DURATION, AT(step_ms), NULL, .min = 100, .max = 15 * MINUTE_MS,
     .help = "The longest step. By default energy.cycle, and more for a very large run."},
    {"seed", SETTING_COUNT, AT(seed), "1",
     .help = "Seeds the placement."},
    JSON_OPTION(AT(json)),
    {"html", SETTING_PATH, AT(html), NULL,
     .help = "A report with plots, as one web page: in a FILE, or with none in place of the text."},
    {0},
};
/* clang-format on */

static bool page_is_standard_output(const struct options *options)
{
    return options->html != NULL && strcmp(options->html, "-") == 0;
}

static int check_report(const struct options *options, struct error *err)
{
    const char *currency = options->tariff.currency;
    size_t size = strlen(currency);
    if (size == 0 || size >= CURRENCY_SIZE || !text_is_utf8(currency, size))
        return error_set(err, ERR_INVALID, "--currency is 1 to %d bytes of UTF-8, such as EUR",
                         CURRENCY_SIZE - 1);
    if (options->json && page_is_standard_output(options))
        return error_set(err, ERR_INVALID,
                         "--json and --html would share standard output; give --html a file");
    return 0;
}

static int check(const void *values, struct error *err)
{
    const struct options *options = values;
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
    int rv = policy_parse_awake("--awake", options->awake, &awake, err);
    if (rv == 0 && awake == 0 && options->load != NULL)
        return error_set(err, ERR_INVALID,
                         "a curve reads its data all the time, so --awake 0 needs a --trace");
    if (rv == 0)
        rv = check_report(options, err);
    return rv != 0 ? rv : two_speed_check(&options->two_speed, err);
}

/* The scenario */

static int read_config(const struct options *options, struct config *config, struct error *err)
{
    int rv = options->config != NULL
                 ? settings_read_file(config_table, config, options->config, err)
                 : 0;
    for (size_t i = 0; rv == 0 && i < options->assignments.count; i++)
        rv = settings_assign(config_table, config, options->assignments.items[i], err);
    return rv != 0 ? rv : config_finish(config, err);
}

static int read_demand(const struct options *options, uint64_t period_ms,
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

static int scale_demand(const struct options *options, const struct scenario *scenario,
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
    else if (isnormal(peak) && (options->peak > 0 || options->load != NULL))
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

static int make_room(const struct options *options, const struct scenario *scenario,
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
    command_warn("note: the disks are taken to be of %s, to hold the trace's files",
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
            command_warn("note: a server's disks draw %g W of its %g W, so only the disks' own "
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

/* Running */

static int report(const struct options *options, const struct comparison *comparison,
                  struct error *err)
{
    const char *path = options->load != NULL ? options->load : options->trace;
    struct page page = {
        .comparison = comparison,
        .load_name = strcmp(path, "-") == 0 ? "standard input" : basename(path),
        .request_bytes = options->request_bytes,
        .peak_is_chosen = options->peak > 0 || (options->load != NULL && options->unit_bytes == 0),
        .words = command_words(),
    };
    if (page_is_standard_output(options)) {
        page_write(stdout, &page);
        return 0;
    }
    int rv = options->html != NULL ? page_file_save(options->html, &page, err) : 0;
    if (rv == 0 && options->json)
        comparison_print_json(comparison);
    else if (rv == 0)
        comparison_print_text(comparison);
    return rv;
}

static int run_and_report(const struct options *options, const struct scenario *scenario,
                          struct error *err)
{
    struct comparison comparison = {
        .scenario = scenario,
        .tariff = options->tariff,
        .policy = options->policy,
    };
    int rv = comparison_run(&comparison, options->compare, err);
    if (rv == 0)
        rv = report(options, &comparison, err);
    comparison_free(&comparison);
    return rv;
}

static int check_page_file(const struct options *options, struct error *err)
{
    const char *const inputs[] = {options->load, options->trace, options->cluster, options->config};
    if (options->html == NULL || page_is_standard_output(options))
        return 0;
    return page_file_check(options->html, inputs, COUNT_OF(inputs), err);
}

static int run(void *values, const char *file, struct error *err)
{
    (void)file;
    const struct options *options = values;
    server_list servers = {0};
    struct demand_plan demand = {0};
    struct two_speed_disk two_speed = two_speed_from_options(&options->two_speed);
    struct scenario scenario = {
        .config = config_unset(),
        .servers = &servers,
        .demand = &demand,
        .two_speed = two_speed_is_chosen(&options->two_speed) ? &two_speed : NULL,
        .fill = options->fill,
        .cold_part = options->cold_part,
        .is_settled = options->is_settled,
        .seed = options->seed,
    };
    settings_init(config_table, &scenario.config);
    log_set_level(LOG_LEVEL_OFF);

    int rv = check_page_file(options, err);
    if (rv == 0)
        rv = policy_parse_awake("--awake", options->awake, &scenario.awake, err);
    if (rv == 0)
        rv = read_config(options, &scenario.config, err);
    if (rv == 0 && options->cluster != NULL)
        rv =
            cluster_read_file(&servers, options->cluster, &options->kind, options->rack_count, err);
    else if (rv == 0)
        rv = cluster_add_kind(&servers, &options->kind, options->rack_count, err);
    if (rv == 0)
        rv = read_demand(options, scenario.config.cluster.forecast_period_ms, &demand, err);
    if (rv == 0)
        rv = scale_demand(options, &scenario, &demand, err);
    if (rv == 0)
        rv = make_room(options, &scenario, &servers, err);
    if (rv == 0 && scenario.two_speed != NULL)
        check_watts(&scenario);
    if (rv == 0) {
        scenario.step_ms = options->step_ms > 0 ? options->step_ms : choose_step_ms(&scenario);
        rv = run_and_report(options, &scenario, err);
    }
    demand_free(&demand);
    ARRAY_FREE(&servers);
    config_close(&scenario.config);
    settings_free(config_table, &scenario.config);
    return rv;
}

const struct command simulate_command = {
    .name = "simulate",
    .usage =
        "--load FILE | --trace FILE [--nodes N] [--fill PART] [--compare] [--json] [--html [FILE]]",
    .summary = "work out what a cluster would save under a load",
    .description =
        "Runs the NameNode's own planner, placement and mover on a virtual clock, with modelled\n"
        "servers. It charges for boots, moves, scrubs and offloaded writes, and a node serves "
        "only\n"
        "the blocks that it holds. Every figure is simulated.",
    .options = option_table,
    .options_size = sizeof(struct options),
    .defaults = &(struct options){.peak = NAN, .two_speed = TWO_SPEED_DEFAULTS},
    .output_option = "html",
    .check = check,
    .run = run,
};
