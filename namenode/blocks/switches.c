#include "namenode/blocks/switches.h"

#include <stdio.h>
#include <string.h>

#include "common/clock.h"
#include "common/log.h"
#include "common/units.h"
#include "namenode/blocks/ledger.h"
#include "namenode/blocks/meters.h"
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/trials.h"

/* A wake packet has no answer and costs nothing, so it is sent often. */
#define PACKET_EVERY_MS (1 * SECOND_MS)
#define ON_EVERY_MS     (10 * SECOND_MS)
#define QUERY_EVERY_MS  (2 * SECOND_MS)
#define FIRST_RETRY_MS  (1 * SECOND_MS)
#define RETRY_MAX_MS    (30 * SECOND_MS)

#define LOAD_EVERY_MS MINUTE_MS
/* A node that is still running connects again well within this. */
#define DOUBT_MS (5 * SECOND_MS)
/* After a node has failed to go down. */
#define DESCENT_RETRY_MS HOUR_MS
/* A node is switched on once it has been silent for this long. */
#define REVIVE_AFTER_MS (10 * SECOND_MS)
/* A wake is overdue after twice the node's boot time, and this. */
#define OVERDUE_MARGIN_MS (10 * SECOND_MS)

enum {
    /* A machine that is still on is asked to shut down this often within the deadline. */
    OFF_TRIES = 3
};

static struct node_switch *switch_of(const struct cluster *cluster, uint32_t node)
{
    return &cluster_datanode(cluster, node)->power;
}

