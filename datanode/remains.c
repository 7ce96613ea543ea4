#include "datanode/remains.h"

#include "common/checksum.h"

static bool load(const struct opened_replica *opened, uint64_t offset, size_t size, uint8_t *data,
                 uint8_t *sums)
{
    struct error ignored;
    return layout_read_data(&opened->files, offset, size, data, &ignored) == 0 &&
           layout_read_sums(&opened->files, &opened->replica, offset, size, sums, &ignored) == 0;
}

/* A bad sector, or a file that is cut short, fails the whole of a larger read. */
static size_t load_by_chunks(const struct opened_replica *opened, uint64_t offset, size_t size,
                             uint8_t *data, uint8_t *sums)
{
    for (size_t at = 0; at < size; at += CHUNK_SIZE, sums += CHECKSUM_SIZE) {
        if (!load(opened, offset + at, MIN(size - at, CHUNK_SIZE), data + at, sums))
            return at;
    }
    return size;
}

size_t remains_read(const struct opened_replica *opened, uint64_t offset, size_t size,
                    uint8_t *data, uint8_t *sums)
{
    if (!load(opened, offset, size, data, sums))
        size = load_by_chunks(opened, offset, size, data, sums);
    return checksum_verify(CHECKSUM_STORED, data, size, sums);
}
