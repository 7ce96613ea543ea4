/* The server's side of how a Hadoop IPC connection begins. No I/O.
 *
 *   client  the preamble, which says whether SASL follows
 *   both    SASL steps, if it does
 *   client  the context, with a user's name and a protocol
 *
 * Java's client asks for SASL whenever it holds any token, as it does in every YARN container and
 * towards every DataNode. It is told that none is needed. */
#pragma once

#include "common/ipc.h"

enum {
    GREETING_NAME_SIZE = 256
};

/* Start it zeroed. */
struct greeting {
    enum {
        GREETING_PREAMBLE,
        GREETING_SASL,
        GREETING_CONTEXT,
        GREETING_DONE,
    } stage;
    /* Once it is done. */
    char user[GREETING_NAME_SIZE];
    char protocol[GREETING_NAME_SIZE];
};

/* Takes one step from `in`, and appends any answer to `out`. `arena` is scratch space. ERR_AGAIN,
 * without setting `err`, until all of the step is there. */
int greeting_take(struct greeting *greeting, struct slice *in, struct arena *arena,
                  struct buffer *out, struct error *err);
