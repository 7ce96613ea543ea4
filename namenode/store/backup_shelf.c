#include "namenode/store/backup_shelf.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/file.h"

#define PREFIX     "backup-"
#define DRAFT_NAME "unfinished-backup"

struct backup_name backup_name_of(uint64_t taken_ms)
{
    struct backup_name name;
    time_t seconds = (time_t)(taken_ms / SECOND_MS);
    struct tm parts = {0};
    (void)gmtime_r(&seconds, &parts);
    size_t size = strftime(name.text, sizeof name.text, PREFIX "%Y%m%d-%H%M%S", &parts);
    snprintf(name.text + size, sizeof name.text - size, ".%03u", (unsigned)(taken_ms % SECOND_MS));
    return name;
}

static int is_backup(const struct dirent *entry)
{
    const char *name = entry->d_name;
    return strlen(name) == strlen(backup_name_of(0).text) &&
           strncmp(name, PREFIX, strlen(PREFIX)) == 0 &&
           name[strlen(PREFIX) + strspn(name + strlen(PREFIX), "0123456789-.")] == '\0';
}

int backup_shelf_list(const char *directory, backup_paths *paths, struct error *err)
{
    struct dirent **entries;
    int count = scandir(directory, &entries, is_backup, alphasort);
    if (count < 0)
        return error_errno(err, errno, "cannot list %s", directory);
    int rv = 0;
    for (int i = 0; i < count; i++) {
        char path[PATH_MAX];
        if (rv == 0)
            rv = file_join(path, directory, entries[i]->d_name, err);
        if (rv == 0)
            ARRAY_PUSH(paths, must_strdup(path));
        free(entries[i]);
    }
    free(entries);
    return rv;
}

void backup_paths_free(backup_paths *paths)
{
    ARRAY_EACH (path, paths)
        free(*path);
    ARRAY_FREE(paths);
}

/* After the clock has been set back, the one just made is not the last by name. */
static int prune(const char *directory, uint32_t kept, const char *newest, struct error *err)
{
    backup_paths paths = {0};
    int rv = backup_shelf_list(directory, &paths, err);
    for (size_t i = 0; rv == 0 && i + kept < paths.count; i++) {
        if (strcmp(paths.items[i], newest) != 0 && unlink(paths.items[i]) != 0)
            rv = error_errno(err, errno, "cannot remove %s", paths.items[i]);
    }
    backup_paths_free(&paths);
    return rv;
}

int backup_shelf_add(const char *directory, uint32_t kept, struct store *store,
                     struct backup_info *info, struct error *err)
{
    char draft[PATH_MAX];
    char path[PATH_MAX];
    int rv = file_join(draft, directory, DRAFT_NAME, err);
    if (rv == 0)
        rv = file_join(path, directory, backup_name_of(info->taken_ms).text, err);
    if (rv != 0)
        return rv;

    rv = backup_file_write(store, draft, info, err);
    if (rv == 0 && rename(draft, path) != 0)
        rv = error_errno(err, errno, "cannot create %s", path);
    if (rv != 0) {
        (void)unlink(draft); /* It may never have been made. */
        return rv;
    }
    rv = file_sync_directory(directory, err);
    return rv != 0 ? rv : prune(directory, kept, path, err);
}
