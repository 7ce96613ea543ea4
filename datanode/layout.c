/* Changes to a volume. The checksum file is made first and removed last, so a crash can leave it
 * alone, which the next scan tidies up. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/checksum.h"
#include "common/wire.h"
#include "datanode/layout_file.h"
#include "datanode/pack/packed.h"

static int make_shard(struct layout *layout, unsigned shard, struct error *err)
{
    if (atomic_load(&layout->shard_is_durable[shard]))
        return 0;
    struct layout_path path = layout_shard_path(shard);
    if ((mkdirat(layout->root_fd, path.text, 0700) != 0 && errno != EEXIST) ||
        fsync(layout->root_fd) != 0)
        return error_errno(err, errno, "cannot create the directory %s", path.text);
    atomic_store(&layout->shard_is_durable[shard], true);
    return 0;
}

int layout_create(struct layout *layout, const struct replica *replica, struct replica_files *files,
                  struct error *err)
{
    const int flags = O_RDWR | O_CREAT | O_EXCL;
    *files = REPLICA_FILES_CLOSED;
    unsigned shard = layout_shard_of(replica->block_id);
    int rv = layout_check_not_frozen(layout, err);
    if (rv == 0)
        rv = make_shard(layout, shard, err);
    if (rv == 0)
        rv = layout_open_file(layout, layout_sums_path(replica), flags, &files->sums_fd, err);
    if (rv == ERR_NOT_FOUND)
        atomic_store(&layout->shard_is_durable[shard], false); /* The next writer makes it anew. */
    if (rv != 0)
        return rv;

    uint8_t header[LAYOUT_SUMS_HEADER_SIZE];
    layout_sums_header(replica->block_id, header);
    rv = layout_write_at(files->sums_fd, 0, (struct slice){header, sizeof header}, err);
    if (rv == 0)
        rv = layout_open_file(layout, layout_data_path(replica), flags, &files->data_fd, err);
    if (rv != 0) {
        layout_close(files);
        (void)unlinkat(layout->root_fd, layout_sums_path(replica).text, 0); /* Or a scan will. */
    }
    return rv;
}

int layout_pack(struct layout *layout, struct replica *replica, struct slice data,
                struct slice sums, struct replica_files *files, struct error *err)
{
    *files = REPLICA_FILES_CLOSED;
    int rv = layout_check_not_frozen(layout, err);
    return rv != 0 ? rv : packed_create(layout, replica, data, sums, files, err);
}

int layout_unpack(struct layout *layout, const struct replica *packed, const struct replica *draft,
                  struct replica_files *files, struct error *err)
{
    struct replica_files source;
    *files = REPLICA_FILES_CLOSED;
    int rv = layout_open(layout, packed, &source, err);
    if (rv == 0)
        rv = layout_create(layout, draft, files, err);
    if (rv == 0) {
        struct slice sums = {source.record + LAYOUT_SUMS_HEADER_SIZE,
                             (size_t)checksum_bytes(CHECKSUM_STORED, packed->length)};
        rv = layout_write(layout, files, 0, source.packed_data, sums, false, err);
    }
    layout_close(&source);
    return rv;
}

int layout_write(struct layout *layout, const struct replica_files *files, uint64_t offset,
                 struct slice data, struct slice sums, bool data_first, struct error *err)
{
    int rv = layout_check_not_frozen(layout, err);
    if (rv == 0)
        rv = layout_write_at(files->data_fd, offset, data, err);
    if (rv == 0 && data_first && fdatasync(files->data_fd) != 0)
        rv = error_errno(err, errno, "cannot sync the replica");
    return rv != 0 ? rv : layout_write_at(files->sums_fd, layout_sums_position(offset), sums, err);
}

/* At every step the checksum on disk is that of some start of the chunk on disk. */
static int rewrite_tail_crc(const struct replica_files *files, uint64_t length, uint32_t *tail_crc,
                            struct error *err)
{
    uint8_t chunk[CHUNK_SIZE];
    uint64_t offset = (length - 1) / CHUNK_SIZE * CHUNK_SIZE;
    size_t size = (size_t)(length - offset);
    int rv = layout_sync_content(files, err);
    if (rv == 0)
        rv = layout_read_at(files->data_fd, offset, chunk, size, err);
    if (rv != 0)
        return rv;

    uint8_t sum[CHECKSUM_SIZE];
    checksum_compute(CHECKSUM_STORED, chunk, size, sum);
    *tail_crc = wire_get_u32(sum);
    struct slice bytes = {sum, sizeof sum};
    rv = layout_write_at(files->sums_fd, layout_sums_position(offset), bytes, err);
    return rv != 0 ? rv : layout_sync_content(files, err);
}

