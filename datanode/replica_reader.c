#include "datanode/replica_reader.h"

#include <inttypes.h>

#include "common/bulk.h"
#include "common/checksum.h"
#include "common/wire.h"

enum {
    PIECE_BYTES = 256 * 1024,
    PIECE_SUMS_BYTES = PIECE_BYTES / CHUNK_SIZE * CHECKSUM_SIZE,
};

int replica_reader_open(struct replica_reader *reader, struct volume *volume,
                        const struct replica *replica, bool from_disk, struct error *err)
{
    *reader = (struct replica_reader){
        .volume = volume,
        .replica = *replica,
        .end = replica->length,
        .from_disk = from_disk,
    };
    int rv = from_disk ? layout_open_uncached(&volume->layout, replica, &reader->files, err)
                       : layout_open(&volume->layout, replica, &reader->files, err);
    if (rv != 0)
        return volume_blame(volume, err);
    reader->memory = must_have(bulk_alloc(PIECE_BYTES + PIECE_SUMS_BYTES));
    reader->sums = reader->memory + PIECE_BYTES;
    return 0;
}

/* A crash can come between a chunk's new bytes and its new checksum. The old checksum then still
 * vouches for the bytes that were there before, and that may have been acknowledged. */
static size_t longest_matching_start(struct slice chunk, uint32_t stored_crc)
{
    size_t longest = 0;
    uint32_t crc = 0;
    for (size_t size = 1; size <= chunk.size; size++) {
        crc = checksum_extend(CHECKSUM_STORED.type, crc, &chunk.data[size - 1], 1);
        if (crc == stored_crc)
            longest = size;
    }
    return longest;
}

int replica_reader_next(struct replica_reader *reader, struct error *err)
{
    uint64_t offset = reader->position;
    size_t size = (size_t)MIN(reader->end - offset, PIECE_BYTES);
    if (layout_read_data(&reader->files, offset, size, reader->memory, err) != 0 ||
        layout_read_sums(&reader->files, &reader->replica, offset, size, reader->sums, err) != 0)
        return volume_blame(reader->volume, err);

    size_t good = checksum_verify(CHECKSUM_STORED, reader->memory, size, reader->sums);
    reader->data = (struct slice){reader->memory, good};
    reader->position += good;
    if (good == size)
        return 0;

    struct slice chunk = {reader->memory + good, MIN(size - good, CHUNK_SIZE)};
    uint32_t stored_crc = wire_get_u32(reader->sums + checksum_bytes(CHECKSUM_STORED, good));
    reader->position += longest_matching_start(chunk, stored_crc);
    error_format(err, ERR_CORRUPT, "bad checksum at byte %" PRIu64, offset + good);
    return volume_blame(reader->volume, err);
}

void replica_reader_close(struct replica_reader *reader)
{
    if (reader->from_disk)
        layout_drop_cache(&reader->files);
    layout_close(&reader->files);
    free(reader->memory);
}

int replica_measure_good(struct volume *volume, const struct replica *replica, bool from_disk,
                         uint64_t *length, struct error *err)
{
    struct replica_reader reader;
    int rv = replica_reader_open(&reader, volume, replica, from_disk, err);
    if (rv != 0)
        return rv;
    while (rv == 0 && replica_reader_has_more(&reader))
        rv = replica_reader_next(&reader, err);
    *length = reader.position;
    replica_reader_close(&reader);
    return rv == ERR_CORRUPT ? 0 : rv;
}
