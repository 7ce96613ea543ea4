#include "tests/unit/namenode/helper_machines.h"

#include "namenode/blocks/cycle.h"
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/switches.h"

struct fake_machine machines[RIG_NODES];

static int load_driver(void *context, uint32_t node, struct driver_traits *traits,
                       struct error *err)
{
    (void)context;
    if (machines[node].has_faulty_file)
        return error_set(err, ERR_INVALID, "its file has a typo");
    *traits = machines[node].traits;
    return 0;
}

static void switch_node(void *context, uint32_t node, enum switch_action action)
{
    const struct rig *rig = context;
    assert_false(machines[node].has_action);
    assert_true(action != SWITCH_OFF || cluster_node(rig->cluster, node)->off);
    machines[node].has_action = true;
    machines[node].action = action;
    machines[node].action_count++;
}

int machines_set_up(void **state)
{
    int rv = rig_set_up(state);
    struct cluster *cluster = ((struct rig *)*state)->cluster;
    cluster->link.load_driver = load_driver;
    cluster->link.switch_node = switch_node;
    cluster->settings.energy.power.server.boot_ms = MACHINE_BOOT_MS;
    cluster->settings.switching = (struct switch_settings){
        .inrush_ms = 5 * SECOND_MS,
        .shutdown_ms = MINUTE_MS,
        .off_deadline_ms = 10 * MINUTE_MS,
        .veto_retry_ms = 5 * MINUTE_MS,
    };
    for (uint32_t node = 0; node < RIG_NODES; node++) {
        struct driver_traits traits = {DRIVER_REDFISH, SLEEP_BY_DRIVER, true, true, true,
                                       true,           1 + node};
        machines[node] = (struct fake_machine){.traits = traits, .is_on = true};
        switches_load(cluster, node);
    }
    return rv;
}

void machines_prove(struct rig *rig)
{
    for (uint32_t node = 0; node < RIG_NODES; node++) {
        Stored__Node row = nodes_row(rig->cluster, node);
        row.proven_driver = machines[node].traits.fingerprint;
        journal_put(&rig->state.journal, &row.base);
    }
}

static void cut_power(struct rig *rig, uint32_t node)
{
    machines[node].is_on = false;
    if (rig->nodes[node].connected)
        rig_disconnect(rig, node);
}

static void obey_power_down(struct rig *rig, uint32_t node)
{
    struct fake_node *fake = &rig->nodes[node];
    Cluster__PowerDown__Step step = fake->power_down_step;
    fake->power_down_step = 0;
    const struct driver_traits *traits = &machines[node].traits;
    if (step == CLUSTER__POWER_DOWN__STEP__GO && traits->sleep != SLEEP_BY_DRIVER) {
        cut_power(rig, node);
        machines[node].is_on = traits->kind == DRIVER_COMMAND && traits->sleep == SLEEP_POWEROFF;
    }
    if (step != CLUSTER__POWER_DOWN__STEP__PREPARE)
        return;
    Cluster__PowerDownReady ready = CLUSTER__POWER_DOWN_READY__INIT;
    ready.sequence = fake->power_sequence;
    ready.veto = (char *)machines[node].veto;
    switches_note_prepared(rig->cluster, node, &ready);
}

static void run_driver(struct rig *rig, uint32_t node)
{
    struct fake_machine *machine = &machines[node];
    struct switch_result result = {
        .failure = {machine->failure_code, "the BMC says no"},
        .power = machine->is_on && !machine->is_miswired ? MACHINE_ON : MACHINE_OFF,
        .has_watts = true,
        .watts = machine->is_on ? machine->watts : machine->watts / 10,
    };
    bool obeys_off = !machine->ignores_off && !machine->is_miswired;
    if (machine->failure_code == 0 && machine->action == SWITCH_OFF && obeys_off)
        cut_power(rig, node);
    if (machine->failure_code == 0 && machine->action == SWITCH_ON && !machine->is_on) {
        machine->is_on = true;
        machine->switched_on_ms = rig->cluster->now_ms;
        machine->booted_ms = machine->never_boots ? 0 : rig->cluster->now_ms + MACHINE_BOOT_MS;
    }
    machine->has_action = false;
    switches_note_result(rig->cluster, node, machine->action, &result);
}

void machines_pass(struct rig *rig, uint64_t duration_ms)
{
    for (uint64_t elapsed_ms = 0; elapsed_ms < duration_ms; elapsed_ms += SECOND_MS) {
        rig_pass(rig, SECOND_MS);
        for (uint32_t node = 0; node < RIG_NODES; node++) {
            obey_power_down(rig, node);
            if (machines[node].has_action)
                run_driver(rig, node);
            if (machines[node].booted_ms != 0 && rig->cluster->now_ms >= machines[node].booted_ms) {
                machines[node].booted_ms = 0;
                rig_connect(rig, node, false);
            }
        }
        if (cycle_is_due(rig->cluster))
            rig_cycle(rig);
        rig_answer(rig);
    }
}

struct node_set machines_that_are_on(void)
{
    struct node_set set = {0};
    for (uint32_t node = 0; node < RIG_NODES; node++) {
        if (machines[node].is_on)
            set.text[strlen(set.text)] = (char)('0' + node);
    }
    return set;
}
