#include "namenode/offline/simulate_report.h"

#include <inttypes.h>
#include <string.h>

#include "common/clock.h"
#include "common/json.h"
#include "common/text.h"
#include "common/units.h"
#include "namenode/offline/command.h"
#include "namenode/offline/simulate_disks.h"

/* JSON */

static json_t *json_of_outcome(const struct named_outcome *row, double price_per_kwh)
{
    const struct outcome *outcome = &row->outcome;
    double kwh = outcome_joules(outcome) / JOULES_PER_KWH;
    json_t *object = must_have(json_object());
    json_put(object, "policy", json_string(row->name));
    json_put(object, "saving", json_real(outcome_saving(outcome)));
    json_put(object, "kwh", json_real(kwh));
    json_put(object, "always_on_kwh", json_real(outcome->always_on_joules / JOULES_PER_KWH));
    json_put(object, "boot_kwh", json_real(outcome->waking_joules / JOULES_PER_KWH));
    json_put(object, "cost", json_real(kwh * price_per_kwh));
    json_put(object, "node_hours", json_real(outcome->node_hours));
    json_put(object, "mean_wait_ms", json_real(outcome->mean_wait_ms));
    json_put(object, "overloaded", json_real(outcome->overloaded_part));
    json_put(object, "queued", json_real(outcome->queued_part));
    json_put_count(object, "reads", outcome->read_count);
    json_put_count(object, "reads_awaiting_wake", outcome->woken_read_count);
    json_put(object, "mean_wake_wait_seconds", json_real(outcome->mean_wake_wait_s));
    json_put_count(object, "wakes", outcome->wake_count);
    json_put_count(object, "power_cycles", outcome->sleep_count);
    json_put_count(object, "most_cycles_in_a_day", outcome->most_sleeps_in_a_day);
    json_put_count(object, "moved_bytes", outcome->moved_bytes);
    json_put_count(object, "offloaded_bytes", outcome->offloaded_bytes);

    json_t *reasons = must_have(json_object());
    for (int reason = 0; reason < AWAKE_REASON_COUNT; reason++) {
        if (outcome->hours_by_reason[reason] > 0)
            json_put(reasons, outcome_reason_text(reason),
                     json_real(outcome->hours_by_reason[reason]));
    }
    json_put(object, "node_hours_by_reason", reasons);
    if (outcome_has_disk_account(outcome))
        json_put(object, "disks", disk_account_json(&outcome->disks));
    return object;
}

static json_t *json_of_savings(struct savings savings)
{
    return json_pack("{s:f, s:f, s:f}", "kwh", savings.kwh, "cost", savings.cost, "co2_kg",
                     savings.co2_kg);
}

void comparison_print_json(const struct comparison *comparison)
{
    const struct scenario *scenario = comparison->scenario;
    const struct demand_plan *demand = scenario->demand;
    const struct named_outcome *headline = comparison_headline(comparison);
    json_t *powered = must_have(json_array());
    ARRAY_EACH (period, &headline->outcome.periods)
        json_append(powered, json_real(period->powered));
    json_t *load = must_have(json_array());
    for (size_t i = demand->first_counted; i < demand->periods.count; i++)
        json_append(load, json_real(scenario_load_nodes(scenario, &demand->periods.items[i])));
    json_t *policies = must_have(json_array());
    ARRAY_EACH (row, &comparison->rows)
        json_append(policies, json_of_outcome(row, comparison->tariff.price_per_kwh));

    json_t *document = json_of_outcome(headline, comparison->tariff.price_per_kwh);
    json_put(document, "source", json_string("simulated"));
    json_put_count(document, "nodes", scenario->servers->count);
    json_put(document, "seconds", json_real((double)demand_counted_ms(demand) / SECOND_MS));
    json_put(document, "step_seconds", json_real((double)scenario->step_ms / SECOND_MS));
    json_put(document, "currency", json_string(comparison->tariff.currency));
    json_put(document, "saved", json_of_savings(comparison_savings(comparison)));
    json_put(document, "saved_per_year", json_of_savings(comparison_yearly_savings(comparison)));
    json_put(document, "policies", policies);
    json_put(document, "powered", powered);
    json_put(document, "load", load);
    command_print_json(document);
}

/* For people */

