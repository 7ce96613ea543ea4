/* Stored rows on their way into memory. No I/O.
 *
 * state_apply() trusts a record, as the NameNode has just made it. A row from a disk or a backup
 * may be anything, so it is first checked against those before it. After ERR_CORRUPT the state is
 * fit only to be freed. */
#pragma once

#include "namenode/state.h"

/* Rows come in the order of their keys. */
int loading_add(struct state *state, const Stored__Record *record, struct error *err);

/* A hint that the row will be added a few rows from now. Most of the time that a row takes would
 * otherwise go in waiting for its slots in the hash tables. */
void loading_expect(const struct state *state, const Stored__Record *record);

/* Call it after the last, and before state_start(). */
int loading_finish(const struct state *state, struct error *err);
