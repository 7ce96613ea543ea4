/* Paths in the cluster, checked before they are sent. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "common/error.h"

enum {
    PATH_MAX_BYTES = 8000,
    PATH_NAME_MAX_BYTES = 255,
};

/* Absolute, with single slashes, and none at the end unless it is the root. */
struct path {
    char text[PATH_MAX_BYTES + 1];
};

/* Errors do not repeat `text`, which may be NULL. */
int path_parse(const char *text, struct path *path, struct error *err);

/* Whether it names an entry of a directory and nothing else, here or on a local disk. */
bool path_is_plain_name(const char *name, size_t size);

/* Adds a plain name of `size` bytes. */
int path_append(struct path *path, const char *name, size_t size, struct error *err);

/* The root is its own parent. */
void path_go_up(struct path *path);

/* The last name, inside `path`; "" for the root. */
const char *path_name(const struct path *path);

static inline bool path_is_root(const struct path *path)
{
    return path->text[1] == '\0';
}

/* Whether both are well formed and name the same place, however many slashes they have. */
bool path_is_same(const char *left, const char *right);
