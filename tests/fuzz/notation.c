#include "tests/fuzz/notation.h"

#include <ctype.h>
#include <stdio.h>

#include "common/array.h"

static void encode_message(const ProtobufCMessageDescriptor *type, const char **text,
                           struct buffer *out);

static void append_varint(struct buffer *out, uint64_t number)
{
    for (; number > 0x7f; number >>= 7)
        buffer_append(out, &(uint8_t){(uint8_t)(number | 0x80)}, 1);
    buffer_append(out, &(uint8_t){(uint8_t)number}, 1);
}

static void append_tag(struct buffer *out, const ProtobufCFieldDescriptor *field,
                       ProtobufCWireType wire_type)
{
    append_varint(out, field->id << 3 | wire_type);
}

static void append_fixed(struct buffer *out, const ProtobufCFieldDescriptor *field, uint64_t bits)
{
    append_tag(out, field, PROTOBUF_C_WIRE_TYPE_64BIT);
    for (size_t i = 0; i < sizeof bits; i++)
        buffer_append(out, &(uint8_t){(uint8_t)(bits >> 8 * i)}, 1);
}

static void encode_number(const ProtobufCFieldDescriptor *field, const char *word,
                          struct buffer *out)
{
    uint64_t number = strtoull(word, NULL, 0);
    if (field->type == PROTOBUF_C_TYPE_DOUBLE) {
        memcpy(&number, &(double){strtod(word, NULL)}, sizeof number);
        append_fixed(out, field, number);
    } else if (field->type == PROTOBUF_C_TYPE_FIXED64) {
        append_fixed(out, field, number);
    } else {
        bool is_zigzag =
            field->type == PROTOBUF_C_TYPE_SINT32 || field->type == PROTOBUF_C_TYPE_SINT64;
        append_tag(out, field, PROTOBUF_C_WIRE_TYPE_VARINT);
        append_varint(out, is_zigzag ? (number << 1) ^ -(number >> 63) : number);
    }
}

static void unescape(const char *word, struct buffer *out)
{
    for (; *word != '\0'; word++) {
        uint8_t byte = (uint8_t)*word;
        if (byte == '%' && isxdigit((uint8_t)word[1]) && isxdigit((uint8_t)word[2])) {
            byte = (uint8_t)strtoul((const char[]){word[1], word[2], '\0'}, NULL, 16);
            word += 2;
        }
        buffer_append(out, &byte, 1);
    }
}

/* The caller frees it. */
static char *take_word(const char **text, const char *ends)
{
    char *word = must_have(strndup(*text, strcspn(*text, ends)));
    *text += strlen(word);
    return word;
}

static void encode_field(const ProtobufCFieldDescriptor *field, const char **text,
                         struct buffer *out)
{
    bool is_message = field->type == PROTOBUF_C_TYPE_MESSAGE;
    bool is_text = field->type == PROTOBUF_C_TYPE_STRING || field->type == PROTOBUF_C_TYPE_BYTES;
    char *word = is_message ? NULL : take_word(text, " }");
    struct buffer content = {0};
    if (is_message)
        encode_message(field->descriptor, text, &content);
    else if (is_text)
        unescape(word, &content);
    else
        encode_number(field, word, out);

    if (is_message || is_text) {
        append_tag(out, field, PROTOBUF_C_WIRE_TYPE_LENGTH_PREFIXED);
        append_varint(out, content.size);
        buffer_append(out, content.data, content.size);
    }
    buffer_free(&content);
    free(word);
}

static const ProtobufCFieldDescriptor *take_field(const ProtobufCMessageDescriptor *type,
                                                  const char **text)
{
    char *name = take_word(text, " ={}");
    const ProtobufCFieldDescriptor *field =
        isdigit((uint8_t)name[0])
            ? protobuf_c_message_descriptor_get_field(type, (uint8_t)strtoul(name, NULL, 10))
            : protobuf_c_message_descriptor_get_field_by_name(type, name);
    free(name);
    if (**text != '\0' && **text != '}')
        (*text)++;
    return field;
}

/* Moves `text` past the closing brace. */
static void encode_message(const ProtobufCMessageDescriptor *type, const char **text,
                           struct buffer *out)
{
    bool *is_given = must_calloc(type->n_fields, sizeof *is_given);
    while (**text != '\0' && **text != '}') {
        const ProtobufCFieldDescriptor *field = take_field(type, text);
        if (field != NULL) {
            is_given[field - type->fields] = true;
            encode_field(field, text, out);
        }
    }
    *text += **text == '}';

    for (unsigned i = 0; i < type->n_fields; i++) {
        if (!is_given[i] && type->fields[i].label == PROTOBUF_C_LABEL_REQUIRED)
            encode_field(&type->fields[i], &(const char *){""}, out);
    }
    free(is_given);
}

void notation_encode(const ProtobufCMessageDescriptor *type, const char *text, struct buffer *out)
{
    encode_message(type, &text, out);
}

void *notation_read(const ProtobufCMessageDescriptor *type, const char *text, struct arena *arena)
{
    struct buffer bytes = {0};
    notation_encode(type, text, &bytes);
    struct error err;
    void *message = wire_unpack(type, buffer_slice(&bytes), arena, &err);
    buffer_free(&bytes);
    return must_have(message);
}
