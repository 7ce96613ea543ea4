#include "namenode/fs/path.h"

#include <string.h>

static const char *flaw_in_parts(const char *path)
{
    for (const char *part = path + 1; *part != '\0' || part[-1] == '/';) {
        size_t size = strcspn(part, "/");
        if (size == 0)
            return "it has an empty part";
        if (size <= 2 && strncmp(part, "..", size) == 0)
            return "'.' and '..' are not allowed";
        part += size + (part[size] == '/');
    }
    return strchr(path, ':') != NULL ? "a name may not hold a colon" : NULL;
}

static int check_limits(const char *path, struct error *err)
{
    size_t depth = 0;
    for (const char *slash = path; *slash != '\0'; depth++) {
        size_t size = strcspn(slash + 1, "/");
        if (size > NAME_MAX_BYTES) {
            return error_set(err, ERR_NAME_TOO_LONG,
                             "a name of %zu bytes is over the limit of %d: %.*s", size,
                             NAME_MAX_BYTES, NAME_MAX_BYTES, slash + 1);
        }
        slash += size + 1;
    }
    if (depth > PATH_MAX_DEPTH)
        return error_set(err, ERR_IO, "the path is too long: over %d levels", PATH_MAX_DEPTH);
    return 0;
}

int path_parse(struct slice bytes, struct arena *arena, const char **path, struct error *err)
{
    if (bytes.size > PATH_MAX_BYTES)
        return error_set(err, ERR_IO, "the path is too long: over %d bytes", PATH_MAX_BYTES);
    size_t size = bytes.size > 1 && bytes.data[bytes.size - 1] == '/' ? bytes.size - 1 : bytes.size;
    char *text = must_have(arena_copy(arena, bytes.data, size));

    const char *flaw = NULL;
    if (strlen(text) != size || !text_is_utf8(text, size))
        flaw = "it is not UTF-8 text";
    else if (text[0] != '/')
        flaw = "it must start with '/'";
    else if (bytes.size > 1)
        flaw = flaw_in_parts(text);
    if (flaw != NULL) {
        char shown[ERROR_MESSAGE_SIZE / 2];
        text_escape(shown, sizeof shown, (const char *)bytes.data, bytes.size);
        return error_set(err, ERR_BAD_PATH, "invalid path '%s': %s", shown, flaw);
    }
    *path = text;
    return check_limits(text, err);
}

const char *path_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash != NULL ? slash + 1 : path;
}

struct lookup path_lookup(const struct fs *fs, const char *path)
{
    struct lookup lookup = {.deepest = fs->root, .rest = path + 1};
    while (*lookup.rest != '\0') {
        size_t size = strcspn(lookup.rest, "/");
        struct inode *child =
            lookup.deepest->is_directory ? inode_child(lookup.deepest, lookup.rest, size) : NULL;
        if (child == NULL)
            return lookup;
        lookup.deepest = child;
        lookup.rest += size + (lookup.rest[size] == '/');
    }
    lookup.inode = lookup.deepest;
    return lookup;
}

int path_find(const struct fs *fs, const char *path, struct inode **inode, struct error *err)
{
    *inode = path_lookup(fs, path).inode;
    return *inode != NULL ? 0 : error_set(err, ERR_NOT_FOUND, "%s does not exist", path);
}

int path_find_parent(const struct lookup *lookup, const char *path, struct inode **parent,
                     struct error *err)
{
    if (!lookup->deepest->is_directory) {
        return error_set(err, ERR_NOT_DIRECTORY, "%.*s is not a directory",
                         (int)(lookup->rest - path - 1), path);
    }
    if (lookup->rest != path_name(path)) {
        return error_set(err, ERR_NOT_FOUND, "the parent directory %.*s does not exist",
                         (int)(path_name(path) - path - 1), path);
    }
    *parent = lookup->deepest;
    return 0;
}

char *path_of(const struct inode *inode, struct arena *arena)
{
    size_t size = 0;
    for (const struct inode *part = inode; part->parent != NULL; part = part->parent)
        size += strlen(part->entry.name) + 1;
    char *path = must_have(arena_alloc(arena, size + 2, 1));
    path[0] = '/';
    for (const struct inode *part = inode; part->parent != NULL; part = part->parent) {
        size_t name_size = strlen(part->entry.name);
        size -= name_size + 1;
        path[size] = '/';
        memcpy(path + size + 1, part->entry.name, name_size);
    }
    return path;
}

/* What follows `inode` and everything below it. */
static struct inode *walk_past(const struct inode *top, const struct inode *inode)
{
    for (; inode != top; inode = inode->parent) {
        struct inode *sibling = inode_child_after(inode->parent, inode->entry.name);
        if (sibling != NULL)
            return sibling;
    }
    return NULL;
}

struct inode *path_walk_next(const struct inode *top, const struct inode *inode)
{
    struct inode *child = inode->is_directory ? inode_child_after(inode, "") : NULL;
    return child != NULL ? child : walk_past(top, inode);
}

struct inode *path_walk_after(const struct fs *fs, const struct inode *top, const char *path)
{
    struct lookup lookup = path_lookup(fs, path);
    if (!inode_is_within(lookup.deepest, top))
        return NULL;
    if (*lookup.rest == '\0')
        return path_walk_next(top, lookup.deepest);

    struct name_node *sibling = NULL;
    if (lookup.deepest->is_directory) {
        sibling =
            name_tree_after(lookup.deepest->children, lookup.rest, strcspn(lookup.rest, "/"), NULL);
    }
    return sibling != NULL ? inode_of_entry(sibling) : walk_past(top, lookup.deepest);
}
