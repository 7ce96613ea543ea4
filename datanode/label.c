#include "datanode/label.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>

#include "common/file.h"
#include "common/log.h"
#include "common/random.h"

#define LABEL_NAME "label"

enum {
    VOLUME_FORMAT_VERSION = 2, /* 1 had no packs. */
    VOLUME_ID_DIGITS = 16,
};

struct label {
    uint32_t version;
    char *cluster_id;
    char *volume_id;
};

static const struct setting label_fields[] = {
    {.key = "version", .type = SETTING_COUNT, .offset = offsetof(struct label, version)},
    {.key = "cluster_id", .type = SETTING_TEXT, .offset = offsetof(struct label, cluster_id)},
    {.key = "volume_id", .type = SETTING_TEXT, .offset = offsetof(struct label, volume_id)},
    {0},
};

/* 0 if it is malformed. */
static uint64_t parse_volume_id(const char *text)
{
    if (text == NULL || strlen(text) != VOLUME_ID_DIGITS ||
        strspn(text, "0123456789abcdef") != VOLUME_ID_DIGITS)
        return 0;
    return strtoull(text, NULL, 16);
}

static int explain_absence(const char *volume_path, struct error *err)
{
    struct stat status;
    return error_set(err, ERR_NOT_FOUND,
                     "the volume %s %s; mount its disk, or if it is new run "
                     "'torpor-datanode format'",
                     volume_path,
                     stat(volume_path, &status) == 0 ? "has no label" : "does not exist");
}

/* The caller frees `label`, also after a failure. */
static int read_label(const char *volume_path, struct label *label, struct error *err)
{
    char path[PATH_MAX];
    int rv = file_join(path, volume_path, LABEL_NAME, err);
    return rv != 0 ? rv : settings_read_file(label_fields, label, path, err);
}

int label_check(const char *volume_path, const char *cluster_id, uint64_t *volume_id,
                struct error *err)
{
    struct label label = {0};
    int rv = read_label(volume_path, &label, err);
    *volume_id = parse_volume_id(label.volume_id);

    /* The version comes first, since a newer label may hold keys that we do not know. */
    if (label.version > VOLUME_FORMAT_VERSION) {
        rv = error_set(err, ERR_UNSUPPORTED,
                       "the volume %s has format %" PRIu32 ", from a newer Torpor; upgrade",
                       volume_path, label.version);
    } else if (rv == ERR_NOT_FOUND) {
        rv = explain_absence(volume_path, err);
    } else if (rv != 0 && rv != ERR_INVALID) {
        struct error cause = *err;
        rv = error_set(err, rv, "%s; check the volume's path, its permissions and its disk",
                       cause.message);
    } else if (rv != 0 || label.version == 0 || label.cluster_id == NULL || *volume_id == 0) {
        rv = error_set(err, ERR_CORRUPT,
                       "the label of the volume %s is damaged; restore it, or replace the disk",
                       volume_path);
    } else if (strcmp(label.cluster_id, cluster_id) != 0) {
        rv = error_set(err, ERR_DENIED,
                       "the volume %s belongs to another cluster, %s; use that cluster's key "
                       "file, or take the volume out of the settings",
                       volume_path, label.cluster_id);
    }
    settings_free(label_fields, &label);
    return rv;
}

int label_check_in_place(const char *volume_path, int root_fd, struct error *err)
{
    char path[PATH_MAX];
    struct stat by_path;
    struct stat by_root;
    int rv = file_join(path, volume_path, LABEL_NAME, err);
    if (rv != 0)
        return rv;
    if (stat(path, &by_path) != 0 || fstatat(root_fd, LABEL_NAME, &by_root, 0) != 0) {
        if (errno == ENOENT)
            return explain_absence(volume_path, err);
        return error_errno(err, errno, "check the disk of the volume %s", volume_path);
    }
    if (by_path.st_dev != by_root.st_dev || by_path.st_ino != by_root.st_ino)
        return error_set(err, ERR_NOT_FOUND, "the volume %s was replaced while in use",
                         volume_path);
    return 0;
}

static bool is_harmless_entry(const char *name)
{
    /* The last is what an interrupted format leaves. */
    static const char *const harmless[] = {".", "..", "lost+found", (LABEL_NAME ".new")};
    for (size_t i = 0; i < COUNT_OF(harmless); i++) {
        if (strcmp(name, harmless[i]) == 0)
            return true;
    }
    return false;
}

static int check_empty(const char *volume_path, struct error *err)
{
    DIR *directory = opendir(volume_path);
    if (directory == NULL)
        return errno == ENOENT ? 0 : error_errno(err, errno, "cannot open %s", volume_path);

    const struct dirent *entry;
    do {
        errno = 0;
        entry = readdir(directory);
    } while (entry != NULL && is_harmless_entry(entry->d_name));

    int rv = 0;
    if (entry != NULL) {
        rv = error_set(err, ERR_NOT_EMPTY,
                       "%s has no label and is not empty (it holds '%s'); choose an empty "
                       "directory",
                       volume_path, entry->d_name);
    } else if (errno != 0) {
        rv = error_errno(err, errno, "cannot list %s", volume_path);
    }
    closedir(directory);
    return rv;
}

static int publish(const char *volume_path, const char *cluster_id, uint64_t volume_id,
                   struct error *err)
{
    char path[PATH_MAX];
    char text[256];
    int size = snprintf(text, sizeof text,
                        "# A Torpor volume. Do not edit, copy or remove this file.\n"
                        "version = %d\ncluster_id = %s\nvolume_id = %016" PRIx64 "\n",
                        VOLUME_FORMAT_VERSION, cluster_id, volume_id);
    int rv = file_join(path, volume_path, LABEL_NAME, err);
    return rv != 0 ? rv : file_publish(path, text, (size_t)size, 0644, err);
}

int label_upgrade(const char *volume_path, struct error *err)
{
    struct label label = {0};
    int rv = read_label(volume_path, &label, err);
    uint64_t volume_id = parse_volume_id(label.volume_id);
    if (rv == 0 && label.version < VOLUME_FORMAT_VERSION && label.cluster_id != NULL &&
        volume_id != 0)
        rv = publish(volume_path, label.cluster_id, volume_id, err);
    settings_free(label_fields, &label);
    return rv;
}

static int write_label(const char *volume_path, const char *cluster_id, struct error *err)
{
    uint64_t volume_id = 0;
    int rv = 0;
    while (rv == 0 && volume_id == 0)
        rv = random_from_system(&volume_id, sizeof volume_id, err);
    if (rv == 0)
        rv = file_make_directories(volume_path, 0700, err);
    if (rv == 0)
        rv = publish(volume_path, cluster_id, volume_id, err);
    if (rv == 0)
        log_info("formatted %s as volume %016" PRIx64, volume_path, volume_id);
    return rv;
}

int label_format(const setting_paths *volume_paths, const char *cluster_id, struct error *err)
{
    uint64_t volume_id;
    ARRAY_EACH (path, volume_paths) {
        int rv = label_check(*path, cluster_id, &volume_id, err);
        if (rv == ERR_NOT_FOUND)
            rv = check_empty(*path, err);
        if (rv != 0)
            return rv;
    }
    ARRAY_EACH (path, volume_paths) {
        int rv = label_check(*path, cluster_id, &volume_id, err);
        if (rv == 0)
            log_info("%s is already formatted", *path);
        else if (rv == ERR_NOT_FOUND)
            rv = write_label(*path, cluster_id, err);
        if (rv != 0)
            return rv;
    }
    return 0;
}
