/* The ways to save energy that are compared. Each is the one NameNode with other settings. */
#pragma once

#include "namenode/offline/simulator/scenario.h"

enum energy_policy {
    POLICY_ALWAYS_ON,
    POLICY_TDCS,
    POLICY_SEA,
    POLICY_AGDC,
    POLICY_K_EAR,
    POLICY_SEMANTIC,
    POLICY_FIXED_K,
    POLICY_VARIABLE_K,
    POLICY_WHOLE_TIERS,
    POLICY_TORPOR,
    POLICY_COUNT,
};

/* By enum energy_policy, ending with NULL. */
extern const char *const energy_policy_names[];

void energy_policy_apply(enum energy_policy policy, struct scenario *scenario);

/* The four that differ from TDCS only in how they class files need a trace that is long enough for
 * a file to stop being new. */
bool energy_policy_is_worth_comparing(enum energy_policy policy, const struct scenario *scenario);
