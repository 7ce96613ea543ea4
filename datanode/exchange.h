/* One request being served, by blocking code on a worker thread. */
#pragma once

#include "common/pool.h"
#include "datanode/pace.h"
#include "datanode/request.h"
#include "datanode/store.h"
#include "datanode/suspicions.h"

struct exchange {
    struct store *store;
    struct socket *client;
    struct request request;
    struct interrupt interrupt;
    struct pace pace;
    atomic_size_t *large_packet_bytes; /* The server's: packet_room.h. */
    struct pool *next_nodes;           /* Likewise: connections that earlier pipelines have left. */
    _Atomic uint64_t uncounted_bytes;  /* Data moved since the loop last looked. */
    struct suspicion sent;             /* What a read sent, or failed to. */
};

/* Answers the client, and logs a failure. Returns whether the connection may carry another
 * request, which it may only after a read or a new block that succeeded. */
bool exchange_serve(struct exchange *exchange);

/* One for each op. Each answers the client, failures included; the error is for the log. */
int exchange_read_block(struct exchange *exchange, struct error *err);
int exchange_write_block(struct exchange *exchange, struct error *err);
int exchange_transfer_block(struct exchange *exchange, struct error *err);
int exchange_block_checksum(struct exchange *exchange, struct error *err);

/* The reply that accepts a request, and the sending of it as it is. */
Hdfs__OpReply exchange_acceptance(void);
int exchange_accept(struct exchange *exchange, struct error *err);

/* Tells the client of the error in `err`, and passes it on. `bad_link` names the later node that is
 * to blame, or is empty. */
int exchange_refuse(struct exchange *exchange, const char *bad_link, struct error *err);
