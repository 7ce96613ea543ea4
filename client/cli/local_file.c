#include "client/cli/local_file.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "client/cli/names.h"
#include "common/memory.h"
#include "common/random.h"

/* Not mkstemp(), whose file would ignore the umask. Takes over `final_path`. */
static int open_hidden(struct local_file *file, char *final_path, mode_t mode)
{
    uint64_t unique;
    struct error err;
    if (random_from_system(&unique, sizeof unique, &err) != 0) {
        free(final_path);
        return EIO;
    }
    char name[sizeof ".torpor-0123456789abcdef.part"];
    snprintf(name, sizeof name, ".torpor-%016" PRIx64 ".part", unique);
    char *scratch = must_strdup(final_path);
    char *path = names_join(dirname(scratch), name);
    free(scratch);

    leftover_prepare();
    file->fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    int errnum = errno;
    leftover_record(&file->hidden, NULL, file->fd >= 0 ? path : NULL);
    free(path);
    if (file->fd < 0) {
        free(final_path);
        return errnum;
    }
    file->final_path = final_path;
    return 0;
}

/* The new file gets the old one's owner and mode where it may, and is never more open than that. */
static int open_replacement(struct local_file *file, const char *path, const struct stat *old)
{
    if (access(path, W_OK) != 0)
        return errno;
    char *resolved = realpath(path, NULL);
    if (resolved == NULL)
        return errno;
    int errnum = open_hidden(file, resolved, old->st_mode & 0700);
    if (errnum == 0) {
        bool same_group = fchown(file->fd, old->st_uid, old->st_gid) == 0 ||
                          fchown(file->fd, (uid_t)-1, old->st_gid) == 0;
        (void)fchmod(file->fd, old->st_mode & (same_group ? 0777 : 0707));
    }
    return errnum;
}

/* As /dev/stdout is. Replacing the file would cut it off from the shell's redirection. */
static bool is_standard_output(const struct stat *status)
{
    struct stat output;
    return fstat(STDOUT_FILENO, &output) == 0 && output.st_dev == status->st_dev &&
           output.st_ino == status->st_ino;
}

int local_file_open(struct local_file *file, const char *path, bool follow)
{
    *file = (struct local_file){.fd = -1};
    struct stat status;
    if (lstat(path, &status) != 0) {
        if (errno != ENOENT || names_ends_in_slash(path) || path[0] == '\0')
            return errno;
        return open_hidden(file, must_strdup(path), 0666);
    }
    if (follow && stat(path, &status) != 0)
        return errno;
    if (S_ISDIR(status.st_mode))
        return EISDIR;

    if (S_ISREG(status.st_mode) && follow && is_standard_output(&status))
        file->fd = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
    else if (S_ISREG(status.st_mode))
        return open_replacement(file, path, &status);
    else if (follow)
        file->fd = open(path, O_WRONLY | O_CLOEXEC | O_NOCTTY);
    else
        return open_hidden(file, must_strdup(path), 0666);
    return file->fd >= 0 ? 0 : errno;
}

static void release(struct local_file *file, bool remove_hidden)
{
    if (file->final_path == NULL)
        return;
    if (remove_hidden)
        (void)unlink(file->hidden.path);
    leftover_forget(&file->hidden);
    free(file->final_path);
}

int local_file_commit(struct local_file *file)
{
    /* Network file systems report a full disk as late as this. */
    int errnum = close(file->fd) == 0 ? 0 : errno;
    if (errnum == 0 && file->final_path != NULL && rename(file->hidden.path, file->final_path) != 0)
        errnum = errno;
    release(file, errnum != 0);
    return errnum;
}

void local_file_discard(struct local_file *file)
{
    close(file->fd);
    release(file, true);
}

int local_make_directory(const char *path, bool follow)
{
    if (mkdir(path, 0777) == 0)
        return 0;
    struct stat status;
    if (errno != EEXIST || (follow ? stat(path, &status) : lstat(path, &status)) != 0)
        return errno;
    return S_ISDIR(status.st_mode) ? 0 : ENOTDIR;
}
