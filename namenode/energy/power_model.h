/* Modelled watts: what a server draws in each state, if one that sleeps is switched off. */
#pragma once

#include "namenode/energy/snapshot.h"

/* A dead node counts for nothing, here and in the always-on figure, since it is no saving. */
static inline double power_model_watts(const struct energy_settings *settings,
                                       enum node_state state)
{
    if (state == NODE_DEAD)
        return 0;
    return state == NODE_ASLEEP ? settings->asleep_watts : settings->awake_watts;
}

static inline double power_model_always_on_watts(const struct energy_settings *settings,
                                                 enum node_state state)
{
    return power_model_watts(settings, state == NODE_DEAD ? NODE_DEAD : NODE_AWAKE);
}
