#include "tests/unit/datanode/helper_disk.h"

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/statvfs.h>
#include <sys/syscall.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "tests/unit/unit.h"

static struct test_disk untouched;
static struct test_disk *disk = &untouched;

static _Thread_local bool cache_is_dropped;
static _Thread_local int unsynced_fd = -1;

struct test_disk *disk_take_over(void)
{
    /* A fresh one each time, so that the end of one test cannot count towards the next. */
    disk = mmap(NULL, sizeof *disk, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    assert_true(disk != MAP_FAILED);
    return disk;
}

static bool fails_with(int errnum)
{
    if (errnum != 0)
        errno = errnum;
    return errnum != 0;
}

/* Passes on a call's result, and its errno. */
static long run_once(void (**hook)(void), long result)
{
    void (*run)(void) = *hook;
    if (run != NULL) {
        int errnum = errno;
        *hook = NULL;
        run();
        errno = errnum;
    }
    return result;
}

/* The rest take the place of the C library's. */

int openat(int fd, const char *file, int oflag, ...)
{
    cache_is_dropped = false;
    long result = fails_with(disk->open_errno) ? -1 : syscall(SYS_openat, fd, file, oflag, 0600);
    return (int)run_once(&disk->after_open, result);
}

int fallocate(int fd, int mode, off_t offset, off_t len)
{
    return fails_with(disk->punch_errno) ? -1 : (int)syscall(SYS_fallocate, fd, mode, offset, len);
}

int renameat(int oldfd, const char *old, int newfd, const char *new)
{
    if (fails_with(disk->rename_errno))
        return -1;
    return (int)syscall(SYS_renameat2, oldfd, old, newfd, new, 0);
}

int posix_fadvise(int fd, off_t offset, off_t len, int advise)
{
    cache_is_dropped = advise == POSIX_FADV_DONTNEED;
    return syscall(SYS_fadvise64, fd, offset, len, advise) == 0 ? 0 : errno;
}

ssize_t pread(int fd, void *buf, size_t nbytes, off_t offset)
{
    enum {
        MORE_THAN_A_HEADER = 512
    };
    disk->cached_read_count += nbytes >= MORE_THAN_A_HEADER && !cache_is_dropped;
    return fails_with(disk->read_errno) ? -1 : syscall(SYS_pread64, fd, buf, nbytes, offset);
}

static bool holds_sums(int fd)
{
    char magic[4];
    return syscall(SYS_pread64, fd, magic, sizeof magic, 0L) == sizeof magic &&
           memcmp(magic, "TSUM", sizeof magic) == 0;
}

ssize_t pwrite(int fd, const void *buf, size_t n, off_t offset)
{
    if (holds_sums(fd))
        disk->sums_ahead_count += unsynced_fd >= 0;
    else
        unsynced_fd = fd;
    long result = fails_with(disk->write_errno) ? -1 : syscall(SYS_pwrite64, fd, buf, n, offset);
    return run_once(&disk->after_write, result);
}

static int sync_or_fail(long call, int fd)
{
    bool is_due = disk->syncs_until_failure != 0 && --disk->syncs_until_failure == 0;
    long result = fails_with(is_due ? EIO : 0) ? -1 : syscall(call, fd);
    return (int)run_once(&disk->after_sync, result);
}

int fsync(int fd)
{
    return sync_or_fail(SYS_fsync, fd);
}

int fdatasync(int fildes)
{
    if (fildes == unsynced_fd)
        unsynced_fd = -1;
    return sync_or_fail(SYS_fdatasync, fildes);
}

int fstatvfs(int fildes, struct statvfs *buf)
{
    struct statfs real;
    if (fstatfs(fildes, &real) != 0)
        return -1;
    disk->measure_count++;
    uint64_t unit = (uint64_t)real.f_frsize;
    uint64_t free_bytes = disk->free_bytes;
    *buf = (struct statvfs){
        .f_frsize = 1,
        .f_blocks = real.f_blocks * unit,
        .f_bavail = free_bytes != 0 ? free_bytes : real.f_bavail * unit,
    };
    return 0;
}
