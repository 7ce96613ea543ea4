/* Reads what is still good of a replica in quarantine, on a worker thread. Its failures are known
 * already, so they are not held against the volume. */
#pragma once

#include "datanode/store.h"

/* Reads `size` bytes from `offset`, which starts a chunk, and their checksums. Returns how many
 * bytes come before the first chunk that is damaged, absent or unreadable. */
size_t remains_read(const struct opened_replica *opened, uint64_t offset, size_t size,
                    uint8_t *data, uint8_t *sums);
