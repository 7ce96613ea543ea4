/* HDFS's checksums: one big-endian CRC for each chunk of data, the last of which may be short. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "proto/hdfs_transfer.pb-c.h"

enum {
    CHECKSUM_SIZE = 4,
    /* The chunk that Torpor stores, and that every client uses unless told otherwise. */
    CHUNK_SIZE = 512,
};

struct checksum_kind {
    Hdfs__ChecksumType type; /* CRC32 or CRC32C. */
    uint32_t chunk_size;
};

#define CHECKSUM_STORED ((struct checksum_kind){HDFS__CHECKSUM_TYPE__CRC32C, CHUNK_SIZE})

static inline bool checksum_is_crc(Hdfs__ChecksumType type)
{
    return type == HDFS__CHECKSUM_TYPE__CRC32 || type == HDFS__CHECKSUM_TYPE__CRC32C;
}

/* Whether data that a peer describes so can be verified. */
static inline bool checksum_is_usable(const Hdfs__Checksum *described)
{
    return checksum_is_crc(described->type) && described->chunk_size > 0;
}

static inline struct checksum_kind checksum_kind_of(const Hdfs__Checksum *described)
{
    return (struct checksum_kind){described->type, described->chunk_size};
}

static inline bool checksum_is_stored(struct checksum_kind kind)
{
    return kind.type == CHECKSUM_STORED.type && kind.chunk_size == CHECKSUM_STORED.chunk_size;
}

/* Continues `crc`, which starts at 0, over less than 2 GiB of data. */
uint32_t checksum_extend(Hdfs__ChecksumType type, uint32_t crc, const void *data, size_t size);

/* How many bytes of checksums go with `data_size` bytes of data. */
static inline uint64_t checksum_bytes(struct checksum_kind kind, uint64_t data_size)
{
    return (data_size + kind.chunk_size - 1) / kind.chunk_size * CHECKSUM_SIZE;
}

void checksum_compute(struct checksum_kind kind, const uint8_t *data, size_t size, uint8_t *sums);

/* Continues a CRC of the stored type over `data_size` bytes, given only their stored `sums`. */
uint32_t checksum_compose(uint32_t crc, const uint8_t *sums, size_t data_size);

/* Returns how many leading bytes are good: `size` if all are. */
size_t checksum_verify(struct checksum_kind kind, const uint8_t *data, size_t size,
                       const uint8_t *sums);
