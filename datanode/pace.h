/* Whether a transfer is held up by its client. Its worker tells, and the loop asks.
 *
 * A client is timed by whole packets, so a trickle of bytes gains it nothing. A writer owes nothing
 * between packets, as it may keep a file open for days. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

enum {
    PACE_LAG_MS = 2000
};

/* Start it zeroed. */
struct pace {
    _Atomic uint64_t owed_since_ms; /* 0 while the client owes nothing. */
};

/* The client is now to bring a packet, or to take one. */
void pace_begin(struct pace *pace);
void pace_end(struct pace *pace);

bool pace_is_owed(const struct pace *pace);

/* Whether a packet has been owed for PACE_LAG_MS. If the client's socket is ready for `events`, the
 * delay is ours and does not count. */
bool pace_lags(const struct pace *pace, int fd, short events);