static void print_row(const struct comparison *comparison, const struct named_outcome *row)
{
    const struct outcome *outcome = &row->outcome;
    double kwh = outcome_joules(outcome) / JOULES_PER_KWH;
    double hours = (double)demand_counted_ms(comparison->scenario->demand) / HOUR_MS;
    printf("%-11s %6.1f%% %11.*f %10.2f %8.1f %9.1f %9.2f%% %7" PRIu64 " %11s\n", row->name,
           100 * outcome_saving(outcome), kwh < 10 ? 3 : 0, kwh,
           kwh * comparison->tariff.price_per_kwh, outcome->node_hours / hours,
           outcome->mean_wait_ms, 100 * outcome->overloaded_part, outcome->sleep_count,
           units_size(outcome->moved_bytes).text);
}

static void print_reasons(const struct outcome *outcome, double hours)
{
    const double least_shown = 0.05;
    printf("\nNodes awake, on average:\n");
    for (int reason = 0; reason < AWAKE_REASON_COUNT; reason++) {
        if (outcome->hours_by_reason[reason] >= least_shown * hours)
            printf("%8.1f  %s\n", outcome->hours_by_reason[reason] / hours,
                   outcome_reason_text(reason));
    }
}

static void print_disks(const struct comparison *comparison)
{
    printf("\nThe two-speed disks alone, against the same disks always fast:\n");
    disk_account_print_titles("Policy");
    ARRAY_EACH (row, &comparison->rows) {
        if (outcome_has_disk_account(&row->outcome))
            disk_account_print_row(row->name, &row->outcome.disks);
    }
}

static void print_yearly_savings(const struct comparison *comparison)
{
    struct savings yearly = comparison_yearly_savings(comparison);
    const char *currency = comparison->tariff.currency;
    char shown[4 * CURRENCY_SIZE];
    printf("At this rate, %s would save %.0f kWh, %.0f %s and %.0f kg of CO2 in a year.\n",
           comparison_headline(comparison)->name, yearly.kwh, yearly.cost,
           text_escape(shown, sizeof shown, currency, strlen(currency)), yearly.co2_kg);
}

/* A node that begins the run asleep has used a sleep of its day's budget, but made no cycle. */
static void print_sleeps_and_queue(const struct named_outcome *row)
{
    const struct outcome *outcome = &row->outcome;
    if (outcome->sleep_count == 0)
        printf("With %s, no node went to sleep after the start", row->name);
    else
        printf("With %s, no node slept more than %s in a day", row->name,
               units_count(outcome->most_sleeps_in_a_day, "time", "times").text);
    printf(", and %.2f%% of the load was queued.\n", 100 * outcome->queued_part);
}

void comparison_print_text(const struct comparison *comparison)
{
    const struct scenario *scenario = comparison->scenario;
    const struct named_outcome *headline = comparison_headline(comparison);
    const struct outcome *outcome = &headline->outcome;
    printf("Simulated: %s at a fill of %g, for %s, in steps of up to %s.\n\n",
           units_count(scenario->servers->count, "node", "nodes").text, scenario->fill,
           units_duration(demand_counted_ms(scenario->demand)).text,
           units_duration(scenario->step_ms).text);
    printf("%-11s %7s %11s %10s %8s %9s %10s %7s %11s\n", "Policy", "Saving", "kWh", "Cost",
           "Nodes on", "Wait, ms", "Overloaded", "Cycles", "Moved");
    ARRAY_EACH (row, &comparison->rows)
        print_row(comparison, row);
    if (scenario->two_speed != NULL)
        print_disks(comparison);

    printf("\nAlways on, it would use %.6g kWh. The cost is at %g a kWh.\n",
           outcome->always_on_joules / JOULES_PER_KWH, comparison->tariff.price_per_kwh);
    print_yearly_savings(comparison);
    print_sleeps_and_queue(headline);
    if (outcome->offloaded_bytes > 0)
        printf("%s was written away from home, and moved later.\n",
               units_size(outcome->offloaded_bytes).text);
    if (outcome->woken_read_count > 0) {
        printf("%" PRIu64 " of %" PRIu64
               " reads (%.2f%%) waited for a wake, for %.0f s on average.\n",
               outcome->woken_read_count, outcome->read_count,
               100 * (double)outcome->woken_read_count / (double)outcome->read_count,
               outcome->mean_wake_wait_s);
    }
    print_reasons(outcome, (double)demand_counted_ms(scenario->demand) / HOUR_MS);
}
