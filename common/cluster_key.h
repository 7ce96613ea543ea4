/* The key file: made when the NameNode is formatted, and copied to every DataNode's host. It tells
 * a DataNode which cluster it belongs to, and its secret proves who else does.
 *
 *   one secret  --begin_change-->  a secret and the next  --finish_change-->  one secret
 *
 * Throughout, connections are opened with the newest secret and block tokens are signed with the
 * oldest, while either secret is accepted for both. So it does not matter who changes first. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/error.h"

#define CLUSTER_KEY_NAME "cluster.key"

enum {
    CLUSTER_ID_SIZE = 2 * 16 + 1,
    CLUSTER_SECRET_SIZE = 2 * 32 + 1,
    DERIVED_KEY_SIZE = 32,
    FORMER_KEYS_MAX = 8,
};

/* All but `text` is derived from it, one way. */
struct cluster_secret {
    char text[CLUSTER_SECRET_SIZE]; /* Hexadecimal. */
    uint64_t id;                    /* Public. 0 where there is no secret. */
    uint8_t link_key[DERIVED_KEY_SIZE];
    uint8_t token_key[DERIVED_KEY_SIZE];
};

/* What is left of an earlier secret: enough to check the block tokens that clients still hold. */
struct former_key {
    uint64_t id;
    uint64_t until_ms; /* When the last of them expires. */
    uint8_t token_key[DERIVED_KEY_SIZE];
};

struct cluster_key {
    char cluster_id[CLUSTER_ID_SIZE]; /* Hexadecimal. */
    uint32_t revision;                /* Counts changes, so the later of two files can be told. */
    struct cluster_secret secret;
    struct cluster_secret next;
    struct former_key formers[FORMER_KEYS_MAX]; /* Newest first. */
    size_t former_count;
};

int cluster_key_generate(struct cluster_key *key, struct error *err);

/* From hexadecimal text, or ERR_INVALID. */
int cluster_secret_parse(const char *text, struct cluster_secret *secret, struct error *err);

static inline bool cluster_key_is_changing(const struct cluster_key *key)
{
    return key->next.id != 0;
}

static inline const struct cluster_secret *cluster_key_newest(const struct cluster_key *key)
{
    return cluster_key_is_changing(key) ? &key->next : &key->secret;
}

/* The secret or the next, if either has this id. */
const struct cluster_secret *cluster_key_find(const struct cluster_key *key, uint64_t id);

/* Changing. Failure leaves the key as it was. */

int cluster_key_begin_change(struct cluster_key *key, struct error *err);

/* Tokens that the old secret signed stay good for `token_life_ms` more. */
void cluster_key_finish_change(struct cluster_key *key, uint64_t wall_ms, uint64_t token_life_ms);

/* Leaves nothing that an earlier secret would open, block tokens included. */
void cluster_key_keep_only_newest(struct cluster_key *key);

/* Files. Both block. */

/* The file is readable by its owner alone. */
int cluster_key_write(const char *path, const struct cluster_key *key, struct error *err);

/* A file that is open to others than its owner and its group is ERR_DENIED. */
int cluster_key_read(const char *path, struct cluster_key *key, struct error *err);
