#include "client/cli/json.h"

#include <stdlib.h>

static void print_and_free(json_t *value, size_t flags)
{
    char *text = json_to_text(value, flags);
    fputs(text, stdout);
    free(text);
}

void json_print(json_t *document)
{
    print_and_free(document, JSON_INDENT(2));
    putchar('\n');
}

void json_print_line(json_t *document)
{
    print_and_free(document, 0);
    putchar('\n');
}

void json_stream_add(struct json_stream *stream, json_t *item)
{
    if (stream->has_items)
        printf(",\n  ");
    else
        printf("{\"%s\": [\n  ", stream->key);
    stream->has_items = true;
    print_and_free(item, 0);
}

void json_stream_end(struct json_stream *stream, const char *last_key, json_t *last_value)
{
    if (stream->has_items)
        printf("\n]");
    else
        printf("{\"%s\": []", stream->key);
    if (last_key != NULL) {
        printf(", \"%s\": ", last_key);
        print_and_free(last_value, 0);
    }
    printf("}\n");
}
