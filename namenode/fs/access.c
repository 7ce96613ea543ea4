#include "namenode/fs/access.h"

#include <string.h>

int access_identify(struct fs *fs, const char *user, struct caller *caller, struct error *err)
{
    const struct fs_settings *settings = &fs->settings;
    *caller = (struct caller){
        .user = user,
        .is_superuser = !settings->checks_permissions || strcmp(user, settings->superuser) == 0,
    };
    if (caller->is_superuser)
        return 0;
    if (!accounts_find(&fs->accounts, user, fs->cluster->now_ms, &caller->groups))
        return error_set(err, ERR_AGAIN, "the groups of %s are being looked up", user);
    caller->is_superuser = groups_contain(caller->groups, settings->supergroup);
    return 0;
}

int access_superuser(const struct caller *caller, struct error *err)
{
    if (caller->is_superuser)
        return 0;
    return error_set(err, ERR_DENIED, "Access denied for user %s. Superuser privilege is required",
                     caller->user);
}

/* Refusals. They are worded as HDFS's are, since people search for those words. */

struct mode_text {
    char text[11];
};

static struct mode_text mode_text(const struct inode *inode)
{
    struct mode_text shown = {"drwxrwxrwx"};
    for (int bit = 0; bit < 9; bit++) {
        if ((inode->mode & 1 << bit) == 0)
            shown.text[9 - bit] = '-';
    }
    if (!inode->is_directory)
        shown.text[0] = '-';
    if ((inode->mode & MODE_STICKY) != 0)
        shown.text[9] = shown.text[9] == 'x' ? 't' : 'T';
    return shown;
}

/* Adds the inode's description to a refusal. */
static int blame(const struct inode *inode, struct error *err)
{
    struct error reason = *err;
    struct arena arena = {0};
    error_format(err, ERR_DENIED, "%s, inode=\"%s\":%s:%s:%s", reason.message,
                 path_of(inode, &arena), inode->traits->owner, inode->traits->group,
                 mode_text(inode).text);
    arena_free(&arena);
    return ERR_DENIED;
}

/* Inodes */

static bool owns(const struct caller *caller, const struct inode *inode)
{
    return caller->is_superuser || strcmp(caller->user, inode->traits->owner) == 0;
}

/* Only the first class that fits counts, even if a later one would give more. */
bool access_allows(const struct caller *caller, const struct inode *inode, uint32_t rights)
{
    if (caller->is_superuser)
        return true;
    uint32_t granted = inode->mode;
    if (owns(caller, inode))
        granted >>= 6;
    else if (groups_contain(caller->groups, inode->traits->group))
        granted >>= 3;
    return (granted & rights) == rights;
}

int access_inode(const struct caller *caller, const struct inode *inode, uint32_t rights,
                 struct error *err)
{
    static const char *const names[] = {
        "NONE", "EXECUTE", "WRITE", "WRITE_EXECUTE", "READ", "READ_EXECUTE", "READ_WRITE", "ALL",
    };
    if (access_allows(caller, inode, rights))
        return 0;
    error_format(err, ERR_DENIED, "Permission denied: user=%s, access=%s", caller->user,
                 names[rights & RIGHTS_ALL]);
    return blame(inode, err);
}

int access_owner(const struct caller *caller, const struct inode *inode, struct error *err)
{
    if (owns(caller, inode))
        return 0;
    error_format(err, ERR_DENIED, "Permission denied: user=%s is not the owner", caller->user);
    return blame(inode, err);
}

struct tree_walk {
    ARRAY(const struct inode *) directories; /* Met, and not yet checked. */
};

static void note_directory(struct name_node *entry, void *context)
{
    struct tree_walk *walk = context;
    const struct inode *inode = inode_of_entry(entry);
    if (inode->is_directory)
        ARRAY_PUSH(&walk->directories, inode);
}

static int check_tree(const struct caller *caller, const struct inode *top, uint32_t rights,
                      bool spares_empty, struct error *err)
{
    if (caller->is_superuser || !top->is_directory)
        return 0;
    struct tree_walk walk = {0};
    ARRAY_PUSH(&walk.directories, top);
    int rv = 0;
    while (rv == 0 && walk.directories.count > 0) {
        const struct inode *directory = walk.directories.items[--walk.directories.count];
        if (directory->children != NULL || !spares_empty)
            rv = access_inode(caller, directory, rights, err);
        if (directory->has_mixed_access &&
            name_tree_count(directory->children) > directory->file_count)
            name_tree_each(directory->children, note_directory, &walk);
    }
    ARRAY_FREE(&walk.directories);
    return rv;
}

int access_list_tree(const struct caller *caller, const struct inode *top, struct error *err)
{
    return check_tree(caller, top, RIGHTS_TO_LIST, false, err);
}

