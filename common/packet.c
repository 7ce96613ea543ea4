/* The header is a protobuf message of fixed-width fields. It is read and written by hand because
 * it comes with every packet, and protobuf-c would allocate for each. */
#include "common/packet.h"

#include <endian.h>

/* Field number and wire type. */
enum {
    TAG_OFFSET = 1 << 3 | 1,
    TAG_SEQUENCE = 2 << 3 | 1,
    TAG_LAST = 3 << 3 | 0,
    TAG_DATA_SIZE = 4 << 3 | 5,
    TAG_SYNC = 5 << 3 | 0,
};

enum {
    LENGTH_SIZE = 4
};

void transfer_append_request(struct buffer *out, enum transfer_op op,
                             const ProtobufCMessage *message)
{
    uint8_t start[] = {0, TRANSFER_VERSION, (uint8_t)op};
    buffer_append(out, start, sizeof start);
    wire_append_delimited(out, message);
}

/* 0 for a tag that does not belong here. */
static size_t field_size(uint8_t tag)
{
    switch (tag) {
    case TAG_OFFSET:
    case TAG_SEQUENCE:
        return 8;
    case TAG_DATA_SIZE:
        return 4;
    case TAG_LAST:
    case TAG_SYNC:
        return 1;
    default:
        return 0;
    }
}

static uint8_t *put_field(uint8_t *out, uint8_t tag, uint64_t value)
{
    uint64_t little_endian = htole64(value);
    *out++ = tag;
    memcpy(out, &little_endian, field_size(tag));
    return out + field_size(tag);
}

size_t packet_encode_head(const struct packet *packet, uint8_t head[PACKET_HEAD_MAX_SIZE])
{
    uint8_t *end = head + PACKET_PREFIX_SIZE;
    end = put_field(end, TAG_OFFSET, packet->offset);
    end = put_field(end, TAG_SEQUENCE, (uint64_t)packet->sequence);
    end = put_field(end, TAG_LAST, packet->last);
    end = put_field(end, TAG_DATA_SIZE, packet->data_size);
    if (packet->sync)
        end = put_field(end, TAG_SYNC, true);

    size_t size = (size_t)(end - head);
    wire_put_u32(head, LENGTH_SIZE + packet->sums_size + packet->data_size);
    wire_put_u16(head + LENGTH_SIZE, (uint16_t)(size - PACKET_PREFIX_SIZE));
    return size;
}

size_t packet_head_size(const uint8_t prefix[PACKET_PREFIX_SIZE])
{
    size_t size = (size_t)PACKET_PREFIX_SIZE + wire_get_u16(prefix + LENGTH_SIZE);
    return size <= PACKET_HEAD_MAX_SIZE ? size : 0;
}

int packet_decode_head(struct slice head, struct packet *packet, struct error *err)
{
    if (head.size < PACKET_PREFIX_SIZE || head.size != packet_head_size(head.data))
        return error_set(err, ERR_PROTOCOL, "a packet's header has the wrong size");
    uint32_t length = wire_get_u32(head.data);
    slice_advance(&head, PACKET_PREFIX_SIZE);

    *packet = (struct packet){0};
    while (head.size > 0) {
        uint8_t tag = head.data[0];
        size_t size = field_size(tag);
        if (size == 0 || size >= head.size)
            return error_set(err, ERR_PROTOCOL, "a packet's header is malformed");
        uint64_t value = 0;
        memcpy(&value, head.data + 1, size);
        value = le64toh(value);
        slice_advance(&head, 1 + size);

        if (tag == TAG_OFFSET)
            packet->offset = value;
        else if (tag == TAG_SEQUENCE)
            packet->sequence = (int64_t)value;
        else if (tag == TAG_DATA_SIZE)
            packet->data_size = (uint32_t)value;
        else if (tag == TAG_LAST)
            packet->last = value != 0;
        else
            packet->sync = value != 0;
    }

    if (length < LENGTH_SIZE || length - LENGTH_SIZE < packet->data_size ||
        packet->offset > INT64_MAX)
        return error_set(err, ERR_PROTOCOL, "a packet's sizes disagree");
    if (length - LENGTH_SIZE > PACKET_MAX_BYTES)
        return error_set(err, ERR_PROTOCOL, "a packet is over %d bytes", PACKET_MAX_BYTES);
    packet->sums_size = length - LENGTH_SIZE - packet->data_size;
    return 0;
}
