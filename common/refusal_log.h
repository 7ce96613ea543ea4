/* Warnings that peers can cause at will, and must not fill the disk with. Within a period a host
 * gets one line for each cause, and all hosts together get a bounded number. The next line that is
 * written says how many were left out. For one thread, and it runs no timer. */
#pragma once

#include "common/address.h"

enum {
    REFUSAL_LOG_PERIOD_MS = 30 * 1000,
    REFUSAL_LOG_LINES = 32,
};

/* Start it zeroed. Keep one for each kind of event, so that a flood of one hides no other. */
struct refusal_log {
    uint64_t period_start_ms;
    uint64_t written[REFUSAL_LOG_LINES]; /* Hashes of this period's lines. */
    size_t written_count;
    uint64_t left_out_count;
};

/* "WHAT PEER: CAUSE", where `peer` may be NULL. Returns whether the line was written. */
bool refusal_log_add(struct refusal_log *log, const char *what, const struct address *peer,
                     const char *cause);
