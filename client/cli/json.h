/* JSON on standard output. Like the rest of the command, it ends the process when out of memory. */
#pragma once

#include <jansson.h>
#include <protobuf-c/protobuf-c.h>
#include <stdbool.h>

/* Any message, by its descriptor: field names as keys, enum values in lower case, bytes as
 * strings. Repeated fields are always there; absent optional ones are not. */
json_t *json_from_message(const ProtobufCMessage *message);

/* A string. If the text is not UTF-8, it is escaped as for a terminal. */
json_t *json_from_text(const char *text, size_t size);

/* These two take over `value`. */
void json_append(json_t *array, json_t *value);
void json_put(json_t *object, const char *key, json_t *value);

void json_put_text(json_t *object, const char *key, const char *text);
void json_put_count(json_t *object, const char *key, uint64_t count);

/* Prints a whole document, and frees it. */
void json_print(json_t *document);

/* A document `{"key": [...]}` whose array is too long to hold, printed an item to a line. Start one
 * as `{.key = "..."}`. Nothing is printed before the first item or the end. */
struct json_stream {
    const char *key;
    bool has_items;
};

/* Frees `item`. */
void json_stream_add(struct json_stream *stream, json_t *item);

/* Unless `last_key` is NULL, the document ends with that member. Frees `last_value`. */
void json_stream_end(struct json_stream *stream, const char *last_key, json_t *last_value);
