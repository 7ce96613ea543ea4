/* JSON on standard output. */
#pragma once

#include "common/json.h"

/* Prints a whole document, and frees it. */
void json_print(json_t *document);
void json_print_line(json_t *document);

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
