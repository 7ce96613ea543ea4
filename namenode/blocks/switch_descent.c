/* A node's way from standby until its machine is down. */
#include <stdio.h>

#include "common/clock.h"
#include "common/log.h"
#include "common/units.h"
#include "namenode/blocks/meters.h"
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/switch_steps.h"
#include "namenode/blocks/trials.h"

/* A node that is still running connects again well within this. */
#define DOUBT_MS (5 * SECOND_MS)
/* After a node has failed to go down. */
#define DESCENT_RETRY_MS HOUR_MS

enum {
    /* A machine that is still on is asked to shut down this often within the deadline. */
    OFF_TRIES = 3
};

static void send_step(struct cluster *cluster, uint32_t node, Cluster__PowerDown__Step step)
{
    const struct driver_traits *traits = &switch_of(cluster, node)->traits;
    Cluster__PowerDown order = CLUSTER__POWER_DOWN__INIT;
    order.sequence = cluster_datanode(cluster, node)->power_sequence;
    order.step = step;
    order.way = (Cluster__PowerDown__Way)traits->sleep;
    order.wakes_on_lan = traits->kind == DRIVER_WAKE_ON_LAN;
    cluster_send(cluster, node, CLUSTER__COMMAND__KIND_POWER_DOWN, &order.base);
}

static bool may_descend(const struct cluster *cluster, uint32_t id)
{
    const struct node *node = cluster_node(cluster, id);
    const struct node_switch *power = switch_of(cluster, id);
    uint32_t budget = cluster->settings.energy.sleeps_per_day;
    bool is_allowed = power->trial == TRIAL_RUNNING ||
                      (switches_is_proven(power) && (budget == 0 || node->sleeps_today <= budget));
    return node->state == NODE_ASLEEP && node->linked && is_allowed &&
           switches_obstacle(cluster, id) == NULL && !cluster->is_paused &&
           !cluster->journal->store_failing && !cluster_is_in_doubt(cluster);
}

static void rehearse(struct cluster *cluster, uint32_t id)
{
    const struct node *node = cluster_node(cluster, id);
    struct node_switch *power = switch_of(cluster, id);
    if (node->state != NODE_ASLEEP || power->rehearsed_ms == node->state_since_ms)
        return;
    power->rehearsed_ms = node->state_since_ms;
    const struct power_model *model = &cluster->settings.energy.power;
    const char *name = cluster_datanode(cluster, id)->name;
    const char *obstacle = switches_obstacle(cluster, id);
    double saved_watts =
        power_awake_watts(model, node, 0) - power_asleep_watts(model, &cluster->topology, id);
    if (obstacle != NULL) {
        log_info("dry run: %s would stay in standby, as %s", name, obstacle);
    } else {
        log_info("dry run: would take %s down (%s, woken by %s)%s, and save %.0f W (modelled)",
                 name, sleep_kind_names[power->traits.sleep], driver_kind_names[power->traits.kind],
                 switches_is_proven(power) ? "" : " once it is tested", saved_watts);
    }
}

void descent_consider(struct cluster *cluster, uint32_t node)
{
    if (cluster->settings.switching.dry_run) {
        rehearse(cluster, node);
    } else if (may_descend(cluster, node) &&
               cluster->now_ms >= switch_of(cluster, node)->next_descent_ms) {
        switch_enter(cluster, node, STAGE_PREPARING);
        send_step(cluster, node, CLUSTER__POWER_DOWN__STEP__PREPARE);
    }
}

void descent_fail(struct cluster *cluster, uint32_t node, const char *cause)
{
    switch_note_trouble(cluster, node, "did not go down", cause);
    switch_of(cluster, node)->next_descent_ms = cluster->now_ms + DESCENT_RETRY_MS;
    trials_fail(cluster, node, "it did not go down", cause);
}

/* Its file may have been changed or removed, and then could not bring it back. */
static bool has_same_driver(struct cluster *cluster, uint32_t node)
{
    const struct node_switch *power = switch_of(cluster, node);
    uint64_t fingerprint = power->traits.fingerprint;
    switches_load(cluster, node);
    return power->traits.fingerprint == fingerprint;
}

void switches_note_prepared(struct cluster *cluster, uint32_t node,
                            const Cluster__PowerDownReady *report)
{
    struct node_switch *power = switch_of(cluster, node);
    const char *name = cluster_datanode(cluster, node)->name;
    if (power->stage != STAGE_PREPARING ||
        report->sequence != cluster_datanode(cluster, node)->power_sequence)
        return;
    switch_enter(cluster, node, STAGE_IDLE);
    if (report->veto != NULL) {
        if (power->veto == NULL)
            log_info("%s stays in standby, as its veto says: %s", name, report->veto);
        switch_set_text(&power->veto, "%s", report->veto);
        power->next_descent_ms = cluster->now_ms + cluster->settings.switching.veto_retry_ms;
        trials_fail(cluster, node, "its veto kept it up", report->veto);
    } else if (report->failure != NULL) {
        descent_fail(cluster, node, report->failure);
    } else if (!has_same_driver(cluster, node) || !may_descend(cluster, node)) {
        send_step(cluster, node, CLUSTER__POWER_DOWN__STEP__CALL_OFF);
    } else {
        log_info("%s is going down (%s)", name, sleep_kind_names[power->traits.sleep]);
        switch_set_text(&power->veto, NULL);
        power->unlinked_ms = power->off_accepted_ms = 0;
        switch_record_off(cluster, node, true);
        switch_enter(cluster, node, STAGE_GOING_DOWN);
        send_step(cluster, node, CLUSTER__POWER_DOWN__STEP__GO);
    }
}

