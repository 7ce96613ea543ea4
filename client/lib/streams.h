/* Reads the blocks of a range several at once, each with a thread and a cursor. */
#pragma once

#include "client/lib/locations.h"

struct streams_plan {
    struct locations *locations;
    uint64_t start; /* In the file, as is `end`, which is not past its length. */
    uint64_t end;
    uint32_t stream_count; /* At most; 0 for the default. */
    torpor_sink *sink;
    void *context;
};

/* As torpor_read_parallel(). The sink has taken every byte before `*reached`. */
int streams_read(const struct streams_plan *plan, uint64_t *reached, struct error *err);
