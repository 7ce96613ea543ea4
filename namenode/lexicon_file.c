#include "namenode/lexicon_file.h"

#include <errno.h>
#include <zlib.h>

#include "common/memory.h"
#include "common/units.h"

#define LEXICON_MAX_BYTES (64 * MIB)

enum {
    READ_BYTES = 64 * 1024
};

static int read_text(gzFile file, struct buffer *text, struct error *err)
{
    int size;
    while ((size = gzread(file, must_have(buffer_reserve(text, READ_BYTES)), READ_BYTES)) > 0) {
        text->size += (size_t)size;
        if (text->size > LEXICON_MAX_BYTES)
            return error_set(err, ERR_INVALID,
                             "it is over %s, so this is not a lexicon; torpor-plan lexicon makes "
                             "one from word vectors",
                             units_size(LEXICON_MAX_BYTES).text);
    }
    int status;
    (void)gzerror(file, &status);
    if (status == Z_ERRNO)
        return error_errno(err, errno, "cannot read it");
    return status == Z_OK ? 0 : error_set(err, ERR_INVALID, "the gzip data is damaged");
}

int lexicon_load(const char *path, struct lexicon **lexicon, struct error *err)
{
    *lexicon = NULL;
    gzFile file = gzopen(path, "re");
    if (file == NULL)
        return error_errno(err, errno, "cannot open %s", path);
    struct buffer text = {0};
    int rv = read_text(file, &text, err);
    (void)gzclose(file); /* Reading has reported any failure. */
    if (rv == 0)
        rv = lexicon_parse(buffer_slice(&text), lexicon, err);
    buffer_free(&text);
    return rv == 0 ? 0 : error_wrap(err, "%s", path);
}
