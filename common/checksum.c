#include "common/checksum.h"

#include <isa-l/crc.h>

#include "common/array.h"
#include "common/wire.h"

uint32_t checksum_extend(Hdfs__ChecksumType type, uint32_t crc, const void *data, size_t size)
{
    if (type == HDFS__CHECKSUM_TYPE__CRC32)
        return crc32_gzip_refl(crc, data, size);
    /* Unlike its sibling, this leaves the inversions to the caller. It writes nothing. */
    return ~crc32_iscsi((unsigned char *)data, (int)size, ~crc);
}

void checksum_compute(struct checksum_kind kind, const uint8_t *data, size_t size, uint8_t *sums)
{
    for (size_t at = 0; at < size; at += kind.chunk_size, sums += CHECKSUM_SIZE) {
        size_t chunk_size = MIN(kind.chunk_size, size - at);
        wire_put_u32(sums, checksum_extend(kind.type, 0, data + at, chunk_size));
    }
}

/* A CRC is linear, so what the bytes before a chunk add to its CRC does not depend on its content,
 * and can be found with zeros. */
uint32_t checksum_compose(uint32_t crc, const uint8_t *sums, size_t data_size)
{
    static const uint8_t zeros[CHUNK_SIZE];
    Hdfs__ChecksumType type = CHECKSUM_STORED.type;
    for (size_t at = 0; at < data_size; at += CHUNK_SIZE, sums += CHECKSUM_SIZE) {
        size_t size = MIN(CHUNK_SIZE, data_size - at);
        uint32_t carried =
            checksum_extend(type, crc, zeros, size) ^ checksum_extend(type, 0, zeros, size);
        crc = carried ^ wire_get_u32(sums);
    }
    return crc;
}

size_t checksum_verify(struct checksum_kind kind, const uint8_t *data, size_t size,
                       const uint8_t *sums)
{
    for (size_t at = 0; at < size; at += kind.chunk_size, sums += CHECKSUM_SIZE) {
        size_t chunk_size = MIN(kind.chunk_size, size - at);
        if (wire_get_u32(sums) != checksum_extend(kind.type, 0, data + at, chunk_size))
            return at;
    }
    return size;
}
