/* The checksum file is made first and removed last, so a crash can leave it alone, which the next
 * scan tidies up. Its header, in big-endian:
 *
 *   "TSUM" | u16 version | u16 checksum type | u32 chunk size | u64 block id
 */
#include "datanode/layout.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/checksum.h"
#include "common/wire.h"
#include "datanode/layout_names.h"

enum {
    SUMS_VERSION = 1
};

static void encode_sums_header(uint64_t block_id, uint8_t header[LAYOUT_SUMS_HEADER_SIZE])
{
    static const uint8_t magic[] = {'T', 'S', 'U', 'M'};
    memcpy(header, magic, sizeof magic);
    wire_put_u16(header + 4, SUMS_VERSION);
    wire_put_u16(header + 6, (uint16_t)CHECKSUM_STORED.type);
    wire_put_u32(header + 8, CHECKSUM_STORED.chunk_size);
    wire_put_u64(header + 12, block_id);
}

static uint64_t sums_position(uint64_t data_offset)
{
    return LAYOUT_SUMS_HEADER_SIZE + data_offset / CHUNK_SIZE * CHECKSUM_SIZE;
}

static int write_at(int fd, uint64_t position, struct slice bytes, struct error *err)
{
    while (bytes.size > 0) {
        ssize_t written = pwrite(fd, bytes.data, bytes.size, (off_t)position);
        if (written < 0 && errno != EINTR)
            return error_errno(err, errno, "cannot write the replica");
        if (written > 0) {
            slice_advance(&bytes, (size_t)written);
            position += (uint64_t)written;
        }
    }
    return 0;
}

static int read_sums_at(int fd, uint64_t position, uint8_t *out, size_t size, struct error *err)
{
    for (size_t done = 0; done < size;) {
        ssize_t got = pread(fd, out + done, size - done, (off_t)(position + done));
        if (got == 0)
            return error_set(err, ERR_CORRUPT, "the replica's checksums are cut short");
        if (got < 0 && errno != EINTR)
            return error_errno(err, errno, "cannot read the replica's checksums");
        if (got > 0)
            done += (size_t)got;
    }
    return 0;
}

static int open_file(struct layout *layout, struct layout_path path, int flags, int *fd,
                     struct error *err)
{
    *fd = openat(layout->root_fd, path.text, flags | O_CLOEXEC, 0600);
    return *fd >= 0 ? 0 : error_errno(err, errno, "cannot open %s", path.text);
}

/* An unfinished replica has this name from the moment that it is renamed, which is a sync earlier
 * than its index entry changes. */
static struct layout_path data_path_once_finished(const struct replica *replica)
{
    struct replica finished = *replica;
    finished.state = REPLICA_FINISHED;
    return layout_data_path(&finished);
}

void layout_close(struct replica_files *files)
{
    if (files->data_fd >= 0)
        close(files->data_fd);
    if (files->sums_fd >= 0)
        close(files->sums_fd);
    *files = REPLICA_FILES_CLOSED;
}

/* Writing */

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
    int rv = make_shard(layout, layout_shard_of(replica->block_id), err);
    if (rv == 0)
        rv = open_file(layout, layout_sums_path(replica), flags, &files->sums_fd, err);
    if (rv != 0)
        return rv;

    uint8_t header[LAYOUT_SUMS_HEADER_SIZE];
    encode_sums_header(replica->block_id, header);
    rv = write_at(files->sums_fd, 0, (struct slice){header, sizeof header}, err);
    if (rv == 0)
        rv = open_file(layout, layout_data_path(replica), flags, &files->data_fd, err);
    if (rv != 0) {
        layout_close(files);
        (void)unlinkat(layout->root_fd, layout_sums_path(replica).text, 0); /* Or a scan will. */
    }
    return rv;
}

int layout_write(const struct replica_files *files, uint64_t offset, struct slice data,
                 struct slice sums, struct error *err)
{
    int rv = write_at(files->data_fd, offset, data, err);
    return rv != 0 ? rv : write_at(files->sums_fd, sums_position(offset), sums, err);
}

void layout_start_writeback(const struct replica_files *files, uint64_t offset, uint64_t size)
{
    /* Only a hint: the sync that follows meets any error. */
    (void)sync_file_range(files->data_fd, (off_t)offset, (off_t)size, SYNC_FILE_RANGE_WRITE);
}

