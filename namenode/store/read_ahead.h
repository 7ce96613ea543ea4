/* Reads and unpacks a store's rows on a thread of its own, while the caller applies those before.
 */
#pragma once

#include "namenode/store/store.h"

/* Gives every row to `take`, in order and on the caller's thread, until that fails. The record is
 * NULL for a row that cannot be unpacked, and lasts for the call. */
int read_ahead(struct store *store,
               int (*take)(void *context, const Stored__Record *record, struct error *err),
               void *context, struct error *err);
