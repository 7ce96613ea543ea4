/* Reads and checks a request's line and headers. */
#pragma once

#include <gnutls/gnutls.h>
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

/* A header's value, or NULL. It lasts as long as the request. */
const char *head_value(struct MHD_Connection *connection, const char *name);

int head_socket(struct MHD_Connection *connection);

/* NULL over plain HTTP. */
gnutls_session_t head_tls_session(struct MHD_Connection *connection);
