/* Pauses between attempts, growing from a few milliseconds to a second. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Start one as `{.budget_ms = N}`. Only the pauses count against the budget, so an attempt that a
 * NameNode holds while it wakes nodes uses none of it. */
struct backoff {
    uint64_t budget_ms;
    uint64_t deadline_ms; /* Unless 0, no pause starts after this time on the steady clock. */
    uint64_t pause_ms;
};

/* For a wait in which the attempts count too. */
struct backoff backoff_lasting(uint64_t duration_ms);

/* For attempts that may each wait for a node to wake. Only the pauses count against `retry_ms`, and
 * none starts after `wake_ms` in all. */
struct backoff backoff_among_wakes(uint64_t retry_ms, uint64_t wake_ms);

/* Sleeps and returns true, or returns false at once if the budget or the time is spent. */
bool backoff_pause(struct backoff *backoff);
