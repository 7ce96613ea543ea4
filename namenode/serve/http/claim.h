/* Who an HTTP caller says they are. The loop judges that, by the same rules as on the RPC port. */
#pragma once

#include "namenode/serve/http/exchange.h"
#include "proto/operator.pb-c.h"

/* Hadoop's name for a caller who gives none. */
#define CLAIM_ANONYMOUS "dr.who"
#define CLAIM_NAME_RULE "a user's name is UTF-8, of at most 255 bytes"

struct claim {
    const char *user;  /* It must pass claim_is_name(). */
    const char *token; /* As text, or NULL. It outranks the name. */
};

bool claim_is_name(const char *user);

/* Blocks. The result lasts as long as the exchange. A refusal is NULL with ERR_UNAUTHENTICATED. */
const Op__Admission *claim_admit(struct http_exchange *exchange, struct claim claim,
                                 uint64_t timeout_ms, struct error *err);
