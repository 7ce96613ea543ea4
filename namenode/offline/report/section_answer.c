/* What would be saved, and what should be known before believing it. */
#include <math.h>

#include "common/clock.h"
#include "namenode/offline/report/html.h"
#include "namenode/offline/report/sections.h"

/* Less than this shows as 0.0%. */
#define LEAST_SAVING 0.0005

static void write_headline(FILE *out, const struct outcome *outcome)
{
    double saving = outcome_saving(outcome);
    if (fabs(saving) < LEAST_SAVING)
        fputs("<h1>This cluster would save <strong>no energy</strong></h1>\n", out);
    else if (saving < 0)
        fprintf(out, "<h1>This cluster would use <strong>%s more</strong> energy</h1>\n",
                html_percent(-saving).text);
    else
        fprintf(out, "<h1>This cluster would save <strong>%s</strong> of its energy</h1>\n",
                html_percent(saving).text);
}

static void write_summary(FILE *out, const struct page *page)
{
    const struct scenario *scenario = page->comparison->scenario;
    const struct named_outcome *headline = comparison_headline(page->comparison);
    fprintf(out, "<p>Over %s of the load in <b>",
            html_duration(demand_counted_ms(scenario->demand)).text);
    html_write_text(out, page->load_name);
    fprintf(out,
            "</b>, %s would use %s kWh with the policy <b>%s</b>, against %s kWh always on.</p>\n",
            units_count(scenario->servers->count, "node", "nodes").text,
            html_amount(outcome_joules(&headline->outcome) / JOULES_PER_KWH).text, headline->name,
            html_amount(headline->outcome.always_on_joules / JOULES_PER_KWH).text);
}

static void write_row(FILE *out, const char *name, const char *unit, struct units_text in_run,
                      struct units_text in_year)
{
    fprintf(out, "<tr><th>%s</th>", name);
    const char *const figures[] = {in_run.text, in_year.text};
    for (size_t i = 0; i < COUNT_OF(figures); i++) {
        fprintf(out, "<td>%s ", figures[i]);
        html_write_text(out, unit);
        fputs("</td>", out);
    }
    fputs("</tr>\n", out);
}

static void write_savings(FILE *out, const struct comparison *comparison)
{
    struct savings run = comparison_savings(comparison);
    struct savings year = comparison_yearly_savings(comparison);
    fputs("<div id=\"savings\"><table>\n"
          "<thead><tr><th>Saved</th><th>In this run</th><th>Scaled to a year</th></tr></thead>\n",
          out);
    write_row(out, "Energy", "kWh", html_amount(run.kwh), html_amount(year.kwh));
    write_row(out, "Money", comparison->tariff.currency, html_money(run.cost),
              html_money(year.cost));
    write_row(out, "CO<sub>2</sub>", "kg", html_amount(run.co2_kg), html_amount(year.co2_kg));
    fputs("</table></div>\n", out);
}

static void write_overload(FILE *out, const struct scenario *scenario, double overloaded_part)
{
    fprintf(out,
            "<p class=\"warning\"><b>Overloaded:</b> %s of the load came in periods when the "
            "awake nodes could not keep up.",
            html_percent(overloaded_part).text);
    if (scenario_peak_part(scenario) > 1)
        fputs(" Its peak is more than all the nodes could serve, even always on.", out);
    fputs("</p>\n", out);
}

static void write_caveats(FILE *out, const struct page *page)
{
    const struct outcome *outcome = &comparison_headline(page->comparison)->outcome;
    if (outcome->overloaded_part > 0)
        write_overload(out, page->comparison->scenario, outcome->overloaded_part);
    fputs("<p class=\"note\">Every figure is simulated, with modelled watts; none is measured.",
          out);
    if (demand_counted_ms(page->comparison->scenario->demand) < 7 * DAY_MS)
        fputs(" The run is shorter than a week, so the year is only a rough guide.", out);
    if (page->peak_is_chosen)
        fputs(" The load gives only the shape: its height is assumed.", out);
    fputs(" See the <a href=\"#assumed\">assumptions</a>.</p>\n", out);
}

void section_write_answer(FILE *out, const struct page *page)
{
    fputs("<p><span class=\"badge\">Simulated</span> <span class=\"note\">by Torpor</span></p>\n",
          out);
    write_headline(out, &comparison_headline(page->comparison)->outcome);
    write_summary(out, page);
    write_savings(out, page->comparison);
    write_caveats(out, page);
}
