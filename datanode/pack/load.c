/* Reads a packed replica into memory. */
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>

#include "common/checksum.h"
#include "datanode/layout_file.h"
#include "datanode/pack/packed.h"

static void drop_cache(int fd, uint32_t offset, size_t size)
{
    off_t start = offset / PACK_PAGE_SIZE * (off_t)PACK_PAGE_SIZE;
    off_t end = (off_t)((offset + size + PACK_PAGE_SIZE - 1) / PACK_PAGE_SIZE * PACK_PAGE_SIZE);
    (void)posix_fadvise(fd, start, end - start, POSIX_FADV_DONTNEED); /* There may be none. */
}

/* A pack that is open can still be read after somebody has removed it. */
static int check_in_place(int fd, struct error *err)
{
    struct stat status;
    if (fstat(fd, &status) != 0)
        return error_errno(err, errno, "cannot examine the replica's pack");
    if (status.st_nlink == 0)
        return error_set(err, ERR_NOT_FOUND, "the replica's pack has been removed");
    return 0;
}

/* Only the next scan needs the entry, and by then it would be too late to find it damaged. */
static int check_entry(int fd, const struct replica *replica, struct error *err)
{
    struct pack_place place = pack_place_of(replica);
    uint8_t bytes[PACK_ENTRY_SIZE];
    uint32_t position = place.slot * PACK_ENTRY_SIZE;
    drop_cache(fd, position, sizeof bytes);
    int rv = layout_read_at(fd, position, bytes, sizeof bytes, err);
    if (rv != 0)
        return rv;
    struct replica found = pack_decode_entry(place.number, place.slot, bytes).replica;
    if (found.state != replica->state || found.serial != replica->serial ||
        found.block_id != replica->block_id || found.stamp != replica->stamp ||
        found.length != replica->length)
        return error_set(err, ERR_CORRUPT, "the replica's entry in its pack is damaged");
    return 0;
}

static void read_remains(int fd, uint32_t offset, uint8_t *record, size_t size)
{
    for (size_t at = 0, step; at < size; at += step) {
        struct error ignored;
        step = MIN(size - at, CHUNK_SIZE - (offset + at) % CHUNK_SIZE);
        if (layout_read_padded(fd, offset + at, record + at, step, &ignored) != 0)
            memset(record + at, 0, step);
    }
}

static int read_record(int fd, const struct replica *replica, enum packed_load how, uint8_t *record,
                       struct error *err)
{
    uint32_t offset = pack_place_of(replica).offset;
    size_t size = pack_record_size(replica->length);
    if (how == PACKED_WHOLE)
        return layout_read_at(fd, offset, record, size, err);
    if (how == PACKED_REMAINS) {
        read_remains(fd, offset, record, size);
        return 0;
    }
    drop_cache(fd, offset, size);
    int rv = layout_read_at(fd, offset, record, size, err);
    drop_cache(fd, offset, size);
    return rv == 0 && replica->state == REPLICA_FINISHED ? check_entry(fd, replica, err) : rv;
}

int packed_load(struct layout *layout, const struct replica *replica, enum packed_load how,
                struct replica_files *files, struct error *err)
{
    struct pack *pack;
    struct pack_place place = pack_place_of(replica);
    int rv = packs_hold(layout, place.number, &pack, err);
    if (rv != 0)
        return rv;
    uint8_t *record = must_have(malloc(pack_record_size(replica->length)));
    rv = check_in_place(pack->fd, err);
    if (rv == 0)
        rv = read_record(pack->fd, replica, how, record, err);
    /* Asked afterwards, this proves that no hole was made in what we read. */
    if (!pack_has_slot(&layout->packs, pack, place.slot))
        rv = error_set(err, ERR_NOT_FOUND, "the replica has been removed");
    pack_drop(&layout->packs, pack);

    if (rv == 0)
        rv = layout_check_sums_header(replica->block_id, record, err);
    if (rv != 0) {
        free(record);
        return rv;
    }
    files->record = record;
    files->packed_data =
        (struct slice){record + pack_data_position(replica->length), replica->length};
    return 0;
}
