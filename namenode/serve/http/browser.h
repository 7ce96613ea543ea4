/* Keeps pages on other sites from using a browser to reach this server. No I/O.
 *
 * It goes by headers that a browser sets and a page cannot forge. Other programs could forge them,
 * but have nothing to gain: a request that is not a browser's is always let through. */
#pragma once

#include <stdbool.h>

#include "common/error.h"

/* What a GET of some URL gets at. */
enum browser_reach {
    BROWSER_REACH_PAGE,     /* One of our own, to which any site may link. */
    BROWSER_REACH_METADATA, /* Of files. */
    BROWSER_REACH_DATA,     /* And so it may wake a node. */
};

struct browser_request {
    const char *method;
    enum browser_reach reach;
    const char *host; /* As in Host, so perhaps with a port. */

    /* Headers, each NULL if it is absent. */
    const char *user_agent;
    const char *accept;
    const char *accept_language;
    const char *origin;
    const char *referer;
    const char *fetch_site; /* Sec-Fetch-*: sent only over HTTPS or to loopback. */
    const char *fetch_mode;
    const char *fetch_dest;
    const char *purpose; /* Sec-Purpose or Purpose: the browser is loading ahead. */
};

enum browser_verdict {
    BROWSER_ALLOW,
    BROWSER_ASK, /* A typed URL, or a link that hides its source. Only the user knows which. */
    BROWSER_REFUSE,
};

/* `names` are this server's, beside localhost and IP addresses, with commas or spaces between them.
 * A refusal sets `why`. */
enum browser_verdict browser_judge(const struct browser_request *request, const char *names,
                                   struct error *why);

/* Whether `names` is such a list. */
int browser_check_names(const char *names, struct error *err);
