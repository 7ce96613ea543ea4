/* One request being served, by blocking code on a worker thread. */
#pragma once

#include "datanode/request.h"
#include "datanode/store.h"

struct exchange {
    struct store *store;
    struct socket *client;
    struct request request;
    struct interrupt interrupt;
    _Atomic uint64_t uncounted_bytes; /* Data moved since the loop last looked. */
};

/* Each answers the client, failures included; the error is for the log. Only after a read that
 * succeeded may the connection carry another request. */
int exchange_read_block(struct exchange *exchange, struct error *err);
int exchange_write_block(struct exchange *exchange, struct error *err);
