#include "common/wire.h"

enum {
    LENGTH_VARINT_MAX_BYTES = 5,
    FRAME_LENGTH_BYTES = 4,
};

static void append_packed(struct buffer *out, const ProtobufCMessage *message, size_t size)
{
    uint8_t *room = buffer_extend(out, size);
    if (room != NULL)
        protobuf_c_message_pack(message, room);
}

void wire_append_delimited(struct buffer *out, const ProtobufCMessage *message)
{
    size_t size = protobuf_c_message_get_packed_size(message);
    uint8_t varint[10];
    size_t used = 0;
    size_t rest = size;
    for (; rest >= 0x80; rest >>= 7)
        varint[used++] = (uint8_t)(rest | 0x80);
    varint[used++] = (uint8_t)rest;

    buffer_append(out, varint, used);
    append_packed(out, message, size);
}

size_t wire_begin_frame(struct buffer *out)
{
    size_t start = out->size;
    buffer_extend(out, FRAME_LENGTH_BYTES);
    return start;
}

void wire_end_frame(struct buffer *out, size_t start)
{
    if (!out->failed)
        wire_put_u32(out->data + start, (uint32_t)(out->size - start - FRAME_LENGTH_BYTES));
}

void wire_append_frame(struct buffer *out, const ProtobufCMessage *message)
{
    size_t start = wire_begin_frame(out);
    append_packed(out, message, protobuf_c_message_get_packed_size(message));
    wire_end_frame(out, start);
}

static int take(struct slice *in, size_t prefix_size, uint64_t size, size_t max_size,
                struct slice *content, struct error *err)
{
    if (size > max_size) {
        return error_set(err, ERR_PROTOCOL, "a message of %llu bytes is over the limit of %zu",
                         (unsigned long long)size, max_size);
    }
    if (size > in->size - prefix_size)
        return ERR_AGAIN;
    *content = (struct slice){in->data + prefix_size, (size_t)size};
    slice_advance(in, prefix_size + (size_t)size);
    return 0;
}

int wire_take_delimited(struct slice *in, size_t max_size, struct slice *content, struct error *err)
{
    uint64_t size = 0;
    for (size_t i = 0; i < LENGTH_VARINT_MAX_BYTES; i++) {
        if (i == in->size)
            return ERR_AGAIN;
        size |= (uint64_t)(in->data[i] & 0x7f) << (7 * i);
        if (in->data[i] < 0x80)
            return take(in, i + 1, size, max_size, content, err);
    }
    return error_set(err, ERR_PROTOCOL, "a message's length is malformed");
}

int wire_take_frame(struct slice *in, size_t max_size, struct slice *content, struct error *err)
{
    if (in->size < FRAME_LENGTH_BYTES)
        return ERR_AGAIN;
    return take(in, FRAME_LENGTH_BYTES, wire_get_u32(in->data), max_size, content, err);
}

static void *allocate_in_arena(void *arena, size_t size)
{
    return arena_alloc(arena, 1, size);
}

static void leave_in_arena(void *arena, void *memory)
{
    (void)arena;
    (void)memory;
}

void *wire_unpack(const ProtobufCMessageDescriptor *type, struct slice bytes, struct arena *arena,
                  struct error *err)
{
    ProtobufCAllocator allocator = {allocate_in_arena, leave_in_arena, arena};
    void *message = protobuf_c_message_unpack(type, &allocator, bytes.size, bytes.data);
    if (message == NULL)
        error_format(err, ERR_PROTOCOL, "a %s message is malformed or too large", type->name);
    return message;
}

void *wire_unpack_delimited(const ProtobufCMessageDescriptor *type, struct slice *in,
                            struct arena *arena, struct error *err)
{
    struct slice content;
    if (wire_take_delimited(in, in->size, &content, err) != 0) {
        error_format(err, ERR_PROTOCOL, "a %s message is cut short", type->name);
        return NULL;
    }
    return wire_unpack(type, content, arena, err);
}
