/* torpor-plan simulate */
#include <math.h>
#include <string.h>

#include "common/clock.h"
#include "common/log.h"
#include "common/text.h"
#include "namenode/offline/command.h"
#include "namenode/offline/report/page_file.h"
#include "namenode/offline/simulate_report.h"
#include "namenode/offline/simulate_scenario.h"

struct options {
    struct scenario_options scenario;
    enum energy_policy policy;
    bool compare;
    struct tariff tariff; /* NAN or NULL where no option is given. */
    bool json;
    char *html;
};

#define AT(field)       offsetof(struct options, field)
#define SCENARIO(field) (AT(scenario) + offsetof(struct scenario_options, field))

/* clang-format off */
static const struct setting option_table[] = {
    {"load", SETTING_TEXT, SCENARIO(load), NULL,
     .help = "A load curve: CSV with a time and a count. Its reads are spread evenly over the data."},
    {"trace", SETTING_TEXT, SCENARIO(trace), NULL,
     .help = "Or requests: in CSV, a SWIM trace or an HDFS audit log."},
    {"column", SETTING_TEXT, SCENARIO(curve.column), NULL,
     .help = "The curve's reads, by name or by number from 1. By default the one after the time."},
    {"write-column", SETTING_TEXT, SCENARIO(curve.write_column), NULL,
     .help = "Its writes, in the same unit. By default there are none."},
    {"time-column", SETTING_TEXT, SCENARIO(curve.time_column), NULL,
     .help = "Its times. By default the first column."},
    DATES_OPTION(SCENARIO(curve.dates)),
    DECIMAL_OPTION(SCENARIO(curve.decimal)),
    {"peak", SETTING_NUMBER, SCENARIO(peak), NULL, .max = 10,
     .help = "Scale the busiest period to this part of what all nodes can serve. For a curve, 0.8."},
    {"unit", SETTING_SIZE, SCENARIO(unit_bytes), NULL, .min = 1,
     .help = "Or take each of the curve's counts for this many bytes."},
    {"request-size", SETTING_SIZE, SCENARIO(request_bytes), "128MiB", .min = 1, .max = TIB,
     .help = "For a trace's requests that have no size."},
    {"cold", SETTING_NUMBER, SCENARIO(cold_part), "0", .max = 1,
     .help = "The part of the data that the curve never reads."},
    {"warm-up", SETTING_DURATION, SCENARIO(warm_up_ms), "0",
     .help = "Learn from this much of the load's start, and do not count it."},
    {"settled", SETTING_BOOL, SCENARIO(is_settled), "false",
     .help = "Start with the files that are in season in their pool, as after a year of running."},

    SERVER_KIND_OPTIONS(SCENARIO(kind)),
    {"cluster", SETTING_TEXT, SCENARIO(cluster), NULL,
     .help = "Or a file with those options on a line for each kind of server: nodes=9 disks=12"},
    {"racks", SETTING_COUNT, SCENARIO(rack_count), "6", .min = 1,
     .help = "The servers are dealt to this many racks."},
    {"fill", SETTING_NUMBER, SCENARIO(fill), "0.3", .max = 1,
     .help = "The part of raw capacity that is in use."},
    {"awake", SETTING_TEXT, SCENARIO(awake), NULL,
     .help = "Awake copies of every file: a count, or auto. By default fs.awake."},
    {"config", SETTING_TEXT, SCENARIO(config), NULL,
     .help = "A NameNode's settings, such as its gears and its power model."},
    {"set", SETTING_PATHS, SCENARIO(assignments), NULL,
     .help = "One of them, as KEY=VALUE. See torpor-namenode --help."},
    TWO_SPEED_OPTIONS(SCENARIO(two_speed), "none"),

    {"policy", SETTING_CHOICE, AT(policy), "torpor", .choices = energy_policy_names,
     .help = "torpor, e2gsm, variable-k, fixed-k, semantic, k-ear, agdc, sea, tdcs or always-on."},
    {"compare", SETTING_BOOL, AT(compare), "false",
     .help = "Run all of those; semantic, k-ear, agdc and sea only on a trace of 30 days or more."},
    {"price", SETTING_NUMBER, AT(tariff.price_per_kwh), NULL, .max = 1000000,
     .help = "Of a kWh. By default energy.price."},
    {"currency", SETTING_TEXT, AT(tariff.currency), NULL,
     .help = "What that price is in. It is only a label. By default energy.currency."},
    {"co2", SETTING_NUMBER, AT(tariff.co2_grams_per_kwh), NULL, .max = 100000,
     .help = "Grams of CO2 for each kWh. By default energy.co2."},
    {"step", SETTING_DURATION, SCENARIO(step_ms), NULL, .min = 100, .max = 15 * MINUTE_MS,
     .help = "The longest step. By default energy.cycle, and more for a very large run."},
    {"seed", SETTING_COUNT, SCENARIO(seed), "1",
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

static bool is_currency(const char *text)
{
    size_t size = strlen(text);
    return size > 0 && size < CURRENCY_SIZE && text_is_utf8(text, size);
}

static int check_report(const struct options *options, struct error *err)
{
    if (options->tariff.currency != NULL && !is_currency(options->tariff.currency))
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
    int rv = scenario_options_check(&options->scenario, err);
    return rv != 0 ? rv : check_report(options, err);
}

static int report(const struct options *options, const struct comparison *comparison,
                  struct error *err)
{
    const char *path =
        options->scenario.load != NULL ? options->scenario.load : options->scenario.trace;
    struct page page = {
        .comparison = comparison,
        .load_name = strcmp(path, "-") == 0 ? "standard input" : basename(path),
        .request_bytes = options->scenario.request_bytes,
        .peak_is_chosen = scenario_options_choose_peak(&options->scenario),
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

/* The result borrows its currency from one of the two. */
static struct tariff choose_tariff(const struct tariff *given, const struct tariff *configured)
{
    struct tariff tariff = *configured;
    if (!isnan(given->price_per_kwh))
        tariff.price_per_kwh = given->price_per_kwh;
    if (given->currency != NULL)
        tariff.currency = given->currency;
    if (!isnan(given->co2_grams_per_kwh))
        tariff.co2_grams_per_kwh = given->co2_grams_per_kwh;
    return tariff;
}

static int run_and_report(const struct options *options, const struct scenario *scenario,
                          struct error *err)
{
    struct comparison comparison = {
        .scenario = scenario,
        .tariff = choose_tariff(&options->tariff, &scenario->config.tariff),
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
    const char *const inputs[] = {options->scenario.load, options->scenario.trace,
                                  options->scenario.cluster, options->scenario.config};
    if (options->html == NULL || page_is_standard_output(options))
        return 0;
    return page_file_check(options->html, inputs, COUNT_OF(inputs), err);
}

static int run(void *values, const char *file, struct error *err)
{
    (void)file;
    const struct options *options = values;
    log_set_level(LOG_LEVEL_OFF);
    int rv = check_page_file(options, err);
    if (rv != 0)
        return rv;
    struct built_scenario built;
    rv = scenario_build(&built, &options->scenario, err);
    if (rv == 0)
        rv = run_and_report(options, &built.scenario, err);
    scenario_free(&built);
    return rv;
}

static const struct options defaults = {
    .scenario = {.peak = NAN, .two_speed = TWO_SPEED_DEFAULTS},
    .tariff = {.price_per_kwh = NAN, .co2_grams_per_kwh = NAN},
};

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
    .defaults = &defaults,
    .output_option = "html",
    .check = check,
    .run = run,
};
