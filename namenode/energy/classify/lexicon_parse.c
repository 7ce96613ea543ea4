/* A lexicon from its text, which people may have edited. */
#include <stdlib.h>
#include <string.h>

#include "common/array.h"
#include "namenode/energy/classify/lexicon.h"
#include "namenode/energy/classify/name_words.h"

#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define SPACES          " \t"

enum {
    ENTRY_FIELDS = 1 + LEXICON_SEASONS,
    THRESHOLD_COUNT = 3,
};

struct parser {
    char *rest;
    size_t line_number;
    const char *fields[ENTRY_FIELDS + 1]; /* One too many, to tell that there are too many. */
    size_t field_count;
};

static char *take_line(struct parser *parser)
{
    char *line = parser->rest;
    char *end = line + strcspn(line, "\r\n");
    parser->rest = end + (strncmp(end, "\r\n", 2) == 0 ? 2 : *end != '\0');
    parser->line_number++;
    *end = '\0';
    return line;
}

/* Moves to the next line that is more than a comment. At the end there are no fields. */
static void advance(struct parser *parser)
{
    parser->field_count = 0;
    while (parser->field_count == 0 && *parser->rest != '\0') {
        char *line = take_line(parser);
        line[strcspn(line, "#")] = '\0';
        char *position;
        const char *field = strtok_r(line, SPACES, &position);
        while (field != NULL && parser->field_count < COUNT_OF(parser->fields)) {
            parser->fields[parser->field_count++] = field;
            field = strtok_r(NULL, SPACES, &position);
        }
    }
}

static bool line_is(const struct parser *parser, const char *keyword, size_t value_count)
{
    return parser->field_count == 1 + value_count && strcmp(parser->fields[0], keyword) == 0;
}

/* Reads every field but the first. */
static int parse_values(const struct parser *parser, int16_t *values, struct error *err)
{
    for (size_t i = 1; i < parser->field_count; i++) {
        char *end;
        long value = strtol(parser->fields[i], &end, 10);
        if (*end != '\0' || value < 0 || value > LEXICON_SCALE)
            return error_set(err, ERR_INVALID, "'%.40s' is not a whole number from 0 to %d",
                             parser->fields[i], LEXICON_SCALE);
        values[i - 1] = (int16_t)value;
    }
    return 0;
}

static int parse_head(struct parser *parser, struct lexicon_thresholds *thresholds,
                      struct error *err)
{
    advance(parser);
    if (parser->field_count < 2 || strcmp(parser->fields[0], LEXICON_MAGIC) != 0)
        return error_set(err, ERR_INVALID,
                         "this is not a lexicon, which starts with '" LEXICON_MAGIC
                         "'; torpor-plan lexicon makes one from word vectors");
    char *end;
    long version = strtol(parser->fields[1], &end, 10);
    if (*end == '\0' && version > LEXICON_VERSION)
        return error_set(err, ERR_UNSUPPORTED,
                         "this lexicon has version %ld, and this program reads version %d; "
                         "upgrade Torpor or compile the lexicon again",
                         version, LEXICON_VERSION);
    if (*end != '\0' || version != LEXICON_VERSION)
        return error_set(err, ERR_INVALID, "'%.40s' is not a version", parser->fields[1]);

    advance(parser);
    if (!line_is(parser, "thresholds", THRESHOLD_COUNT))
        return error_set(err, ERR_INVALID, "expected 'thresholds LOW HIGH MARGIN'");
    int16_t values[THRESHOLD_COUNT] = {0};
    int rv = parse_values(parser, values, err);
    *thresholds = (struct lexicon_thresholds){values[0], values[1], values[2]};
    return rv;
}

static int parse_entry(const struct parser *parser, struct lexicon *lexicon, struct error *err)
{
    if (parser->field_count == 0)
        return error_set(err, ERR_INVALID, "the lexicon is cut short: its last line must be 'end'");
    if (parser->field_count != ENTRY_FIELDS)
        return error_set(err, ERR_INVALID, "expected a word and %d similarities", LEXICON_SEASONS);
    const char *text = parser->fields[0];
    struct name_word word;
    if (!name_words_only(text, strlen(text), &word))
        return error_set(err, ERR_INVALID, "'%.60s' is not one word of UTF-8 letters", text);
    if (word.size >= LEXICON_WORD_SIZE)
        return error_set(err, ERR_INVALID, "the word is over %d bytes long", LEXICON_WORD_SIZE - 1);
    int16_t similarities[LEXICON_SEASONS] = {0};
    int rv = parse_values(parser, similarities, err);
    if (rv == 0 && !lexicon_add(lexicon, word.text, similarities))
        rv = error_set(err, ERR_INVALID, "'%s' is listed twice", word.text);
    return rv;
}

static int parse_entries(struct parser *parser, struct lexicon *lexicon, struct error *err)
{
    for (advance(parser); !line_is(parser, "end", 0); advance(parser)) {
        int rv = parse_entry(parser, lexicon, err);
        if (rv != 0)
            return rv;
    }
    advance(parser);
    return parser->field_count == 0 ? 0 : error_set(err, ERR_INVALID, "there is more after 'end'");
}

int lexicon_parse(struct slice text, struct lexicon **lexicon, struct error *err)
{
    *lexicon = NULL;
    if (text.size == 0)
        return error_set(err, ERR_INVALID, "it is empty, so this is not a lexicon");
    if (memchr(text.data, '\0', text.size) != NULL)
        return error_set(err, ERR_INVALID, "it holds a NUL byte; a lexicon is UTF-8 text");
    char *copy = must_have(strndup((const char *)text.data, text.size));
    struct parser parser = {.rest = copy};
    while (strncmp(parser.rest, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)) == 0)
        parser.rest += strlen(BYTE_ORDER_MARK);

    struct lexicon *parsed = lexicon_new((struct lexicon_thresholds){0});
    int rv = parse_head(&parser, &parsed->thresholds, err);
    if (rv == 0)
        rv = parse_entries(&parser, parsed, err);
    free(copy);
    if (rv != 0) {
        lexicon_free(parsed);
        return error_wrap(err, "line %zu", parser.line_number);
    }
    *lexicon = parsed;
    return 0;
}