/* A trouble that lasts takes one line of the log. */
static void note_trouble(struct cluster *cluster, uint32_t node, const char *what,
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

void switches_load(struct cluster *cluster, uint32_t id)
{
    struct node_switch *power = switch_of(cluster, id);
    const struct cluster_link *link = &cluster->link;
    struct node *node = cluster_node(cluster, id);
    struct driver_traits traits = {0};
    struct error err;
    bool is_read =
        link->load_driver == NULL || link->load_driver(link->context, id, &traits, &err) == 0;
    power->next_load_ms = cluster->now_ms + LOAD_EVERY_MS;
    /* A slip in an editor must not strand a node that is off. */
    if (is_read || !node->off)
        power->traits = traits;

    bool is_stranded = node->off && !power->traits.can_switch_on;
    if (!is_read)
        note_trouble(cluster, id,
                     power->traits.kind == DRIVER_NONE ? "has no power driver"
                                                       : "keeps its old driver until it is back",
                     err.message);
    else if (is_stranded)
        note_trouble(cluster, id, "is off, and cannot be woken",
                     "put its driver back in power.dir, or switch it on by hand");
    else if (power->has_faulty_file)
        switch_set_text(&power->trouble, NULL);
    power->has_faulty_file = !is_read || is_stranded;
    cluster->wants_review |= node->off && node->switchable != power->traits.can_switch_on;
    node->switchable = power->traits.can_switch_on;
    cluster->has_drivers |= node->off || power->traits.kind != DRIVER_NONE;
}

const char *switches_obstacle(const struct cluster *cluster, uint32_t node)
{
    const struct node_switch *power = switch_of(cluster, node);
    if (power->traits.kind == DRIVER_NONE)
        return "it has no driver; give it a file in power.dir";
    if (power->traits.sleep == SLEEP_STANDBY)
        return "its driver's file says sleep = standby";
    if (power->shares_host)
        return "it is the NameNode's own host";
    return cluster_node(cluster, node)->machine.never_off ? "it has datanode.never_off set" : NULL;
}

/* Steps that all stages share */

static void enter(struct cluster *cluster, uint32_t node, enum switch_stage stage)
{
    struct node_switch *power = switch_of(cluster, node);
    power->stage = stage;
    power->stage_ms = cluster->now_ms;
    power->next_action_ms = 0;
    power->failure_count = 0;
    power->is_refused = false;
}

static void record_off(struct cluster *cluster, uint32_t node, bool off)
{
    ledger_charge(cluster, node);
    Stored__Node row = nodes_row(cluster, node);
    row.off = off;
    journal_put(cluster->journal, &row.base);
    meters_forget(cluster, node);
}

static bool may_act(const struct cluster *cluster, const struct node_switch *power)
{
    return !power->is_busy && !power->is_refused && cluster->now_ms >= power->next_action_ms;
}

static void act(struct cluster *cluster, uint32_t node, enum switch_action action)
{
    switch_of(cluster, node)->is_busy = true;
    cluster->link.switch_node(cluster->link.context, node, action);
}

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

/* The way down */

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

static void work_in_standby(struct cluster *cluster, uint32_t node)
{
    if (cluster->settings.switching.dry_run) {
        rehearse(cluster, node);
    } else if (may_descend(cluster, node) &&
               cluster->now_ms >= switch_of(cluster, node)->next_descent_ms) {
        enter(cluster, node, STAGE_PREPARING);
        send_step(cluster, node, CLUSTER__POWER_DOWN__STEP__PREPARE);
    }
}

static void fail_descent(struct cluster *cluster, uint32_t node, const char *cause)
{
    note_trouble(cluster, node, "did not go down", cause);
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
    enter(cluster, node, STAGE_IDLE);
    if (report->veto != NULL) {
        if (power->veto == NULL)
            log_info("%s stays in standby, as its veto says: %s", name, report->veto);
        switch_set_text(&power->veto, "%s", report->veto);
        power->next_descent_ms = cluster->now_ms + cluster->settings.switching.veto_retry_ms;
        trials_fail(cluster, node, "its veto kept it up", report->veto);
    } else if (report->failure != NULL) {
        fail_descent(cluster, node, report->failure);
    } else if (!has_same_driver(cluster, node) || !may_descend(cluster, node)) {
        send_step(cluster, node, CLUSTER__POWER_DOWN__STEP__CALL_OFF);
    } else {
        log_info("%s is going down (%s)", name, sleep_kind_names[power->traits.sleep]);
        switch_set_text(&power->veto, NULL);
        power->unlinked_ms = power->off_accepted_ms = 0;
        record_off(cluster, node, true);
        enter(cluster, node, STAGE_GOING_DOWN);
        send_step(cluster, node, CLUSTER__POWER_DOWN__STEP__GO);
    }
}

/* It is still connected, and stays so. */
static void call_off_descent(struct cluster *cluster, uint32_t node)
{
    record_off(cluster, node, false);
    enter(cluster, node, STAGE_IDLE);
    send_step(cluster, node, CLUSTER__POWER_DOWN__STEP__CALL_OFF);
    if (cluster_node(cluster, node)->state == NODE_WAKING)
        nodes_send_wake(cluster, node);
}

static void reach_bottom(struct cluster *cluster, uint32_t node, const char *how)
{
    log_info("%s is down: %s", cluster_datanode(cluster, node)->name, how);
    if (cluster_node(cluster, node)->linked)
        switch_of(cluster, node)->doubt_ends_ms = cluster->now_ms + DOUBT_MS;
    nodes_hang_up(cluster, node, "it is off");
    enter(cluster, node, STAGE_DOWN);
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
    fail_descent(cluster, node, cause);
    if (cluster_node(cluster, node)->linked) {
        call_off_descent(cluster, node);
    } else {
        power->may_have_halted = cluster_node(cluster, node)->state != NODE_WAKING;
        enter(cluster, node, STAGE_DOWN);
    }
}

/* The daemon has outlived its machine's "off", so the driver tells of some other machine. */
static void disown_driver(struct cluster *cluster, uint32_t node)
{
    fail_descent(cluster, node,
                 "its driver says off, but it still runs; check that its file in power.dir names "
                 "this machine, since another may have been switched off");
    trials_revoke(cluster, node);
}

static void work_going_down(struct cluster *cluster, uint32_t id)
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
        enter(cluster, id, STAGE_DOWN); /* It is switched on again and again, until that takes. */
    } else if (owes_off) {
        if (may_act(cluster, power) && (traits->sleep == SLEEP_BY_DRIVER || !node->linked))
            act(cluster, id, SWITCH_OFF);
    } else if (driver_tells_of_off(traits)) {
        bool is_ignored = driver_switches_off(traits) && cluster->now_ms - power->off_accepted_ms >=
                                                             settings->off_deadline_ms / OFF_TRIES;
        if (may_act(cluster, power))
            act(cluster, id, is_ignored ? SWITCH_OFF : SWITCH_QUERY);
    } else if (!node->linked && cluster->now_ms - power->unlinked_ms >= settings->shutdown_ms) {
        reach_bottom(cluster, id, "it has been silent since it was told to go");
    }
}

/* The way up */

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

