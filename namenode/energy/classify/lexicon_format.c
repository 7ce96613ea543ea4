/* A lexicon as text, in the order of its words, so that two can be compared. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "common/array.h"
#include "namenode/energy/classify/lexicon.h"

enum {
    LINE_SIZE = LEXICON_WORD_SIZE + 64
};

static void append_line(struct buffer *text, const char *format, ...) PRINTF_LIKE(2);

static void append_line(struct buffer *text, const char *format, ...)
{
    char line[LINE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    buffer_append(text, line, strlen(line));
    buffer_append(text, "\n", 1);
}

static int compare_words(const void *left, const void *right)
{
    const struct lexicon_entry *const *first = left;
    const struct lexicon_entry *const *second = right;
    return strcmp((*first)->word, (*second)->word);
}

void lexicon_format(const struct lexicon *lexicon, struct slice comments, struct buffer *text)
{
    const struct lexicon_entry **sorted = must_calloc(lexicon->entries.count, sizeof *sorted);
    size_t count = 0;
    ID_MAP_EACH (struct lexicon_entry, entry, &lexicon->entries)
        sorted[count++] = entry;
    qsort(sorted, count, sizeof *sorted, compare_words);

    const struct lexicon_thresholds *thresholds = &lexicon->thresholds;
    append_line(text, LEXICON_MAGIC " %d", LEXICON_VERSION);
    buffer_append(text, comments.data, comments.size);
    append_line(text, "thresholds %d %d %d", thresholds->low, thresholds->high, thresholds->margin);
    for (size_t i = 0; i < count; i++) {
        const int16_t *values = sorted[i]->similarities;
        append_line(text, "%s %d %d %d %d", sorted[i]->word, values[0], values[1], values[2],
                    values[3]);
    }
    append_line(text, "end");
    free(sorted);
}
