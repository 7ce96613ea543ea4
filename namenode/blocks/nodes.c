#include "namenode/blocks/nodes.h"

#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "common/clock.h"
#include "common/log.h"
#include "common/units.h"
#include "namenode/blocks/chronicle.h"
#include "namenode/blocks/meters.h"
#include "namenode/blocks/mover.h"
#include "namenode/blocks/switches.h"

#define EXPECTED_FOR_MS (10 * SECOND_MS)
#define CLAIM_MS        (2 * SECOND_MS)

enum {
    /* After this many, readers are sent elsewhere, long before the node counts as dead. */
    MISSED_HEARTBEATS = 10
};

#define TO(state) (1U << NODE_##state)

static const struct {
    const char *name;
    unsigned next;
} states[NODE_STATE_COUNT] = {
    /* Straight to asleep when a node that connects says that it is; waking after a power cut. */
    [NODE_AWAKE] = {"awake", TO(DRAINING) | TO(ASLEEP) | TO(WAKING) | TO(DEAD)},
    /* Back to awake when the command to sleep was lost with its connection. */
    [NODE_DRAINING] = {"draining", TO(ASLEEP) | TO(WAKING) | TO(AWAKE) | TO(DEAD)},
    /* Straight to awake when a client's request or a restart woke it. */
    [NODE_ASLEEP] = {"asleep", TO(WAKING) | TO(AWAKE) | TO(DEAD)},
    [NODE_WAKING] = {"waking", TO(AWAKE) | TO(DEAD)},
    /* Never to asleep: it must first show that it can wake. */
    [NODE_DEAD] = {"dead", TO(AWAKE)},
};

const char *node_state_name(enum node_state state)
{
    return states[state].name;
}

/* Rows */

uint32_t nodes_find(const struct cluster *cluster, const char *name)
{
    for (uint32_t node = 0; node < cluster_node_count(cluster); node++) {
        if (strcmp(cluster_datanode(cluster, node)->name, name) == 0)
            return node;
    }
    return NO_NODE;
}

Stored__Node nodes_row(const struct cluster *cluster, uint32_t id)
{
    const struct node *node = cluster_node(cluster, id);
    struct datanode *datanode = cluster_datanode(cluster, id);
    Stored__Node row = STORED__NODE__INIT;
    row.id = id;
    row.name = datanode->name;
    row.rack = cluster->racks.items[node->rack];
    row.host = datanode->address.host;
    row.port = datanode->address.port;
    row.version = datanode->version;
    row.state = (Stored__Node__State)node->state;
    row.pin = (Stored__Node__Pin)node->pin;
    row.tier = node->tier;
    row.has_duty = row.has_maintenance_ends_ms = row.has_state_since_ms = row.has_unchecked = true;
    row.duty = (Stored__Node__Duty)node->duty;
    row.maintenance_ends_ms = datanode->maintenance_ends_ms;
    row.state_since_ms = node->state_since_ms;
    row.unchecked = node->unchecked;
    row.has_witness = row.witness = datanode->is_witness;
    row.has_rank = row.has_boot_ms = true;
    row.rank = node->rank;
    row.boot_ms = node->boot_ms;
    row.has_off = row.has_proven_driver = row.has_metered_awake_watts =
        row.has_metered_asleep_watts = true;
    row.off = node->off;
    row.proven_driver = datanode->power.proven_fingerprint;
    row.metered_awake_watts = datanode->power.metered_awake_watts;
    row.metered_asleep_watts = datanode->power.metered_asleep_watts;
    row.machine = &datanode->machine;
    row.joules = &datanode->joules;
    row.n_slept_ms = datanode->slept_ms.count;
    row.slept_ms = datanode->slept_ms.items;
    return row;
}

static uint32_t intern_rack(struct cluster *cluster, const char *name)
{
    for (uint32_t rack = 0; rack < cluster->racks.count; rack++) {
        if (strcmp(cluster->racks.items[rack], name) == 0)
            return rack;
    }
    ARRAY_PUSH(&cluster->racks, must_strdup(name));
    return (uint32_t)cluster->racks.count - 1;
}

static void copy_text(char *field, size_t field_size, const char *text)
{
    if (field != text)
        snprintf(field, field_size, "%s", text);
}

/* Messages are copied without their unknown fields, which belong to the record. */

static void apply_machine(struct node *node, struct datanode *datanode,
                          const Cluster__Machine *machine)
{
    datanode->machine = machine != NULL ? *machine : (Cluster__Machine)CLUSTER__MACHINE__INIT;
    datanode->machine.base.n_unknown_fields = 0;
    node->machine = (struct machine){
        .awake_watts = datanode->machine.awake_watts,
        .busy_watts = datanode->machine.busy_watts,
        .asleep_watts = datanode->machine.asleep_watts,
        .unavailability = datanode->machine.unavailability,
        .never_off = datanode->machine.never_off,
    };
}

