/* Every replica was synced when its writer closed it. Flushing the whole file system keeps late
 * writeback, of access times say, from starting a disk that has stopped. The disk that holds
 * `state_directory` is spared: it never rests, and we would wait for every other program's writes.
 * Both functions block. */
#pragma once

#include "common/error.h"

int flush_volume(int root_fd, const char *path, const char *state_directory, struct error *err);

/* For a caller that may not use the volume's own descriptor. */
int flush_volume_at(const char *path, const char *state_directory, struct error *err);
