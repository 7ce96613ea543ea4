/* Checks finished replicas against their checksums, on a worker thread. A bad one is quarantined
 * and reported lost. None of this counts as a client's read. */
#pragma once

#include "datanode/store.h"
#include "datanode/throttle.h"

enum verdict {
    VERDICT_GOOD,
    VERDICT_BAD, /* Or it has changed meanwhile, which has had a report of its own. */
    /* The check was called off, the node lacks descriptors, or the whole volume has failed. */
    VERDICT_NONE,
};

/* How a check reads the disk. Without a throttle it runs at full speed, and to its end. */
struct verify_pace {
    struct throttle *throttle;
    struct interrupt *interrupt;
};

/* Reads all of it from the disk itself. */
enum verdict verify_whole(struct volume *volume, const struct replica *replica,
                          struct verify_pace pace);

/* Reads a range as a client got it, from the page cache. `offset` starts a chunk. */
enum verdict verify_part(struct volume *volume, const struct replica *replica, uint64_t offset,
                         uint64_t end);

/* Reports a replica that has proved good as stored, out of quarantine if it was in. Returns false
 * if it has changed meanwhile, or cannot be brought out. */
bool verify_confirm(struct volume *volume, const struct replica *replica);

/* Obeys the command Verify. */
void verify_on_command(struct volume *volume, const struct replica *named, struct verify_pace pace);

struct scrub_progress {
    uint64_t last_block_id;
    bool reached_end;
    uint64_t elapsed_ms;
};

/* Verifies the finished replicas after `last_block_id`, in order. It begins none after
 * `duration_ms` but the first. */
void verify_scrub(struct volume *volume, uint64_t duration_ms, struct verify_pace pace,
                  struct scrub_progress *progress);
