#include "common/checksum.h"

#include <isa-l/crc.h>
#ifdef __x86_64__
#include <nmmintrin.h>
#endif

#include "common/array.h"
#include "common/wire.h"

enum {
    /* Chunks whose CRCs are made side by side. */
    LANES = 4,
    GROUP_BYTES = LANES * CHUNK_SIZE,
    GROUP_SUMS_BYTES = LANES * CHECKSUM_SIZE,
    VERIFY_STEP_CHUNKS = 64,
};

uint32_t checksum_extend(Hdfs__ChecksumType type, uint32_t crc, const void *data, size_t size)
{
    if (type == HDFS__CHECKSUM_TYPE__CRC32)
        return crc32_gzip_refl(crc, data, size);
    /* Unlike its sibling, this leaves the inversions to the caller. It writes nothing. */
    return ~crc32_iscsi((unsigned char *)data, (int)size, ~crc);
}

#ifdef __x86_64__
/* The CRC instruction takes three cycles, but one can start in every cycle if it continues another
 * CRC. ISA-L sees one chunk at a time, which is too short for it to split with much profit. */
__attribute__((target("sse4.2"))) static void compute_group(const uint8_t *data, uint8_t *sums)
{
    uint64_t crcs[LANES] = {UINT32_MAX, UINT32_MAX, UINT32_MAX, UINT32_MAX};
#pragma GCC unroll 8
    for (size_t at = 0; at < CHUNK_SIZE; at += sizeof(uint64_t)) {
#pragma GCC unroll 4
        for (size_t lane = 0; lane < LANES; lane++) {
            uint64_t word;
            memcpy(&word, data + lane * CHUNK_SIZE + at, sizeof word);
            crcs[lane] = _mm_crc32_u64(crcs[lane], word);
        }
    }
    for (size_t lane = 0; lane < LANES; lane++)
        wire_put_u32(sums + lane * CHECKSUM_SIZE, ~(uint32_t)crcs[lane]);
}
#endif

/* Takes as many whole groups as this processor can do faster, and returns their size. */
static size_t compute_groups(const uint8_t *data, size_t size, uint8_t *sums)
{
    size_t at = 0;
#ifdef __x86_64__
    if (!__builtin_cpu_supports("sse4.2"))
        return 0;
    for (; size - at >= GROUP_BYTES; at += GROUP_BYTES, sums += GROUP_SUMS_BYTES)
        compute_group(data + at, sums);
#else
    (void)data, (void)size, (void)sums;
#endif
    return at;
}

void checksum_compute(struct checksum_kind kind, const uint8_t *data, size_t size, uint8_t *sums)
{
    size_t at = 0;
    if (checksum_is_stored(kind))
        at = compute_groups(data, size, sums);
    for (; at < size; at += kind.chunk_size) {
        size_t chunk_size = MIN(kind.chunk_size, size - at);
        uint32_t crc = checksum_extend(kind.type, 0, data + at, chunk_size);
        wire_put_u32(sums + at / kind.chunk_size * CHECKSUM_SIZE, crc);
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

/* Of two lists that differ. */
static size_t count_equal_sums(const uint8_t *a, const uint8_t *b)
{
    size_t at = 0;
    while (a[at] == b[at])
        at++;
    return at / CHECKSUM_SIZE;
}

size_t checksum_verify(struct checksum_kind kind, const uint8_t *data, size_t size,
                       const uint8_t *sums)
{
    uint8_t computed[VERIFY_STEP_CHUNKS * CHECKSUM_SIZE];
    size_t step_bytes = (size_t)VERIFY_STEP_CHUNKS * kind.chunk_size;
    for (size_t at = 0; at < size; at += step_bytes) {
        size_t step_size = MIN(step_bytes, size - at);
        size_t sums_size = (size_t)checksum_bytes(kind, step_size);
        checksum_compute(kind, data + at, step_size, computed);
        if (memcmp(computed, sums, sums_size) != 0)
            return at + count_equal_sums(computed, sums) * kind.chunk_size;
        sums += sums_size;
    }
    return size;
}
