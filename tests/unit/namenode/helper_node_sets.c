/* The sets of nodes that helper_rig.h declares. */
#include "tests/unit/namenode/helper_rig.h"

static void add_if(struct node_set *set, uint32_t node, bool belongs)
{
    if (belongs)
        set->text[strlen(set->text)] = (char)('0' + node);
}

struct node_set rig_nodes_in(const struct rig *rig, enum node_state state)
{
    struct node_set set = {0};
    for (uint32_t node = 0; node < RIG_NODES; node++)
        add_if(&set, node, cluster_node(rig->cluster, node)->state == state);
    return set;
}

struct node_set rig_nodes_told_to_sleep(const struct rig *rig)
{
    struct node_set set = {0};
    for (uint32_t node = 0; node < RIG_NODES; node++)
        add_if(&set, node, rig->nodes[node].told_to_sleep);
    return set;
}

struct node_set rig_nodes_told_to_delete(const struct rig *rig)
{
    struct node_set set = {0};
    for (uint32_t node = 0; node < RIG_NODES; node++)
        add_if(&set, node, rig->nodes[node].deletes_asked > 0);
    return set;
}

struct node_set rig_holders(const struct block *block)
{
    struct node_set set = {0};
    for (uint32_t node = 0; node < RIG_NODES; node++)
        add_if(&set, node, edge_has_disk(block->edge, node));
    return set;
}
