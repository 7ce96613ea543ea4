/* Pauses between attempts, growing from a few milliseconds to a second. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Start one as `{.budget_ms = N}`. Only the pauses count against the budget, so an attempt that a
 * NameNode holds while it wakes nodes uses none of it. */
struct backoff {
    uint64_t budget_ms;
    uint64_t pause_ms;
};

/* Sleeps and returns true, or returns false at once if the budget is spent. */
bool backoff_pause(struct backoff *backoff);
