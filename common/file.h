/* Small files and directories, made durable. All of these block. */
#pragma once

#include <sys/types.h>

#include "common/buffer.h"
#include "common/error.h"

/* Writes all of `data` at the descriptor's position. Returns 0 or an errno value. */
int file_write_all(int fd, const void *data, size_t size);

/* Likewise at `offset`, and leaves the descriptor's position alone. */
int file_write_at(int fd, const void *data, size_t size, uint64_t offset);

/* Appends the file's content to `out`. A file over `max_size` is ERR_INVALID. */
int file_read(const char *path, size_t max_size, struct buffer *out, struct error *err);

/* Replaces `path` so that a crash leaves the old content or the new: write, sync, rename, and sync
 * the directory. */
int file_publish(const char *path, const void *data, size_t size, mode_t mode, struct error *err);

int file_sync_directory(const char *path, struct error *err);

/* Like `mkdir -p`, with each new entry synced. */
int file_make_directories(const char *path, mode_t mode, struct error *err);

/* Writes "directory/name" into `out`, which holds PATH_MAX bytes. */
int file_join(char *out, const char *directory, const char *name, struct error *err);

/* Where `path` leads from the directory that `file` is in, with no needless "." between the two.
 * It touches no disk. The caller frees the result. */
char *file_beside(const char *file, const char *path);
