#include "namenode/blocks/trials.h"

#include "common/clock.h"
#include "common/log.h"
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/switches.h"

static const char *obstacle_to(const struct cluster *cluster, uint32_t id)
{
    const struct node *node = cluster_node(cluster, id);
    if (cluster->settings.switching.dry_run)
        return "energy.dry_run is set";
    if (!cluster->settings.energy.enabled || cluster->is_paused)
        return "energy saving is off or paused";
    if (node->pin == PIN_WAKE || node->duty != DUTY_SERVICE)
        return "it is pinned awake, in maintenance or retiring";
    if (!node->linked || !node_is_live(node))
        return node->off && node_is_live(node) ? "it is off; wake it first" : "it is not connected";
    return switches_obstacle(cluster, id);
}

static void set_trial(struct cluster *cluster, uint32_t node, enum trial_state state)
{
    struct node_switch *power = &cluster_datanode(cluster, node)->power;
    power->trial = state;
    power->trial_ms = cluster->now_ms;
    cluster_node(cluster, node)->on_trial = state == TRIAL_RUNNING;
    cluster->wants_review = true;
    cluster->wants_plan = true;
}

/* Another node with the same MAC or BMC; or NO_NODE. */
static uint32_t find_twin(struct cluster *cluster, uint32_t node)
{
    const struct driver_traits *traits = &cluster_datanode(cluster, node)->power.traits;
    for (uint32_t other = 0; other < cluster_node_count(cluster); other++) {
        const struct node_switch *power = &cluster_datanode(cluster, other)->power;
        if (other == node || cluster_node(cluster, other)->duty == DUTY_REMOVED)
            continue;
        if (power->stage == STAGE_IDLE)
            switches_load(cluster, other);
        if (driver_traits_share_machine(traits, &power->traits))
            return other;
    }
    return NO_NODE;
}

int trials_begin(struct cluster *cluster, uint32_t node, struct error *err)
{
    struct datanode *datanode = cluster_datanode(cluster, node);
    struct node_switch *power = &datanode->power;
    if (power->trial == TRIAL_RUNNING)
        return 0;
    if (power->stage == STAGE_IDLE) {
        switch_set_text(&power->trouble, NULL);
        switches_load(cluster, node);
    }
    if (power->traits.kind == DRIVER_NONE && power->trouble != NULL)
        return error_set(err, ERR_INVALID, "%s %s", datanode->name, power->trouble);
    const char *obstacle = power->stage != STAGE_IDLE
                               ? "it is off, or on its way down; wake it first"
                               : obstacle_to(cluster, node);
    if (obstacle != NULL)
        return error_set(err, ERR_INVALID, "%s cannot be tested: %s", datanode->name, obstacle);
    uint32_t twin = find_twin(cluster, node);
    if (twin != NO_NODE) {
        return error_set(err, ERR_INVALID,
                         "%s cannot be tested: its driver switches the same machine as that of %s; "
                         "give each its own mac or bmc_address",
                         datanode->name, cluster_datanode(cluster, twin)->name);
    }

    log_info("%s is being tested", datanode->name);
    switch_set_text(&power->trial_failure, NULL);
    power->next_descent_ms = 0;
    power->trial_saw_it_down = false;
    set_trial(cluster, node, TRIAL_RUNNING);
    return 0;
}

static void record_proof(struct cluster *cluster, uint32_t node, uint64_t fingerprint)
{
    Stored__Node row = nodes_row(cluster, node);
    row.proven_driver = fingerprint;
    journal_put(cluster->journal, &row.base);
}

void trials_revoke(struct cluster *cluster, uint32_t node)
{
    record_proof(cluster, node, 0);
}

void trials_note_down(struct cluster *cluster, uint32_t node)
{
    struct node_switch *power = &cluster_datanode(cluster, node)->power;
    power->trial_saw_it_down = power->trial == TRIAL_RUNNING;
    power->trial_fingerprint = power->traits.fingerprint;
}

void trials_note_return(struct cluster *cluster, uint32_t node)
{
    struct datanode *datanode = cluster_datanode(cluster, node);
    if (datanode->power.trial != TRIAL_RUNNING)
        return;
    if (!datanode->power.trial_saw_it_down ||
        datanode->power.trial_fingerprint != datanode->power.traits.fingerprint) {
        /* Something else needed it first, or its driver has changed. It will go down again. */
        datanode->power.trial_saw_it_down = false;
        datanode->power.trial_ms = cluster->now_ms;
        return;
    }
    log_info("%s has passed its test, and may now be taken down", datanode->name);
    record_proof(cluster, node, datanode->power.trial_fingerprint);
    set_trial(cluster, node, TRIAL_PASSED);
}

void trials_fail(struct cluster *cluster, uint32_t node, const char *what, const char *cause)
{
    struct datanode *datanode = cluster_datanode(cluster, node);
    if (datanode->power.trial != TRIAL_RUNNING)
        return;
    switch_set_text(&datanode->power.trial_failure, "%s: %s", what, cause);
    log_warning("%s has failed its test: %s", datanode->name, datanode->power.trial_failure);
    trials_revoke(cluster, node);
    set_trial(cluster, node, TRIAL_FAILED);
}

void trials_work(struct cluster *cluster, uint32_t id)
{
    const struct cluster_settings *settings = &cluster->settings;
    const struct node *node = cluster_node(cluster, id);
    const struct node_switch *power = &cluster_datanode(cluster, id)->power;
    if (power->trial != TRIAL_RUNNING)
        return;
    /* Readers may keep it up for their grace, and others must wake to stand in. */
    uint64_t patience_ms = settings->read_grace_ms + settings->wake_deadline_ms;
    if (!node_is_live(node))
        trials_fail(cluster, id, "it did not come back",
                    power->trouble != NULL
                        ? power->trouble
                        : "switch it on by hand, and check its firmware's settings");
    else if (power->stage == STAGE_DOWN && node->state == NODE_ASLEEP)
        nodes_wake(cluster, id, "it is being tested");
    else if (power->stage == STAGE_IDLE && node->linked && obstacle_to(cluster, id) != NULL)
        trials_fail(cluster, id, "it could not go down", obstacle_to(cluster, id));
    else if (power->stage == STAGE_IDLE && cluster->now_ms - power->trial_ms >= patience_ms)
        trials_fail(cluster, id, "it could not be spared", trials_progress(cluster, id));
}

const char *trials_progress(const struct cluster *cluster, uint32_t id)
{
    static const char *const stages[] = {
        [STAGE_IDLE] = "going into standby",
        [STAGE_PREPARING] = "running its hooks",
        [STAGE_GOING_DOWN] = "going down",
        [STAGE_DOWN] = "being switched on",
    };
    const struct datanode *datanode = cluster_datanode(cluster, id);
    bool is_held =
        cluster_node(cluster, id)->state == NODE_AWAKE && datanode->reason != AWAKE_NO_REASON;
    return is_held ? awake_reason_text(datanode->reason) : stages[datanode->power.stage];
}
