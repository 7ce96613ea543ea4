/* Buffers that the kernel copies files' data into and out of. */
#pragma once

#include <stdlib.h>

enum {
    BULK_ALIGNMENT = 4096
};

/* Like malloc(), whose large blocks start 16 bytes into a page. On some processors a copy from the
 * page cache to that offset takes four times as long as to the start of a page. */
static inline void *bulk_alloc(size_t size)
{
    void *memory;
    return posix_memalign(&memory, BULK_ALIGNMENT, size) == 0 ? memory : NULL;
}
