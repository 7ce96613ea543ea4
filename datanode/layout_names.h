/* The names of a volume's files, for layout*.c. No I/O.
 *
 *   SHARD/BLOCK_SERIAL.sums                checksums, whatever the state
 *   SHARD/BLOCK_SERIAL.copy                data of a draft
 *   SHARD/BLOCK_SERIAL_STAMP.part          data of an unfinished replica
 *   SHARD/BLOCK_SERIAL_STAMP_LENGTH.data   data of a finished one
 *   SHARD/BLOCK_SERIAL_STAMP_LENGTH.bad    data of one in quarantine
 *
 * So a listing tells all about the finished replicas, and one rename changes a state. */
#pragma once

#include "datanode/replica.h"

enum {
    LAYOUT_SUMS_HEADER_SIZE = 20
};

/* Relative to the volume. Returned by value, so that `.text` can be an argument. */
struct layout_path {
    char text[96];
};

struct layout_file {
    struct replica replica; /* As much as the name tells. */
    bool is_sums;
};

unsigned layout_shard_of(uint64_t block_id);

struct layout_path layout_shard_path(unsigned shard);
struct layout_path layout_data_path(const struct replica *replica);
struct layout_path layout_sums_path(const struct replica *replica);

/* A quarantined replica keeps this name if it could not be renamed. */
struct layout_path layout_finished_path(const struct replica *replica);

/* False for a name that we would not have put in this shard. */
bool layout_parse_name(unsigned shard, const char *name, struct layout_file *file);
