/* Users' tokens. Whoever holds one is its owner, from any address, until it expires or is revoked.
 */
#pragma once

#include "namenode/fs/fs.h"

enum {
    TOKENS_MAX = 10000,
    TOKEN_PASSWORD_BYTES = 32,
    TOKEN_NOTE_MAX_BYTES = 200,
};

/* In `fs->tokens`. Revoking one erases it. */
struct user_token {
    uint64_t id;
    Stored__Token *row; /* Owned. */
};

struct token_order {
    const char *owner;
    const char *note; /* May be NULL. */
    uint64_t life_ms;
    /* The caller draws these from the system. */
    uint32_t numbers[2];
    uint8_t password[TOKEN_PASSWORD_BYTES];
};

/* Also erases those that have expired. */
int tokens_create(struct fs *fs, const struct token_order *order, const Stored__Token **token,
                  struct error *err);

void tokens_revoke(struct fs *fs, const Stored__Token *token);

/* Both give ERR_UNAUTHENTICATED unless it is still good. `token` lasts until the next change. */
int tokens_find(const struct fs *fs, uint64_t id, const Stored__Token **token, struct error *err);
int tokens_find_by_identifier(const struct fs *fs, struct slice identifier,
                              const Stored__Token **token, struct error *err);

/* For the journal. */
void tokens_apply(struct fs *fs, const Stored__Token *row, bool erase);

void tokens_free(struct fs *fs);
