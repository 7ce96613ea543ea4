/* Sends a packet whose data lies in a replica, without copying that data. On a worker thread. */
#pragma once

#include "common/transfer.h"
#include "datanode/layout.h"

/* Sends the head and the sums. The data, if there is any, must follow at once. */
int stored_packet_begin(struct socket *socket, const struct packet *packet, const uint8_t *sums,
                        struct error *err);

/* Sends all or the next part of the data, from `offset` in the replica. ERR_IO and ERR_CORRUPT are
 * the replica's failures, and others the connection's. */
int stored_packet_send_data(struct socket *socket, const struct replica_files *files,
                            uint64_t offset, size_t size, struct error *err);
