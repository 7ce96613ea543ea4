/* Finding the token to log in with. */
#pragma once

#include "common/address.h"
#include "common/token.h"

/* A zeroed one has no token. */
struct credential {
    struct buffer storage; /* Holds the token. */
    struct token token;
};

/* From `text` or else from `file`. With neither, from the environment, as torpor.h describes. The
 * caller frees `storage`, also after a failure. */
int credential_load(struct credential *credential, const char *text, const char *file,
                    const struct address *namenode, struct error *err);
