#include "namenode/offline/simulator/policies.h"

#include <math.h>

#include "common/clock.h"

const char *const energy_policy_names[] = {
    "always-on", "tdcs",       "sea",   "agdc",   "k-ear", "semantic",
    "fixed-k",   "variable-k", "e2gsm", "torpor", NULL,
};

/* Every node stays up, and the disks of a resting pool go low. */
static void rest_disks_by(enum classify_method method, struct scenario *scenario)
{
    scenario->sleeps_no_node = true;
    scenario->config.fs.classify.method = method;
    scenario->awake = 1;
}

/* With one threshold, so that whatever is not hot belongs in the cold pool. */
static void rest_disks_by_frequency(struct scenario *scenario)
{
    struct classifier_options *classify = &scenario->config.fs.classify;
    rest_disks_by(CLASSIFY_FREQUENCY, scenario);
    classify->cold_rate = nextafter(classify->hot_rate, 0);
}

void energy_policy_apply(enum energy_policy policy, struct scenario *scenario)
{
    struct energy_settings *energy = &scenario->config.cluster.energy;
    switch (policy) {
    case POLICY_ALWAYS_ON:
        energy->enabled = false;
        energy->placement = PLACEMENT_RACK_AWARE;
        scenario->awake = 1;
        break;
    case POLICY_TDCS:
        rest_disks_by_frequency(scenario);
        break;
    case POLICY_SEA: /* It goes by popularity alone, and gives no file time to be new or to cool. */
        rest_disks_by_frequency(scenario);
        scenario->config.fs.classify.new_days = 1;
        scenario->config.fs.classify.cooling_days = 1;
        break;
    case POLICY_AGDC:
        rest_disks_by(CLASSIFY_AGDC, scenario);
        break;
    case POLICY_K_EAR:
        rest_disks_by(CLASSIFY_K_EAR, scenario);
        break;
    case POLICY_SEMANTIC:
        rest_disks_by(CLASSIFY_SEMANTIC, scenario);
        break;
    case POLICY_FIXED_K:
    case POLICY_VARIABLE_K:
        energy->placement = PLACEMENT_RACK_AWARE;
        energy->gears = GEARS_OFF;
        scenario->awake = policy == POLICY_FIXED_K ? 2 : AWAKE_BY_DEMAND;
        break;
    case POLICY_WHOLE_TIERS:
        energy->gears = GEARS_BY_TIER;
        break;
    default:
        break;
    }
}

bool energy_policy_is_worth_comparing(enum energy_policy policy, const struct scenario *scenario)
{
    if (policy < POLICY_SEA || policy > POLICY_SEMANTIC)
        return true;
    const struct demand_plan *demand = scenario->demand;
    uint64_t span_ms = demand_end_ms(demand) - demand->periods.items[0].start_ms;
    return demand_is_traced(demand) &&
           span_ms >= (uint64_t)scenario->config.fs.classify.new_days * DAY_MS;
}
