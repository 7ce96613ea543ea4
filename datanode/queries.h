/* Hadoop IPC on the DataNode's port. Its one call, getReplicaVisibleLength, tells the reader of a
 * file that is being written how far to read. It is answered from memory, and wakes nothing. The
 * call has no room for a token, so the reader logs in with the block's. */
#pragma once

#include "common/grant.h"
#include "common/greeting.h"
#include "datanode/store.h"

/* One connection. */
struct queries {
    struct store *store;
    const struct cluster_key *key;
    struct greeting greeting;
    /* Of the token that the peer named. It counts only if the login then succeeded. */
    struct buffer identifier;
    uint8_t password[GRANT_PASSWORD_SIZE];
    struct error denial; /* The last for want of a fitting token, until the owner clears it. */
};

/* Whether a connection that begins with these bytes speaks IPC, and not the transfer protocol. */
bool queries_begin(struct slice in);

struct queries *queries_new(struct store *store, const struct cluster_key *key);

/* NULL is fine. */
void queries_free(struct queries *queries);

/* Takes a step of the greeting or a call from `in`, and appends any answer to `out`. ERR_AGAIN,
 * without setting `err`, until all of it is there. Any other failure ends the connection. */
int queries_take(struct queries *queries, struct slice *in, struct buffer *out, struct error *err);