/* It is still connected, and stays so. */
static void call_off_descent(struct cluster *cluster, uint32_t node)
{
    switch_record_off(cluster, node, false);
    switch_enter(cluster, node, STAGE_IDLE);
    send_step(cluster, node, CLUSTER__POWER_DOWN__STEP__CALL_OFF);
    if (cluster_node(cluster, node)->state == NODE_WAKING)
        nodes_send_wake(cluster, node);
}

void descent_reach_bottom(struct cluster *cluster, uint32_t node, const char *how)
{
    log_info("%s is down: %s", cluster_datanode(cluster, node)->name, how);
    if (cluster_node(cluster, node)->linked)
        switch_of(cluster, node)->doubt_ends_ms = cluster->now_ms + DOUBT_MS;
    nodes_hang_up(cluster, node, "it is off");
    switch_enter(cluster, node, STAGE_DOWN);
    meters_forget(cluster, node);
    trials_note_down(cluster, node);
}

static bool driver_switches_off(const struct driver_traits *traits)
{
    return traits->sleep == SLEEP_BY_DRIVER ||
           (traits->sleep == SLEEP_POWEROFF && traits->can_switch_off);
}

/* A suspended machine may well show as on. */
static bool driver_tells_of_off(const struct driver_traits *traits)
{
    return traits->can_query && traits->sleep != SLEEP_SUSPEND;
}

static void give_up_descent(struct cluster *cluster, uint32_t node)
{
    struct node_switch *power = switch_of(cluster, node);
    char cause[ERROR_MESSAGE_SIZE];
    snprintf(cause, sizeof cause, "it was still on after %s",
             units_duration(cluster->now_ms - power->stage_ms).text);
    if (power->failure_count > 0 && power->trouble != NULL)
        snprintf(cause, sizeof cause, "%s", power->trouble);
    descent_fail(cluster, node, cause);
    if (cluster_node(cluster, node)->linked) {
        call_off_descent(cluster, node);
    } else {
        power->may_have_halted = cluster_node(cluster, node)->state != NODE_WAKING;
        switch_enter(cluster, node, STAGE_DOWN);
    }
}

void descent_disown_driver(struct cluster *cluster, uint32_t node)
{
    descent_fail(cluster, node,
                 "its driver says off, but it still runs; check that its file in power.dir names "
                 "this machine, since another may have been switched off");
    trials_revoke(cluster, node);
}

void descent_work(struct cluster *cluster, uint32_t id)
{
    const struct switch_settings *settings = &cluster->settings.switching;
    const struct node *node = cluster_node(cluster, id);
    struct node_switch *power = switch_of(cluster, id);
    const struct driver_traits *traits = &power->traits;
    if (!node->linked && power->unlinked_ms == 0)
        power->unlinked_ms = cluster->now_ms;
    if (power->is_busy)
        return;
    if (power->is_refused || cluster->now_ms - power->stage_ms >= settings->off_deadline_ms) {
        give_up_descent(cluster, id);
        return;
    }

    bool is_wanted = node->state == NODE_WAKING;
    bool owes_off = driver_switches_off(traits) && power->off_accepted_ms == 0;
    if (is_wanted && owes_off && node->linked && traits->sleep == SLEEP_BY_DRIVER) {
        call_off_descent(cluster, id);
    } else if (is_wanted && !node->linked && !driver_switches_off(traits)) {
        switch_enter(cluster, id,
                     STAGE_DOWN); /* It is switched on again and again, until that takes. */
    } else if (owes_off) {
        if (switch_may_act(cluster, power) && (traits->sleep == SLEEP_BY_DRIVER || !node->linked))
            switch_act(cluster, id, SWITCH_OFF);
    } else if (driver_tells_of_off(traits)) {
        bool is_ignored = driver_switches_off(traits) && cluster->now_ms - power->off_accepted_ms >=
                                                             settings->off_deadline_ms / OFF_TRIES;
        if (switch_may_act(cluster, power))
            switch_act(cluster, id, is_ignored ? SWITCH_OFF : SWITCH_QUERY);
    } else if (!node->linked && cluster->now_ms - power->unlinked_ms >= settings->shutdown_ms) {
        descent_reach_bottom(cluster, id, "it has been silent since it was told to go");
    }
}
