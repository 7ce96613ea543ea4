/* Who a client says it is on a new connection: a name, or a token if the server takes one. */
#pragma once

#include "common/ipc.h"
#include "common/socket.h"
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

/* Blocks until the server has answered, and leaves the connection ready for its context. A server
 * that refuses the token gives ERR_DENIED. `*needs_name` tells whether it did not want one. */
int login_with_token(struct socket *socket, const struct token *token, bool *needs_name,
                     struct error *err);
