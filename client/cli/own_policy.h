/* The policy that a file sets for itself, which `put -f` hands on to its replacement. */
#pragma once

#include "client/torpor.h"
#include "common/keywords.h"

struct own_policy {
    uint32_t replication;       /* 0 if it is inherited. */
    double availability;        /* Likewise. */
    int32_t awake;              /* As for torpor_set_awake(). */
    char class_pin[LABEL_SIZE]; /* "" if it is inherited. */
    char keywords[KEYWORDS_MAX_BYTES + 1];
};

#define OWN_POLICY_NONE ((struct own_policy){.awake = TORPOR_AWAKE_INHERIT})

/* An absent path has none, and nor has a file in Apache HDFS. Returns a torpor_code. */
int own_policy_get(struct torpor_client *client, const char *path, struct own_policy *own);

/* Gives the file at `path` all but the replication and the keywords, which it is created with. It
 * gets no more awake copies than it has. Returns a torpor_code. */
int own_policy_set(struct torpor_client *client, const char *path, const struct own_policy *own);
