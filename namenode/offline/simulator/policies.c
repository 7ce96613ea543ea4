#include "namenode/offline/simulator/policies.h"

const char *const energy_policy_names[] = {
    "always-on", "tdcs", "fixed-k", "variable-k", "e2gsm", "torpor", NULL,
};

void energy_policy_apply(enum energy_policy policy, struct scenario *scenario)
{
    struct energy_settings *energy = &scenario->config.cluster.energy;
    switch (policy) {
    case POLICY_ALWAYS_ON:
        energy->enabled = false;
        energy->placement = PLACEMENT_RACK_AWARE;
        scenario->awake = 1;
        break;
    case POLICY_TDCS: /* Every node stays up, and the disks of cold data go low. */
        energy->floor = (uint32_t)scenario->servers->count;
        scenario->config.fs.classify.method = CLASSIFY_FREQUENCY;
        scenario->awake = 1;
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
