/* Follows the NameNode's changes of key, on the loop's thread.
 *
 * The file that the operator gave is never written, as it may be read-only. A changed key goes into
 * the node's own directory, and is confirmed once it is synced. That lies on no volume, so a node
 * in standby does this without waking. */
#pragma once

#include "common/cluster_key.h"
#include "common/workers.h"
#include "datanode/config.h"
#include "datanode/link.h"

struct key_keeper {
    const struct config *config;
    struct cluster_key *key; /* The one in use. */
    struct workers *workers;
    struct link *link;

    struct cluster_key saved;
    struct cluster_key attempted; /* By the write that is running. */
    struct job job;
    bool writing;
    int rv;
    struct error err;
};

/* Reads the operator's file or, if that is a later revision for the same cluster, the node's own.
 * Only one of them counts, or a key that was retired would still be trusted. It blocks. */
int key_keeper_load(const struct config *config, struct cluster_key *key, struct error *err);

/* The caller fills in the first four members, with a key that was just loaded. */
void key_keeper_init(struct key_keeper *keeper);

int key_keeper_take(struct key_keeper *keeper, const Cluster__Key *message, struct error *err);
