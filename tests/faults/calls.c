/* The file calls of the daemons and of RocksDB, replaced through LD_PRELOAD. Each fails if a rule
 * says so, and otherwise goes to the kernel. Syncs go to the platter instead. */
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "tests/faults/platter.h"
#include "tests/faults/rules.h"

_Static_assert(sizeof(long) == 8, "each call shares its code with its 64-bit twin");

#define EXPORT __attribute__((visibility("default")))

static bool fails(struct path path, enum fault fault, int errnum)
{
    if ((rules_faults_at(path) & fault) == 0)
        return false;
    errno = errnum;
    return true;
}

static bool read_fails(int fd)
{
    return fails(path_of(fd), FAULT_UNREADABLE, EIO);
}

static bool write_fails(struct path path)
{
    return fails(path, FAULT_FULL, ENOSPC) || fails(path, FAULT_UNWRITABLE, EIO);
}

/* Reading */

EXPORT ssize_t read(int fd, void *data, size_t size)
{
    return read_fails(fd) ? -1 : syscall(SYS_read, fd, data, size);
}

EXPORT ssize_t pread(int fd, void *data, size_t size, off_t offset)
{
    return read_fails(fd) ? -1 : syscall(SYS_pread64, fd, data, size, offset);
}

EXPORT ssize_t sendfile(int to_fd, int from_fd, off_t *offset, size_t size)
{
    return read_fails(from_fd) ? -1 : syscall(SYS_sendfile, to_fd, from_fd, offset, size);
}

/* Measuring. The daemons call the 64-bit names, which leaves the plain ones to do the work. */

static int hide_room_if_full(int rv, struct path path, struct statvfs64 *space)
{
    if (rv == 0 && (rules_faults_at(path) & FAULT_FULL) != 0)
        space->f_bfree = space->f_bavail = 0;
    return rv;
}

EXPORT int fstatvfs64(int fd, struct statvfs64 *space)
{
    return hide_room_if_full(fstatvfs(fd, (struct statvfs *)space), path_of(fd), space);
}

EXPORT int statvfs64(const char *name, struct statvfs64 *space)
{
    int rv = statvfs(name, (struct statvfs *)space);
    return hide_room_if_full(rv, path_at(AT_FDCWD, name), space);
}

/* Writing */

EXPORT ssize_t write(int fd, const void *data, size_t size)
{
    return write_fails(path_of(fd)) ? -1 : syscall(SYS_write, fd, data, size);
}

EXPORT ssize_t pwrite(int fd, const void *data, size_t size, off_t offset)
{
    return write_fails(path_of(fd)) ? -1 : syscall(SYS_pwrite64, fd, data, size, offset);
}

EXPORT int fallocate(int fd, int mode, off_t offset, off_t size)
{
    return write_fails(path_of(fd)) ? -1 : (int)syscall(SYS_fallocate, fd, mode, offset, size);
}

/* Entries */

static int open_with(int directory_fd, const char *name, int flags, va_list rest)
{
    bool creates = (flags & O_CREAT) != 0;
    /* An empty file takes no room, so a full disk refuses only what is then written to it. */
    if (creates && fails(path_at(directory_fd, name), FAULT_UNWRITABLE, EIO))
        return -1;
    mode_t mode = creates || (flags & O_TMPFILE) == O_TMPFILE ? va_arg(rest, mode_t) : 0;
    return (int)syscall(SYS_openat, directory_fd, name, flags, mode);
}

EXPORT int openat(int directory_fd, const char *name, int flags, ...)
{
    va_list rest;
    va_start(rest, flags);
    int fd = open_with(directory_fd, name, flags, rest);
    va_end(rest);
    return fd;
}

EXPORT int open(const char *name, int flags, ...)
{
    va_list rest;
    va_start(rest, flags);
    int fd = open_with(AT_FDCWD, name, flags, rest);
    va_end(rest);
    return fd;
}

EXPORT int mkdirat(int directory_fd, const char *name, mode_t mode)
{
    bool is_new = faccessat(directory_fd, name, F_OK, 0) != 0;
    if (is_new && write_fails(path_at(directory_fd, name)))
        return -1;
    return (int)syscall(SYS_mkdirat, directory_fd, name, mode);
}

EXPORT int mkdir(const char *name, mode_t mode)
{
    return mkdirat(AT_FDCWD, name, mode);
}

EXPORT int renameat(int from_fd, const char *from, int to_fd, const char *to)
{
    if (fails(path_at(to_fd, to), FAULT_UNWRITABLE, EIO))
        return -1;
    platter_lock();
    int rv = renameat2(from_fd, from, to_fd, to, 0);
    platter_unlock();
    return rv;
}

EXPORT int rename(const char *from, const char *to)
{
    return renameat(AT_FDCWD, from, AT_FDCWD, to);
}

/* Syncing */

static int sync_with(void (*record)(int fd), int fd)
{
    if (fails(path_of(fd), FAULT_UNSYNCABLE, EIO))
        return -1;
    if ((rules_faults_at(path_of(fd)) & FAULT_FORGETFUL) == 0) {
        platter_lock();
        record(fd);
        platter_unlock();
    }
    return 0;
}

EXPORT int fsync(int fd)
{
    return sync_with(platter_record, fd);
}

EXPORT int fdatasync(int fd)
{
    return sync_with(platter_record, fd);
}

EXPORT int syncfs(int fd)
{
    return sync_with(platter_record_tree, fd);
}

/* RocksDB calls the plain names, and the daemons these. */
#define TWIN(name) EXPORT extern __typeof__(name##64) name##64 __attribute__((alias(#name)))

TWIN(pread);
TWIN(sendfile);
TWIN(pwrite);
TWIN(fallocate);
TWIN(openat);
TWIN(open);
