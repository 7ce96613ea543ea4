/* Runs calls. One that cannot be answered yet, because nodes are waking for it, is held and simply
 * run again when there is news, so methods keep no state of their own. */
#pragma once

#include "namenode/serve/connection.h"

/* An error here is one of framing, and ends the connection. A method's own goes to its caller. */
int dispatch_frame(struct connection *connection, struct slice frame, struct error *err);

void dispatch_retry_held(struct server *server);

/* The connection has closed. */
void dispatch_drop_held(struct connection *connection);
