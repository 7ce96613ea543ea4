/* For the temporary directories of tests. */
#pragma once

#include <ftw.h>
#include <stdio.h>

static inline int remove_tree_entry(const char *path, const struct stat *status, int kind,
                                    struct FTW *place)
{
    (void)status;
    (void)kind;
    (void)place;
    return remove(path);
}

/* Follows no links. Returns 0 or -1. */
static inline int remove_tree(const char *path)
{
    const int open_directories_max = 8;
    return nftw(path, remove_tree_entry, open_directories_max, FTW_DEPTH | FTW_PHYS);
}
