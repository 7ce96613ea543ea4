/* Hadoop IPC on the DataNode's port. Its one call, getReplicaVisibleLength, tells the reader of a
 * file that is being written how far to read. It is answered from memory, and wakes nothing. */
#pragma once

#include "common/greeting.h"
#include "datanode/store.h"

/* Whether a connection that begins with these bytes speaks IPC, and not the transfer protocol. */
bool queries_begin(struct slice in);

/* Takes a step of the greeting or a call from `in`, and appends any answer to `out`. ERR_AGAIN,
 * without setting `err`, until all of it is there. Any other failure ends the connection. */
int queries_take(struct greeting *greeting, struct store *store, struct slice *in,
                 struct buffer *out, struct error *err);
