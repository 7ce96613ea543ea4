/* The connection to the rest of a pipeline, on the exchange's thread. */
#pragma once

#include "datanode/exchange.h"

struct downstream {
    struct socket socket;
    const Hdfs__WriteOp *op; /* These two are borrowed, and kept for a second try. */
    struct slice packets;
    bool is_reused;
    struct address_text bad_link; /* The node that failed, if one did. */
};

/* Passes `op` on to the first of its targets, and waits until all of them stand. The caller closes
 * it, also after a failure. */
int downstream_open(struct downstream *downstream, struct exchange *exchange,
                    const Hdfs__WriteOp *op, struct error *err);

/* The two halves of that. `packets` go along with the request. */
int downstream_ask(struct downstream *downstream, struct exchange *exchange,
                   const Hdfs__WriteOp *op, struct slice packets, struct error *err);
int downstream_await(struct downstream *downstream, struct exchange *exchange, struct error *err);

/* Passes on `err`, and makes the target with this index the bad link. */
int downstream_blame(struct downstream *downstream, size_t index, struct error *err);

/* Leaves the connection to a later pipeline, once a new block's last packet is acknowledged. */
void downstream_keep(struct downstream *downstream, struct exchange *exchange);

void downstream_close(struct downstream *downstream, struct exchange *exchange);
