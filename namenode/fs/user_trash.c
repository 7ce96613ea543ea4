#include "namenode/fs/user_trash.h"

#include <string.h>
#include <time.h>

#include "common/clock.h"
#include "namenode/fs/namespace.h"

enum {
    /* So a file stays at most an eighth longer than the interval, beside the last pass's delay. */
    PASSES_PER_INTERVAL = 8,
    CHECKPOINT_DIGITS = 12,
    OLD_CHECKPOINT_DIGITS = 10,
};

static struct inode *subdirectory(const struct inode *parent, const char *name)
{
    struct inode *child = inode_child(parent, name, strlen(name));
    return child != NULL && child->is_directory ? child : NULL;
}

/* Hadoop's client adds "-1" and so on to a name that is taken. */
static bool is_checkpoint(const struct inode *inode)
{
    const char *name = inode->entry.name;
    size_t digits = strspn(name, "0123456789");
    return inode->is_directory && (name[digits] == '\0' || name[digits] == '-') &&
           (digits == CHECKPOINT_DIGITS || digits == OLD_CHECKPOINT_DIGITS);
}

static void make_checkpoint(struct fs *fs, const struct inode *trash)
{
    const struct inode *current = subdirectory(trash, "Current");
    time_t now_s = (time_t)(fs->wall_ms / SECOND_MS);
    struct tm now;
    char stamp[sizeof "YYYYMMDDhhmmss"];
    if (current == NULL || gmtime_r(&now_s, &now) == NULL ||
        strftime(stamp, sizeof stamp, "%Y%m%d%H%M%S", &now) == 0)
        return;
    char *name = stamp + 2; /* Hadoop leaves out the century. */
    if (inode_child(trash, name, strlen(name)) != NULL)
        return;
    Stored__Inode row = inode_to_row(fs, current);
    row.name = name;
    row.accessed_ms = 0;
    inode_save(fs, &row);
}

static void age(struct fs *fs, struct inode *checkpoint)
{
    if (checkpoint->accessed_ms == 0) {
        Stored__Inode row = inode_to_row(fs, checkpoint);
        row.accessed_ms = fs->wall_ms;
        inode_save(fs, &row);
    } else if (fs->wall_ms > checkpoint->accessed_ms &&
               fs->wall_ms - checkpoint->accessed_ms >= fs->settings.trash_interval_ms) {
        namespace_unlink(fs, checkpoint);
    }
}

static void tend_home(struct name_node *entry, void *context)
{
    struct fs *fs = context;
    const struct inode *home = inode_of_entry(entry);
    const struct inode *trash = home->is_directory ? subdirectory(home, ".Trash") : NULL;
    if (trash == NULL)
        return;
    make_checkpoint(fs, trash);
    struct inode *child = inode_child_after(trash, "");
    while (child != NULL) {
        struct inode *next = inode_child_after(trash, child->entry.name);
        if (is_checkpoint(child))
            age(fs, child);
        child = next;
    }
}

void user_trash_tick(struct fs *fs)
{
    uint64_t interval_ms = fs->settings.trash_interval_ms;
    uint64_t pause_ms = MIN(interval_ms / PASSES_PER_INTERVAL, HOUR_MS);
    uint64_t last_ms = MAX(fs->trash_tended_ms, fs->cluster->started_ms);
    if (interval_ms == 0 || fs_is_read_only(fs) || fs->cluster->now_ms - last_ms < pause_ms)
        return;
    fs->trash_tended_ms = fs->cluster->now_ms;
    const struct inode *homes = subdirectory(fs->root, "user");
    if (homes != NULL)
        name_tree_each(homes->children, tend_home, fs);
}
