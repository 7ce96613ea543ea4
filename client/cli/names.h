/* Paths and names as the command builds and shows them. The caller frees every result. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* "directory/name", with one slash between. */
char *names_join(const char *directory, const char *name);

/* Where cp would put `source` in `directory`. A source with no name of its own, such as "/" or
 * "tree/.", stands for its contents, and so goes to the directory itself. */
char *names_place_in(const char *directory, const char *source);

bool names_ends_in_slash(const char *path);

/* text_escape(), with nothing cut off. */
char *names_escape(const char *text, size_t size);