int access_set_owner(const struct caller *caller, const struct inode *inode, const char *owner,
                     const char *group, struct error *err)
{
    int rv = access_owner(caller, inode, err);
    if (rv != 0 || caller->is_superuser)
        return rv;
    if (owner != NULL && strcmp(owner, caller->user) != 0) {
        return error_set(err, ERR_DENIED,
                         "User %s is not a super user (non-super user cannot change owner).",
                         caller->user);
    }
    if (group != NULL && !groups_contain(caller->groups, group))
        return error_set(err, ERR_DENIED, "User %s does not belong to %s", caller->user, group);
    return 0;
}

int access_set_policy(const struct caller *caller, const struct inode *inode, struct error *err)
{
    if (inode->is_directory || owns(caller, inode))
        return access_owner(caller, inode, err);
    return access_inode(caller, inode, RIGHT_WRITE, err);
}

int access_unlink(const struct caller *caller, const struct inode *inode, struct error *err)
{
    const struct inode *parent = inode->parent;
    if (parent == NULL)
        return 0;
    int rv = access_inode(caller, parent, RIGHT_WRITE, err);
    if (rv != 0 || (parent->mode & MODE_STICKY) == 0 || owns(caller, parent) || owns(caller, inode))
        return rv;
    error_format(err, ERR_DENIED, "Permission denied by sticky bit: user=%s", caller->user);
    return blame(inode, err);
}

/* Paths */

/* The last that exists above the path, which may be a file. NULL for the root. */
static const struct inode *ancestor_of(const struct lookup *lookup)
{
    return lookup->inode != NULL ? lookup->inode->parent : lookup->deepest;
}

int access_search(const struct fs *fs, const struct caller *caller, const char *path,
                  struct error *err)
{
    if (caller->is_superuser)
        return 0;
    /* The highest is blamed, so that the refusal tells nothing of what lies below it. */
    struct lookup lookup = path_lookup(fs, path);
    const struct inode *barrier = NULL;
    for (const struct inode *above = ancestor_of(&lookup); above != NULL; above = above->parent) {
        if (!access_allows(caller, above, RIGHT_EXECUTE))
            barrier = above;
    }
    return barrier != NULL ? access_inode(caller, barrier, RIGHT_EXECUTE, err) : 0;
}

static int check_ancestor(const struct caller *caller, const struct lookup *lookup,
                          struct error *err)
{
    const struct inode *ancestor = ancestor_of(lookup);
    return ancestor != NULL ? access_inode(caller, ancestor, RIGHT_WRITE, err) : 0;
}

int access_mkdirs(const struct fs *fs, const struct caller *caller, const char *path,
                  struct error *err)
{
    struct lookup lookup = path_lookup(fs, path);
    return lookup.inode == NULL ? check_ancestor(caller, &lookup, err) : 0;
}

int access_create(const struct fs *fs, const struct caller *caller, const char *path,
                  bool overwrite, struct error *err)
{
    struct lookup lookup = path_lookup(fs, path);
    if (lookup.inode != NULL && lookup.inode->is_directory)
        return 0;
    int rv = check_ancestor(caller, &lookup, err);
    if (rv == 0 && lookup.inode != NULL && overwrite)
        rv = access_inode(caller, lookup.inode, RIGHT_WRITE, err);
    return rv;
}

/* Even an absent name is refused to one who could not have removed it. */
static int check_removal(const struct caller *caller, const struct lookup *lookup, const char *path,
                         struct error *err)
{
    if (lookup->inode != NULL)
        return access_unlink(caller, lookup->inode, err);
    return lookup->rest == path_name(path) ? check_ancestor(caller, lookup, err) : 0;
}

int access_delete(const struct fs *fs, const struct caller *caller, const char *path,
                  struct error *err)
{
    struct lookup lookup = path_lookup(fs, path);
    int rv = check_removal(caller, &lookup, path, err);
    if (rv == 0 && lookup.inode != NULL)
        rv = check_tree(caller, lookup.inode, RIGHTS_ALL, true, err);
    return rv;
}

int access_rename(const struct fs *fs, const struct caller *caller, const char *source,
                  const char *destination, struct error *err)
{
    struct lookup from = path_lookup(fs, source);
    struct lookup to = path_lookup(fs, destination);
    int rv = check_removal(caller, &from, source, err);
    return rv != 0 ? rv : check_ancestor(caller, &to, err);
}

int access_move(const struct fs *fs, const struct caller *caller, const char *source,
                const char *destination, struct error *err)
{
    const struct inode *target = path_lookup(fs, destination).inode;
    if (target == NULL || !target->is_directory)
        return access_rename(fs, caller, source, destination, err);

    struct lookup from = path_lookup(fs, source);
    int rv = check_removal(caller, &from, source, err);
    return rv != 0 ? rv : access_inode(caller, target, RIGHT_WRITE | RIGHT_EXECUTE, err);
}
