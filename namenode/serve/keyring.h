/* The NameNode's copy of the cluster's key, on the loop's thread. */
#pragma once

#include <limits.h>

#include "common/grant.h"
#include "namenode/config.h"

/* A copy may queue at its node for this long before its token starts to age. */
#define KEYRING_COPY_WAIT_MS HOUR_MS

struct keyring {
    struct cluster_key key;
    char path[PATH_MAX];
    uint64_t token_life_ms;
};

/* Reads the key that belongs with the metadata of `cluster_id`. It blocks. */
int keyring_open(struct keyring *keyring, const struct config *config, const char *cluster_id,
                 struct error *err);

/* A token for `grant`, good from now on, in `arena`. */
Hdfs__Token *keyring_sign(const struct keyring *keyring, Cluster__Grant grant, uint64_t wall_ms,
                          struct arena *arena);