int layout_cut(struct layout *layout, const struct replica_files *files, uint64_t length,
               uint32_t *tail_crc, struct error *err)
{
    int rv = layout_check_not_frozen(layout, err);
    if (rv == 0 && length > 0)
        rv = rewrite_tail_crc(files, length, tail_crc, err);
    if (rv != 0)
        return rv;
    uint64_t sums_size = LAYOUT_SUMS_HEADER_SIZE + checksum_bytes(CHECKSUM_STORED, length);
    if (ftruncate(files->data_fd, (off_t)length) != 0 ||
        ftruncate(files->sums_fd, (off_t)sums_size) != 0)
        return error_errno(err, errno, "cannot cut the replica");
    return 0;
}

void layout_start_writeback(const struct replica_files *files, uint64_t offset, uint64_t size)
{
    /* Only a hint: the sync that follows meets any error. */
    (void)sync_file_range(files->data_fd, (off_t)offset, (off_t)size, SYNC_FILE_RANGE_WRITE);
}

int layout_sync_content(const struct replica_files *files, struct error *err)
{
    if (files->pack != NULL)
        return pack_sync(files->layout, files->pack, err);
    if (files->record != NULL)
        return 0; /* It was opened, not written. */
    /* With both files under way, one commit of the file system's journal serves the two. */
    (void)sync_file_range(files->sums_fd, 0, 0, SYNC_FILE_RANGE_WRITE);
    if (fdatasync(files->data_fd) != 0 || fdatasync(files->sums_fd) != 0)
        return error_errno(err, errno, "cannot sync the replica");
    return 0;
}

int layout_hold_entry(struct layout *layout, const struct replica *replica,
                      struct replica_files *held, struct error *err)
{
    *held = REPLICA_FILES_CLOSED;
    return replica_is_packed(replica) ? packed_hold(layout, replica, held, err) : 0;
}

static int rename_file(struct layout *layout, struct layout_path from, struct layout_path to,
                       struct error *err)
{
    if (renameat(layout->root_fd, from.text, layout->root_fd, to.text) != 0)
        return error_errno(err, errno, "cannot rename %s", from.text);
    return 0;
}

int layout_rename(struct layout *layout, const struct replica *from, const struct replica *to,
                  struct error *err)
{
    int rv = layout_check_not_frozen(layout, err);
    if (rv != 0)
        return rv;
    if (replica_is_packed(to)) {
        bool is_finishing = layout_finishes_at_once(from) && to->state == REPLICA_FINISHED;
        return packed_mark(layout, to, is_finishing ? PACK_FINISHING : pack_mark_for(to), err);
    }
    rv = rename_file(layout, layout_data_path(from), layout_data_path(to), err);
    if (rv == ERR_NOT_FOUND && from->state == REPLICA_QUARANTINED)
        rv = rename_file(layout, layout_finished_path(from), layout_data_path(to), err);
    return rv;
}

/* Not a draft: a torn one would hide the older replica that it was to replace. */
bool layout_finishes_at_once(const struct replica *replica)
{
    return replica_is_packed(replica) && replica->state == REPLICA_UNFINISHED;
}

void layout_vouch(struct layout *layout, const struct replica *finished)
{
    struct error ignored; /* It only spares the next scan a read. */
    if (layout_check_not_frozen(layout, &ignored) == 0)
        (void)packed_mark(layout, finished, PACK_FINISHED, &ignored);
}

int layout_remove(struct layout *layout, const struct replica *replica, struct error *err)
{
    int rv = layout_check_not_frozen(layout, err);
    if (rv != 0 || replica->serial == REPLICA_SERIAL_UNPLACED)
        return rv;
    if (replica_is_packed(replica))
        return packed_remove(layout, replica, err);
    rv = layout_remove_file(layout, layout_data_path(replica), err);
    if (rv == 0 && replica->state == REPLICA_QUARANTINED)
        rv = layout_remove_file(layout, layout_finished_path(replica), err);
    return rv != 0 ? rv : layout_remove_file(layout, layout_sums_path(replica), err);
}

static int sync_shard(struct layout *layout, unsigned shard, struct error *err)
{
    struct layout_path path = layout_shard_path(shard);
    int fd;
    int rv = layout_open_file(layout, path, O_RDONLY | O_DIRECTORY, &fd, err);
    if (rv != 0)
        return rv;
    if (fsync(fd) != 0)
        rv = error_errno(err, errno, "cannot sync the directory %s", path.text);
    close(fd);
    return rv;
}

int layout_sync_entries(struct layout *layout, const struct replica *replicas, size_t count,
                        struct error *err)
{
    bool synced[LAYOUT_SHARD_COUNT] = {false};
    int rv = 0;
    for (size_t i = 0; rv == 0 && i < count; i++) {
        unsigned shard = layout_shard_of(replicas[i].block_id);
        if (replica_is_packed(&replicas[i])) {
            rv = packed_sync(layout, &replicas[i], err);
        } else if (replicas[i].serial != REPLICA_SERIAL_UNPLACED && !synced[shard]) {
            rv = sync_shard(layout, shard, err);
            synced[shard] = true;
        }
    }
    return rv;
}
