/* Reads a replica from this node's own disk and verifies it, on a worker thread. */
#pragma once

#include "datanode/volume.h"

/* After a failure to open there is nothing to close. Errors have been through volume_blame(). */
struct replica_reader {
    struct volume *volume;
    struct replica replica;
    struct replica_files files;
    /* The range that is left: at first the whole replica. The caller may narrow it to whole chunks
     * before the first piece. After ERR_CORRUPT, `position` is where the checksums stop holding. */
    uint64_t position;
    uint64_t end;
    bool from_disk;

    /* The last piece, and its checksums. */
    struct slice data;
    uint8_t *sums;
    uint8_t *memory;
};

/* With `from_disk` it reads past the page cache, and leaves nothing there. */
int replica_reader_open(struct replica_reader *reader, struct volume *volume,
                        const struct replica *replica, bool from_disk, struct error *err);

static inline bool replica_reader_has_more(const struct replica_reader *reader)
{
    return reader->position < reader->end;
}

int replica_reader_next(struct replica_reader *reader, struct error *err);

void replica_reader_close(struct replica_reader *reader);

/* How far the checksums of an unfinished replica hold. ERR_CORRUPT or ERR_NOT_FOUND if its files
 * are of no use at all. */
int replica_measure_good(struct volume *volume, const struct replica *replica, bool from_disk,
                         uint64_t *length, struct error *err);
