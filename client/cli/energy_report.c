/* torpor energy report */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "client/cli/remote.h"
#include "client/cli/table.h"
#include "common/clock.h"
#include "common/units.h"

/* A young cluster's figures are small, and must not all read as 0. */
static struct units_text amount(double value, int least_decimals)
{
    const int most_decimals = 5;
    int decimals = least_decimals;
    while (value != 0 && decimals < most_decimals && fabs(value) * pow(10, decimals) < 10)
        decimals++;
    struct units_text out;
    snprintf(out.text, sizeof out.text, "%.*f", decimals, value);
    return out;
}

static void print_periods(const Op__EnergyReport *report)
{
    int time_size =
        (int)(report->step_ms < DAY_MS ? strlen("YYYY-MM-DD hh:mm") : strlen("YYYY-MM-DD"));
    struct table table = {.out = stdout, .alignment = "lrrrrrr"};
    table_add_titles(&table, "FROM (UTC)\tKWH\tALWAYS ON\tSAVED\tNODES ON\tLOAD\tWAKES");
    for (size_t i = 0; i < report->n_periods; i++) {
        const Op__EnergyPeriod *period = report->periods[i];
        double saving = period->always_on_kwh > 0 ? 1 - period->kwh / period->always_on_kwh : 0;
        table_add(&table, "%.*s", time_size, units_time(period->from_ms).text);
        table_add(&table, "%s", amount(period->kwh, 2).text);
        table_add(&table, "%s", amount(period->always_on_kwh, 2).text);
        table_add(&table, "%.0f%%", 100 * saving);
        table_add(&table, "%.1f", period->powered_nodes);
        table_add(&table, "%s/s",
                  units_size((uint64_t)(period->read_rate + period->write_rate)).text);
        table_add(&table, "%" PRIu64, period->wakes);
    }
    table_flush(&table);
    putchar('\n');
}

static void add_energy(struct table *table, const Op__EnergyReport *report)
{
    table_add(table, "Used");
    if (report->measured_kwh > 0 && report->measured_kwh < report->kwh)
        table_add(table, "%s kWh (%.0f%% measured, the rest modelled)", amount(report->kwh, 1).text,
                  100 * report->measured_kwh / report->kwh);
    else
        table_add(table, "%s kWh (%s)", amount(report->kwh, 1).text, report->source);
    table_add(table, "Always on");
    table_add(table, "%s kWh (modelled)", amount(report->always_on_kwh, 1).text);
    table_add(table, "Saved");
    table_add(table, "%s kWh, or %.0f%% (%s)", amount(report->saved_kwh, 1).text,
              100 * report->saving,
              report->measured_kwh > 0 ? "against the modelled figure" : "modelled");
}

static void print_totals(const Op__EnergyReport *report)
{
    struct table table = {.out = stdout, .alignment = "ll"};
    table_add(&table, "From");
    table_add(&table, "%s", units_time(report->from_ms).text);
    table_add(&table, "Until");
    table_add(&table, "%s", units_time(report->to_ms).text);
    add_energy(&table, report);
    table_add(&table, "Money saved");
    table_add(&table, "%s %s, at %g a kWh", amount(report->saved_money, 2).text, report->currency,
              report->price);
    table_add(&table, "CO2 saved");
    table_add(&table, "%s kg, at %g g a kWh", amount(report->saved_co2_kg, 1).text,
              report->co2_grams_per_kwh);
    table_add(&table, "Switching");
    table_add(&table, "%s and %s", units_count(report->sleeps, "sleep", "sleeps").text,
              units_count(report->wakes, "wake", "wakes").text);
    for (size_t i = 0; i < report->n_notes; i++) {
        table_add(&table, "Note");
        table_add(&table, "%s", report->notes[i]);
    }
    table_flush(&table);
}

static void print_report(const struct invocation *invocation, const void *reply)
{
    (void)invocation;
    const Op__EnergyReport *report = reply;
    if (report->from_ms == report->to_ms) {
        puts("Nothing was recorded in that time.");
        return;
    }
    if (report->n_periods > 0)
        print_periods(report);
    print_totals(report);
}

/* 0 unless --by names one. */
static uint64_t step_ms(const struct invocation *invocation)
{
    const char *word = invocation->arguments->text[OPTION_BY];
    if (word == NULL)
        return 0;
    return strcmp(word, "hour") == 0 ? HOUR_MS : strcmp(word, "day") == 0 ? DAY_MS : 0;
}

static const char *check_report(const struct invocation *invocation)
{
    if (invocation_has(invocation, OPTION_FOR) && invocation_has(invocation, OPTION_SINCE))
        return "give --for or --since, not both";
    if (invocation_has(invocation, OPTION_BY) && step_ms(invocation) == 0)
        return "--by takes hour or day";
    return NULL;
}

static bool run_report(const struct invocation *invocation)
{
    const uint64_t *numbers = invocation->arguments->number;
    Op__EnergyRequest request = OP__ENERGY_REQUEST__INIT;
    request.has_from_ms = invocation_has(invocation, OPTION_SINCE);
    request.from_ms = numbers[OPTION_SINCE];
    request.has_to_ms = invocation_has(invocation, OPTION_UNTIL);
    request.to_ms = numbers[OPTION_UNTIL];
    request.has_last_ms = invocation_has(invocation, OPTION_FOR);
    request.last_ms = numbers[OPTION_FOR];
    request.has_step_ms = invocation_has(invocation, OPTION_BY);
    request.step_ms = step_ms(invocation);

    return remote_show(invocation, &method_energy_report, &request.base, print_report);
}

const struct command command_energy_report = {
    .name = "energy report",
    .operands = "",
    .summary = "Show the energy, money and CO2 that sleeping has saved",
    .details =
        "It covers the whole record, or the last --for, or the time between --since and --until.\n"
        "The record is by 10 seconds for an hour, by 5 minutes for two days, by the hour for 62\n"
        "days and then by the day. A range is widened to whole periods, and the report says to\n"
        "what. energy.price, energy.currency and energy.co2 give the rates.\n",
    .options = OPTION_BIT(OPTION_FOR) | OPTION_BIT(OPTION_SINCE) | OPTION_BIT(OPTION_UNTIL) |
               OPTION_BIT(OPTION_BY) | OPTION_BIT(OPTION_JSON),
    .check = check_report,
    .run = run_report,
};
