/* protobuf-c takes fields in any order, so it lists them all first and looks each one up. But it
 * writes them once each and in the order of their descriptors, so a stored row can be read in one
 * pass, in step with those. Whatever does not fit that pattern is left to protobuf-c. */
#include "namenode/store/row_unpack.h"

#include "common/wire.h"

enum {
    WIRE_TYPE_BITS = 3,
    VARINT_MORE = 0x80,
};

static inline bool take_varint(struct slice *in, uint64_t *value)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < in->size && 7 * i < 64; i++) {
        sum |= (uint64_t)(in->data[i] & ~VARINT_MORE) << (7 * i);
        if (in->data[i] < VARINT_MORE) {
            *value = sum;
            slice_advance(in, i + 1);
            return true;
        }
    }
    return false;
}

/* A tag or a length. Only its shortest form will do, as protobuf-c refuses some of the others. */
static inline bool take_prefix(struct slice *in, uint64_t *value)
{
    const uint8_t *start = in->data;
    return take_varint(in, value) && *value <= INT32_MAX && in->data - start <= 5 &&
           (in->data - start == 1 || in->data[-1] != 0);
}

/* Fields */

static void *member_at(ProtobufCMessage *message, unsigned offset)
{
    return (char *)message + offset;
}

static bool set_number(const ProtobufCFieldDescriptor *field, uint64_t value, void *member)
{
    switch (field->type) {
    case PROTOBUF_C_TYPE_UINT64:
        *(uint64_t *)member = value;
        return true;
    case PROTOBUF_C_TYPE_UINT32:
    case PROTOBUF_C_TYPE_INT32:
    case PROTOBUF_C_TYPE_ENUM:
        *(uint32_t *)member = (uint32_t)value;
        return true;
    case PROTOBUF_C_TYPE_SINT32: /* The sign is in the lowest bit. */
        *(uint32_t *)member = ((uint32_t)value >> 1) ^ -((uint32_t)value & 1);
        return true;
    default:
        return false;
    }
}

static bool unpack_number(const ProtobufCFieldDescriptor *field, struct slice *in, void *member)
{
    uint64_t value;
    if (field->type != PROTOBUF_C_TYPE_BOOL)
        return take_varint(in, &value) && set_number(field, value, member);
    if (!take_prefix(in, &value))
        return false;
    *(protobuf_c_boolean *)member = value != 0;
    return true;
}

static bool unpack_list(const ProtobufCFieldDescriptor *field, struct slice content,
                        ProtobufCMessage *message, struct arena *arena)
{
    if (field->type != PROTOBUF_C_TYPE_UINT32)
        return false;
    uint32_t *items = arena_alloc(arena, content.size, sizeof *items);
    size_t count = 0;
    for (uint64_t value; items != NULL && take_varint(&content, &value);)
        items[count++] = (uint32_t)value;
    *(uint32_t **)member_at(message, field->offset) = items;
    *(size_t *)member_at(message, field->quantifier_offset) = count;
    return count > 0 && content.size == 0;
}

static ProtobufCMessage *unpack_message(const ProtobufCMessageDescriptor *type, struct slice in,
                                        struct arena *arena);

static bool unpack_content(const ProtobufCFieldDescriptor *field, struct slice content,
                           void *member, struct arena *arena)
{
    switch (field->type) {
    case PROTOBUF_C_TYPE_STRING:
        *(char **)member = arena_copy(arena, content.data, content.size);
        return *(char **)member != NULL;
    case PROTOBUF_C_TYPE_BYTES: {
        uint8_t *copy = (uint8_t *)arena_copy(arena, content.data, content.size);
        *(ProtobufCBinaryData *)member = (ProtobufCBinaryData){content.size, copy};
        return copy != NULL;
    }
    case PROTOBUF_C_TYPE_MESSAGE:
        *(void **)member = unpack_message(field->descriptor, content, arena);
        return *(void **)member != NULL;
    default:
        return false;
    }
}

static bool unpack_field(const ProtobufCFieldDescriptor *field, uint64_t wire_type,
                         struct slice *in, ProtobufCMessage *message, struct arena *arena)
{
    void *member = member_at(message, field->offset);
    bool is_list = field->label == PROTOBUF_C_LABEL_REPEATED;
    if (wire_type == PROTOBUF_C_WIRE_TYPE_VARINT)
        return !is_list && unpack_number(field, in, member);

    uint64_t size;
    if (wire_type != PROTOBUF_C_WIRE_TYPE_LENGTH_PREFIXED || !take_prefix(in, &size) ||
        size > in->size)
        return false;
    struct slice content = {in->data, size};
    slice_advance(in, size);
    return is_list ? unpack_list(field, content, message, arena)
                   : unpack_content(field, content, member, arena);
}

/* Sets its `has_` member or the case of its oneof, if it has either. */
static void mark_present(const ProtobufCFieldDescriptor *field, ProtobufCMessage *message)
{
    if (field->label != PROTOBUF_C_LABEL_OPTIONAL || field->quantifier_offset == 0)
        return;
    bool is_oneof = (field->flags & PROTOBUF_C_FIELD_FLAG_ONEOF) != 0;
    *(uint32_t *)member_at(message, field->quantifier_offset) = is_oneof ? field->id : true;
}

/* Messages */

/* It recurses only as deep as records.proto nests. */
static ProtobufCMessage *unpack_message(const ProtobufCMessageDescriptor *type, struct slice in,
                                        struct arena *arena)
{
    ProtobufCMessage *message = arena_alloc(arena, 1, type->sizeof_message);
    if (message == NULL)
        return NULL;
    type->message_init(message);

    const ProtobufCFieldDescriptor *field = type->fields;
    const ProtobufCFieldDescriptor *end = field + type->n_fields;
    for (; in.size > 0; field++) {
        uint64_t tag;
        if (!take_prefix(&in, &tag))
            return NULL;
        for (; field < end && field->id != tag >> WIRE_TYPE_BITS; field++) {
            if (field->label == PROTOBUF_C_LABEL_REQUIRED)
                return NULL;
        }
        if (field == end || !unpack_field(field, tag % (1 << WIRE_TYPE_BITS), &in, message, arena))
            return NULL;
        mark_present(field, message);
    }
    for (; field < end; field++) {
        if (field->label == PROTOBUF_C_LABEL_REQUIRED)
            return NULL;
    }
    return message;
}

const Stored__Record *row_unpack_usual(struct slice bytes, struct arena *arena)
{
    return (const Stored__Record *)unpack_message(&stored__record__descriptor, bytes, arena);
}

const Stored__Record *row_unpack(struct slice bytes, struct arena *arena)
{
    struct error unused;
    const Stored__Record *record = row_unpack_usual(bytes, arena);
    return record != NULL ? record
                          : wire_unpack(&stored__record__descriptor, bytes, arena, &unused);
}
