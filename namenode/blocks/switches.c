#include "namenode/blocks/switches.h"

#include "common/clock.h"
#include "namenode/blocks/meters.h"
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/switch_steps.h"
#include "namenode/blocks/trials.h"

/* A wake packet has no answer and costs nothing, so it is sent often. */
#define PACKET_EVERY_MS (1 * SECOND_MS)
#define ON_EVERY_MS     (10 * SECOND_MS)
#define QUERY_EVERY_MS  (2 * SECOND_MS)
#define FIRST_RETRY_MS  (1 * SECOND_MS)
#define RETRY_MAX_MS    (30 * SECOND_MS)

#define LOAD_EVERY_MS MINUTE_MS
/* A node is switched on once it has been silent for this long. */
#define REVIVE_AFTER_MS (10 * SECOND_MS)

/* Drivers */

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
        switch_note_trouble(cluster, id,
                            power->traits.kind == DRIVER_NONE
                                ? "has no power driver"
                                : "keeps its old driver until it is back",
                            err.message);
    else if (is_stranded)
        switch_note_trouble(cluster, id, "is off, and cannot be woken",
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

/* News from the node and from its driver */

void switches_note_hello(struct cluster *cluster, uint32_t id, const Cluster__Hello *hello)
{
    struct node *node = cluster_node(cluster, id);
    struct node_switch *power = switch_of(cluster, id);
    bool was_off = node->off;
    if (hello->power_down_failure == NULL)
        switch_set_text(&power->trouble, NULL);
    if (hello->power_down_failure != NULL)
        descent_fail(cluster, id, hello->power_down_failure);
    else if (was_off && hello->asleep && cluster->now_ms < power->doubt_ends_ms)
        descent_disown_driver(cluster, id);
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
        switch_record_off(cluster, id, false);
    switch_enter(cluster, id, STAGE_IDLE);
    node->overdue = false;
    power->switched_on_ms = power->doubt_ends_ms = 0;
    power->is_revived = power->may_have_halted = power->has_faulty_file = false;
    switches_load(cluster, id);
}

static void note_failure(struct cluster *cluster, uint32_t node, enum switch_action action,
                         const struct switch_result *result)
{
    static const char *const failures[] = {
        [SWITCH_ON] = "could not be switched on",
        [SWITCH_OFF] = "could not be switched off",
        [SWITCH_QUERY] = "could not be asked whether it is off",
    };
    struct node_switch *power = switch_of(cluster, node);
    switch_note_trouble(cluster, node, failures[action], result->failure.message);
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
        descent_reach_bottom(cluster, node, "its driver says that it is off");
}

/* Work */

static void work_on_node(struct cluster *cluster, uint32_t id)
{
    struct node *node = cluster_node(cluster, id);
    struct node_switch *power = switch_of(cluster, id);
    if (power->stage == STAGE_IDLE && node->off) { /* It was so before the NameNode started. */
        power->may_have_halted = true;
        switch_enter(cluster, id, STAGE_DOWN);
    }
    if (power->stage == STAGE_PREPARING && (node->state != NODE_ASLEEP || !node->linked))
        switch_enter(cluster, id, STAGE_IDLE);
    if (node->state == NODE_AWAKE)
        switch_set_text(&power->veto, NULL);

    if (power->stage == STAGE_DOWN)
        ascent_cut_power_if_halted(cluster, id);
    if (power->stage == STAGE_GOING_DOWN)
        descent_work(cluster, id);
    bool is_silent = cluster->now_ms - cluster_datanode(cluster, id)->heard_ms >=
                     MIN(REVIVE_AFTER_MS, cluster->settings.dead_after_ms);
    if (power->stage == STAGE_DOWN && node->state == NODE_WAKING) {
        /* Its boot, and its deadline, count from its turn. */
        if (power->switched_on_ms == 0)
            node->state_since_ms = cluster->now_ms;
        ascent_switch_on(cluster, id);
    } else if (switches_is_reviving(cluster, id) && (is_silent || power->is_revived)) {
        ascent_switch_on(cluster, id);
    } else if (power->stage == STAGE_IDLE) {
        descent_consider(cluster, id);
    }
    ascent_watch(cluster, id);
    bool would_be_off =
        cluster->settings.switching.dry_run && switches_obstacle(cluster, id) == NULL;
    node->in_standby = node->state == NODE_ASLEEP && !node->off &&
                       power->traits.kind != DRIVER_NONE && !would_be_off;

    trials_work(cluster, id);
    bool is_switching = power->stage == STAGE_GOING_DOWN || node->state == NODE_WAKING;
    if (!power->is_busy && !is_switching && meters_is_due(cluster, id))
        switch_act(cluster, id, SWITCH_METER);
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
    ascent_notice_power_cut(cluster);
    for (uint32_t node = 0; node < cluster_node_count(cluster); node++) {
        if (cluster_node(cluster, node)->duty != DUTY_REMOVED)
            work_on_node(cluster, node);
    }
}
