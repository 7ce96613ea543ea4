#include "common/lines.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "common/memory.h"
#include "common/units.h"

#define LINE_MAX_BYTES  (64 * MIB)
#define TOTAL_MAX_BYTES (64 * GIB)
#define LINES_MAX       1000000000
/* Up to here gzip data may expand by any factor. */
#define SMALL_BYTES     (64 * MIB)
#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define NO_BREAK_SPACE  "\xc2\xa0"

enum {
    READ_BUFFER_BYTES = 256 * 1024,
    /* Logs shrink to about a thirtieth, and deflate can reach a thousandth. */
    EXPANSION_MAX = 250,
    REPLACEMENT_CHARACTER = 0xfffd,
};

static void detect_encoding(struct lines *lines)
{
    int first = gzgetc(lines->file);
    int second = gzgetc(lines->file);
    if (first == 0xff && second == 0xfe) {
        lines->encoding = LINES_UTF16_LITTLE;
    } else if (first == 0xfe && second == 0xff) {
        lines->encoding = LINES_UTF16_BIG;
    } else { /* Putting back the end of the file does nothing. */
        (void)gzungetc(second, lines->file);
        (void)gzungetc(first, lines->file);
    }
}

int lines_open(struct lines *lines, const char *path, struct error *err)
{
    bool is_input = strcmp(path, "-") == 0;
    *lines = (struct lines){
        .path = is_input ? "standard input" : path,
        .file = is_input ? gzdopen(STDIN_FILENO, "r") : gzopen(path, "re"),
    };
    if (lines->file == NULL)
        return error_errno(err, errno, "cannot open %s", lines->path);
    (void)gzbuffer(lines->file, READ_BUFFER_BYTES); /* The default works too. */
    detect_encoding(lines);
    return 0;
}

void lines_close(struct lines *lines)
{
    (void)gzclose(lines->file); /* Reading has reported any failure. */
    buffer_free(&lines->line);
}

/* Each of these gives -1 at the end. */

static int next_utf16_unit(struct lines *lines)
{
    int first = gzgetc(lines->file);
    int second = gzgetc(lines->file);
    if (second < 0)
        return -1;
    return lines->encoding == LINES_UTF16_BIG ? first << 8 | second : second << 8 | first;
}

static int next_utf16_character(struct lines *lines)
{
    int unit = next_utf16_unit(lines);
    if (unit < 0xd800 || unit > 0xdfff)
        return unit;
    int low = unit < 0xdc00 ? next_utf16_unit(lines) : 0;
    if (low < 0xdc00 || low > 0xdfff)
        return REPLACEMENT_CHARACTER;
    return 0x10000 + ((unit - 0xd800) << 10) + (low - 0xdc00);
}

static void append_as_utf8(struct buffer *line, int character)
{
    static const uint8_t first_marks[] = {0x00, 0xc0, 0xe0, 0xf0};
    int extra = (character >= 0x80) + (character >= 0x800) + (character >= 0x10000);
    uint8_t *bytes = must_have(buffer_extend(line, (size_t)extra + 1));
    for (int i = extra; i > 0; i--, character >>= 6)
        bytes[i] = (uint8_t)(0x80 | (character & 0x3f));
    bytes[0] = (uint8_t)(first_marks[extra] | character);
}

static int check_end(struct lines *lines, struct error *err)
{
    int status;
    (void)gzerror(lines->file, &status);
    if (status == Z_OK)
        return 0;
    if (status == Z_ERRNO)
        return error_errno(err, errno, "cannot read %s", lines->path);
    return lines_fail(lines, err, "the gzip data is %s",
                      status == Z_BUF_ERROR ? "cut short" : "damaged");
}

static int check_total(struct lines *lines, struct error *err)
{
    lines->total_bytes += lines->line.size;
    if (lines->total_bytes - lines->weighed_bytes < MIB)
        return 0;
    lines->weighed_bytes = lines->total_bytes;
    if (lines->total_bytes > TOTAL_MAX_BYTES || lines->number > LINES_MAX) {
        return lines_fail(lines, err, "the file has over %s or %d lines; split it",
                          units_size(TOTAL_MAX_BYTES).text, LINES_MAX);
    }
    z_off_t packed_bytes = gzoffset(lines->file); /* Unknown for a pipe. */
    if (lines->total_bytes > SMALL_BYTES && packed_bytes > 0 &&
        lines->total_bytes / EXPANSION_MAX > (uint64_t)packed_bytes) {
        return lines_fail(lines, err,
                          "the gzip data expands over %d times; if that is meant, unpack it first",
                          EXPANSION_MAX);
    }
    return 0;
}

int lines_next(struct lines *lines, char **line, struct error *err)
{
    struct buffer *text = &lines->line;
    buffer_clear(text);
    lines->number++;
    int character;
    for (;;) {
        character =
            lines->encoding == LINES_UTF8 ? gzgetc(lines->file) : next_utf16_character(lines);
        bool ends_last_line = lines->after_return && character == '\n';
        lines->after_return = character == '\r';
        if (ends_last_line)
            continue;
        if (character <= 0 || character == '\n' || character == '\r' ||
            text->size >= LINE_MAX_BYTES)
            break;
        if (lines->encoding != LINES_UTF8)
            append_as_utf8(text, character);
        else
            *(uint8_t *)must_have(buffer_extend(text, 1)) = (uint8_t)character;
    }
    if (character == 0)
        return lines_fail(lines, err, "it holds a NUL byte, so this is not a text file");
    if (text->size >= LINE_MAX_BYTES)
        return lines_fail(lines, err, "it is over %s long", units_size(LINE_MAX_BYTES).text);

    bool is_over = character < 0 && text->size == 0;
    append_as_utf8(text, '\0');
    *line = is_over ? NULL : (char *)text->data;
    while (*line != NULL && strncmp(*line, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)) == 0)
        *line += strlen(BYTE_ORDER_MARK);
    int rv = character < 0 ? check_end(lines, err) : check_total(lines, err);
    lines->number -= is_over && lines->number > 1;
    return rv;
}

static size_t space_at(const char *text)
{
    if (*text == ' ' || *text == '\t')
        return 1;
    return *text == NO_BREAK_SPACE[0] && text[1] == NO_BREAK_SPACE[1] ? 2 : 0;
}

char *lines_take_word(char **rest)
{
    char *word = *rest;
    while (space_at(word) > 0)
        word += space_at(word);
    char *end = word;
    while (*end != '\0' && space_at(end) == 0)
        end++;
    *rest = end + space_at(end);
    *end = '\0';
    return end > word ? word : NULL;
}