int layout_sync_content(const struct replica_files *files, struct error *err)
{
    /* With both files under way, one commit of the file system's journal serves the two. */
    (void)sync_file_range(files->sums_fd, 0, 0, SYNC_FILE_RANGE_WRITE);
    if (fdatasync(files->data_fd) != 0 || fdatasync(files->sums_fd) != 0)
        return error_errno(err, errno, "cannot sync the replica");
    return 0;
}

int layout_rename(struct layout *layout, const struct replica *from, const struct replica *to,
                  struct error *err)
{
    struct layout_path old_path = layout_data_path(from);
    if (renameat(layout->root_fd, old_path.text, layout->root_fd, layout_data_path(to).text) != 0)
        return error_errno(err, errno, "cannot rename %s", old_path.text);
    return 0;
}

static int remove_file(struct layout *layout, struct layout_path path, struct error *err)
{
    if (unlinkat(layout->root_fd, path.text, 0) != 0 && errno != ENOENT)
        return error_errno(err, errno, "cannot remove %s", path.text);
    return 0;
}

int layout_remove(struct layout *layout, const struct replica *replica, struct error *err)
{
    int rv = remove_file(layout, layout_data_path(replica), err);
    if (rv == 0 && replica->state != REPLICA_FINISHED)
        rv = remove_file(layout, data_path_once_finished(replica), err);
    return rv != 0 ? rv : remove_file(layout, layout_sums_path(replica), err);
}

static int sync_shard(struct layout *layout, unsigned shard, struct error *err)
{
    struct layout_path path = layout_shard_path(shard);
    int fd;
    int rv = open_file(layout, path, O_RDONLY | O_DIRECTORY, &fd, err);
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
        if (!synced[shard])
            rv = sync_shard(layout, shard, err);
        synced[shard] = true;
    }
    return rv;
}

/* Reading */

static int check_files(const struct replica *replica, const struct replica_files *files,
                       struct error *err)
{
    uint8_t expected[LAYOUT_SUMS_HEADER_SIZE];
    uint8_t found[LAYOUT_SUMS_HEADER_SIZE];
    encode_sums_header(replica->block_id, expected);
    int rv = read_sums_at(files->sums_fd, 0, found, sizeof found, err);
    if (rv != 0)
        return rv;
    if (memcmp(found, expected, sizeof found) != 0)
        return error_set(err, ERR_CORRUPT, "the header of the replica's checksums is damaged");

    struct stat data;
    struct stat sums;
    if (fstat(files->data_fd, &data) != 0 || fstat(files->sums_fd, &sums) != 0)
        return error_errno(err, errno, "cannot examine the replica");
    if ((uint64_t)data.st_size < replica->length ||
        (uint64_t)sums.st_size < sizeof found + checksum_bytes(CHECKSUM_STORED, replica->length))
        return error_set(err, ERR_CORRUPT, "the replica is cut short");
    return 0;
}

int layout_open(struct layout *layout, const struct replica *replica, struct replica_files *files,
                struct error *err)
{
    *files = REPLICA_FILES_CLOSED;
    int rv = open_file(layout, layout_data_path(replica), O_RDONLY, &files->data_fd, err);
    if (rv == ERR_NOT_FOUND && replica->state != REPLICA_FINISHED)
        rv = open_file(layout, data_path_once_finished(replica), O_RDONLY, &files->data_fd, err);
    if (rv == 0)
        rv = open_file(layout, layout_sums_path(replica), O_RDONLY, &files->sums_fd, err);
    if (rv == 0)
        rv = check_files(replica, files, err);
    if (rv != 0)
        layout_close(files);
    return rv;
}

int layout_read_sums(const struct replica_files *files, uint64_t offset, size_t size, uint8_t *sums,
                     struct error *err)
{
    return read_sums_at(files->sums_fd, sums_position(offset), sums,
                        (size_t)checksum_bytes(CHECKSUM_STORED, size), err);
}

int layout_send_data(const struct replica_files *files, uint64_t offset, size_t size, int socket_fd,
                     size_t *sent, struct error *err)
{
    off_t position = (off_t)offset;
    ssize_t result = sendfile(socket_fd, files->data_fd, &position, size);
    *sent = result > 0 ? (size_t)result : 0;
    if (result == 0)
        return error_set(err, ERR_CORRUPT, "the replica is cut short");
    if (result < 0 && errno != EAGAIN && errno != EINTR)
        return error_errno(err, errno, "cannot send the replica");
    return 0;
}
