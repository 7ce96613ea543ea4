#include "namenode/offline/simulator/comparison.h"

#include "common/clock.h"

#define YEAR_MS (365 * DAY_MS)
int comparison_run(struct comparison *comparison, bool wants_all, struct error *err)
{
    struct named_outcome bound = {.name = "clairvoyant"};
    int rv = 0;
    for (enum energy_policy each = 0; rv == 0 && each < POLICY_COUNT; each++) {
        bool is_headline = each == comparison->policy;
        bool is_compared =
            wants_all && energy_policy_is_worth_comparing(each, comparison->scenario);
        if (!is_headline && !is_compared)
            continue;
        struct scenario scenario = *comparison->scenario;
        energy_policy_apply(each, &scenario);
        struct named_outcome row = {.name = energy_policy_names[each]};
        rv = scenario_run(&scenario, &row.outcome, is_headline ? &bound.outcome : NULL, err);
        if (is_headline)
            comparison->headline = comparison->rows.count;
        ARRAY_PUSH(&comparison->rows, row);
    }
    ARRAY_PUSH(&comparison->rows, bound);
    return rv;
}

void comparison_free(struct comparison *comparison)
{
    ARRAY_EACH (row, &comparison->rows)
        ARRAY_FREE(&row->outcome.periods);
    ARRAY_FREE(&comparison->rows);
}

static struct savings savings_of_runs(const struct comparison *comparison, double run_count)
{
    const struct outcome *outcome = &comparison_headline(comparison)->outcome;
    double kwh = run_count * (outcome->always_on_joules - outcome_joules(outcome)) / JOULES_PER_KWH;
    return (struct savings){
        .kwh = kwh,
        .cost = kwh * comparison->tariff.price_per_kwh,
        .co2_kg = kwh * comparison->tariff.co2_grams_per_kwh / GRAMS_PER_KG,
    };
}

struct savings comparison_savings(const struct comparison *comparison)
{
    return savings_of_runs(comparison, 1);
}

struct savings comparison_yearly_savings(const struct comparison *comparison)
{
    double run_ms = (double)demand_counted_ms(comparison->scenario->demand);
    return savings_of_runs(comparison, (double)YEAR_MS / run_ms);
}
