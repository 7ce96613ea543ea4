/* A local file that is being written. A regular file is written beside its path and takes its place
 * only when whole. Failures are errno values. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "client/cli/interrupt.h"

struct local_file {
    int fd;
    char *final_path; /* NULL when `fd` is the target itself, such as a pipe or a device. */
    struct leftover hidden;
};

/* With `follow`, a symbolic link, pipe or device at `path` is written through, as by cp. Without,
 * it is replaced, so nothing outside the path's directory is touched. `file` must not move. */
int local_file_open(struct local_file *file, const char *path, bool follow);

static inline bool local_file_is_hidden(const struct local_file *file)
{
    return file->final_path != NULL;
}

/* Each closes the file. A failed commit has discarded it. */
int local_file_commit(struct local_file *file);
void local_file_discard(struct local_file *file);

/* Makes a directory unless there is one. Without `follow`, a link to one is not good enough. */
int local_make_directory(const char *path, bool follow);