/* What a meter has shown outweighs what the node says of itself. */
static void apply_switch(struct node *node, struct node_switch *power, const Stored__Node *row)
{
    node->off = row->off;
    power->proven_fingerprint = row->proven_driver;
    power->metered_awake_watts = row->metered_awake_watts;
    power->metered_asleep_watts = row->metered_asleep_watts;
    if (row->metered_awake_watts > 0)
        node->machine.awake_watts = row->metered_awake_watts;
    if (row->metered_asleep_watts > 0)
        node->machine.asleep_watts = row->metered_asleep_watts;
}

static void apply_history(struct datanode *datanode, const Stored__Node *row)
{
    datanode->joules = row->joules != NULL ? *row->joules : (Stored__Joules)STORED__JOULES__INIT;
    datanode->joules.base.n_unknown_fields = 0;
    if (row->slept_ms == datanode->slept_ms.items)
        return;
    datanode->slept_ms.count = 0;
    for (size_t i = 0; i < row->n_slept_ms; i++)
        ARRAY_PUSH(&datanode->slept_ms, row->slept_ms[i]);
}

static void weigh_risks(struct cluster *cluster)
{
    struct risks risks = availability_risks(&cluster->topology, cluster->settings.unavailability);
    for (size_t i = 0; i < COUNT_OF(risks.all_failed); i++)
        cluster->risks_changed |= risks.all_failed[i] != cluster->risks.all_failed[i];
    cluster->risks = risks;
}

void nodes_apply(struct cluster *cluster, const Stored__Node *row)
{
    bool is_new = row->id == cluster_node_count(cluster);
    if (is_new) {
        ARRAY_PUSH(&cluster->topology.nodes,
                   (struct node){.state = NODE_DEAD, .first_disk = NO_DISK});
        ARRAY_PUSH(&cluster->datanodes, (struct datanode){0});
    }
    struct datanode *datanode = cluster_datanode(cluster, row->id);
    copy_text(datanode->name, sizeof datanode->name, row->name);
    copy_text(datanode->version, sizeof datanode->version, row->version);
    copy_text(datanode->address.host, sizeof datanode->address.host, row->host);
    datanode->address.port = (uint16_t)row->port;
    datanode->maintenance_ends_ms = row->maintenance_ends_ms;
    datanode->is_witness = row->witness;

    struct node *node = cluster_node(cluster, row->id);
    struct node before = *node;
    node->rack = intern_rack(cluster, row->rack);
    node->state = (enum node_state)row->state;
    node->pin = (enum node_pin)row->pin;
    node->tier = row->tier;
    node->duty = (enum duty)row->duty;
    node->unchecked = row->unchecked;
    node->rank = row->rank;
    node->boot_ms = row->boot_ms;
    apply_machine(node, datanode, row->machine);
    apply_switch(node, &datanode->power, row);
    apply_history(datanode, row);
    node->state_since_ms = MIN(row->state_since_ms, cluster->now_ms);
    if (node->rack != before.rack || node->tier != before.tier || node->duty != before.duty ||
        node->pin != before.pin || node_is_live(node) != node_is_live(&before))
        cluster->wants_review = true;
    if (is_new || node->duty != before.duty ||
        node->machine.unavailability != before.machine.unavailability)
        weigh_risks(cluster);
}

void nodes_free(struct cluster *cluster)
{
    ARRAY_EACH (datanode, &cluster->datanodes) {
        ARRAY_EACH (fault, &datanode->faults)
            free(*fault);
        ARRAY_FREE(&datanode->faults);
        ARRAY_FREE(&datanode->slept_ms);
        node_switch_free(&datanode->power);
    }
    ARRAY_FREE(&cluster->datanodes);
    ARRAY_EACH (rack, &cluster->racks)
        free(*rack);
    ARRAY_FREE(&cluster->racks);
}

/* Changes */

/* To wake too late is worse than too early, so it rises at once and falls slowly. */
static uint64_t learn_boot(const struct node *node, uint64_t observed_ms)
{
    return MAX(MAX(observed_ms, (3 * node->boot_ms + observed_ms) / 4), 1);
}

