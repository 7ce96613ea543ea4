/* A drive's power conditions, as SATA and SAS both name them. */
#pragma once

/* From the lightest to the deepest. */
enum condition {
    CONDITION_ACTIVE,
    CONDITION_IDLE_A,
    CONDITION_IDLE_B, /* Heads parked. */
    CONDITION_IDLE_C, /* And at low speed. */
    CONDITION_STANDBY_Y,
    CONDITION_STANDBY_Z, /* Spindle stopped. */
    CONDITION_STOPPED,   /* By another program: it fails all I/O until it is started. */
    CONDITION_UNKNOWN,
    CONDITION_COUNT,
};

/* A bit for each condition. */
typedef unsigned condition_set;

#define CONDITION_BIT(condition) (1U << (condition))
#define CONDITIONS_ALL           (CONDITION_BIT(CONDITION_COUNT) - 1)

static inline const char *condition_name(enum condition condition)
{
    static const char *const names[CONDITION_COUNT] = {
        "active", "idle_a", "idle_b", "idle_c", "standby_y", "standby_z", "stopped", "unknown",
    };
    return names[condition];
}
