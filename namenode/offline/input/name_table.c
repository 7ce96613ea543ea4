#include "namenode/offline/input/name_table.h"

#include <string.h>

struct numbered_name {
    struct name_node node;
    uint32_t number;
};

uint32_t name_table_number(struct name_table *table, const char *name)
{
    struct name_node *found = name_tree_find(table->tree, name, strlen(name));
    if (found != NULL)
        return CONTAINER_OF(found, struct numbered_name, node)->number;

    struct numbered_name *added = must_calloc(1, sizeof *added);
    added->node.name = must_strdup(name);
    added->number = (uint32_t)table->names.count;
    ARRAY_PUSH(&table->names, added->node.name);
    name_tree_add(&table->tree, &added->node);
    return added->number;
}

static void free_name(struct name_node *node, void *context)
{
    (void)context;
    free(node->name);
    free(CONTAINER_OF(node, struct numbered_name, node));
}

void name_table_free(struct name_table *table)
{
    name_tree_each(table->tree, free_name, NULL);
    ARRAY_FREE(&table->names);
}
