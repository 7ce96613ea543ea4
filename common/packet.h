/* DataTransferProtocol's requests and packets. No I/O.
 *
 *   request  u16 version (28) | u8 op | delimited message
 *
 *   packet   u32 4 + sums + data | u16 header size | header | sums | data
 *            \________ prefix __________________/
 *            \________ head ______________________________/
 */
#pragma once

#include <stdbool.h>

#include "common/wire.h"

enum transfer_op {
    TRANSFER_WRITE_BLOCK = 80,
    TRANSFER_READ_BLOCK = 81,
    TRANSFER_BLOCK_CHECKSUM = 85,
    TRANSFER_TRANSFER_BLOCK = 86,
};

enum {
    TRANSFER_VERSION = 28,
    TRANSFER_MESSAGE_MAX_BYTES = 64 * 1024,

    PACKET_PREFIX_SIZE = 6,
    PACKET_HEAD_MAX_SIZE = 64,
    PACKET_MAX_BYTES = 16 * 1024 * 1024, /* Sums and data; the Java client's own limit. */
    PACKET_SEQUENCE_HEARTBEAT = -1,
};

struct packet {
    uint64_t offset; /* Of the data, in the block. */
    int64_t sequence;
    uint32_t sums_size;
    uint32_t data_size;
    bool last;
    bool sync;
};

void transfer_append_request(struct buffer *out, enum transfer_op op,
                             const ProtobufCMessage *message);

/* Returns the head's size. */
size_t packet_encode_head(const struct packet *packet, uint8_t head[PACKET_HEAD_MAX_SIZE]);

/* The size of the head that starts with this prefix, or 0 if it is over PACKET_HEAD_MAX_SIZE. */
size_t packet_head_size(const uint8_t prefix[PACKET_PREFIX_SIZE]);

/* Checks that the sizes agree and are within PACKET_MAX_BYTES. */
int packet_decode_head(struct slice head, struct packet *packet, struct error *err);
