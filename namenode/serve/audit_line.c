#include "namenode/serve/audit_line.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <time.h>

#include "common/clock.h"
#include "namenode/fs/path.h"

enum {
    VALUE_MAX_BYTES = PATH_MAX_BYTES,
    ESCAPED_BYTE_SIZE = sizeof "\\xff" - 1,
    ITEMS_SHOWN_MAX = 16, /* Of a repeated field. */
};

static void append_value(struct buffer *out, const char *key, struct slice value)
{
    size_t size = MIN(value.size, VALUE_MAX_BYTES);
    size_t room = strlen(key) + sizeof "\t=" + ESCAPED_BYTE_SIZE * size;
    char *text = must_have(buffer_reserve(out, room));
    char *end = stpcpy(stpcpy(stpcpy(text, "\t"), key), "=");
    text_escape(end, room - (size_t)(end - text), (const char *)value.data, size);
    out->size += strlen(text);
}

static void append_text(struct buffer *out, const char *key, const char *text)
{
    append_value(out, key, slice_of_text(text));
}

PRINTF_LIKE(3)
static void append_format(struct buffer *out, const char *key, const char *format, ...)
{
    char text[ERROR_MESSAGE_SIZE];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    append_text(out, key, text);
}

static void append_time(struct buffer *out, uint64_t wall_ms)
{
    time_t seconds = (time_t)(wall_ms / SECOND_MS);
    struct tm parts = {0};
    char text[64];
    (void)gmtime_r(&seconds, &parts);
    size_t size = strftime(text, sizeof text, "%Y-%m-%dT%H:%M:%S", &parts);
    size += (size_t)snprintf(text + size, sizeof text - size, ".%03uZ",
                             (unsigned)(wall_ms % SECOND_MS));
    buffer_append(out, text, size);
}

/* Requests, by their descriptors */

static bool is_named(const ProtobufCFieldDescriptor *field, const char *name)
{
    return strcmp(field->name, name) == 0;
}

/* An attribute's value and a token may be secrets. The other names are the line's own. */
static const char *key_of(const ProtobufCFieldDescriptor *field)
{
    if (is_named(field, "value") || is_named(field, "token"))
        return NULL;
    if (is_named(field, "user"))
        return "for_user";
    return is_named(field, "action") ? "what" : field->name;
}

static void append_scalar(struct buffer *out, const ProtobufCFieldDescriptor *field,
                          const void *member)
{
    const char *key = key_of(field);
    if (key == NULL)
        return;
    const ProtobufCEnumValue *choice;
    switch (field->type) {
    case PROTOBUF_C_TYPE_STRING:
        append_text(out, key, *(const char *const *)member);
        break;
    case PROTOBUF_C_TYPE_BYTES:
        append_value(out, key, wire_slice(*(const ProtobufCBinaryData *)member));
        break;
    case PROTOBUF_C_TYPE_BOOL:
        append_text(out, key, *(const protobuf_c_boolean *)member ? "true" : "false");
        break;
    case PROTOBUF_C_TYPE_UINT32:
        append_format(out, key, is_named(field, "mode") ? "%04o" : "%u", *(const uint32_t *)member);
        break;
    case PROTOBUF_C_TYPE_UINT64:
        append_format(out, key, "%" PRId64, *(const int64_t *)member); /* So Java's -1 reads so. */
        break;
    case PROTOBUF_C_TYPE_ENUM:
        choice = protobuf_c_enum_descriptor_get_value(field->descriptor, *(const int *)member);
        append_text(out, key, choice != NULL ? choice->name : "unknown");
        break;
    default:
        break;
    }
}

static bool is_present(const ProtobufCFieldDescriptor *field, const char *message)
{
    if (field->type == PROTOBUF_C_TYPE_STRING || field->type == PROTOBUF_C_TYPE_MESSAGE)
        return *(const void *const *)(message + field->offset) != NULL;
    return field->label == PROTOBUF_C_LABEL_REQUIRED ||
           *(const protobuf_c_boolean *)(message + field->quantifier_offset);
}

/* Of the repeated fields, only paths say what was done. */
static void append_paths(struct buffer *out, const ProtobufCFieldDescriptor *field,
                         const char *message)
{
    size_t count = *(const size_t *)(message + field->quantifier_offset);
    const ProtobufCBinaryData *items = *(ProtobufCBinaryData *const *)(message + field->offset);
    for (size_t i = 0; i < MIN(count, ITEMS_SHOWN_MAX); i++)
        append_scalar(out, field, &items[i]);
    if (count > ITEMS_SHOWN_MAX)
        append_format(out, "more", "%zu", count - ITEMS_SHOWN_MAX);
}

static void append_message(struct buffer *out, const ProtobufCMessage *message)
{
    const char *bytes = (const char *)message;
    for (unsigned i = 0; i < message->descriptor->n_fields; i++) {
        const ProtobufCFieldDescriptor *field = &message->descriptor->fields[i];
        if (field->label == PROTOBUF_C_LABEL_REPEATED) {
            if (field->type == PROTOBUF_C_TYPE_BYTES)
                append_paths(out, field, bytes);
        } else if (is_present(field, bytes) && field->type == PROTOBUF_C_TYPE_MESSAGE) {
            append_message(out, *(ProtobufCMessage *const *)(bytes + field->offset));
        } else if (is_present(field, bytes)) {
            append_scalar(out, field, bytes + field->offset);
        }
    }
}

/* Lines */

static const char *result_of(const struct audit_event *event)
{
    if (event->failure == NULL)
        return "ok";
    return audit_is_refusal(event) ? "refused" : "failed";
}

void audit_line_of_event(struct buffer *out, const struct audit_event *event)
{
    static const char *const proofs[] = {
        [PROOF_NAME] = "name",
        [PROOF_TOKEN] = "token",
        [PROOF_GATEWAY] = "http",
        [PROOF_KEY] = "key",
    };
    const struct identity *identity = event->identity;
    append_time(out, event->wall_ms);
    append_text(out, "result", result_of(event));
    append_text(out, "user", identity->user);
    append_text(out, "from", address_text(&identity->peer).text);
    append_text(out, "by", proofs[identity->proof]);
    if (identity->token_id != 0)
        append_format(out, "token", "%" PRIu64, identity->token_id);
    append_text(out, "action", event->action);
    if (event->request != NULL)
        append_message(out, event->request);
    if (event->made_id != 0)
        append_format(out, "id", "%" PRIu64, event->made_id);
    if (event->failure != NULL)
        append_text(out, "cause", event->failure->message);
    buffer_append(out, "\n", 1);
}

void audit_line_of_gap(struct buffer *out, uint64_t count, uint64_t wall_ms)
{
    append_time(out, wall_ms);
    append_format(out, "left_out", "%" PRIu64, count);
    buffer_append(out, "\n", 1);
}