static void switch_on(struct cluster *cluster, uint32_t id)
{
    struct node_switch *power = switch_of(cluster, id);
    if (power->switched_on_ms == 0) {
        if (power->is_busy || cluster->now_ms < power->doubt_ends_ms || !take_inrush_turn(cluster))
            return;
        power->switched_on_ms = cluster->now_ms;
        enter(cluster, id, power->stage);
        switches_load(cluster, id); /* Its file may have been mended meanwhile. */
        log_info("%s is being switched on (%s)", cluster_datanode(cluster, id)->name,
                 driver_kind_names[power->traits.kind]);
    }
    if (power->traits.can_switch_on && may_act(cluster, power))
        act(cluster, id, SWITCH_ON);
}

/* A server that has halted on a live plug starts only once its power has been cut. */
static bool needs_power_cut(const struct cluster *cluster, uint32_t node)
{
    const struct node_switch *power = switch_of(cluster, node);
    return power->may_have_halted && cluster_node(cluster, node)->overdue && !power->is_busy &&
           power->traits.kind == DRIVER_COMMAND && power->traits.sleep == SLEEP_POWEROFF &&
           power->traits.can_switch_off;
}

static void finish_descent(struct cluster *cluster, uint32_t node)
{
    struct node_switch *power = switch_of(cluster, node);
    log_info("%s may have halted with its power on, so it is switched off first",
             cluster_datanode(cluster, node)->name);
    power->may_have_halted = false;
    power->switched_on_ms = power->unlinked_ms = power->off_accepted_ms = 0;
    enter(cluster, node, STAGE_GOING_DOWN);
}

/* Other holders are then woken, while it still has until its deadline. */
static void watch_wake(struct cluster *cluster, uint32_t id)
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

void switches_note_hello(struct cluster *cluster, uint32_t id, const Cluster__Hello *hello)
{
    struct node *node = cluster_node(cluster, id);
    struct node_switch *power = switch_of(cluster, id);
    bool was_off = node->off;
    if (hello->power_down_failure == NULL)
        switch_set_text(&power->trouble, NULL);
    if (hello->power_down_failure != NULL)
        fail_descent(cluster, id, hello->power_down_failure);
    else if (was_off && hello->asleep && cluster->now_ms < power->doubt_ends_ms)
        disown_driver(cluster, id);
    else if (was_off && power->switched_on_ms == 0)
        trials_fail(cluster, id, "it came back before it was switched on",
                    "check that it stays down");
    else if (was_off)
        trials_note_return(cluster, id);

    /* Somebody else has resumed it, and may want it for a while. To go down again is one more
     * cycle. */
    if (was_off && hello->asleep && node->state == NODE_ASLEEP && power->trouble == NULL) {
        power->next_descent_ms = cluster->now_ms + cluster->settings.energy.min_awake_ms;
        nodes_add_sleep(cluster, id);
    }
    if (was_off)
        record_off(cluster, id, false);
    enter(cluster, id, STAGE_IDLE);
    node->overdue = false;
    power->switched_on_ms = power->doubt_ends_ms = 0;
    power->is_revived = power->may_have_halted = power->has_faulty_file = false;
    switches_load(cluster, id);
}

bool switches_any_overdue(const struct cluster *cluster)
{
    ARRAY_EACH (node, &cluster->topology.nodes) {
        if (node->overdue)
            return true;
    }
    return false;
}

/* Results */

static void note_failure(struct cluster *cluster, uint32_t node, enum switch_action action,
                         const struct switch_result *result)
{
    static const char *const failures[] = {
        [SWITCH_ON] = "could not be switched on",
        [SWITCH_OFF] = "could not be switched off",
        [SWITCH_QUERY] = "could not be asked whether it is off",
    };
    struct node_switch *power = switch_of(cluster, node);
    note_trouble(cluster, node, failures[action], result->failure.message);
    uint64_t pause_ms = MIN(FIRST_RETRY_MS << MIN(power->failure_count, 8), RETRY_MAX_MS);
    power->failure_count++;
    power->next_action_ms = cluster->now_ms + MAX(pause_ms, result->retry_after_ms);
    power->is_refused =
        result->failure.code == ERR_DENIED || result->failure.code == ERR_UNSUPPORTED;
}

