#include "namenode/fs/tree_checks.h"

#include <string.h>

#include "common/clock.h"

/* A check that has lain for this long says too little about the present. */
#define STALE_AFTER_MS MINUTE_MS

enum {
    /* One more takes the place of the one that has lain longest, which then begins again. */
    CHECK_SLOTS = 64,
    SLICE_INODES = 2000,
};

struct tree_check {
    uint64_t top_id; /* 0 in a free slot. */
    uint64_t advanced_ms;
    char *user;
    char *after; /* The last path that passed. */
};

static void clear(struct tree_check *check)
{
    free(check->user);
    free(check->after);
    *check = (struct tree_check){0};
}

/* The check under way, or else a free slot. */
static struct tree_check *find_slot(struct fs *fs, const char *user, uint64_t top_id)
{
    if (fs->tree_checks == NULL)
        fs->tree_checks = must_calloc(CHECK_SLOTS, sizeof *fs->tree_checks);
    struct tree_check *oldest = fs->tree_checks;
    for (struct tree_check *check = oldest; check < fs->tree_checks + CHECK_SLOTS; check++) {
        if (check->top_id == top_id && strcmp(check->user, user) == 0 &&
            fs->cluster->now_ms - check->advanced_ms < STALE_AFTER_MS)
            return check;
        if (check->advanced_ms < oldest->advanced_ms)
            oldest = check;
    }
    clear(oldest);
    return oldest;
}

/* A check whose tree has been renamed meanwhile begins again. */
static const struct inode *resume(const struct fs *fs, const struct tree_check *check,
                                  const struct inode *top)
{
    if (check->after == NULL || !inode_is_within(path_lookup(fs, check->after).deepest, top))
        return top;
    return path_walk_after(fs, top, check->after);
}

int tree_checks_advance(struct fs *fs, const struct caller *caller, const struct inode *top,
                        bool *is_done, struct arena *arena, struct error *err)
{
    *is_done = true;
    if (caller->is_superuser)
        return 0;
    struct tree_check *check = find_slot(fs, caller->user, top->id);
    const struct inode *inode = resume(fs, check, top);
    clear(check);

    for (size_t count = 1; inode != NULL; inode = path_walk_next(top, inode), count++) {
        int rv =
            access_inode(caller, inode, inode->is_directory ? RIGHTS_TO_LIST : RIGHT_READ, err);
        if (rv != 0)
            return rv;
        if (count == SLICE_INODES) {
            *check = (struct tree_check){top->id, fs->cluster->now_ms, must_strdup(caller->user),
                                         must_strdup(path_of(inode, arena))};
            *is_done = false;
            break;
        }
    }
    return 0;
}

void tree_checks_free(struct fs *fs)
{
    for (size_t i = 0; fs->tree_checks != NULL && i < CHECK_SLOTS; i++)
        clear(&fs->tree_checks[i]);
    free(fs->tree_checks);
}
