/* Power, load and nodes over the run. */
#include <math.h>

#include "common/clock.h"
#include "namenode/offline/report/html.h"
#include "namenode/offline/report/plot.h"
#include "namenode/offline/report/sections.h"

static const struct plot load_plot = {
    .id = "load",
    .description = "The load over time, against the capacity of the awake nodes",
    .measure = MEASURE_RATE,
    .solid = {"Load", QUANTITY_LOAD},
    .dashed = {"Capacity of the awake nodes", QUANTITY_CAPACITY},
    .is_of_peaks = true,
};

static struct spread spread_over_run(const struct timeline *timeline, enum quantity quantity)
{
    struct spread whole = {.least = INFINITY};
    ARRAY_EACH (column, &timeline->columns) {
        const struct spread *spread = &column->spreads[quantity];
        whole.mean += spread->mean * (double)(column->end_ms - column->start_ms) /
                      (double)(timeline->end_ms - timeline->start_ms);
        whole.least = fmin(whole.least, spread->least);
        whole.most = fmax(whole.most, spread->most);
    }
    return whole;
}

/* Ends the paragraph above a plot. */
static void write_plot(FILE *out, const struct plot *plot, const struct timeline *timeline)
{
    if (timeline->column_ms > 0)
        fprintf(out, " Each step is the %s of %s.", plot->is_of_peaks ? "busiest period" : "mean",
                html_duration(timeline->column_ms).text);
    fputs("</p>\n", out);
    plot_write(out, plot, timeline);
}

static void write_power(FILE *out, const char *policy, const struct timeline *timeline)
{
    const struct plot plot = {
        .id = "power",
        .description = "The power of the cluster over time, against always on",
        .measure = MEASURE_WATTS,
        .solid = {policy, QUANTITY_WATTS},
        .dashed = {"Always on", QUANTITY_ALWAYS_ON_WATTS},
    };
    fprintf(out,
            "<h2>Power</h2>\n<p>On average %s kW, against %s kW always on. The gap between the "
            "lines is the saving.",
            html_amount(spread_over_run(timeline, QUANTITY_WATTS).mean / 1000).text,
            html_amount(spread_over_run(timeline, QUANTITY_ALWAYS_ON_WATTS).mean / 1000).text);
    write_plot(out, &plot, timeline);
}

static struct units_text show_bytes(double bytes)
{
    return units_size((uint64_t)fmin(bytes, 0x1p63));
}

static void write_load(FILE *out, const struct timeline *timeline)
{
    const struct column *peak = timeline_peak(timeline);
    fputs("<h2>Load and capacity</h2>\n<p>", out);
    if (peak->spreads[QUANTITY_LOAD].most > 0)
        fprintf(out, "The load peaks at %s/s (%s), when the awake nodes can serve %s/s.",
                show_bytes(peak->spreads[QUANTITY_LOAD].at_peak).text,
                axes_moment(timeline, peak->peak_ms).text,
                show_bytes(peak->spreads[QUANTITY_CAPACITY].at_peak).text);
    else
        fputs("There is no load.", out);
    write_plot(out, &load_plot, timeline);
}

/* Wide columns hide how the nodes follow the load from hour to hour. */
static void write_close_up(FILE *out, const struct comparison *comparison,
                           const struct timeline *whole)
{
    const struct column *peak = timeline_peak(whole);
    if (whole->column_ms < 2 * HOUR_MS || peak->spreads[QUANTITY_LOAD].most == 0)
        return;
    struct timeline days =
        timeline_make(comparison->scenario, &comparison_headline(comparison)->outcome,
                      peak->peak_ms - DAY_MS, peak->peak_ms + DAY_MS);
    const size_t columns_min = 8;
    if (days.columns.count >= columns_min) {
        struct plot plot = load_plot;
        plot.id = "peak";
        fputs("<h3>Around the peak</h3>\n<p>The same, for up to a day on each side.", out);
        write_plot(out, &plot, &days);
    }
    ARRAY_FREE(&days.columns);
}

static void write_nodes(FILE *out, size_t node_count, const struct timeline *timeline)
{
    static const struct plot plot = {
        .id = "nodes",
        .description = "The number of nodes that are powered, over time",
        .measure = MEASURE_NODES,
        .solid = {"Powered", QUANTITY_POWERED},
        .dashed = {"All nodes", QUANTITY_NODES},
    };
    struct spread powered = spread_over_run(timeline, QUANTITY_POWERED);
    fprintf(out, "<h2>Nodes powered</h2>\n<p>On average %.1f of %zu", powered.mean, node_count);
    if (round(powered.least) < round(powered.most))
        fprintf(out, ", and from %.0f to %.0f in any one period", round(powered.least),
                round(powered.most));
    fputs(". Those that are booting count too.", out);
    write_plot(out, &plot, timeline);
}

void section_write_plots(FILE *out, const struct page *page)
{
    const struct comparison *comparison = page->comparison;
    const struct named_outcome *headline = comparison_headline(comparison);
    struct timeline timeline =
        timeline_make(comparison->scenario, &headline->outcome, 0, UINT64_MAX);
    write_power(out, headline->name, &timeline);
    write_load(out, &timeline);
    write_close_up(out, comparison, &timeline);
    write_nodes(out, comparison->scenario->servers->count, &timeline);
    ARRAY_FREE(&timeline.columns);
}
