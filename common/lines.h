/* A text file, a line at a time, however it was saved: gzipped or not, UTF-8 or UTF-16, with or
 * without a byte-order mark, and with any kind of line ending. It refuses a line, a file and an
 * expansion of gzip data that no real input comes near. */
#pragma once

#include <zlib.h>

#include "common/buffer.h"
#include "common/error.h"

struct lines {
    const char *path; /* For messages. */
    uint64_t number;  /* Of the line last given, from 1. */
    gzFile file;
    enum {
        LINES_UTF8,
        LINES_UTF16_LITTLE,
        LINES_UTF16_BIG,
    } encoding;
    bool after_return;
    uint64_t total_bytes;
    uint64_t weighed_bytes; /* The total, when it was last compared with the limits. */
    struct buffer line;
};

/* Borrows `path`, which may be "-". After a success, call lines_close(). */
int lines_open(struct lines *lines, const char *path, struct error *err);
void lines_close(struct lines *lines);

/* Gives the next line as UTF-8, without its ending, or NULL at the end of the file. The caller may
 * change it, and it lasts until the next call. */
int lines_next(struct lines *lines, char **line, struct error *err);

/* lines_fail(lines, err, format, ...): ERR_INVALID, naming the file and the line. */
#define lines_fail(lines, err, ...)                                                                \
    (error_format(err, ERR_INVALID, __VA_ARGS__), lines_blame(lines, err))

/* Puts the file and the line before an error that is set, and returns its code. */
static inline int lines_blame(const struct lines *lines, struct error *err)
{
    return error_wrap(err, "%s: line %llu", lines->path, (unsigned long long)lines->number);
}

/* Cuts the next word out of `*rest`, or gives NULL. Spaces, tabs and no-break spaces part words. */
char *lines_take_word(char **rest);
