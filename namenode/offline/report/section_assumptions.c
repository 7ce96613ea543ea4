/* What the simulation took for given, and the command that repeats it. */
#include "common/clock.h"
#include "namenode/fs/inode.h"
#include "namenode/offline/report/html.h"
#include "namenode/offline/report/sections.h"

static void write_load(FILE *out, const struct page *page)
{
    const struct scenario *scenario = page->comparison->scenario;
    const struct demand_plan *demand = scenario->demand;
    if (demand_is_traced(demand))
        fprintf(out, "%s for %s",
                units_count(demand->trace.requests.count, "request", "requests").text,
                units_count(demand->trace.files.names.count, "file", "files").text);
    else
        fprintf(out, "A curve of %s", units_count(demand->periods.count, "row", "rows").text);
    const struct period *first = demand->periods.items;
    if (demand->is_dated)
        fprintf(out, ", from %s. Times are UTC, or as written where the file gives no zone",
                units_time(first->start_ms).text);

    fprintf(out, ". Its peak %s %s of what all nodes can serve.",
            page->peak_is_chosen ? "is scaled to" : "comes to",
            html_percent(scenario_peak_part(scenario)).text);
    if (demand_is_traced(demand))
        fprintf(out, " A request with no size, as in an audit log, is taken for %s.",
                units_size(page->request_bytes).text);
    fputs(" A write counts once for each copy.", out);
    if (demand->first_counted > 0)
        fprintf(out, " A warm-up of %s is not counted.",
                html_duration(first[demand->first_counted].start_ms - first->start_ms).text);
}

static bool are_alike(const struct server_spec *a, const struct server_spec *b)
{
    return a->disk_count == b->disk_count && a->disk_bytes == b->disk_bytes &&
           a->machine.awake_watts == b->machine.awake_watts &&
           a->machine.busy_watts == b->machine.busy_watts &&
           a->machine.asleep_watts == b->machine.asleep_watts &&
           a->machine.never_off == b->machine.never_off;
}

static void write_server_kind(FILE *out, const struct power_model *model,
                              const struct server_spec *spec, size_t count)
{
    struct node node = {.machine = spec->machine};
    struct topology alone = {.nodes = {.items = &node, .count = 1}};
    fprintf(out, "<div>%s with %s of %s: %.5g W idle, %.5g W busy, ",
            units_count(count, "node", "nodes").text,
            units_count(spec->disk_count, "disk", "disks").text, units_size(spec->disk_bytes).text,
            power_awake_watts(model, &node, 0), power_awake_watts(model, &node, 1));
    if (spec->machine.never_off)
        fputs("never off.</div>", out);
    else
        fprintf(out, "%.5g W off.</div>", power_asleep_watts(model, &alone, 0));
}

static void write_servers(FILE *out, const struct page *page)
{
    const struct scenario *scenario = page->comparison->scenario;
    const struct energy_settings *settings = &scenario->config.cluster.energy;
    const struct server_spec *specs = scenario->servers->items;
    uint32_t rack_count = 0;
    size_t first = 0;
    for (size_t i = 0; i < scenario->servers->count; i++) {
        rack_count = MAX(rack_count, specs[i].rack + 1);
        if (i + 1 == scenario->servers->count || !are_alike(&specs[i], &specs[i + 1])) {
            write_server_kind(out, &settings->power, &specs[i], i + 1 - first);
            first = i + 1;
        }
    }
    fprintf(out, " They stand in %s. Each serves up to %s/s, and boots in %g s.",
            units_count(rack_count, "rack", "racks").text, units_size(settings->node_rate).text,
            (double)settings->power.server.boot_ms / SECOND_MS);
}

static void write_data(FILE *out, const struct page *page)
{
    const struct scenario *scenario = page->comparison->scenario;
    fprintf(out, "It fills %g%% of the disks, with %s of each block.", 100 * scenario->fill,
            units_copies(scenario_copies(scenario)).text);
    if (!demand_is_traced(scenario->demand) && scenario->cold_part == 0)
        fputs(" Reads are spread evenly over all of it.", out);
    else if (!demand_is_traced(scenario->demand))
        fprintf(out, " Reads are spread evenly, but %g%% of it is never read.",
                100 * scenario->cold_part);
    else
        fputs(" What the trace never reads is cold.", out);
}

static void write_policy(FILE *out, const struct page *page)
{
    const struct comparison *comparison = page->comparison;
    struct scenario scenario = *comparison->scenario;
    energy_policy_apply(comparison->policy, &scenario);
    const struct energy_settings *settings = &scenario.config.cluster.energy;
    fprintf(out, "%s: ", comparison_headline(comparison)->name);
    if (scenario.sleeps_no_node || !settings->enabled) {
        fputs("no node sleeps.", out);
        return;
    }
    if (scenario.awake == AWAKE_AUTO)
        fputs("one copy stays awake, or none of a cold or out-of-season file.", out);
    else if (scenario.awake == AWAKE_BY_DEMAND)
        fputs("two copies of the busiest files stay awake, and one of the rest.", out);
    else
        fprintf(out, "it keeps %s of each block awake.",
                units_copies((uint64_t)scenario.awake).text);
    fprintf(out, " The floor for writes is %s.",
            units_count(settings->floor, "node", "nodes").text);
    if (settings->sleeps_per_day > 0)
        fprintf(out, " A node may sleep %s a day.",
                units_count(settings->sleeps_per_day, "time", "times").text);
}

static void write_tariff(FILE *out, const struct page *page)
{
    const struct tariff *tariff = &page->comparison->tariff;
    fprintf(out, "%.10g ", tariff->price_per_kwh);
    html_write_text(out, tariff->currency);
    fprintf(out,
            " and %.10g g of CO<sub>2</sub> for each kWh, at any hour. A year is the run repeated "
            "for 365 days.",
            tariff->co2_grams_per_kwh);
}

static void write_model(FILE *out, const struct page *page)
{
    fprintf(out,
            "The NameNode's own planner, placement and mover run on a virtual clock, in steps "
            "of up to %s. The data begins in its layout, and getting it there is not counted. "
            "Boots, moves and scrubs are charged. Always on is the same load, spread over all "
            "nodes. Nothing fails, and there is no cache or network limit. Cooling and network "
            "equipment are left out.",
            html_duration(page->comparison->scenario->step_ms).text);
}

void section_write_assumptions(FILE *out, const struct page *page)
{
    static const struct {
        const char *name;
        void (*write)(FILE *out, const struct page *page);
    } rows[] = {
        {"Load", write_load},     {"Servers", write_servers}, {"Data", write_data},
        {"Policy", write_policy}, {"Rates", write_tariff},    {"Model", write_model},
    };
    fputs("<h2 id=\"assumed\">Assumptions</h2>\n<table id=\"assumptions\">\n", out);
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        fprintf(out, "<tr><th>%s</th><td>", rows[i].name);
        rows[i].write(out, page);
        fputs("</td></tr>\n", out);
    }
    fputs("</table>\n<p>Made by torpor-plan " TORPOR_VERSION
          ", with:</p>\n<pre id=\"command\">torpor-plan",
          out);
    for (char *const *word = page->words; *word != NULL; word++) {
        fputc(' ', out);
        html_write_shell_word(out, *word);
    }
    fputs("</pre>\n", out);
}
