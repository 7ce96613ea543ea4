/* Where each source of one get, put or mv goes. */
#pragma once

#include <stdbool.h>

/* The caller fills in the first two members, and zeroes the rest. */
struct destinations {
    const char *target; /* Borrowed. */
    bool is_directory;  /* Sources go into the target, rather than take its path. */
    void *taken;        /* A tsearch(3) tree of paths. */
};

/* The path for `source`, which lasts until destinations_free(). If an earlier source has it, this
 * one would overwrite that, so it is reported and gets NULL. */
const char *destinations_take(struct destinations *destinations, const char *source);

void destinations_free(struct destinations *destinations);
