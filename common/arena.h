/* Memory that is freed all at once, for the life of one message. Its limit keeps a small hostile
 * message from unpacking into a large one. */
#pragma once

#include <stddef.h>

struct arena_chunk;

/* Start one as `{.limit_bytes = N}`. A limit of 0 is none. */
struct arena {
    size_t limit_bytes;
    size_t used_bytes;
    struct arena_chunk *newest;
};

/* Zeroed and aligned for any type. NULL when over the limit or out of memory. */
void *arena_alloc(struct arena *arena, size_t count, size_t size);

/* A copy of `size` bytes with a NUL after them, or NULL. */
char *arena_copy(struct arena *arena, const void *data, size_t size);

/* Frees what was allocated, but keeps a little memory for the next message. */
void arena_reset(struct arena *arena);

void arena_free(struct arena *arena);
