/* A weight-balanced tree: the subtree counts that paging needs also keep it balanced. */
#include "common/name_tree.h"

#include <assert.h>
#include <stdbool.h>
#include <string.h>

enum {
    LEFT,
    RIGHT,
};

/* The only integer pair that is proven to restore balance with one rotation at each level. */
enum {
    MAX_WEIGHT_RATIO = 3,
    DOUBLE_ROTATION_RATIO = 2,
};

static int compare(const char *name, size_t size, const struct name_node *node)
{
    int order = strncmp(name, node->name, size);
    return order != 0 || node->name[size] == '\0' ? order : -1;
}

static uint64_t weight(const struct name_node *node)
{
    return (uint64_t)name_tree_count(node) + 1;
}

static void recount(struct name_node *node)
{
    node->count = name_tree_count(node->child[LEFT]) + name_tree_count(node->child[RIGHT]) + 1;
}

/* Lifts the child on `side` into the node's place. */
static void rotate(struct name_node **link, int side)
{
    struct name_node *node = *link;
    struct name_node *lifted = node->child[side];
    assert(lifted != NULL);
    node->child[side] = lifted->child[!side];
    lifted->child[!side] = node;
    recount(node);
    recount(lifted);
    *link = lifted;
}

static void rebalance(struct name_node **link)
{
    struct name_node *node = *link;
    recount(node);
    int side = weight(node->child[RIGHT]) > weight(node->child[LEFT]);
    struct name_node *heavy = node->child[side];
    if (heavy == NULL || weight(heavy) <= MAX_WEIGHT_RATIO * weight(node->child[!side]))
        return;
    if (weight(heavy->child[!side]) >= DOUBLE_ROTATION_RATIO * weight(heavy->child[side]))
        rotate(&node->child[side], !side);
    rotate(link, side);
}

struct name_node *name_tree_find(struct name_node *root, const char *name, size_t size)
{
    while (root != NULL) {
        int order = compare(name, size, root);
        if (order == 0)
            break;
        root = root->child[order > 0];
    }
    return root;
}

struct name_node *name_tree_after(struct name_node *root, const char *name, size_t size,
                                  uint32_t *count)
{
    struct name_node *first = NULL;
    uint32_t after = 0;
    while (root != NULL) {
        if (compare(name, size, root) < 0) {
            first = root;
            after += name_tree_count(root->child[RIGHT]) + 1;
            root = root->child[LEFT];
        } else {
            root = root->child[RIGHT];
        }
    }
    if (count != NULL)
        *count = after;
    return first;
}

void name_cursor_seek(struct name_cursor *cursor, struct name_node *root, const char *name,
                      size_t size)
{
    cursor->pending_count = 0;
    while (root != NULL) {
        bool is_after = compare(name, size, root) < 0;
        if (is_after)
            cursor->pending[cursor->pending_count++] = root;
        root = root->child[is_after ? LEFT : RIGHT];
    }
}

struct name_node *name_cursor_next(struct name_cursor *cursor)
{
    if (cursor->pending_count == 0)
        return NULL;
    struct name_node *next = cursor->pending[--cursor->pending_count];
    for (struct name_node *node = next->child[RIGHT]; node != NULL; node = node->child[LEFT])
        cursor->pending[cursor->pending_count++] = node;
    return next;
}

void name_tree_add(struct name_node **root, struct name_node *node)
{
    if (*root == NULL) {
        *node = (struct name_node){.name = node->name, .count = 1};
        *root = node;
        return;
    }
    int order = strcmp(node->name, (*root)->name);
    assert(order != 0);
    name_tree_add(&(*root)->child[order > 0], node);
    rebalance(root);
}

static struct name_node *take_first(struct name_node **link)
{
    struct name_node *node = *link;
    if (node->child[LEFT] == NULL) {
        *link = node->child[RIGHT];
        return node;
    }
    struct name_node *first = take_first(&node->child[LEFT]);
    rebalance(link);
    return first;
}

void name_tree_remove(struct name_node **root, struct name_node *node)
{
    assert(*root != NULL);
    if (*root != node) {
        name_tree_remove(&(*root)->child[strcmp(node->name, (*root)->name) > 0], node);
    } else if (node->child[RIGHT] == NULL) {
        *root = node->child[LEFT];
        return;
    } else {
        struct name_node *successor = take_first(&node->child[RIGHT]);
        memcpy(successor->child, node->child, sizeof node->child);
        *root = successor;
    }
    rebalance(root);
}

void name_tree_each(struct name_node *root, void (*visit)(struct name_node *node, void *context),
                    void *context)
{
    while (root != NULL) {
        struct name_node *right = root->child[RIGHT];
        name_tree_each(root->child[LEFT], visit, context);
        visit(root, context);
        root = right;
    }
}
