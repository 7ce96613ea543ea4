/* Reads and unpacks a store's rows on a thread of its own, while the caller applies those before.
 */
#pragma once

#include "namenode/store/store.h"

/* A record is NULL for a row that cannot be unpacked. They last for the call. */
typedef int take_records(void *context, const Stored__Record *const *records, size_t count,
                         struct error *err);

/* Gives every row to `take`, in order and on the caller's thread, until that fails. */
int read_ahead(struct store *store, take_records *take, void *context, struct error *err);