void switches_note_result(struct cluster *cluster, uint32_t node, enum switch_action action,
                          const struct switch_result *result)
{
    struct node_switch *power = switch_of(cluster, node);
    power->is_busy = false;
    if (action == SWITCH_METER) {
        meters_note_result(cluster, node, result);
        return;
    }
    if (result->failure.code != 0) {
        note_failure(cluster, node, action, result);
        return;
    }

    power->failure_count = 0;
    power->may_have_halted &= result->power != MACHINE_OFF;
    uint64_t pause_ms = QUERY_EVERY_MS;
    if (action == SWITCH_ON && power->traits.kind == DRIVER_WAKE_ON_LAN)
        pause_ms = PACKET_EVERY_MS;
    else if (action == SWITCH_ON && result->power != MACHINE_CHANGING)
        pause_ms = ON_EVERY_MS;
    power->next_action_ms = cluster->now_ms + pause_ms;
    if (power->stage != STAGE_GOING_DOWN || action == SWITCH_ON)
        return;
    if (action == SWITCH_OFF)
        power->off_accepted_ms = cluster->now_ms;
    if (result->power == MACHINE_OFF)
        reach_bottom(cluster, node, "its driver says that it is off");
}

/* Work */

static void work_on_node(struct cluster *cluster, uint32_t id)
{
    struct node *node = cluster_node(cluster, id);
    struct node_switch *power = switch_of(cluster, id);
    if (power->stage == STAGE_IDLE && node->off) { /* It was so before the NameNode started. */
        power->may_have_halted = true;
        enter(cluster, id, STAGE_DOWN);
    }
    if (power->stage == STAGE_PREPARING && (node->state != NODE_ASLEEP || !node->linked))
        enter(cluster, id, STAGE_IDLE);
    if (node->state == NODE_AWAKE)
        switch_set_text(&power->veto, NULL);

    if (power->stage == STAGE_DOWN && needs_power_cut(cluster, id))
        finish_descent(cluster, id);
    if (power->stage == STAGE_GOING_DOWN)
        work_going_down(cluster, id);
    bool is_silent = cluster->now_ms - cluster_datanode(cluster, id)->heard_ms >=
                     MIN(REVIVE_AFTER_MS, cluster->settings.dead_after_ms);
    if (power->stage == STAGE_DOWN && node->state == NODE_WAKING) {
        /* Its boot, and its deadline, count from its turn. */
        if (power->switched_on_ms == 0)
            node->state_since_ms = cluster->now_ms;
        switch_on(cluster, id);
    } else if (switches_is_reviving(cluster, id) && (is_silent || power->is_revived)) {
        switch_on(cluster, id);
    } else if (power->stage == STAGE_IDLE) {
        work_in_standby(cluster, id);
    }
    watch_wake(cluster, id);
    bool would_be_off =
        cluster->settings.switching.dry_run && switches_obstacle(cluster, id) == NULL;
    node->in_standby = node->state == NODE_ASLEEP && !node->off &&
                       power->traits.kind != DRIVER_NONE && !would_be_off;

    trials_work(cluster, id);
    bool is_switching = power->stage == STAGE_GOING_DOWN || node->state == NODE_WAKING;
    if (!power->is_busy && !is_switching && meters_is_due(cluster, id))
        act(cluster, id, SWITCH_METER);
}

/* If no node that was up has connected, the power was cut. Those with a tested driver are then
 * taken to be off, so that just the ones that were up are booted, and clients wait for them. */
static void notice_power_cut(struct cluster *cluster)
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
        record_off(cluster, id, true);
        if (node->state != NODE_ASLEEP)
            nodes_set_state(cluster, id, NODE_WAKING,
                            "no node has connected, as after a power cut");
        cluster->wants_review = true;
    }
}

/* A node on its way down keeps the driver that it set out with. */
static void follow_files(struct cluster *cluster)
{
    for (uint32_t node = 0; node < cluster_node_count(cluster); node++) {
        const struct node_switch *power = switch_of(cluster, node);
        bool is_settled = power->stage == STAGE_IDLE || power->stage == STAGE_DOWN;
        if (is_settled && cluster->now_ms >= power->next_load_ms &&
            cluster_node(cluster, node)->duty != DUTY_REMOVED)
            switches_load(cluster, node);
    }
}

void switches_work(struct cluster *cluster)
{
    if (cluster->link.load_driver != NULL)
        follow_files(cluster);
    if (!cluster->has_drivers && !cluster->settings.switching.dry_run)
        return;
    notice_power_cut(cluster);
    for (uint32_t node = 0; node < cluster_node_count(cluster); node++) {
        if (cluster_node(cluster, node)->duty != DUTY_REMOVED)
            work_on_node(cluster, node);
    }
}
