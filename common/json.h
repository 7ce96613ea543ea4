/* Building JSON. It ends the process when out of memory, and so is not for libtorpor. */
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

/* With jansson's `flags`. Frees `value`; the caller frees the text. */
char *json_to_text(json_t *value, size_t flags);
