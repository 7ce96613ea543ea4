#include "common/arena.h"

#include <stdalign.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum {
    CHUNK_BYTES = 8 * 1024
};

struct arena_chunk {
    struct arena_chunk *older;
    size_t capacity;
    size_t used;
    alignas(max_align_t) uint8_t bytes[];
};

static struct arena_chunk *add_chunk(struct arena *arena, size_t needed)
{
    size_t capacity = needed > CHUNK_BYTES ? needed : CHUNK_BYTES;
    struct arena_chunk *chunk = malloc(sizeof *chunk + capacity);
    if (chunk == NULL)
        return NULL;
    chunk->older = arena->newest;
    chunk->capacity = capacity;
    chunk->used = 0;
    arena->newest = chunk;
    return chunk;
}

void *arena_alloc(struct arena *arena, size_t count, size_t size)
{
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 4)
        return NULL;
    bytes = (bytes + alignof(max_align_t) - 1) & ~(alignof(max_align_t) - 1);
    if (arena->limit_bytes != 0 && bytes > arena->limit_bytes - arena->used_bytes)
        return NULL;

    struct arena_chunk *chunk = arena->newest;
    if (chunk == NULL || bytes > chunk->capacity - chunk->used)
        chunk = add_chunk(arena, bytes);
    if (chunk == NULL)
        return NULL;

    void *memory = chunk->bytes + chunk->used;
    chunk->used += bytes;
    arena->used_bytes += bytes;
    return memset(memory, 0, bytes);
}

char *arena_copy(struct arena *arena, const void *data, size_t size)
{
    char *copy = arena_alloc(arena, size + 1, 1);
    if (copy != NULL && size > 0)
        memcpy(copy, data, size);
    return copy;
}

void arena_reset(struct arena *arena)
{
    struct arena_chunk *chunk = arena->newest;
    while (chunk != NULL && (chunk->older != NULL || chunk->capacity > CHUNK_BYTES)) {
        struct arena_chunk *older = chunk->older;
        free(chunk);
        chunk = older;
    }
    if (chunk != NULL)
        chunk->used = 0;
    arena->newest = chunk;
    arena->used_bytes = 0;
}

void arena_free(struct arena *arena)
{
    arena_reset(arena);
    free(arena->newest);
    arena->newest = NULL;
}
