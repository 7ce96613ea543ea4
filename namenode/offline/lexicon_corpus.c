/* Each line is a word and its numbers. The first may give the counts of words and dimensions. */
#include "namenode/offline/lexicon_corpus.h"

#include <math.h>
#include <string.h>

#include "common/lines.h"
#include "namenode/energy/classify/name_words.h"
#include "namenode/offline/warn.h"

#define SPACES " \t"

enum {
    MIN_DIMENSIONS = 2
};

struct reader {
    struct lines lines;
    struct corpus *corpus;
    const struct lexicon *anchors;
    size_t max_words;
    size_t anchors_met;
    size_t vectors_met;
    size_t vectors_promised; /* By the header, if there is one. */
    ARRAY(char *) fields;    /* Of the present line, which owns them. */
};

/* Not lines_take_word(): fastText has words with no-break spaces in them. */
static void split(struct reader *reader, char *line)
{
    reader->fields.count = 0;
    char *position;
    for (char *field = strtok_r(line, SPACES, &position); field != NULL;
         field = strtok_r(NULL, SPACES, &position))
        ARRAY_PUSH(&reader->fields, field);
}

static bool parse_number(const char *text, double *value)
{
    char *end;
    *value = strtod(text, &end);
    return *end == '\0' && isfinite(*value);
}

static bool is_count(const char *text)
{
    return text[strspn(text, "0123456789")] == '\0';
}

static bool is_header(const struct reader *reader)
{
    char *const *fields = reader->fields.items;
    return reader->fields.count == 2 && is_count(fields[0]) && is_count(fields[1]);
}

static int learn_dimensions(struct reader *reader, struct error *err)
{
    size_t dimensions = reader->fields.count - 1;
    if (is_header(reader)) {
        reader->vectors_promised = strtoull(reader->fields.items[0], NULL, 10);
        dimensions = strtoull(reader->fields.items[1], NULL, 10);
    }
    if (dimensions < MIN_DIMENSIONS || dimensions > CORPUS_MAX_DIMENSIONS)
        return lines_fail(&reader->lines, err,
                          "expected a word and %d to %d numbers parted by spaces, not %zu",
                          MIN_DIMENSIONS, CORPUS_MAX_DIMENSIONS, dimensions);
    reader->corpus->dimensions = dimensions;
    return 0;
}

/* Reads the line's last fields. `*is_zero` tells of a vector that has no direction. */
static int parse_vector(struct reader *reader, int8_t *vector, bool *is_zero, struct error *err)
{
    size_t dimensions = reader->corpus->dimensions;
    char *const *fields = reader->fields.items + reader->fields.count - dimensions;
    double values[CORPUS_MAX_DIMENSIONS];
    double largest = 0;
    for (size_t i = 0; i < dimensions; i++) {
        if (!parse_number(fields[i], &values[i]))
            return lines_fail(&reader->lines, err, "'%.40s' is not a finite number such as -0.25",
                              fields[i]);
        largest = fmax(largest, fabs(values[i]));
    }
    *is_zero = largest == 0;
    for (size_t i = 0; i < dimensions && !*is_zero; i++)
        vector[i] = (int8_t)lround(values[i] / largest * INT8_MAX);
    return 0;
}

static int keep_word(struct reader *reader, struct error *err)
{
    struct corpus *corpus = reader->corpus;
    const char *text = reader->fields.items[0];
    struct name_word word;
    bool is_word = name_words_only(text, strlen(text), &word) && word.size < LEXICON_WORD_SIZE;
    bool is_anchor = is_word && lexicon_find(reader->anchors, word.text, word.size) != NULL;
    size_t count = corpus->words.names.count;
    if (count >= reader->max_words && !is_anchor)
        return 0;

    int8_t vector[CORPUS_MAX_DIMENSIONS];
    bool is_zero = true;
    int rv = parse_vector(reader, vector, &is_zero, err);
    if (rv != 0 || !is_word || is_zero || name_table_number(&corpus->words, word.text) < count)
        return rv;
    memcpy(must_have(buffer_extend(&corpus->vectors, corpus->dimensions)), vector,
           corpus->dimensions);
    reader->anchors_met += is_anchor;
    return 0;
}

static int take_line(struct reader *reader, char *line, struct error *err)
{
    bool is_indented = line[0] == ' ';
    split(reader, line);
    if (reader->fields.count == 0)
        return 0;
    if (reader->corpus->dimensions == 0) {
        int rv = learn_dimensions(reader, err);
        if (rv != 0 || is_header(reader))
            return rv;
    }
    reader->vectors_met++;
    size_t dimensions = reader->corpus->dimensions;
    size_t count = reader->fields.count - 1;
    if (count == dimensions)
        return keep_word(reader, err);

    /* Published files have a few words that are a space, or hold some, as GloVe's ". . ." does. */
    double value;
    bool is_space =
        is_indented && count + 1 == dimensions && parse_number(reader->fields.items[0], &value);
    bool is_phrase = count > dimensions && !parse_number(reader->fields.items[1], &value);
    if (is_space || is_phrase)
        return 0;
    return lines_fail(&reader->lines, err, "expected %zu numbers after the word, not %zu",
                      dimensions, count);
}

static bool has_enough(const struct reader *reader)
{
    return reader->corpus->words.names.count >= reader->max_words &&
           reader->anchors_met == reader->anchors->entries.count;
}

static int read_lines(struct reader *reader, struct error *err)
{
    while (!has_enough(reader)) {
        char *line;
        int rv = lines_next(&reader->lines, &line, err);
        if (rv == 0 && line == NULL)
            break;
        if (rv == 0)
            rv = take_line(reader, line, err);
        if (rv != 0)
            return rv;
    }
    const char *path = reader->lines.path;
    if (reader->corpus->words.names.count == 0)
        return error_set(err, ERR_INVALID, "%s: it has no word vectors", path);
    /* No error, as `head` is the usual way to trim such a file. */
    if (!has_enough(reader) && reader->vectors_met < reader->vectors_promised)
        warn_user("%s: it ends after %zu of the %zu words that its header promises", path,
                  reader->vectors_met, reader->vectors_promised);
    return 0;
}

int corpus_read(const char *path, size_t max_words, const struct lexicon *anchors,
                struct corpus *corpus, struct error *err)
{
    *corpus = (struct corpus){0};
    struct reader reader = {.corpus = corpus, .anchors = anchors, .max_words = max_words};
    int rv = lines_open(&reader.lines, path, err);
    if (rv != 0)
        return rv;
    rv = read_lines(&reader, err);
    lines_close(&reader.lines);
    ARRAY_FREE(&reader.fields);
    return rv;
}

void corpus_free(struct corpus *corpus)
{
    name_table_free(&corpus->words);
    buffer_free(&corpus->vectors);
}
