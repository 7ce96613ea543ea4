/* Reads and checks a request's line and headers. */
#pragma once

#include <microhttpd.h>

#include "namenode/serve/http/exchange.h"

struct request_line {
    const char *method;
    const char *target; /* As it was sent. */
    const char *version;
};

/* Copies into `arena` all that `request` needs. After a failure the connection must close, since
 * it is not known where the next request starts. */
int head_read(struct MHD_Connection *connection, const struct request_line *line,
              struct arena *arena, struct http_request *request, struct error *err);

int head_socket(struct MHD_Connection *connection);
