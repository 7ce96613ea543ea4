#include "datanode/backup_files.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "common/file.h"

#define BACKUPS_NAME "backups"
/* Outside that directory, so that everything in it is whole. */
#define DRAFT_NAME "backup.part"

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.-"

static bool is_valid_name(const char *name)
{
    size_t size = strlen(name);
    return size > 0 && size <= NAME_MAX && name[0] != '.' && strspn(name, NAME_CHARACTERS) == size;
}

static int check_piece(const struct backup_intake *intake, const struct backup_piece *piece,
                       struct error *err)
{
    if (!is_valid_name(piece->name)) {
        return error_set(err, ERR_INVALID,
                         "a backup's name takes 1 to %d letters, digits, '.' and '-', and no '.' "
                         "first",
                         NAME_MAX);
    }
    bool continues = strcmp(piece->name, intake->name) == 0 && !intake->published;
    if (piece->offset > (continues ? intake->size : 0))
        return error_set(err, ERR_INVALID, "the part before byte %" PRIu64 " is missing",
                         piece->offset);
    return 0;
}

static int write_piece(const char *draft, const struct backup_piece *piece, struct error *err)
{
    int flags = O_WRONLY | O_APPEND | O_NOFOLLOW | O_CLOEXEC | (piece->offset == 0 ? O_CREAT : 0);
    int fd = open(draft, flags, 0600);
    if (fd < 0)
        return error_errno(err, errno, "cannot write %s", draft);
    int errnum = ftruncate(fd, (off_t)piece->offset) == 0 ? 0 : errno;
    if (errnum == 0)
        errnum = file_write_all(fd, piece->data.data, piece->data.size);
    if (errnum == 0 && piece->last && fsync(fd) != 0)
        errnum = errno;
    close(fd);
    return errnum == 0 ? 0 : error_errno(err, errnum, "cannot write %s", draft);
}

static int is_backup(const struct dirent *entry)
{
    return is_valid_name(entry->d_name);
}

static int compare_newest_first(const struct dirent **a, const struct dirent **b)
{
    return strcmp((*b)->d_name, (*a)->d_name);
}

static void remove_backup(const char *directory, const char *name)
{
    char path[PATH_MAX];
    struct error err;
    int rv = file_join(path, directory, name, &err);
    if (rv == 0 && unlink(path) != 0)
        rv = error_errno(&err, errno, "cannot remove %s", path);
    if (rv != 0)
        log_warning("%s", err.message);
}

/* The one that has just come stays whatever its name, since the NameNode is told that it is here.
 */
static void prune(const char *directory, uint32_t kept_count, const char *new_name)
{
    struct dirent **entries;
    int count = scandir(directory, &entries, is_backup, compare_newest_first);
    if (count < 0) {
        log_warning("cannot list %s, to remove old backups", directory);
        return;
    }
    for (int i = 0; i < count; i++) {
        if ((uint32_t)i >= kept_count && strcmp(entries[i]->d_name, new_name) != 0)
            remove_backup(directory, entries[i]->d_name);
        free(entries[i]);
    }
    free(entries);
}

static int publish(const struct config *config, const char *draft, const char *name,
                   struct error *err)
{
    char directory[PATH_MAX];
    char path[PATH_MAX];
    int rv = file_join(directory, config->directory, BACKUPS_NAME, err);
    if (rv == 0)
        rv = file_join(path, directory, name, err);
    if (rv == 0)
        rv = file_make_directories(directory, 0700, err);
    if (rv == 0 && rename(draft, path) != 0)
        rv = error_errno(err, errno, "cannot write %s", path);
    if (rv == 0)
        rv = file_sync_directory(directory, err);
    if (rv == 0)
        prune(directory, config->backups_kept, name);
    return rv;
}

static bool repeats_last(const struct backup_intake *intake, const struct backup_piece *piece)
{
    return intake->published && piece->last && piece->offset > 0 &&
           strcmp(piece->name, intake->name) == 0 &&
           piece->offset + piece->data.size == intake->size;
}

int backup_files_add(const struct config *config, struct backup_intake *intake,
                     const struct backup_piece *piece, struct error *err)
{
    if (repeats_last(intake, piece))
        return 0;
    char draft[PATH_MAX];
    int rv = file_join(draft, config->directory, DRAFT_NAME, err);
    if (rv != 0)
        return rv;

    rv = check_piece(intake, piece, err);
    if (rv == 0)
        rv = write_piece(draft, piece, err);
    if (rv == 0 && piece->last)
        rv = publish(config, draft, piece->name, err);
    if (rv != 0) {
        *intake = (struct backup_intake){0};
        (void)unlink(draft); /* Or the next backup will overwrite it. */
        return rv;
    }
    snprintf(intake->name, sizeof intake->name, "%s", piece->name);
    intake->size = piece->offset + piece->data.size;
    intake->published = piece->last;
    return 0;
}
