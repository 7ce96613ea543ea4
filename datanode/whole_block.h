/* A small block that comes with its request, because its writer has not waited to be asked for it.
 * It crosses the pipeline once, where the request, the data and the end would each make the trip.
 *
 *   upstream --request, data, end--> verify --> downstream
 *                                      '--> store and sync
 *   upstream <--acceptance and both acknowledgements, in one piece-- downstream
 *
 * On the wire that is an ordinary write. Any failure is told as a refusal of the request. */
#pragma once

#include "datanode/exchange.h"
#include "datanode/replica_writer.h"

struct whole_block {
    struct packet packets[2]; /* All the data, and the end. */
    const uint8_t *sums;
    struct slice data;
    struct slice bytes; /* Of both. These three borrow from the client's socket. */
};

/* Takes one from the client's socket, verified, if all of it is there. Otherwise it takes nothing,
 * and what has come is left to pipeline.h. */
bool whole_block_take(struct exchange *exchange, struct whole_block *block);

/* Answers the client, failures included. `writer` has a new replica, and is closed here. */
int whole_block_write(struct exchange *exchange, const struct whole_block *block,
                      struct replica_writer *writer, struct error *err);
