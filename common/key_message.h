/* The cluster's key, as the NameNode sends it down a link. */
#pragma once

#include "common/cluster_key.h"
#include "proto/cluster.pb-c.h"

struct key_message {
    Cluster__Key key;
    Cluster__FormerKey formers[FORMER_KEYS_MAX];
    Cluster__FormerKey *former_list[FORMER_KEYS_MAX];
};

/* `message` borrows from `key`, and must not move. */
void key_message_fill(struct key_message *message, const struct cluster_key *key);

/* Sets all but the cluster's id, which it does not touch. Failure leaves `key` as it was. */
int key_message_apply(const Cluster__Key *message, struct cluster_key *key, struct error *err);
