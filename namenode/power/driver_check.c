#include "namenode/power/driver_check.h"

#include <dirent.h>
#include <errno.h>
#include <string.h>

#include "namenode/power/driver_config.h"

struct checked_file {
    const char *name;
    struct driver_traits traits;
};

static int is_node_file(const struct dirent *entry)
{
    const char *suffix = strrchr(entry->d_name, '.');
    return entry->d_name[0] != '.' && suffix != NULL && strcmp(suffix, DRIVER_FILE_SUFFIX) == 0 &&
           strcmp(entry->d_name, DEFAULT_DRIVER_NAME DRIVER_FILE_SUFFIX) != 0;
}

static int check_node_file(const char *directory, struct checked_file *file, struct error *err)
{
    char *node = must_strdup(file->name);
    node[strlen(node) - strlen(DRIVER_FILE_SUFFIX)] = '\0';
    int rv = driver_config_check(directory, node, &file->traits, err);
    free(node);
    return rv;
}

static int check_against_earlier(const char *directory, const struct checked_file *files, int index,
                                 struct error *err)
{
    for (int i = 0; i < index; i++) {
        if (driver_traits_share_machine(&files[i].traits, &files[index].traits)) {
            return error_set(err, ERR_INVALID,
                             "%s/%s switches the same machine as %s; give each its own mac or "
                             "bmc_address",
                             directory, files[index].name, files[i].name);
        }
    }
    return 0;
}

int driver_check_directory(const char *directory, struct error *err)
{
    if (directory == NULL)
        return 0;
    struct dirent **entries;
    int count = scandir(directory, &entries, is_node_file, alphasort);
    if (count < 0)
        return error_errno(err, errno, "cannot read the directory of driver files %s", directory);

    struct checked_file *files = must_calloc((size_t)count + 1, sizeof *files);
    int rv = driver_config_check_default(directory, count > 0, err);
    for (int i = 0; rv == 0 && i < count; i++) {
        files[i].name = entries[i]->d_name;
        rv = check_node_file(directory, &files[i], err);
        if (rv == 0)
            rv = check_against_earlier(directory, files, i, err);
    }
    free(files);
    for (int i = 0; i < count; i++)
        free(entries[i]);
    free(entries);
    return rv;
}
