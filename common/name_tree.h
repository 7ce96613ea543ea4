/* An intrusive set of names in byte order, in which every operation takes O(log n), counting the
 * names after a given one included. The caller owns the nodes and their names. NULL is empty. */
#pragma once

#include <stddef.h>
#include <stdint.h>

struct name_node {
    struct name_node *child[2];
    char *name;
    uint32_t count; /* Of the subtree. */
};

/* Names are given with a size, so that a path's parts need no copying. They hold no NUL. */
struct name_node *name_tree_find(struct name_node *root, const char *name, size_t size);

/* The first node strictly after `name`, or NULL. If `count` is not NULL, it gets how many are. */
struct name_node *name_tree_after(struct name_node *root, const char *name, size_t size,
                                  uint32_t *count);

/* Goes through the names in order, in constant time for each. The tree must not change meanwhile.
 */
struct name_cursor {
    /* Neither side of a node has more than 3/4 of its weight, so 2^32 names are 77 deep at most. */
    struct name_node *pending[80];
    uint32_t pending_count;
};

/* Puts it before the first node that is strictly after `name`. */
void name_cursor_seek(struct name_cursor *cursor, struct name_node *root, const char *name,
                      size_t size);

/* NULL at the end. */
struct name_node *name_cursor_next(struct name_cursor *cursor);

/* The node's name must not be in the tree. */
void name_tree_add(struct name_node **root, struct name_node *node);

/* The node must be in the tree. */
void name_tree_remove(struct name_node **root, struct name_node *node);

/* Visits in order. `visit` may free the node that it is given, if the tree is not used again. */
void name_tree_each(struct name_node *root, void (*visit)(struct name_node *node, void *context),
                    void *context);

static inline uint32_t name_tree_count(const struct name_node *root)
{
    return root != NULL ? root->count : 0;
}
