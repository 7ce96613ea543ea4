/* The encodings that every protocol here is made of: big-endian integers, protobuf messages behind
 * a varint length ("delimited"), and frames behind a 4-byte length. No I/O. */
#pragma once

#include <protobuf-c/protobuf-c.h>
#include <string.h>

#include "common/arena.h"
#include "common/buffer.h"
#include "common/error.h"

static inline uint16_t wire_get_u16(const uint8_t *bytes)
{
    return (uint16_t)(bytes[0] << 8 | bytes[1]);
}

static inline uint32_t wire_get_u32(const uint8_t *bytes)
{
    return (uint32_t)wire_get_u16(bytes) << 16 | wire_get_u16(bytes + 2);
}

static inline uint64_t wire_get_u64(const uint8_t *bytes)
{
    return (uint64_t)wire_get_u32(bytes) << 32 | wire_get_u32(bytes + 4);
}

static inline void wire_put_u16(uint8_t *bytes, uint16_t value)
{
    bytes[0] = (uint8_t)(value >> 8);
    bytes[1] = (uint8_t)value;
}

static inline void wire_put_u32(uint8_t *bytes, uint32_t value)
{
    wire_put_u16(bytes, (uint16_t)(value >> 16));
    wire_put_u16(bytes + 2, (uint16_t)value);
}

static inline void wire_put_u64(uint8_t *bytes, uint64_t value)
{
    wire_put_u32(bytes, (uint32_t)(value >> 32));
    wire_put_u32(bytes + 4, (uint32_t)value);
}

/* A `bytes` field that borrows `text`. */
static inline ProtobufCBinaryData wire_bytes(const char *text)
{
    return (ProtobufCBinaryData){strlen(text), (uint8_t *)text};
}

/* Between a `bytes` field and a slice. Each borrows from the other. */
static inline struct slice wire_slice(ProtobufCBinaryData field)
{
    return (struct slice){field.data, field.len};
}

static inline ProtobufCBinaryData wire_binary(struct slice slice)
{
    return (ProtobufCBinaryData){slice.size, (uint8_t *)slice.data};
}

/* Writing */

void wire_append_delimited(struct buffer *out, const ProtobufCMessage *message);

/* Brackets a frame's content. Give the second what the first returned. */
size_t wire_begin_frame(struct buffer *out);
void wire_end_frame(struct buffer *out, size_t start);

/* A frame that holds one message and nothing else. */
void wire_append_frame(struct buffer *out, const ProtobufCMessage *message);

/* Reading. Each "take" moves `in` past what it returns. It gives ERR_AGAIN, without setting `err`
 * or moving, when more bytes are needed, and ERR_PROTOCOL past `max_size`. */

int wire_take_delimited(struct slice *in, size_t max_size, struct slice *content,
                        struct error *err);
int wire_take_frame(struct slice *in, size_t max_size, struct slice *content, struct error *err);

/* The message lives in `arena`. NULL, with ERR_PROTOCOL in `err`, if it is malformed or too large
 * for the arena. */
void *wire_unpack(const ProtobufCMessageDescriptor *type, struct slice bytes, struct arena *arena,
                  struct error *err);

/* Takes and unpacks a delimited message that must be there whole, as inside a frame. */
void *wire_unpack_delimited(const ProtobufCMessageDescriptor *type, struct slice *in,
                            struct arena *arena, struct error *err);
