#include "namenode/fs/namespace.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "namenode/blocks/replicas.h"
#include "namenode/fs/attributes.h"
#include "namenode/fs/heirs.h"
#include "namenode/fs/policy.h"
#include "namenode/fs/usages.h"
#include "namenode/fs/warmth.h"

enum {
    OWNER_WRITE_AND_SEARCH = 0300
};

/* Creating */

static struct inode *add_directory(struct fs *fs, struct inode *parent, const char *name,
                                   const char *owner, uint32_t mode)
{
    Stored__Inode row = inode_new_row(fs, parent, name, owner, mode);
    inode_touch(fs, parent);
    return inode_save(fs, &row);
}

/* For a directory that nobody asked for by name. */
static uint32_t implied_mode(uint32_t mode)
{
    return (mode | OWNER_WRITE_AND_SEARCH) & ~(uint32_t)MODE_STICKY;
}

int namespace_reach_parent(struct fs *fs, const char *path, bool create, const char *owner,
                           uint32_t mode, struct inode **parent, struct error *err)
{
    struct lookup lookup = path_lookup(fs, path);
    while (create && lookup.deepest->is_directory && lookup.rest != path_name(path)) {
        char name[NAME_MAX_BYTES + 1];
        size_t size = strcspn(lookup.rest, "/");
        snprintf(name, sizeof name, "%.*s", (int)size, lookup.rest);
        uint32_t inherited_mode = mode != MODE_OF_PARENT ? mode : lookup.deepest->mode;
        lookup.deepest =
            add_directory(fs, lookup.deepest, name, owner, implied_mode(inherited_mode));
        lookup.rest += size + 1;
    }
    return path_find_parent(&lookup, path, parent, err);
}

int namespace_mkdirs(struct fs *fs, const char *path, bool create_parents, const char *owner,
                     uint32_t mode, struct error *err)
{
    const struct inode *existing = path_lookup(fs, path).inode;
    if (existing != NULL && existing->is_directory)
        return 0;
    if (existing != NULL)
        return error_set(err, ERR_EXISTS, "%s exists and is not a directory", path);

    struct inode *parent;
    int rv = namespace_reach_parent(fs, path, create_parents, owner, mode, &parent, err);
    if (rv == 0)
        add_directory(fs, parent, path_name(path), owner, mode);
    return rv;
}

/* Deleting */

void namespace_unlink(struct fs *fs, struct inode *inode)
{
    char name[24];
    snprintf(name, sizeof name, "%" PRIu64, inode->id);
    inode_touch(fs, inode->parent);
    if (!inode->is_directory)
        heirs_bequeath(fs, inode);

    /* Until it is reaped it keeps its policy, so that nothing is woken or copied for it. */
    struct policy policy = policy_of(fs, inode);
    Stored__Inode row = inode_to_row(fs, inode);
    row.parent_id = LIMBO_ID;
    row.name = name;
    row.policy_replication = policy.replication_from != NULL ? policy.replication : 0;
    row.has_policy_availability = false;
    row.policy_availability = 0;
    row.policy_awake = policy.awake_auto ? AWAKE_AUTO : (int32_t)policy.awake;
    inode_save(fs, &row);
}

int namespace_check_empty(const struct inode *inode, const char *path, struct error *err)
{
    if (inode != NULL && inode->is_directory && inode->children != NULL)
        return error_set(err, ERR_NOT_EMPTY, "%s is a directory that is not empty", path);
    return 0;
}

int namespace_delete(struct fs *fs, const char *path, bool recursive, struct error *err)
{
    struct inode *inode;
    int rv = path_find(fs, path, &inode, err);
    if (rv == 0 && !recursive)
        rv = namespace_check_empty(inode, path, err);
    if (rv != 0)
        return rv;
    if (inode == fs->root)
        return error_set(err, ERR_INVALID, "the root directory cannot be deleted");
    namespace_unlink(fs, inode);
    return 0;
}

