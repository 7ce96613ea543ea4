/* What the saving costs in wakes and waits, why it is not larger, and how other policies do. */
#include "common/clock.h"
#include "namenode/offline/report/html.h"
#include "namenode/offline/report/sections.h"

#define LEAST_NODES_SHOWN 0.05

static double counted_hours(const struct comparison *comparison)
{
    return (double)demand_counted_ms(comparison->scenario->demand) / HOUR_MS;
}

static struct units_text show_count(uint64_t count)
{
    return html_fixed((double)count, 0);
}

static struct units_text show_wait(double wait_ms)
{
    if (wait_ms >= 10 * MINUTE_MS)
        return html_duration((uint64_t)wait_ms);
    bool is_long = wait_ms >= SECOND_MS;
    double count = is_long ? wait_ms / SECOND_MS : wait_ms;
    struct units_text shown;
    snprintf(shown.text, sizeof shown.text, "%.*f %s", count < 10 ? 1 : 0, count,
             is_long ? "s" : "ms");
    return shown;
}

static void write_cost(FILE *out, const char *name, struct units_text figure, const char *meaning)
{
    fprintf(out, "<tr><th>%s<small>%s</small></th><td>%s</td></tr>\n", name, meaning, figure.text);
}

static void write_held_reads(FILE *out, const struct outcome *outcome)
{
    char meaning[128];
    snprintf(meaning, sizeof meaning, "Of %s in all", show_count(outcome->read_count).text);
    write_cost(out, "Reads that waited for a wake", show_count(outcome->woken_read_count), meaning);
    if (outcome->mean_wake_wait_s > 0)
        write_cost(out, "Their mean wait", show_wait(outcome->mean_wake_wait_s * SECOND_MS),
                   "For a boot or a spin-up");
}

static void write_costs(FILE *out, const struct comparison *comparison)
{
    const struct outcome *outcome = &comparison_headline(comparison)->outcome;
    fputs("<h2>What it costs</h2>\n<table id=\"costs\">\n", out);
    write_cost(
        out, "Overloaded", html_percent(outcome->overloaded_part),
        "Load in periods whose awake nodes could not serve it from the blocks that they held");
    write_cost(out, "Queued", html_percent(outcome->queued_part),
               "Load that was not served at once, as during a boot");
    write_cost(out, "Mean wait", show_wait(outcome->mean_wait_ms),
               "For a busy node, and in that queue");
    if (outcome->read_count > 0)
        write_held_reads(out, outcome);

    char meaning[128];
    snprintf(meaning, sizeof meaning, "Their boots took %s kWh, which the saving allows for",
             html_amount(outcome->waking_joules / JOULES_PER_KWH).text);
    write_cost(out, "Wakes", show_count(outcome->wake_count), meaning);
    snprintf(meaning, sizeof meaning, "No node slept more than %s in a day",
             units_count(outcome->most_sleeps_in_a_day, "time", "times").text);
    write_cost(out, "Sleeps", show_count(outcome->sleep_count),
               outcome->sleep_count > 0 ? meaning : "Not counting nodes that begin the run asleep");
    write_cost(out, "Written away from home", units_size(outcome->offloaded_bytes),
               "Put on awake nodes, to be moved later");
    write_cost(out, "Moved", units_size(outcome->moved_bytes), "Copies taken to where they belong");
    fputs("</table>\n", out);
}

/* Returns -1 once none is left that is worth showing. */
static int largest_reason(const struct outcome *outcome, const bool *is_shown, double least_hours)
{
    int largest = -1;
    for (int reason = 0; reason < AWAKE_REASON_COUNT; reason++) {
        if (!is_shown[reason] && outcome->hours_by_reason[reason] > least_hours) {
            largest = reason;
            least_hours = outcome->hours_by_reason[reason];
        }
    }
    return largest;
}

