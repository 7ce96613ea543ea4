#include "tests/faults/platter.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/faults/paths.h"

/* Recursive, because recording ends with a rename. */
static pthread_mutex_t mutex = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;

void platter_lock(void)
{
    pthread_mutex_lock(&mutex);
}

void platter_unlock(void)
{
    pthread_mutex_unlock(&mutex);
}

/* A record that went missing in silence would look like the daemon's fault. */
static _Noreturn void give_up(const char *what)
{
    fprintf(stderr, "fault layer: cannot %s: %s\n", what, strerror(errno));
    abort();
}

#define REQUIRE(success, what) ((success) ? (void)0 : give_up(what))

static struct stat status_of(int fd)
{
    struct stat status;
    REQUIRE(fstat(fd, &status) == 0, "examine a file");
    return status;
}

static const char *kind_of(const struct stat *status)
{
    return S_ISDIR(status->st_mode) ? "directory" : "file";
}

static struct path record_path(const struct stat *status, const char *suffix)
{
    return path_in_control("platter/%ju.%s", (uintmax_t)status->st_ino, suffix);
}

/* Returns false for what cannot outlast a cut: a pipe, say, or a file with no name left. */
static bool pin(int fd, const struct stat *status)
{
    if (!S_ISREG(status->st_mode))
        return S_ISDIR(status->st_mode);
    struct path link = record_path(status, "pin");
    if (linkat(AT_FDCWD, path_through(fd).text, AT_FDCWD, link.text, AT_SYMLINK_FOLLOW) == 0)
        return true;
    REQUIRE(errno == EEXIST || errno == ENOENT, "pin a file");
    return errno == EEXIST;
}

static void copy_bytes(int fd, FILE *record)
{
    FILE *file = fopen(path_through(fd).text, "re");
    REQUIRE(file != NULL, "reopen a file");
    char bytes[16 * 1024];
    for (size_t size; (size = fread(bytes, 1, sizeof bytes, file)) > 0;)
        REQUIRE(fwrite(bytes, 1, size, record) == size, "copy a file");
    REQUIRE(!ferror(file), "read a file");
    fclose(file);
}

static void record(int fd, bool whole_tree);

static void list_entry(int fd, const char *name, FILE *listing, bool whole_tree)
{
    struct stat status = status_of(fd);
    if (!pin(fd, &status))
        return;
    fprintf(listing, "%s %ju %s\n", kind_of(&status), (uintmax_t)status.st_ino, name);
    if (whole_tree)
        record(fd, true);
}

static void list_entries(int fd, FILE *listing, bool whole_tree)
{
    DIR *directory = opendir(path_through(fd).text);
    REQUIRE(directory != NULL, "list a directory");
    for (const struct dirent *entry; (entry = readdir(directory)) != NULL;) {
        if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0)
            continue;
        int entry_fd = openat(fd, entry->d_name, O_PATH | O_NOFOLLOW | O_CLOEXEC);
        REQUIRE(entry_fd >= 0 || errno == ENOENT, "open an entry");
        if (entry_fd >= 0) {
            list_entry(entry_fd, entry->d_name, listing, whole_tree);
            close(entry_fd);
        }
    }
    closedir(directory);
}

static void record(int fd, bool whole_tree)
{
    struct stat status = status_of(fd);
    if (!pin(fd, &status))
        return;

    /* The cut may come at any point in here, and must leave the old record or the new one. */
    struct path draft = record_path(&status, "draft");
    FILE *file = fopen(draft.text, "we");
    REQUIRE(file != NULL, "begin a record");
    if (S_ISDIR(status.st_mode))
        list_entries(fd, file, whole_tree);
    else
        copy_bytes(fd, file);
    REQUIRE(fclose(file) == 0, "write a record");
    REQUIRE(rename(draft.text, record_path(&status, kind_of(&status)).text) == 0, "end a record");
}

void platter_record(int fd)
{
    record(fd, false);
}

void platter_record_tree(int fd)
{
    record(fd, true);
}
