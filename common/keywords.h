/* The words that a writer may give a file, as a hint at when it is used. */
#pragma once

#include <string.h>

#include "common/error.h"
#include "common/text.h"

enum {
    KEYWORDS_MAX_BYTES = 1024
};

static inline int keywords_check(const char *keywords, struct error *err)
{
    size_t size = strlen(keywords);
    if (size > KEYWORDS_MAX_BYTES || !text_is_utf8(keywords, size)) {
        return error_set(err, ERR_INVALID, "keywords must be UTF-8, and at most %d bytes in all",
                         KEYWORDS_MAX_BYTES);
    }
    return 0;
}
