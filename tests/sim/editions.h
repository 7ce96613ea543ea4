/* Which bytes a replica holds. Each append begins an edition of its block, which has its parent's
 * bytes up to `start` and bytes of its own from there. NULL is the edition of the first writer. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct edition {
    const struct edition *parent;
    uint64_t start;
};

/* The edition that wrote the last of the first `length` bytes. */
static inline const struct edition *edition_at(const struct edition *edition, uint64_t length)
{
    while (edition != NULL && edition->start >= length)
        edition = edition->parent;
    return edition;
}

/* Whether their first `length` bytes are the same. */
static inline bool editions_agree(const struct edition *a, const struct edition *b, uint64_t length)
{
    return edition_at(a, length) == edition_at(b, length);
}
