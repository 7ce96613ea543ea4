/* Logging in with a token on a new connection, if the server takes one. */
#pragma once

#include "common/ipc.h"
#include "common/socket.h"
#include "common/token.h"

/* Blocks until the server has answered, and leaves the connection ready for its context. A server
 * that refuses the token gives ERR_DENIED. `*needs_name` tells whether it did not want one. */
int login_with_token(struct socket *socket, const struct token *token, bool *needs_name,
                     struct error *err);
