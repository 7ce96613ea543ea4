/* Bytes: a growable buffer that owns them, and a slice that borrows them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

struct slice {
    const uint8_t *data;
    size_t size;
};

static inline void slice_advance(struct slice *slice, size_t size)
{
    slice->data += size;
    slice->size -= size;
}

static inline struct slice slice_of_text(const char *text)
{
    return (struct slice){(const uint8_t *)text, strlen(text)};
}

static inline bool slice_equals(struct slice a, struct slice b)
{
    return a.size == b.size && (a.size == 0 || memcmp(a.data, b.data, a.size) == 0);
}

/* A zeroed buffer is empty. Once an allocation fails, `failed` stays set and appends do nothing,
 * so a writer checks once, at the end. */
struct buffer {
    uint8_t *data;
    size_t size;
    size_t capacity;
    bool failed;
};

/* Room for `size` more bytes, not yet counted in the buffer's size, or NULL. May move the data. */
uint8_t *buffer_reserve(struct buffer *buffer, size_t size);

/* Likewise, and counts them. */
uint8_t *buffer_extend(struct buffer *buffer, size_t size);

void buffer_append(struct buffer *buffer, const void *data, size_t size);

/* Without its NUL. */
void buffer_append_text(struct buffer *buffer, const char *text);

/* Drops the first `size` bytes. */
void buffer_consume(struct buffer *buffer, size_t size);

/* Empties it and forgets a failure, but keeps its memory. */
void buffer_clear(struct buffer *buffer);

/* Leaves it empty and usable. */
void buffer_free(struct buffer *buffer);

static inline struct slice buffer_slice(const struct buffer *buffer)
{
    return (struct slice){buffer->data, buffer->size};
}
