/* Replicas as a volume remembers them, and its index of them. No I/O and no locking. */
#pragma once

#include <stdbool.h>

#include "common/array.h"
#include "common/error.h"
#include "common/id_map.h"

enum replica_state {
    REPLICA_DRAFT,       /* A copy on its way in. It is in no index, and no loss if dropped. */
    REPLICA_UNFINISHED,  /* Being written by a client, or left by one. */
    REPLICA_FINISHED,    /* Whole and synced. */
    REPLICA_QUARANTINED, /* Once finished, then found bad. Served only for a salvage. */
};

enum {
    /* Less than the packets that clients fill when they have more to send. */
    REPLICA_PACKED_MAX_BYTES = 60 * 1024
};

/* Serials from here up are places in packs, */
#define REPLICA_SERIAL_PACKED (UINT64_C(1) << 63)
/* but for that of a new replica with no bytes, and as yet nothing on the disk. */
#define REPLICA_SERIAL_UNPLACED UINT64_MAX

/* With malloc's header and its slot in the index, one takes at most 70 bytes. */
struct replica {
    uint64_t block_id;
    uint64_t stamp;
    uint64_t length;
    uint64_t serial; /* Unique on the volume, so that a replica can lie beside its successor. */
    /* The checksum of a partial last chunk. A writer keeps replacing the one on disk, so readers
     * take this one, which matches `length`. */
    uint32_t tail_crc;
    bool tail_crc_known;
    bool survived_restart; /* Found unfinished by a scan, so a power cut may have shortened it. */
    uint8_t state;         /* An enum replica_state. */
};

typedef ARRAY(struct replica) replica_list;

static inline bool replica_is_packed(const struct replica *replica)
{
    return replica->serial >= REPLICA_SERIAL_PACKED && replica->serial != REPLICA_SERIAL_UNPLACED;
}

/* What a replica of this length takes, with its checksums. */
uint64_t replica_footprint_bytes(uint64_t length);

/* Of two replicas of one block, whether the first is the more up to date. */
bool replica_outranks(const struct replica *replica, const struct replica *other);

/* ERR_NOT_FOUND if it is older than `stamp`. */
int replica_check_stamp(const struct replica *replica, uint64_t stamp, struct error *err);

/* Likewise, and also if it is in quarantine. */
int replica_check_usable(const struct replica *replica, uint64_t stamp, struct error *err);

/* A zeroed index is empty. */
struct replica_index {
    struct id_map by_block;
    uint64_t digest;           /* Of the finished ones: see common/replica_digest.h. */
    uint64_t unfinished_count; /* The quarantined ones too. */
};

/* Valid until the index next changes. */
const struct replica *replica_index_get(const struct replica_index *index, uint64_t block_id);

/* Copies `replica`, in place of any other of its block. */
void replica_index_put(struct replica_index *index, const struct replica *replica);

/* Harmless if there is none. */
void replica_index_remove(struct replica_index *index, uint64_t block_id);

/* Leaves it empty and usable. */
void replica_index_free(struct replica_index *index);
