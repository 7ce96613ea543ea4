/* The server's side of how a Hadoop IPC connection begins. No I/O.
 *
 *   client  the preamble, which says whether SASL follows
 *   both    if it does: the server offers a login by token or by name, and the client takes one
 *   client  the context, with a protocol and, unless it has logged in, a user's name
 *
 * Java's client asks for SASL whenever it holds any token, as it does in every YARN container and
 * towards every DataNode. Whether a mere name will do is the caller's to judge. */
#pragma once

#include "common/ipc.h"
#include "common/sasl.h"

enum {
    GREETING_NAME_SIZE = 256
};

/* Start it zeroed, but for `passwords`. Without those, no login by token is offered. */
struct greeting {
    struct sasl_passwords passwords;
    enum {
        GREETING_PREAMBLE,
        GREETING_NEGOTIATION,
        GREETING_LOGIN,
        GREETING_CONTEXT,
        GREETING_DONE,
    } stage;
    struct sasl *sasl;

    /* Once it is done. */
    bool has_logged_in; /* With the token whose password was last asked for. `user` is then "". */
    char user[GREETING_NAME_SIZE];
    char real_user[GREETING_NAME_SIZE]; /* Who acts for the user, or "". */
    char protocol[GREETING_NAME_SIZE];
};

/* Takes one step from `in`, and appends any answer to `out`. `arena` is scratch space. ERR_AGAIN,
 * without setting `err`, until all of the step is there. A login that fails is ERR_UNAUTHENTICATED.
 */
int greeting_take(struct greeting *greeting, struct slice *in, struct arena *arena,
                  struct buffer *out, struct error *err);

void greeting_free(struct greeting *greeting);
