/* Reads a range of one replica from one DataNode, and yields only bytes whose checksums match.
 * libtorpor reads with it, and so does a DataNode that fetches a copy. */
#pragma once

#include "common/checksum.h"
#include "common/transfer.h"

/* The client name under which DataNodes read from each other. Such reads are not client load. */
#define BLOCK_READER_PEER_NAME "torpor-datanode"

/* No replica is this long, so a node that works refuses a read from here at once. A writer tests
 * the nodes of its pipeline in this way, with its own token. */
#define BLOCK_READER_PROBE_OFFSET (INT64_MAX / 2)

enum {
    /* A longer packet is taken in parts, each verified while it is still in the processor's cache.
     * A bad chunk spoils its whole part. */
    BLOCK_READER_PART_BYTES = 256 * 1024
};

struct block_request {
    const Hdfs__Block *block;
    const Hdfs__Token *token; /* May be NULL. */
    const char *client;
    uint64_t offset;
    uint64_t length; /* More than 0. */
};

/* Start it zeroed. One reader serves any number of requests in turn. */
struct block_reader {
    struct socket *socket; /* Borrowed. */
    struct checksum_kind checksum;
    uint64_t position;      /* Of the next byte that the caller gets. */
    uint64_t end;           /* Of the range. */
    uint64_t received;      /* Where the next data on the socket belongs. */
    uint64_t packet_offset; /* Of the latest packet, as are the next two. */
    uint64_t packet_end;
    uint64_t trial_end; /* Of the stretch over which the speed is being measured. */
    uint64_t trial_start_ms;
    struct buffer sums;
    struct buffer data;
    struct slice ready; /* Verified bytes of `data`, from `position` on. */
};

/* Sends the request and waits for the DataNode to accept it. */
int block_reader_start(struct block_reader *reader, struct socket *socket,
                       const struct block_request *request, struct error *err);

/* Gives up to `size` bytes, and 0 only at the end of the range. A bad checksum is ERR_CORRUPT.
 * After a failure `out` may hold anything, and the socket is of no further use. */
int block_reader_read(struct block_reader *reader, void *out, size_t size, size_t *got,
                      struct error *err);

/* Once the whole range is read: ends the exchange, so that the socket can carry another. */
int block_reader_finish(struct block_reader *reader, struct error *err);

void block_reader_free(struct block_reader *reader);
