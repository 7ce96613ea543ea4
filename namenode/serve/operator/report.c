/* The energy report: what was used and saved over a range of time, from the record of periods. */
#include <math.h>

#include "common/clock.h"
#include "common/units.h"
#include "namenode/serve/operator/operator.h"
#include "namenode/tuning.h"

enum {
    NOTES_MAX = 2
};

static Op__EnergyPeriod *describe_period(struct call *call, const Stored__Period *period)
{
    double seconds = (double)(period->until_ms - period->from_ms) / SECOND_MS;
    double per_second = seconds > 0 ? 1 / seconds : 0;
    Op__EnergyPeriod *report = call_new(call, &op__energy_period__descriptor);
    report->from_ms = period->from_ms;
    report->to_ms = period->until_ms;
    report->kwh = period->joules / JOULES_PER_KWH;
    report->measured_kwh = period->measured_joules / JOULES_PER_KWH;
    report->always_on_kwh = period->always_on_joules / JOULES_PER_KWH;
    report->watts = period->joules * per_second;
    report->always_on_watts = period->always_on_joules * per_second;
    report->read_rate = round(period->read_bytes * per_second);
    report->write_rate = round(period->written_bytes * per_second);
    report->forecast_rate = round(period->forecast_bytes * per_second);
    report->gear = period->gear_seconds * per_second;
    report->powered_nodes = period->powered_seconds * per_second;
    report->wakes = period->wakes;
    report->sleeps = period->sleeps;
    return report;
}

static size_t count_periods(struct period_walk walk)
{
    size_t count = 0;
    while (periods_next(&walk) != NULL)
        count++;
    return count;
}

static void add_periods(struct call *call, struct period_walk walk, bool lists_them,
                        Op__EnergyReport *reply)
{
    reply->step_ms = walk.length_ms;
    reply->periods = call_array(call, count_periods(walk), sizeof *reply->periods);
    bool is_first = true;
    for (const Stored__Period *period; (period = periods_next(&walk)) != NULL; is_first = false) {
        Op__EnergyPeriod *report = describe_period(call, period);
        reply->from_ms = is_first ? report->from_ms : reply->from_ms;
        reply->to_ms = report->to_ms;
        reply->kwh += report->kwh;
        reply->measured_kwh += report->measured_kwh;
        reply->always_on_kwh += report->always_on_kwh;
        reply->wakes += report->wakes;
        reply->sleeps += report->sleeps;
        if (lists_them && report->to_ms > report->from_ms)
            reply->periods[reply->n_periods++] = report;
    }
}

static void add_savings(const struct tariff *tariff, Op__EnergyReport *reply)
{
    reply->source = reply->measured_kwh == 0           ? "modelled"
                    : reply->measured_kwh < reply->kwh ? "partly measured"
                                                       : "measured";
    reply->saved_kwh = reply->always_on_kwh - reply->kwh;
    reply->saving = reply->always_on_kwh > 0 ? reply->saved_kwh / reply->always_on_kwh : 0;
    reply->price = tariff->price_per_kwh;
    reply->currency = tariff->currency;
    reply->saved_money = reply->saved_kwh * tariff->price_per_kwh;
    reply->co2_grams_per_kwh = tariff->co2_grams_per_kwh;
    reply->saved_co2_kg = reply->saved_kwh * tariff->co2_grams_per_kwh / GRAMS_PER_KG;
}

/* The model takes these for switched off while they sleep, and they are not. */
static uint32_t count_driverless(const struct cluster *cluster)
{
    uint32_t count = 0;
    for (uint32_t id = 0; id < cluster_node_count(cluster); id++) {
        const struct node *node = cluster_node(cluster, id);
        count += node_is_live(node) && !node->machine.never_off &&
                 cluster_datanode(cluster, id)->power.traits.kind == DRIVER_NONE;
    }
    return count;
}

static void add_notes(struct call *call, Op__EnergyReport *reply)
{
    const struct cluster *cluster = &call->state->cluster;
    reply->notes = call_array(call, NOTES_MAX, sizeof *reply->notes);
    uint32_t driverless = count_driverless(cluster);
    if (driverless > 0) {
        reply->notes[reply->n_notes++] =
            call_format(call,
                        "%s no power driver. Such a server stays on while it sleeps, so its saving "
                        "is what switching it off would give.",
                        units_count(driverless, "node has", "nodes have").text);
    }
    if (cluster->settings.switching.dry_run) {
        reply->notes[reply->n_notes++] =
            "This is a dry run: nothing is switched off, and the saving is what would be.";
    }
}

int operator_energy_report(struct call *call, struct error *err)
{
    const Op__EnergyRequest *request = call->request;
    const struct cluster *cluster = &call->state->cluster;
    uint64_t to_ms = request->has_to_ms ? request->to_ms : UINT64_MAX;
    uint64_t end_ms = MIN(to_ms, cluster->now_ms);
    uint64_t from_ms =
        request->has_last_ms ? end_ms - MIN(request->last_ms, end_ms) : request->from_ms;
    if (from_ms >= to_ms)
        return error_set(err, ERR_INVALID, "the report must begin before it ends");

    Op__EnergyReport *reply = call_reply(call, &op__energy_report__descriptor);
    reply->from_ms = reply->to_ms = MIN(from_ms, end_ms);
    add_periods(call, periods_walk(&cluster->periods, from_ms, to_ms, request->step_ms),
                request->has_step_ms, reply);
    add_savings(&call->tuning->current.tariff, reply);
    add_notes(call, reply);
    return 0;
}