void nodes_set_state(struct cluster *cluster, uint32_t id, enum node_state state, const char *cause)
{
    struct node *node = cluster_node(cluster, id);
    if (node->state == state)
        return;
    assert((states[node->state].next & (1U << state)) != 0);
    log_write(state == NODE_DEAD ? LOG_LEVEL_WARNING : LOG_LEVEL_INFO, "%s is %s: %s",
              cluster_datanode(cluster, id)->name, states[state].name, cause);

    chronicle_node(cluster, id, state, cause);
    Stored__Node row = nodes_row(cluster, id);
    if (node->state == NODE_WAKING && state == NODE_AWAKE &&
        cluster_datanode(cluster, id)->is_booting)
        row.boot_ms = learn_boot(node, cluster->now_ms - node->state_since_ms);
    cluster_datanode(cluster, id)->is_booting = node->state == NODE_ASLEEP;
    row.state = (Stored__Node__State)state;
    row.state_since_ms = cluster->now_ms;
    journal_put(cluster->journal, &row.base);
    node->joined = false;
    meters_forget(cluster, id);
    cluster->wants_plan |= state == NODE_DEAD;
    cluster->has_news = true;
}

static void send_power_command(struct cluster *cluster, uint32_t node, bool sleep)
{
    Cluster__PowerCommand power = CLUSTER__POWER_COMMAND__INIT;
    power.sequence = ++cluster_datanode(cluster, node)->power_sequence;
    cluster_send(cluster, node, sleep ? CLUSTER__COMMAND__KIND_SLEEP : CLUSTER__COMMAND__KIND_WAKE,
                 &power.base);
}

void nodes_send_wake(struct cluster *cluster, uint32_t node)
{
    send_power_command(cluster, node, false);
}

void nodes_wake(struct cluster *cluster, uint32_t id, const char *cause)
{
    struct node *node = cluster_node(cluster, id);
    if (!node_is_resting(node))
        return;
    nodes_set_state(cluster, id, NODE_WAKING, cause);
    if (!node->off) /* That is for its driver. */
        nodes_send_wake(cluster, id);
}

void nodes_count_sleeps(struct cluster *cluster, uint32_t node)
{
    struct datanode *datanode = cluster_datanode(cluster, node);
    uint64_t *times = datanode->slept_ms.items;
    size_t count = datanode->slept_ms.count;
    size_t stale = count > SLEEPS_PER_DAY_MAX ? count - SLEEPS_PER_DAY_MAX : 0;
    while (stale < count && times[stale] + DAY_MS < cluster->now_ms)
        stale++;
    if (stale > 0)
        memmove(times, times + stale, (count - stale) * sizeof *times);
    datanode->slept_ms.count = count - stale;
    cluster_node(cluster, node)->sleeps_today = (uint32_t)datanode->slept_ms.count;
}

void nodes_add_sleep(struct cluster *cluster, uint32_t node)
{
    ARRAY_PUSH(&cluster_datanode(cluster, node)->slept_ms, cluster->now_ms);
    nodes_count_sleeps(cluster, node);
}

static const char *cause_of_sleep(const struct node *node)
{
    if (node_is_told_to_sleep(node))
        return node->on_trial ? "it is being tested" : "pinned asleep";
    return node->geared_ms > node->state_since_ms ? "the load has fallen" : "nothing needs it";
}

void nodes_sleep(struct cluster *cluster, uint32_t node)
{
    nodes_add_sleep(cluster, node);
    nodes_set_state(cluster, node, NODE_DRAINING, cause_of_sleep(cluster_node(cluster, node)));
    send_power_command(cluster, node, true);
}

void nodes_promise(struct cluster *cluster, uint32_t id, uint64_t duration_ms)
{
    struct node *node = cluster_node(cluster, id);
    node->promised_until_ms = MAX(node->promised_until_ms, cluster->now_ms + duration_ms);
}

void nodes_claim(struct cluster *cluster, uint32_t node, const char *cause)
{
    nodes_wake(cluster, node, cause);
    nodes_promise(cluster, node, CLAIM_MS);
}

void nodes_claim_for_client(struct cluster *cluster, uint32_t node, const char *cause)
{
    const struct wake_gate *gate = &cluster->wake_gate;
    if (!node_is_resting(cluster_node(cluster, node)) || gate->admit == NULL ||
        gate->admit(gate->context))
        nodes_claim(cluster, node, cause);
}

void nodes_set_pin(struct cluster *cluster, uint32_t node, enum node_pin pin)
{
    Stored__Node row = nodes_row(cluster, node);
    row.pin = (Stored__Node__Pin)pin;
    journal_put(cluster->journal, &row.base);
    if (pin == PIN_WAKE)
        switches_revive(cluster, node);
    if (pin == PIN_WAKE && node_takes_wakes(cluster_node(cluster, node)))
        nodes_wake(cluster, node, awake_reason_text(AWAKE_PINNED));
    cluster->wants_plan = true;
}

