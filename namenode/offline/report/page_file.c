#include "namenode/offline/report/page_file.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/file.h"

static int cannot_write(const char *path, int errnum, struct error *err)
{
    return error_errno(err, errnum, "cannot write the report to %s", path);
}

static int check_directory(const char *path, struct error *err)
{
    char *directory = file_beside(path, ".");
    int rv = access(directory, W_OK) == 0 ? 0 : cannot_write(path, errno, err);
    free(directory);
    return rv;
}

static bool leads_to(const char *path, const struct stat *file)
{
    struct stat found;
    return stat(path, &found) == 0 && found.st_dev == file->st_dev && found.st_ino == file->st_ino;
}

int page_file_check(const char *path, const char *const *inputs, size_t input_count,
                    struct error *err)
{
    struct stat file;
    if (stat(path, &file) != 0)
        return errno == ENOENT ? check_directory(path, err) : cannot_write(path, errno, err);
    if (S_ISDIR(file.st_mode))
        return cannot_write(path, EISDIR, err);
    for (size_t i = 0; i < input_count; i++) {
        if (S_ISREG(file.st_mode) && inputs[i] != NULL && leads_to(inputs[i], &file))
            return error_set(
                err, ERR_INVALID,
                "the report would replace %s, which is an input; give --html another file", path);
    }
    return access(path, W_OK) == 0 ? 0 : cannot_write(path, errno, err);
}

int page_file_save(const char *path, const struct page *page, struct error *err)
{
    FILE *out = fopen(path, "we");
    if (out == NULL)
        return cannot_write(path, errno, err);
    page_write(out, page);
    int rv = fflush(out) != 0 || ferror(out) ? cannot_write(path, errno, err) : 0;
    if (fclose(out) != 0 && rv == 0)
        rv = cannot_write(path, errno, err);
    return rv;
}
