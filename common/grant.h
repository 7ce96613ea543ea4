/* Block tokens: a Grant, signed by the NameNode, that a client carries to DataNodes. No I/O.
 *
 * The token's identifier is the packed Grant. Its password is the identifier's HMAC-SHA256 under
 * the token key of the secret that the Grant names. */
#pragma once

#include "common/clock.h"
#include "common/cluster_key.h"
#include "common/wire.h"
#include "proto/cluster.pb-c.h"

/* A token is good for this much longer than it says, in case the DataNode's clock is ahead. */
#define GRANT_CLOCK_SLACK_MS (5 * MINUTE_MS)

enum {
    GRANT_PASSWORD_SIZE = 32
};

/* The token lives in `arena`. NULL if that has no room. */
Hdfs__Token *grant_sign(const struct cluster_key *key, Cluster__Grant grant, struct arena *arena);

/* The rest give ERR_DENIED, with the cause. */

/* The password that goes with an identifier, for a peer that proves it without showing it. */
int grant_password(const struct cluster_key *key, struct slice identifier, uint64_t wall_ms,
                   uint8_t password[GRANT_PASSWORD_SIZE], struct error *err);

/* What a token grants, in `arena`, if it is genuine and has not expired. `token` may be NULL. */
const Cluster__Grant *grant_open(const struct cluster_key *key, const Hdfs__Token *token,
                                 uint64_t wall_ms, struct arena *arena, struct error *err);

int grant_check_use(const Cluster__Grant *grant, uint64_t block_id, Cluster__Grant__Access access,
                    struct error *err);
