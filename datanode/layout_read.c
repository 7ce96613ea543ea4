/* Opening a replica that exists, and reading it. */
#include <errno.h>
#include <fcntl.h>
#include <sys/sendfile.h>
#include <sys/socket.h>
#include <sys/stat.h>

#include "common/checksum.h"
#include "common/wire.h"
#include "datanode/layout_file.h"
#include "datanode/pack/packed.h"

static int check_header(const struct replica *replica, const struct replica_files *files,
                        struct error *err)
{
    uint8_t found[LAYOUT_SUMS_HEADER_SIZE];
    int rv = layout_read_at(files->sums_fd, 0, found, sizeof found, err);
    return rv != 0 ? rv : layout_check_sums_header(replica->block_id, found, err);
}

static int check_size(const struct replica *replica, int fd, uint64_t expected, struct error *err)
{
    struct stat status;
    if (fstat(fd, &status) != 0)
        return error_errno(err, errno, "cannot examine the replica");
    if ((uint64_t)status.st_size < expected)
        return error_set(err, ERR_CORRUPT, "the replica is cut short");
    if ((uint64_t)status.st_size > expected && replica->state != REPLICA_UNFINISHED)
        return error_set(err, ERR_CORRUPT, "the replica is longer than it was written");
    return 0;
}

static int open_files(struct layout *layout, const struct replica *replica, int flags,
                      struct replica_files *files, struct error *err)
{
    int rv = layout_open_file(layout, layout_data_path(replica), flags, &files->data_fd, err);
    if (rv == ERR_NOT_FOUND && replica->state == REPLICA_QUARANTINED)
        rv = layout_open_file(layout, layout_finished_path(replica), flags, &files->data_fd, err);
    if (rv != 0)
        return rv;
    rv = layout_open_file(layout, layout_sums_path(replica), flags, &files->sums_fd, err);
    if (rv == ERR_NOT_FOUND)
        return error_set(err, ERR_CORRUPT, "the replica's checksums are missing");
    return rv;
}

static int open_any_size(struct layout *layout, const struct replica *replica, int flags,
                         struct replica_files *files, struct error *err)
{
    int rv = open_files(layout, replica, flags, files, err);
    if (rv == 0)
        rv = check_header(replica, files, err);
    if (rv != 0)
        layout_close(files);
    return rv;
}

static int open_checked(struct layout *layout, const struct replica *replica, int flags,
                        struct replica_files *files, struct error *err)
{
    uint64_t sums_size = LAYOUT_SUMS_HEADER_SIZE + checksum_bytes(CHECKSUM_STORED, replica->length);
    int rv = open_any_size(layout, replica, flags, files, err);
    if (rv == 0)
        rv = check_size(replica, files->data_fd, replica->length, err);
    if (rv == 0)
        rv = check_size(replica, files->sums_fd, sums_size, err);
    if (rv != 0)
        layout_close(files);
    return rv;
}

static int open_as(struct layout *layout, const struct replica *replica, int flags,
                   enum packed_load how, struct replica_files *files, struct error *err)
{
    *files = REPLICA_FILES_CLOSED;
    if (replica->serial == REPLICA_SERIAL_UNPLACED)
        return 0; /* There is nothing to read. */
    if (replica_is_packed(replica))
        return packed_load(layout, replica, how, files, err);
    if (how == PACKED_REMAINS)
        return open_any_size(layout, replica, flags, files, err);
    return open_checked(layout, replica, flags, files, err);
}

int layout_open(struct layout *layout, const struct replica *replica, struct replica_files *files,
                struct error *err)
{
    return open_as(layout, replica, O_RDONLY, PACKED_WHOLE, files, err);
}

int layout_open_uncached(struct layout *layout, const struct replica *replica,
                         struct replica_files *files, struct error *err)
{
    int rv = open_as(layout, replica, O_RDONLY, PACKED_FROM_DISK, files, err);
    if (rv == 0)
        layout_drop_cache(files);
    return rv;
}

int layout_open_remains(struct layout *layout, const struct replica *replica,
                        struct replica_files *files, struct error *err)
{
    return open_as(layout, replica, O_RDONLY, PACKED_REMAINS, files, err);
}

int layout_open_to_write(struct layout *layout, const struct replica *replica,
                         struct replica_files *files, struct error *err)
{
    return open_as(layout, replica, O_RDWR, PACKED_WHOLE, files, err);
}

static int read_sums(const struct replica_files *files, uint64_t offset, uint8_t *sums, size_t size,
                     struct error *err)
{
    if (files->record == NULL)
        return layout_read_at(files->sums_fd, layout_sums_position(offset), sums, size, err);
    memcpy(sums, files->record + layout_sums_position(offset), size);
    return 0;
}

int layout_read_sums(const struct replica_files *files, const struct replica *replica,
                     uint64_t offset, size_t size, uint8_t *sums, struct error *err)
{
    size_t sums_size = (size_t)checksum_bytes(CHECKSUM_STORED, size);
    int rv = read_sums(files, offset, sums, sums_size, err);
    if (replica->tail_crc_known && size > 0 && offset + size == replica->length)
        wire_put_u32(sums + sums_size - CHECKSUM_SIZE, replica->tail_crc);
    return rv;
}

int layout_load_tail_crc(const struct replica_files *files, struct replica *replica,
                         struct error *err)
{
    uint8_t sum[CHECKSUM_SIZE];
    uint64_t offset = (replica->length - 1) / CHUNK_SIZE * CHUNK_SIZE;
    int rv = read_sums(files, offset, sum, sizeof sum, err);
    if (rv == 0) {
        replica->tail_crc = wire_get_u32(sum);
        replica->tail_crc_known = true;
    }
    return rv;
}

int layout_read_data(const struct replica_files *files, uint64_t offset, size_t size, uint8_t *data,
                     struct error *err)
{
    if (files->record == NULL)
        return layout_read_at(files->data_fd, offset, data, size, err);
    memcpy(data, files->packed_data.data + offset, size);
    return 0;
}

void layout_drop_cache(const struct replica_files *files)
{
    if (files->data_fd < 0)
        return;
    /* It fails only where there is no cache to drop. */
    (void)posix_fadvise(files->data_fd, 0, 0, POSIX_FADV_DONTNEED);
    (void)posix_fadvise(files->sums_fd, 0, 0, POSIX_FADV_DONTNEED);
}

int layout_send_data(const struct replica_files *files, uint64_t offset, size_t size, int socket_fd,
                     size_t *sent, struct error *err)
{
    off_t position = (off_t)offset;
    ssize_t result = files->record != NULL
                         ? send(socket_fd, files->packed_data.data + offset, size, MSG_NOSIGNAL)
                         : sendfile(socket_fd, files->data_fd, &position, size);
    *sent = result > 0 ? (size_t)result : 0;
    if (result == 0)
        return error_set(err, ERR_CORRUPT, "the replica is cut short");
    if (result < 0 && errno != EAGAIN && errno != EINTR)
        return error_errno(err, errno, "cannot send the replica");
    return 0;
}
