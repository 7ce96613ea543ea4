/* Switching on a node that is wanted, or that has fallen silent. */
#include "common/clock.h"
#include "common/log.h"
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/switch_steps.h"

/* A wake is overdue after twice the node's boot time, and this. */
#define OVERDUE_MARGIN_MS (10 * SECOND_MS)

/* Waking */

static bool take_inrush_turn(struct cluster *cluster)
{
    const struct switch_settings *settings = &cluster->settings.switching;
    if (cluster->now_ms - cluster->inrush.began_ms >= settings->inrush_ms)
        cluster->inrush.count = 0;
    if (settings->starts_at_once > 0 && cluster->inrush.count >= settings->starts_at_once)
        return false;
    cluster->inrush.count++;
    cluster->inrush.began_ms = cluster->now_ms;
    return true;
}

void ascent_switch_on(struct cluster *cluster, uint32_t id)
{
    struct node_switch *power = switch_of(cluster, id);
    if (power->switched_on_ms == 0) {
        if (power->is_busy || cluster->now_ms < power->doubt_ends_ms || !take_inrush_turn(cluster))
            return;
        power->switched_on_ms = cluster->now_ms;
        switch_enter(cluster, id, power->stage);
        switches_load(cluster, id); /* Its file may have been mended meanwhile. */
        log_info("%s is being switched on (%s)", cluster_datanode(cluster, id)->name,
                 driver_kind_names[power->traits.kind]);
    }
    if (power->traits.can_switch_on && switch_may_act(cluster, power))
        switch_act(cluster, id, SWITCH_ON);
}

static bool needs_power_cut(const struct cluster *cluster, uint32_t node)
{
    const struct node_switch *power = switch_of(cluster, node);
    return power->may_have_halted && cluster_node(cluster, node)->overdue && !power->is_busy &&
           power->traits.kind == DRIVER_COMMAND && power->traits.sleep == SLEEP_POWEROFF &&
           power->traits.can_switch_off;
}

void ascent_cut_power_if_halted(struct cluster *cluster, uint32_t node)
{
    if (!needs_power_cut(cluster, node))
        return;
    struct node_switch *power = switch_of(cluster, node);
    log_info("%s may have halted with its power on, so it is switched off first",
             cluster_datanode(cluster, node)->name);
    power->may_have_halted = false;
    power->switched_on_ms = power->unlinked_ms = power->off_accepted_ms = 0;
    switch_enter(cluster, node, STAGE_GOING_DOWN);
}

void ascent_watch(struct cluster *cluster, uint32_t id)
{
    struct node *node = cluster_node(cluster, id);
    const struct node_switch *power = switch_of(cluster, id);
    uint64_t usual_ms =
        2 * power_boot_ms(&cluster->settings.energy.power, node) + OVERDUE_MARGIN_MS;
    bool is_waking = node->off && node->state == NODE_WAKING;
    bool overdue = is_waking && (cluster->now_ms - node->state_since_ms >= usual_ms ||
                                 (power->stage == STAGE_DOWN && power->is_refused));
    if (overdue == node->overdue)
        return;
    if (overdue)
        log_warning("%s is late in waking, so others stand in for it",
                    cluster_datanode(cluster, id)->name);
    node->overdue = overdue;
    cluster->wants_review = true;
    cluster->wants_plan = true;
    cluster->has_news = true;
}

bool switches_any_overdue(const struct cluster *cluster)
{
    ARRAY_EACH (node, &cluster->topology.nodes) {
        if (node->overdue)
            return true;
    }
    return false;
}

/* Reviving */

/* Somebody may have their hands in a node that is in maintenance. */
static bool is_lost(const struct cluster *cluster, uint32_t id)
{
    const struct node *node = cluster_node(cluster, id);
    bool is_in_use = node->duty == DUTY_SERVICE || node->duty == DUTY_RETIRING;
    return !node->linked && node->switchable &&
           (switch_of(cluster, id)->is_revived || (is_in_use && !node->off && node_is_live(node) &&
                                                   !cluster->settings.switching.dry_run));
}

bool switches_is_reviving(const struct cluster *cluster, uint32_t node)
{
    const struct node_switch *power = switch_of(cluster, node);
    return is_lost(cluster, node) &&
           (power->switched_on_ms == 0 ||
            cluster->now_ms - power->switched_on_ms < cluster->settings.wake_deadline_ms);
}

void switches_revive(struct cluster *cluster, uint32_t id)
{
    const struct node *node = cluster_node(cluster, id);
    struct node_switch *power = switch_of(cluster, id);
    if (node->linked || (node->off && node_is_live(node) && !node->overdue))
        return;
    switches_load(cluster, id);
    power->is_revived = !node->off || !node_is_live(node);
    power->switched_on_ms = 0;
}

void ascent_notice_power_cut(struct cluster *cluster)
{
    if (cluster->has_judged_start || nodes_any_expected(cluster))
        return;
    cluster->has_judged_start = true;
    if (cluster->has_heard_witness || cluster->settings.switching.dry_run)
        return;
    for (uint32_t id = 0; id < cluster_node_count(cluster); id++) {
        struct node *node = cluster_node(cluster, id);
        if (!is_lost(cluster, id) || !switches_is_proven(switch_of(cluster, id)))
            continue;
        switch_record_off(cluster, id, true);
        if (node->state != NODE_ASLEEP)
            nodes_set_state(cluster, id, NODE_WAKING,
                            "no node has connected, as after a power cut");
        cluster->wants_review = true;
    }
}
