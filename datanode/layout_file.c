#include "datanode/layout_file.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "common/checksum.h"
#include "common/wire.h"

enum {
    SUMS_VERSION = 1
};

void layout_sums_header(uint64_t block_id, uint8_t header[LAYOUT_SUMS_HEADER_SIZE])
{
    static const uint8_t magic[] = {'T', 'S', 'U', 'M'};
    memcpy(header, magic, sizeof magic);
    wire_put_u16(header + 4, SUMS_VERSION);
    wire_put_u16(header + 6, (uint16_t)CHECKSUM_STORED.type);
    wire_put_u32(header + 8, CHECKSUM_STORED.chunk_size);
    wire_put_u64(header + 12, block_id);
}

uint64_t layout_sums_position(uint64_t data_offset)
{
    return LAYOUT_SUMS_HEADER_SIZE + data_offset / CHUNK_SIZE * CHECKSUM_SIZE;
}

int layout_open_file(struct layout *layout, struct layout_path path, int flags, int *fd,
                     struct error *err)
{
    *fd = openat(layout->root_fd, path.text, flags | O_CLOEXEC, 0600);
    return *fd >= 0 ? 0 : error_errno(err, errno, "cannot open %s", path.text);
}

int layout_write_at(int fd, uint64_t position, struct slice bytes, struct error *err)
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

int layout_read_at(int fd, uint64_t position, uint8_t *out, size_t size, struct error *err)
{
    for (size_t done = 0; done < size;) {
        ssize_t got = pread(fd, out + done, size - done, (off_t)(position + done));
        if (got == 0)
            return error_set(err, ERR_CORRUPT, "the replica is cut short");
        if (got < 0 && errno != EINTR)
            return error_errno(err, errno, "cannot read the replica");
        if (got > 0)
            done += (size_t)got;
    }
    return 0;
}

void layout_close(struct replica_files *files)
{
    if (files->data_fd >= 0)
        close(files->data_fd);
    if (files->sums_fd >= 0)
        close(files->sums_fd);
    *files = REPLICA_FILES_CLOSED;
}
