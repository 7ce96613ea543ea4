/* When a volume's disk goes to rest, and when it comes back. No I/O; callers supply the time. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define REST_NEVER UINT64_MAX

/* From the lightest to the deepest, and numbered as the protocol's DiskMode. */
enum rest_mode {
    REST_ACTIVE,
    REST_LOW,
    REST_STOPPED,
};

struct rest_state {
    enum rest_mode wanted; /* Once it has been idle for `idle_ms`. */
    uint64_t idle_ms;
    bool closed; /* The node sleeps: the disk is to stop at once, and then nothing is to happen. */

    enum rest_mode mode;
    size_t user_count; /* Waiting or working. */
    bool synced;       /* Since its last use. */
    bool in_doubt;     /* The drive must be brought up, whatever `mode` says. */
    uint64_t used_ms;
    uint64_t retry_ms; /* A rest that fell short is not tried again before this. */
    uint64_t check_ms; /* When to ask a resting drive for its state. */
};

enum rest_step {
    REST_STEP_WAIT,
    REST_STEP_RAISE,
    REST_STEP_SYNC,
    REST_STEP_LOWER,
    REST_STEP_CHECK,
};

enum rest_mode rest_state_target(const struct rest_state *state);

/* Whether the volume may be touched. */
bool rest_state_is_up(const struct rest_state *state);

/* A wait lasts until `*until_ms`, which may be REST_NEVER, or until the state changes. */
enum rest_step rest_state_next(const struct rest_state *state, uint64_t now_ms, uint64_t *until_ms);
