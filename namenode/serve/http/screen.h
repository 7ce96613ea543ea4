/* Puts each request to browser.h before any route sees it, and answers those that may not pass. */
#pragma once

#include <microhttpd.h>

#include "common/log.h"
#include "common/refusal_log.h"
#include "namenode/config.h"
#include "namenode/serve/http/exchange.h"

struct screen {
    char *names; /* That a browser may call this server. */
    struct refusal_log refusals;
};

void screen_init(struct screen *screen, const struct http_settings *settings);
void screen_free(struct screen *screen);

/* If not, the exchange has its response. */
bool screen_admits(struct screen *screen, struct MHD_Connection *connection,
                   struct http_exchange *exchange);

/* The Content-Security-Policy for a response of this type, which may be NULL. */
const char *screen_policy_for(const char *type);
