#include "namenode/blocks/switch_steps.h"

#include <string.h>

#include "common/log.h"
#include "namenode/blocks/ledger.h"
#include "namenode/blocks/meters.h"
#include "namenode/blocks/nodes.h"

void switch_note_trouble(struct cluster *cluster, uint32_t node, const char *what,
                         const char *cause)
{
    struct node_switch *power = switch_of(cluster, node);
    char *old = power->trouble;
    power->trouble = NULL;
    switch_set_text(&power->trouble, "%s: %s", what, cause);
    if (old == NULL || strcmp(old, power->trouble) != 0)
        log_warning("%s %s", cluster_datanode(cluster, node)->name, power->trouble);
    free(old);
}

void switch_enter(struct cluster *cluster, uint32_t node, enum switch_stage stage)
{
    struct node_switch *power = switch_of(cluster, node);
    power->stage = stage;
    power->stage_ms = cluster->now_ms;
    power->next_action_ms = 0;
    power->failure_count = 0;
    power->is_refused = false;
}

void switch_record_off(struct cluster *cluster, uint32_t node, bool off)
{
    ledger_charge(cluster, node);
    Stored__Node row = nodes_row(cluster, node);
    row.off = off;
    journal_put(cluster->journal, &row.base);
    meters_forget(cluster, node);
}

bool switch_may_act(const struct cluster *cluster, const struct node_switch *power)
{
    return !power->is_busy && !power->is_refused && cluster->now_ms >= power->next_action_ms;
}

void switch_act(struct cluster *cluster, uint32_t node, enum switch_action action)
{
    switch_of(cluster, node)->is_busy = true;
    cluster->link.switch_node(cluster->link.context, node, action);
}
