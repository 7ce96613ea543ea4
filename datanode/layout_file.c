#include "datanode/layout_file.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "common/checksum.h"
#include "common/file.h"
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

int layout_check_sums_header(uint64_t block_id, const uint8_t found[LAYOUT_SUMS_HEADER_SIZE],
                             struct error *err)
{
    uint8_t expected[LAYOUT_SUMS_HEADER_SIZE];
    layout_sums_header(block_id, expected);
    if (memcmp(found, expected, sizeof expected) != 0)
        return error_set(err, ERR_CORRUPT, "the header of the replica's checksums is damaged");
    return 0;
}

uint64_t layout_sums_position(uint64_t data_offset)
{
    return LAYOUT_SUMS_HEADER_SIZE + data_offset / CHUNK_SIZE * CHECKSUM_SIZE;
}

int layout_check_not_frozen(struct layout *layout, struct error *err)
{
    return atomic_load(&layout->frozen) ? error_set(err, ERR_READ_ONLY, "the volume has failed")
                                        : 0;
}

int layout_open_file(struct layout *layout, struct layout_path path, int flags, int *fd,
                     struct error *err)
{
    *fd = openat(layout->root_fd, path.text, flags | O_CLOEXEC, 0600);
    return *fd >= 0 ? 0 : error_errno(err, errno, "cannot open %s", path.text);
}

int layout_remove_file(struct layout *layout, struct layout_path path, struct error *err)
{
    if (unlinkat(layout->root_fd, path.text, 0) != 0 && errno != ENOENT)
        return error_errno(err, errno, "cannot remove %s", path.text);
    return 0;
}

/* Returns 0 or an errno value. */
static int note_names(DIR *directory, void (*note)(void *context, const char *name), void *context)
{
    for (;;) {
        errno = 0;
        const struct dirent *entry = readdir(directory);
        if (entry == NULL)
            return errno;
        note(context, entry->d_name);
    }
}

int layout_list(struct layout *layout, struct layout_path path,
                void (*note)(void *context, const char *name), void *context, struct error *err)
{
    int fd;
    int rv = layout_open_file(layout, path, O_RDONLY | O_DIRECTORY, &fd, err);
    if (rv != 0)
        return rv;

    /* A process that was killed may have left a rename unsynced, which we are about to rely on. */
    DIR *directory = fsync(fd) == 0 ? fdopendir(fd) : NULL;
    int errnum = directory != NULL ? note_names(directory, note, context) : errno;
    if (directory != NULL)
        closedir(directory);
    else
        close(fd);
    return errnum == 0 ? 0 : error_errno(err, errnum, "cannot list %s", path.text);
}

int layout_write_at(int fd, uint64_t position, struct slice bytes, struct error *err)
{
    int errnum = file_write_at(fd, bytes.data, bytes.size, position);
    return errnum == 0 ? 0 : error_errno(err, errnum, "cannot write the replica");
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

int layout_read_padded(int fd, uint64_t position, uint8_t *out, size_t size, struct error *err)
{
    memset(out, 0, size);
    int rv = layout_read_at(fd, position, out, size, err);
    return rv == ERR_CORRUPT ? 0 : rv;
}

void layout_close(struct replica_files *files)
{
    if (files->data_fd >= 0)
        close(files->data_fd);
    if (files->sums_fd >= 0)
        close(files->sums_fd);
    if (files->pack != NULL)
        pack_drop(&files->layout->packs, files->pack);
    free(files->record);
    *files = REPLICA_FILES_CLOSED;
}
