/* The key file: made when the NameNode is formatted, and copied to every DataNode's host. It tells
 * a DataNode which cluster it belongs to before the two have ever spoken. */
#pragma once

#include "common/error.h"

enum {
    CLUSTER_ID_SIZE = 2 * 16 + 1,
    CLUSTER_SECRET_SIZE = 2 * 32 + 1,
};

/* Both are hexadecimal text. */
struct cluster_key {
    char cluster_id[CLUSTER_ID_SIZE];
    char secret[CLUSTER_SECRET_SIZE];
};

int cluster_key_generate(struct cluster_key *key, struct error *err);

/* The file is readable by its owner alone. */
int cluster_key_write(const char *path, const struct cluster_key *key, struct error *err);

int cluster_key_read(const char *path, struct cluster_key *key, struct error *err);
