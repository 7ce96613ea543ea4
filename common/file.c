#include "common/file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/memory.h"

int file_write_all(int fd, const void *data, size_t size)
{
    struct slice rest = {data, size};
    while (rest.size > 0) {
        ssize_t written = write(fd, rest.data, rest.size);
        if (written >= 0)
            slice_advance(&rest, (size_t)written);
        else if (errno != EINTR)
            return errno;
    }
    return 0;
}

int file_write_at(int fd, const void *data, size_t size, uint64_t offset)
{
    for (size_t done = 0; done < size;) {
        ssize_t written =
            pwrite(fd, (const char *)data + done, size - done, (off_t)(offset + done));
        if (written < 0 && errno != EINTR)
            return errno;
        if (written > 0)
            done += (size_t)written;
    }
    return 0;
}

static int read_to_end(int fd, size_t max_size, struct buffer *out, struct error *err)
{
    enum {
        STEP_BYTES = 64 * 1024
    };
    for (size_t total = 0; total <= max_size;) {
        uint8_t *room = buffer_reserve(out, STEP_BYTES);
        if (room == NULL)
            return error_set(err, ERR_NO_MEMORY, "out of memory");
        ssize_t got = read(fd, room, STEP_BYTES);
        if (got == 0)
            return 0;
        if (got < 0 && errno != EINTR)
            return error_errno(err, errno, "read");
        if (got > 0) {
            out->size += (size_t)got;
            total += (size_t)got;
        }
    }
    return error_set(err, ERR_INVALID, "it is over the limit of %zu bytes", max_size);
}

int file_read(const char *path, size_t max_size, struct buffer *out, struct error *err)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return error_errno(err, errno, "cannot open %s", path);
    int rv = read_to_end(fd, max_size, out, err);
    close(fd);
    return rv == 0 ? 0 : error_wrap(err, "%s", path);
}

int file_sync_directory(const char *path, struct error *err)
{
    int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0)
        return error_errno(err, errno, "cannot open %s", path);
    int errnum = fsync(fd) == 0 ? 0 : errno;
    close(fd);
    return errnum == 0 ? 0 : error_errno(err, errnum, "cannot sync %s", path);
}

static int sync_parent(const char *path, struct error *err)
{
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s", path);
    return file_sync_directory(dirname(copy), err);
}

int file_publish(const char *path, const void *data, size_t size, mode_t mode, struct error *err)
{
    char draft[PATH_MAX];
    if (snprintf(draft, sizeof draft, "%s.new", path) >= (int)sizeof draft)
        return error_errno(err, ENAMETOOLONG, "cannot write %s", path);
    int fd = open(draft, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, mode);
    if (fd < 0)
        return error_errno(err, errno, "cannot write %s", path);

    int errnum = file_write_all(fd, data, size);
    if (errnum == 0 && fsync(fd) != 0)
        errnum = errno;
    close(fd);
    if (errnum == 0 && rename(draft, path) != 0)
        errnum = errno;
    if (errnum != 0) {
        (void)unlink(draft);
        return error_errno(err, errnum, "cannot write %s", path);
    }
    return sync_parent(path, err);
}

static int make_directory(const char *path, mode_t mode, struct error *err)
{
    struct stat status;
    if (stat(path, &status) == 0)
        return S_ISDIR(status.st_mode) ? 0 : error_errno(err, ENOTDIR, "cannot use %s", path);
    if (mkdir(path, mode) != 0 && errno != EEXIST)
        return error_errno(err, errno, "cannot create %s", path);
    return sync_parent(path, err);
}

int file_make_directories(const char *path, mode_t mode, struct error *err)
{
    char prefix[PATH_MAX];
    if (snprintf(prefix, sizeof prefix, "%s", path) >= (int)sizeof prefix)
        return error_errno(err, ENAMETOOLONG, "cannot create %s", path);
    for (char *slash = strchr(prefix, '/'); slash != NULL; slash = strchr(slash + 1, '/')) {
        if (slash == prefix)
            continue;
        *slash = '\0';
        int rv = make_directory(prefix, 0755, err);
        if (rv != 0)
            return rv;
        *slash = '/';
    }
    return make_directory(prefix, mode, err);
}

int file_join(char *out, const char *directory, const char *name, struct error *err)
{
    if (snprintf(out, PATH_MAX, "%s/%s", directory, name) >= PATH_MAX)
        return error_errno(err, ENAMETOOLONG, "cannot use %s", directory);
    return 0;
}

char *file_beside(const char *file, const char *path)
{
    const char *slash = strrchr(file, '/');
    if (slash == NULL || path[0] == '/')
        return must_strdup(path);
    while (path[0] == '.' && (path[1] == '/' || path[1] == '\0'))
        path += 1 + strspn(path + 1, "/");

    bool keeps_slash = path[0] != '\0' || slash == file;
    int directory_size = (int)(slash - file) + keeps_slash;
    size_t size = (size_t)directory_size + strlen(path) + 1;
    char *joined = must_calloc(size, 1);
    snprintf(joined, size, "%.*s%s", directory_size, file, path);
    return joined;
}
