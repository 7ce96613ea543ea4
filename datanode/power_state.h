/* A node's power states, and the legal steps between them. No I/O.
 *
 *   AWAKE <--> DRAINING --> FALLING_ASLEEP --> ASLEEP --> WAKING --> AWAKE
 */
#pragma once

#include <stdbool.h>

enum power_state {
    POWER_AWAKE,
    POWER_DRAINING, /* Still serving, until nothing runs. */
    POWER_FALLING_ASLEEP,
    POWER_ASLEEP,
    POWER_WAKING,
};

enum power_event {
    POWER_SLEEP_WANTED,
    POWER_WAKE_WANTED,
    POWER_DRAINED,          /* No work is waiting or running. */
    POWER_VOLUMES_SWITCHED, /* They have closed, or have opened. */
};

/* The state after `event`: the same one where the event means nothing, or must wait. */
enum power_state power_state_after(enum power_state state, enum power_event event);

bool power_state_serves(enum power_state state);
