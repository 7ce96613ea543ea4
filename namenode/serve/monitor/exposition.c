#include "namenode/serve/monitor/exposition.h"

#include <stdio.h>

#include "common/text.h"

static void append_all(struct buffer *out, const char *const *texts)
{
    for (; *texts != NULL; texts++)
        buffer_append_text(out, *texts);
}

#define APPEND(out, ...) append_all(out, (const char *const[]){__VA_ARGS__, NULL})

void exposition_begin(struct exposition *page, const char *name, const char *help)
{
    const char *last_word = strrchr(name, '_');
    bool is_counter = last_word != NULL && strcmp(last_word, "_total") == 0;
    APPEND(page->out, "# HELP ", name, " ", help, "\n");
    APPEND(page->out, "# TYPE ", name, is_counter ? " counter\n" : " gauge\n");
    page->family = name;
}

/* One malformed byte would make Prometheus refuse the whole page, so such read as \xNN. */
static void append_label_value(struct buffer *out, const char *text)
{
    for (const char *end = text + strlen(text); text < end;) {
        size_t size = text_character_size(text, (size_t)(end - text));
        if (size == 0) {
            char escape[sizeof "\\\\xff"];
            snprintf(escape, sizeof escape, "\\\\x%02x", (unsigned char)*text++);
            buffer_append_text(out, escape);
            continue;
        }
        if (strchr("\\\"\n", *text) != NULL)
            buffer_append_text(out, "\\");
        buffer_append(out, *text == '\n' ? "n" : text, size);
        text += size;
    }
}

void exposition_add(struct exposition *page, const char *const *labels, double value)
{
    buffer_append_text(page->out, page->family);
    for (const char *const *label = labels; label != NULL && *label != NULL; label += 2) {
        APPEND(page->out, label == labels ? "{" : ",", label[0], "=\"");
        append_label_value(page->out, label[1]);
        buffer_append_text(page->out, label[2] == NULL ? "\"}" : "\"");
    }
    char number[32];
    snprintf(number, sizeof number, " %.15g\n", value);
    buffer_append_text(page->out, number);
}

void exposition_put(struct exposition *page, const char *name, double value, const char *help)
{
    exposition_begin(page, name, help);
    exposition_add(page, NULL, value);
}
