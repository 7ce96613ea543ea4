/* What the clients do. Each is an errand_function whose context is a `struct files`. */
#pragma once

#include "tests/bench/scale/crowd.h"
#include "tests/bench/scale/fleet.h"

#define FILES_ROOT "/data"

/* Files are numbered from 0. They lie 1,000 to a directory, or all in one. */
struct files {
    struct fleet *fleet;
    uint64_t count;
    bool is_flat;
    uint64_t seed; /* For choosing among them. */
};

/* Of the file with the errand's index. */
errand_function errand_write;
errand_function errand_read;
errand_function errand_flatten; /* Renames it into the one directory. */

/* Of a file chosen at random. The listing is of a page of 1,000 that holds it. */
errand_function errand_stat;
errand_function errand_open;
errand_function errand_list;

/* Beside a file chosen at random. With the same seed and indices, these five undo each other. */
errand_function errand_create;
errand_function errand_rename;
errand_function errand_delete;
errand_function errand_mkdir;
errand_function errand_rmdir;
