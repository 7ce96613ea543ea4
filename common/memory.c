#include "common/memory.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/log.h"

static const char *last_words;

void memory_set_last_words(const char *line)
{
    last_words = line;
}

void out_of_memory(void)
{
    if (last_words != NULL) {
        fprintf(stderr, "%s\n", last_words);
        _Exit(EXIT_FAILURE);
    }
    log_error("out of memory; stopping, with everything acknowledged safe on disk");
    abort();
}

void *must_have(void *memory)
{
    if (memory == NULL)
        out_of_memory();
    return memory;
}

void *must_calloc(size_t count, size_t size)
{
    return must_have(calloc(count > 0 ? count : 1, size > 0 ? size : 1));
}

void *must_realloc(void *memory, size_t count, size_t size)
{
    return must_have(reallocarray(memory, count > 0 ? count : 1, size));
}

void *must_memdup(const void *memory, size_t size)
{
    void *copy = must_have(malloc(size > 0 ? size : 1));
    return size > 0 ? memcpy(copy, memory, size) : copy;
}

char *must_strdup(const char *text)
{
    return must_have(strdup(text));
}
