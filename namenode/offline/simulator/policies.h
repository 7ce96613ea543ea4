/* The ways to save energy that are compared. Each is the one NameNode with other settings. */
#pragma once

#include "namenode/offline/simulator/scenario.h"

enum energy_policy {
    POLICY_ALWAYS_ON,
    POLICY_TDCS,
    POLICY_FIXED_K,
    POLICY_VARIABLE_K,
    POLICY_WHOLE_TIERS,
    POLICY_TORPOR,
    POLICY_COUNT,
};

/* By enum energy_policy, ending with NULL. */
extern const char *const energy_policy_names[];

void energy_policy_apply(enum energy_policy policy, struct scenario *scenario);
