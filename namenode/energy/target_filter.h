/* Which nodes may take a new copy. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct target_filter {
    uint64_t size;
    bool serving_only;
    /* Optional. Whether the node is out of the question. */
    bool (*refuses)(const void *context, uint32_t node);
    const void *context;
};
