/* Growable typed arrays, and small helpers for fixed ones. A zeroed array is empty. */
#pragma once

#include <stddef.h>
#include <stdlib.h>

#include "common/memory.h"

#define COUNT_OF(fixed_array) (sizeof(fixed_array) / sizeof((fixed_array)[0]))

#ifndef MIN
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#endif

/* -1, 0 or 1, as qsort wants. */
#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

#define CONTAINER_OF(pointer, type, member)                                                        \
    ((type *)(void *)((char *)(pointer)-offsetof(type, member)))

/* NOLINTBEGIN(bugprone-macro-parentheses): types and declared names take no parentheses. */
#define ARRAY(type)                                                                                \
    struct {                                                                                       \
        type *items;                                                                               \
        size_t count;                                                                              \
        size_t capacity;                                                                           \
    }

/* Declares `item`, a pointer to each element in turn. The array must not grow meanwhile. */
#define ARRAY_EACH(item, array)                                                                    \
    for (__typeof__((array)->items + 0) item = (array)->items;                                     \
         item != NULL && item < (array)->items + (array)->count; item++)
/* NOLINTEND(bugprone-macro-parentheses) */

static inline void *array_make_room(void *items, size_t count, size_t *capacity, size_t item_size)
{
    if (items != NULL && count < *capacity)
        return items;
    *capacity = count < 4 ? 4 : count * 2;
    return must_realloc(items, *capacity, item_size);
}

/* May move the elements. */
#define ARRAY_PUSH(array, ...)                                                                     \
    do {                                                                                           \
        (array)->items = array_make_room((array)->items, (array)->count, &(array)->capacity,       \
                                         sizeof *(array)->items);                                  \
        (array)->items[(array)->count] = (__VA_ARGS__);                                            \
        (array)->count++;                                                                          \
    } while (0)

/* Makes room for `total` elements in all. May move them. */
#define ARRAY_RESERVE(array, total)                                                                \
    do {                                                                                           \
        if ((array)->capacity < (total)) {                                                         \
            (array)->capacity = (total);                                                           \
            (array)->items = must_realloc((array)->items, (total), sizeof *(array)->items);        \
        }                                                                                          \
    } while (0)

/* Leaves the array empty and usable. */
#define ARRAY_FREE(array)                                                                          \
    do {                                                                                           \
        free((array)->items);                                                                      \
        (array)->items = NULL;                                                                     \
        (array)->count = 0;                                                                        \
        (array)->capacity = 0;                                                                     \
    } while (0)
