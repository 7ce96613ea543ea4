/* Allocation that cannot fail, for the daemons.
 *
 * Whatever a daemon has acknowledged is on disk, so when memory runs out it stops and starts again
 * rather than go on with half a change applied. libtorpor must never end its caller's process, and
 * so uses neither these nor the containers built on them (array.h, id_map.h). */
#pragma once

#include <stddef.h>

#define NEVER_NULL __attribute__((returns_nonnull, warn_unused_result))

_Noreturn void out_of_memory(void);

/* For a program that is no daemon. out_of_memory() then prints this line, and exits with 1. */
void memory_set_last_words(const char *line);

/* Returns `memory`, or ends the process if it is NULL. */
void *must_have(void *memory) NEVER_NULL;

/* Zeroed. A count of 0 is fine. */
void *must_calloc(size_t count, size_t size) NEVER_NULL;
void *must_realloc(void *memory, size_t count, size_t size) NEVER_NULL;
void *must_memdup(const void *memory, size_t size) NEVER_NULL;
char *must_strdup(const char *text) NEVER_NULL;