void nodes_unlink(struct cluster *cluster, uint32_t id, const char *cause)
{
    struct node *node = cluster_node(cluster, id);
    struct datanode *datanode = cluster_datanode(cluster, id);
    node->linked = false;
    if (node->off)
        return;
    log_warning("%s lost its connection: %s", datanode->name, cause);
    chronicle_link(cluster, id, cause);
    node->joined = false;
    if (node->state == NODE_ASLEEP || node->state == NODE_WAKING)
        datanode->heard_ms = cluster->now_ms; /* Until now its silence meant nothing. */
    mover_forget_node(cluster, id);
    cluster->wants_review = true; /* It may have been the only place to move a copy to. */
    cluster->wants_plan = true;
    cluster->has_news = true;
}

void nodes_hang_up(struct cluster *cluster, uint32_t node, const char *cause)
{
    if (!cluster_node(cluster, node)->linked)
        return;
    cluster->link.hang_up(cluster->link.context, node);
    nodes_unlink(cluster, node, cause);
}

uint32_t nodes_count_present(const struct cluster *cluster)
{
    uint32_t count = 0;
    ARRAY_EACH (node, &cluster->topology.nodes)
        count += node->duty != DUTY_REMOVED;
    return count;
}

/* Deadlines */

void nodes_expect_all(struct cluster *cluster)
{
    for (uint32_t id = 0; id < cluster_node_count(cluster); id++) {
        struct node *node = cluster_node(cluster, id);
        struct datanode *datanode = cluster_datanode(cluster, id);
        datanode->expected = node_is_live(node) && !node->off;
        datanode->heard_ms = cluster->now_ms;
        if (node->state != NODE_ASLEEP)
            node->state_since_ms = cluster->now_ms;
        /* What was promised before the restart is not stored, so assume the most. */
        if (node->state == NODE_AWAKE &&
            topology_node_space(&cluster->topology, id).replica_count > 0)
            nodes_promise(cluster, id, cluster->settings.read_grace_ms);
    }
}

bool nodes_any_expected(const struct cluster *cluster)
{
    ARRAY_EACH (datanode, &cluster->datanodes) {
        if (datanode->expected)
            return true;
    }
    return false;
}

void nodes_forgive_silence(struct cluster *cluster, uint64_t duration_ms)
{
    for (uint32_t id = 0; id < cluster_node_count(cluster); id++) {
        struct node *node = cluster_node(cluster, id);
        struct datanode *datanode = cluster_datanode(cluster, id);
        datanode->heard_ms = MIN(datanode->heard_ms + duration_ms, cluster->now_ms);
        if (node->state == NODE_WAKING)
            node->state_since_ms = MIN(node->state_since_ms + duration_ms, cluster->now_ms);
    }
}

static void give_up(struct cluster *cluster, uint32_t node, const char *what, uint64_t limit_ms)
{
    char cause[64];
    snprintf(cause, sizeof cause, "%s %s", what, units_duration(limit_ms).text);
    nodes_set_state(cluster, node, NODE_DEAD, cause);
}

static void check_deadlines(struct cluster *cluster, uint32_t id)
{
    const struct cluster_settings *settings = &cluster->settings;
    struct node *node = cluster_node(cluster, id);
    struct datanode *datanode = cluster_datanode(cluster, id);
    uint64_t silent_ms = cluster->now_ms - datanode->heard_ms;

    if (datanode->expected && silent_ms >= MIN(EXPECTED_FOR_MS, settings->dead_after_ms)) {
        datanode->expected = false;
        cluster->wants_plan = true;
    }
    bool should_speak = node->state == NODE_AWAKE || node->state == NODE_DRAINING;
    if (node->linked && should_speak &&
        silent_ms >= MIN(MISSED_HEARTBEATS * settings->heartbeat_ms, settings->dead_after_ms))
        nodes_hang_up(cluster, id, "its heartbeats stopped");

    /* In doubt, it may be the NameNode's own refusal that keeps the node away. */
    if (!node->linked &&
        ((node->duty == DUTY_MAINTENANCE && !node->off) || cluster_is_in_doubt(cluster)))
        return;

    /* A node in standby keeps its connection, so one without has gone, whatever its state. */
    if (!node->linked && !node->off && silent_ms >= settings->dead_after_ms &&
        !switches_is_reviving(cluster, id))
        give_up(cluster, id, "no word for", settings->dead_after_ms);
    if (node->state == NODE_WAKING && datanode->power.stage != STAGE_GOING_DOWN &&
        cluster->now_ms - node->state_since_ms >= settings->wake_deadline_ms)
        give_up(cluster, id, "it did not wake within", settings->wake_deadline_ms);
}

void nodes_check_deadlines(struct cluster *cluster)
{
    for (uint32_t node = 0; node < cluster_node_count(cluster); node++)
        check_deadlines(cluster, node);
}