static void write_reasons(FILE *out, const struct comparison *comparison)
{
    const struct outcome *outcome = &comparison_headline(comparison)->outcome;
    double hours = counted_hours(comparison);
    bool is_shown[AWAKE_REASON_COUNT] = {false};
    int reason = largest_reason(outcome, is_shown, LEAST_NODES_SHOWN * hours);
    if (reason < 0)
        return;
    double most_hours = outcome->hours_by_reason[reason];
    fputs("<h2>What keeps nodes awake</h2>\n<table id=\"reasons\">\n"
          "<thead><tr><th>Reason</th><th>Mean nodes</th><th></th></tr></thead>\n",
          out);
    for (; reason >= 0; reason = largest_reason(outcome, is_shown, LEAST_NODES_SHOWN * hours)) {
        is_shown[reason] = true;
        fprintf(out,
                "<tr><th>%s</th><td>%.1f</td><td><span style=\"width: %.0f%%\"></span></td></tr>\n",
                outcome_reason_text(reason), outcome->hours_by_reason[reason] / hours,
                100 * outcome->hours_by_reason[reason] / most_hours);
    }
    fputs("</table>\n", out);
}

static void write_policy_row(FILE *out, const struct comparison *comparison,
                             const struct named_outcome *row, const struct units_text *cells,
                             size_t cell_count)
{
    fprintf(out, "<tr%s><th>%s</th>",
            row == comparison_headline(comparison) ? " class=\"chosen\"" : "", row->name);
    for (size_t i = 0; i < cell_count; i++)
        fprintf(out, "<td>%s</td>", cells[i].text);
    fputs("</tr>\n", out);
}

static void write_policies(FILE *out, const struct comparison *comparison)
{
    fputs("<h2>Beside other policies</h2>\n"
          "<p>The clairvoyant is a yardstick: it knows the load ahead, and switches nodes at once "
          "and for nothing.</p>\n"
          "<div class=\"wide\"><table id=\"policies\">\n"
          "<thead><tr><th>Policy</th><th>Saving</th><th>kWh used</th><th>Nodes on</th>"
          "<th>Mean wait</th><th>Over&shy;loaded</th></tr></thead>\n",
          out);
    ARRAY_EACH (row, &comparison->rows) {
        const struct outcome *outcome = &row->outcome;
        const struct units_text cells[] = {
            html_percent(outcome_saving(outcome)),
            html_amount(outcome_joules(outcome) / JOULES_PER_KWH),
            html_fixed(outcome->node_hours / counted_hours(comparison), 1),
            show_wait(outcome->mean_wait_ms),
            html_percent(outcome->overloaded_part),
        };
        write_policy_row(out, comparison, row, cells, COUNT_OF(cells));
    }
    fputs("</table></div>\n", out);
}

static void write_disks(FILE *out, const struct comparison *comparison)
{
    fputs("<h3>The two-speed disks alone</h3>\n<p>Against the same disks, always fast.</p>\n"
          "<div class=\"wide\"><table id=\"disks\">\n"
          "<thead><tr><th>Policy</th><th>Saving</th><th>kWh used</th><th>Slow reads</th>"
          "<th>Response</th></tr></thead>\n",
          out);
    ARRAY_EACH (row, &comparison->rows) {
        if (!outcome_has_disk_account(&row->outcome))
            continue;
        struct disk_summary summary = disk_account_summarise(&row->outcome.disks);
        const struct units_text cells[] = {
            html_percent(summary.saving),
            html_amount(disk_account_joules(&row->outcome.disks) / JOULES_PER_KWH),
            html_percent(summary.slow_request_part),
            show_wait(summary.mean_response_ms),
        };
        write_policy_row(out, comparison, row, cells, COUNT_OF(cells));
    }
    fputs("</table></div>\n", out);
}

void section_write_costs(FILE *out, const struct page *page)
{
    write_costs(out, page->comparison);
    write_reasons(out, page->comparison);
    write_policies(out, page->comparison);
    if (page->comparison->scenario->two_speed != NULL)
        write_disks(out, page->comparison);
}
