/* Modelled watts: what a server draws in each state, if one that sleeps is switched off. */
#pragma once

#include "namenode/energy/snapshot.h"

static inline double power_model_awake_watts(const struct energy_settings *settings,
                                             const struct node *node)
{
    return node->awake_watts > 0 ? node->awake_watts : settings->awake_watts;
}

/* A dead node counts for nothing in either of these, since it is no saving. */

static inline double power_model_always_on_watts(const struct energy_settings *settings,
                                                 const struct node *node)
{
    return node_is_live(node) ? power_model_awake_watts(settings, node) : 0;
}

static inline double power_model_watts(const struct energy_settings *settings,
                                       const struct node *node)
{
    return node->state == NODE_ASLEEP ? settings->asleep_watts
                                      : power_model_always_on_watts(settings, node);
}
