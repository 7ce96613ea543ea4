/* Nodes' states, as the command shows them. */
#pragma once

#include "proto/operator.pb-c.h"

struct state_name {
    char text[32];
};

struct state_name state_name(Op__NodeState state);