bool namespace_reap(struct fs *fs, uint32_t effort)
{
    struct inode *inode = fs->limbo;
    for (; fs->limbo->children != NULL && effort > 0; effort--) {
        while (inode->is_directory && inode->children != NULL)
            inode = inode_of_entry(inode->children);
        if (!inode->is_directory && inode->block_count > 0) {
            replicas_erase_block(fs->cluster, inode_last_block(inode));
            continue;
        }
        usages_erase(fs, inode);
        attributes_erase_all(fs, inode);
        Stored__Inode row = inode_to_row(fs, inode);
        inode = inode->parent;
        journal_erase(fs->journal, &row.base);
    }
    fs->cluster->is_erasing = fs->limbo->children != NULL;
    return fs->cluster->is_erasing;
}

/* Renaming */

static bool same_policy(const struct fs *fs, const struct inode *one, const struct inode *other)
{
    const struct inode *pins_from[2];
    (void)policy_pin(one, &pins_from[0]);
    (void)policy_pin(other, &pins_from[1]);
    struct policy a = policy_of(fs, one);
    struct policy b = policy_of(fs, other);
    return a.replication_from == b.replication_from && a.awake_from == b.awake_from &&
           pins_from[0] == pins_from[1];
}

static void relink(struct fs *fs, struct inode *inode, struct inode *parent, const char *name)
{
    /* A sweep that is under way may have passed the new place and not yet reached the old. */
    bool stale = fs->sweeps.count > 0 || !same_policy(fs, inode->parent, parent);
    stale |= warmth_follow(fs, inode, parent);
    inode_touch(fs, inode->parent);
    inode_touch(fs, parent);

    Stored__Inode row = inode_to_row(fs, inode);
    row.parent_id = parent->id;
    row.name = (char *)name;
    inode_save(fs, &row);
    if (!inode->is_directory)
        heirs_claim(fs, inode);
    /* A file's class and group go by its name and its directory. */
    if (stale || !inode->is_directory)
        policy_refresh(fs, inode);
}

static int check_replaceable(const struct inode *inode, const struct inode *target,
                             const char *destination, bool overwrite, struct error *err)
{
    if (inode->is_directory != target->is_directory) {
        return error_set(err, ERR_IO, "%s is a %s, and the source is not", destination,
                         target->is_directory ? "directory" : "file");
    }
    if (!overwrite)
        return error_set(err, ERR_EXISTS, "%s already exists", destination);
    if (target->is_directory && target->children != NULL)
        return error_set(err, ERR_IO, "%s is a directory that is not empty", destination);
    return 0;
}

int namespace_rename(struct fs *fs, const char *source, const char *destination, bool overwrite,
                     struct error *err)
{
    struct inode *inode;
    int rv = path_find(fs, source, &inode, err);
    if (rv != 0)
        return rv;
    struct lookup target = path_lookup(fs, destination);
    if (inode == fs->root || target.inode == fs->root)
        return error_set(err, ERR_IO, "the root directory cannot be renamed or replaced");
    if (target.inode == inode)
        return error_set(err, ERR_EXISTS, "%s is both the source and the destination", source);
    if (inode_is_within(target.deepest, inode))
        return error_set(err, ERR_IO, "%s cannot be moved into itself", source);

    struct inode *parent = target.inode != NULL ? target.inode->parent : NULL;
    if (target.inode != NULL)
        rv = check_replaceable(inode, target.inode, destination, overwrite, err);
    else
        rv = path_find_parent(&target, destination, &parent, err);
    if (rv != 0)
        return rv;

    if (target.inode != NULL)
        namespace_unlink(fs, target.inode);
    relink(fs, inode, parent, path_name(destination));
    return 0;
}

bool namespace_move(struct fs *fs, const char *source, const char *destination)
{
    struct inode *inode = path_lookup(fs, source).inode;
    struct inode *target = path_lookup(fs, destination).inode;
    if (inode == NULL || inode == fs->root)
        return false;
    if (target == NULL) {
        struct error unused;
        return namespace_rename(fs, source, destination, false, &unused) == 0;
    }
    if (!target->is_directory)
        return target == inode;

    const char *name = path_name(source);
    const struct inode *occupant = inode_child(target, name, strlen(name));
    if (occupant != NULL || inode_is_within(target, inode))
        return occupant == inode;
    relink(fs, inode, target, name);
    return true;
}
