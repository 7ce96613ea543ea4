#include "common/json.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "common/text.h"

/* As it is used here, jansson fails only for want of memory. */
static void must_succeed(int status)
{
    if (status != 0)
        out_of_memory();
}

json_t *json_from_text(const char *text, size_t size)
{
    if (text_is_utf8(text, size))
        return must_have(json_stringn(size > 0 ? text : "", size));
    size_t escaped_size = (size + 1) * sizeof "\\xff";
    char *escaped = text_escape(must_calloc(escaped_size, 1), escaped_size, text, size);
    json_t *string = must_have(json_string(escaped));
    free(escaped);
    return string;
}

static json_t *from_count(uint64_t count)
{
    return count <= INT64_MAX ? json_integer((json_int_t)count) : json_real((double)count);
}

static json_t *from_real(double number)
{
    return isfinite(number) ? json_real(number) : json_null();
}

/* A value from a later release has no name here, and stays a number. */
static json_t *from_enum(const ProtobufCEnumDescriptor *type, int number)
{
    const ProtobufCEnumValue *value = protobuf_c_enum_descriptor_get_value(type, number);
    if (value == NULL)
        return json_integer(number);
    char *name = must_strdup(value->name);
    for (char *letter = name; *letter != '\0'; letter++)
        *letter = (char)tolower((unsigned char)*letter);
    json_t *string = json_string(name);
    free(name);
    return string;
}

/* Converts element `index` of an array of the field's C type. */
static json_t *from_element(const ProtobufCFieldDescriptor *field, const void *array, size_t index)
{
    switch (field->type) {
    case PROTOBUF_C_TYPE_INT32:
    case PROTOBUF_C_TYPE_SINT32:
    case PROTOBUF_C_TYPE_SFIXED32:
        return json_integer(((const int32_t *)array)[index]);
    case PROTOBUF_C_TYPE_INT64:
    case PROTOBUF_C_TYPE_SINT64:
    case PROTOBUF_C_TYPE_SFIXED64:
        return json_integer(((const int64_t *)array)[index]);
    case PROTOBUF_C_TYPE_UINT32:
    case PROTOBUF_C_TYPE_FIXED32:
        return from_count(((const uint32_t *)array)[index]);
    case PROTOBUF_C_TYPE_UINT64:
    case PROTOBUF_C_TYPE_FIXED64:
        return from_count(((const uint64_t *)array)[index]);
    case PROTOBUF_C_TYPE_FLOAT:
        return from_real(((const float *)array)[index]);
    case PROTOBUF_C_TYPE_DOUBLE:
        return from_real(((const double *)array)[index]);
    case PROTOBUF_C_TYPE_BOOL:
        return json_boolean(((const protobuf_c_boolean *)array)[index]);
    case PROTOBUF_C_TYPE_ENUM:
        return from_enum(field->descriptor, ((const int *)array)[index]);
    case PROTOBUF_C_TYPE_STRING: {
        const char *text = ((const char *const *)array)[index];
        return json_from_text(text, strlen(text));
    }
    case PROTOBUF_C_TYPE_BYTES: {
        ProtobufCBinaryData bytes = ((const ProtobufCBinaryData *)array)[index];
        return json_from_text((const char *)bytes.data, bytes.len);
    }
    case PROTOBUF_C_TYPE_MESSAGE:
        return json_from_message(((const ProtobufCMessage *const *)array)[index]);
    }
    return json_null();
}

static bool is_present(const ProtobufCFieldDescriptor *field, const void *value,
                       const void *quantifier)
{
    if ((field->flags & PROTOBUF_C_FIELD_FLAG_ONEOF) != 0)
        return *(const uint32_t *)quantifier == field->id;
    if (field->type == PROTOBUF_C_TYPE_STRING || field->type == PROTOBUF_C_TYPE_MESSAGE)
        return *(const void *const *)value != NULL;
    return field->label != PROTOBUF_C_LABEL_OPTIONAL || *(const protobuf_c_boolean *)quantifier;
}

static json_t *from_repeated(const ProtobufCFieldDescriptor *field, const void *elements,
                             size_t count)
{
    json_t *array = must_have(json_array());
    for (size_t i = 0; i < count; i++)
        json_append(array, from_element(field, elements, i));
    return array;
}

json_t *json_from_message(const ProtobufCMessage *message)
{
    json_t *object = must_have(json_object());
    for (unsigned i = 0; i < message->descriptor->n_fields; i++) {
        const ProtobufCFieldDescriptor *field = &message->descriptor->fields[i];
        const void *value = (const char *)message + field->offset;
        const void *quantifier = (const char *)message + field->quantifier_offset;
        if (field->label == PROTOBUF_C_LABEL_REPEATED) {
            json_put(
                object, field->name,
                from_repeated(field, *(const void *const *)value, *(const size_t *)quantifier));
        } else if (is_present(field, value, quantifier)) {
            json_put(object, field->name, from_element(field, value, 0));
        }
    }
    return object;
}

void json_append(json_t *array, json_t *value)
{
    must_succeed(json_array_append_new(array, value));
}

void json_put(json_t *object, const char *key, json_t *value)
{
    must_succeed(json_object_set_new(object, key, value));
}

void json_put_text(json_t *object, const char *key, const char *text)
{
    json_put(object, key, json_from_text(text, strlen(text)));
}

void json_put_count(json_t *object, const char *key, uint64_t count)
{
    json_put(object, key, from_count(count));
}

char *json_to_text(json_t *value, size_t flags)
{
    /* Enough for any measurement, and few enough that 168.2 is not 168.19999999999999. */
    char *text = must_have(json_dumps(value, flags | JSON_REAL_PRECISION(12)));
    json_decref(value);
    return text;
}
