/* Numbers for names, from 0 in the order in which they are first met. A zeroed table is empty. */
#pragma once

#include <stdint.h>

#include "common/array.h"
#include "common/name_tree.h"

struct name_table {
    struct name_node *tree;
    ARRAY(const char *) names; /* By number. The table owns them. */
};

/* Adds the name if it is new. */
uint32_t name_table_number(struct name_table *table, const char *name);

void name_table_free(struct name_table *table);
