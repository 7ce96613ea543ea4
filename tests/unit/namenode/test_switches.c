/* Taking machines down and bringing them back, by their power drivers. */
#include "namenode/blocks/history.h"
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/reads.h"
#include "namenode/blocks/switches.h"
#include "namenode/blocks/trials.h"
#include "namenode/fs/policy.h"
#include "tests/unit/namenode/helper_machines.h"

static struct node_switch *switch_of(const struct rig *rig, uint32_t node)
{
    return &cluster_datanode(rig->cluster, node)->power;
}

static void reach_lowest_gear(struct rig *rig)
{
    machines_prove(rig);
    machines_pass(rig, 2 * MINUTE_MS);
    assert_nodes(machines_that_are_on(), "012");
}

static void pin_all_awake(struct rig *rig)
{
    for (uint32_t node = 0; node < RIG_NODES; node++)
        nodes_set_pin(rig->cluster, node, PIN_WAKE);
}

static void a_node_goes_past_standby_only_once_its_driver_has_passed(void **state)
{
    struct rig *rig = *state;
    rig_put(rig, "/file", "048");
    machines_pass(rig, 10 * MINUTE_MS);
    assert_nodes(rig_nodes_in(rig, NODE_ASLEEP), "345678");
    assert_nodes(machines_that_are_on(), "012345678");

    assert_int_equal(trials_begin(rig->cluster, 0, &rig->err), 0);
    assert_int_equal(trials_begin(rig->cluster, 8, &rig->err), 0);
    machines_pass(rig, 10 * MINUTE_MS);
    assert_int_equal(switch_of(rig, 0)->trial, TRIAL_PASSED);
    assert_in_range(cluster_node(rig->cluster, 0)->boot_ms, MACHINE_BOOT_MS,
                    MACHINE_BOOT_MS + 2 * SECOND_MS);
    assert_nodes(machines_that_are_on(), "01234567");

    machines[8].traits.fingerprint += 100;
    nodes_set_pin(rig->cluster, 8, PIN_WAKE);
    machines_pass(rig, MINUTE_MS);
    nodes_set_pin(rig->cluster, 8, PIN_AUTO);
    machines_pass(rig, 10 * MINUTE_MS);
    assert_nodes(machines_that_are_on(), "012345678");
}

static void a_node_that_does_not_come_back_fails_its_test(void **state)
{
    struct rig *rig = *state;
    machines[8].never_boots = true;
    assert_int_equal(trials_begin(rig->cluster, 8, &rig->err), 0);
    machines_pass(rig, 12 * MINUTE_MS);
    assert_int_equal(switch_of(rig, 8)->trial, TRIAL_FAILED);
    assert_false(switches_is_proven(switch_of(rig, 8)));
}

static void two_nodes_with_one_bmc_are_not_tested(void **state)
{
    struct rig *rig = *state;
    machines[7].traits = machines[8].traits;
    assert_int_equal(trials_begin(rig->cluster, 8, &rig->err), ERR_INVALID);
    assert_contains(rig->err.message, "same machine as that of node7");
    machines[7].traits.kind = machines[8].traits.kind = DRIVER_COMMAND;
    assert_int_equal(trials_begin(rig->cluster, 8, &rig->err), 0);
}

/* It is wanted at once, and is slow to connect again. */
static void outlive_shutdown(struct rig *rig, uint32_t node)
{
    machines[node].is_miswired = true;
    for (int second = 0; second < 600 && rig->nodes[node].connected; second++)
        machines_pass(rig, SECOND_MS);
    nodes_wake(rig->cluster, node, "the test wants it");
    machines_pass(rig, 3 * SECOND_MS);
    rig_connect(rig, node, true);
    machines_pass(rig, 2 * HOUR_MS);
    assert_true(rig->nodes[node].connected);
    assert_int_equal(machines[node].action_count, 1);
    assert_false(switches_is_proven(switch_of(rig, node)));
    assert_contains(switch_of(rig, node)->trouble, "another may have been switched off");
}

static void a_driver_that_switches_another_machine_fails_its_test(void **state)
{
    struct rig *rig = *state;
    assert_int_equal(trials_begin(rig->cluster, 8, &rig->err), 0);
    outlive_shutdown(rig, 8);
    assert_int_equal(switch_of(rig, 8)->trial, TRIAL_FAILED);
}

static void a_driver_that_comes_to_switch_another_machine_loses_its_pass(void **state)
{
    machines_prove(*state);
    outlive_shutdown(*state, 8);
}

static void a_node_stays_up_if_its_file_has_just_gone_or_changed(void **state)
{
    struct rig *rig = *state;
    machines_prove(rig);
    for (uint32_t node = 0; node < RIG_NODES; node++)
        switch_of(rig, node)->next_load_ms = UINT64_MAX;
    machines[6].traits = (struct driver_traits){0};
    machines[7].traits.fingerprint += 100;
    machines[8].has_faulty_file = true;
    machines_pass(rig, 2 * MINUTE_MS);
    assert_nodes(machines_that_are_on(), "012678");
    assert_contains(switch_of(rig, 8)->trouble, "typo");

    machines[8].has_faulty_file = false;
    machines_pass(rig, 2 * MINUTE_MS);
    assert_nodes(machines_that_are_on(), "01267");
    assert_null(switch_of(rig, 8)->trouble);
}

static void a_typo_does_not_strand_a_node_that_is_off(void **state)
{
    struct rig *rig = *state;
    reach_lowest_gear(rig);
    machines[8].has_faulty_file = true;
    machines_pass(rig, 2 * MINUTE_MS);
    assert_contains(switch_of(rig, 8)->trouble, "typo");
    nodes_set_pin(rig->cluster, 8, PIN_WAKE);
    machines_pass(rig, MINUTE_MS);
    assert_int_equal(cluster_node(rig->cluster, 8)->state, NODE_AWAKE);
}

static void a_server_that_halted_on_a_live_plug_is_switched_off_and_on(void **state)
{
    struct rig *rig = *state;
    for (uint32_t node = 7; node <= 8; node++) {
        machines[node].traits.kind = DRIVER_COMMAND;
        machines[node].traits.sleep = SLEEP_POWEROFF;
        machines[node].failure_code = ERR_IO;
        switches_load(rig->cluster, node);
    }
    machines_prove(rig);
    machines_pass(rig, 2 * MINUTE_MS);
    switch_of(rig, 7)->stage = STAGE_IDLE; /* As a restart of the NameNode leaves it. */
    machines_pass(rig, 10 * MINUTE_MS);
    assert_nodes(machines_that_are_on(), "01278");

    machines[7].failure_code = machines[8].failure_code = 0;
    pin_all_awake(rig);
    machines_pass(rig, 2 * MINUTE_MS);
    assert_nodes(rig_nodes_in(rig, NODE_AWAKE), "012345678");
}

static void the_namenodes_own_host_never_goes_past_standby(void **state)
{
    struct rig *rig = *state;
    switch_of(rig, 8)->shares_host = true;
    assert_int_equal(trials_begin(rig->cluster, 8, &rig->err), ERR_INVALID);
    assert_contains(rig->err.message, "own host");
    machines_prove(rig);
    machines_pass(rig, 10 * MINUTE_MS);
    assert_nodes(machines_that_are_on(), "0128");
}

static void a_node_that_is_off_is_not_dead_and_starts_no_repair(void **state)
{
    struct rig *rig = *state;
    rig_put(rig, "/file", "048");
    reach_lowest_gear(rig);
    machines[8].traits = (struct driver_traits){0};
    switches_load(rig->cluster, 8);
    machines_pass(rig, 2 * HOUR_MS);
    assert_nodes(rig_nodes_in(rig, NODE_ASLEEP), "345678");
    assert_int_equal(hypergraph_health(rig->cluster).under_replicated, 0);
    assert_contains(switch_of(rig, 8)->trouble, "cannot be woken");
}

static void wakes_keep_to_the_inrush_limit_and_boots_count_from_their_turn(void **state)
{
    struct rig *rig = *state;
    rig->cluster->settings.switching.starts_at_once = 2;
    rig->cluster->settings.switching.inrush_ms = 8 * MINUTE_MS;
    reach_lowest_gear(rig);
    pin_all_awake(rig);
    machines_pass(rig, 5 * SECOND_MS);
    assert_nodes(machines_that_are_on(), "01234");
    machines_pass(rig, 8 * MINUTE_MS);
    assert_nodes(machines_that_are_on(), "0123456");
    machines_pass(rig, 9 * MINUTE_MS);
    assert_nodes(rig_nodes_in(rig, NODE_AWAKE), "012345678");
    assert_in_range(cluster_node(rig->cluster, 8)->boot_ms, MACHINE_BOOT_MS,
                    MACHINE_BOOT_MS + 2 * SECOND_MS);
}

static uint64_t wait_to_read(struct rig *rig, struct block *block)
{
    uint64_t start_ms = rig->cluster->now_ms;
    while (reads_prepare(rig->cluster, &block, 1) == ERR_AGAIN) {
        assert_true(rig->cluster->now_ms - start_ms < HOUR_MS);
        machines_pass(rig, SECOND_MS);
    }
    return rig->cluster->now_ms - start_ms;
}

static void another_holder_is_woken_long_before_a_late_node_is_given_up(void **state)
{
    struct rig *rig = *state;
    policy_set(rig->fs, rig->fs->root, REPLICATION_INHERITED, 0);
    rig->cluster->settings.energy.floor = 0;
    struct block *block = rig_put(rig, "/file", "048");
    machines_prove(rig);
    machines_pass(rig, 2 * MINUTE_MS);
    assert_nodes(machines_that_are_on(), "");

    machines[0].never_boots = true;
    assert_in_range(wait_to_read(rig, block), 3 * MACHINE_BOOT_MS, 4 * MACHINE_BOOT_MS);
    assert_nodes(rig_nodes_in(rig, NODE_AWAKE), "4");
    assert_nodes(rig_nodes_in(rig, NODE_WAKING), "0");
    machines_pass(rig, 10 * MINUTE_MS);
    assert_nodes(rig_nodes_in(rig, NODE_DEAD), "0");
}

static void a_wake_during_a_shutdown_waits_for_its_end(void **state)
{
    struct rig *rig = *state;
    machines[8].ignores_off = true;
    machines_prove(rig);
    machines_pass(rig, MINUTE_MS);
    nodes_set_pin(rig->cluster, 8, PIN_WAKE);
    machines_pass(rig, MINUTE_MS);
    assert_int_equal(cluster_node(rig->cluster, 8)->state, NODE_WAKING);
    machines[8].ignores_off = false; /* It is asked again. */
    machines_pass(rig, 3 * MINUTE_MS);
    assert_true(machines[8].switched_on_ms != 0);
    assert_int_equal(cluster_node(rig->cluster, 8)->state, NODE_AWAKE);
}

static void a_node_that_ignores_its_shutdown_is_reported_and_stays_usable(void **state)
{
    struct rig *rig = *state;
    machines[8].ignores_off = true;
    machines_prove(rig);
    machines_pass(rig, 11 * MINUTE_MS);
    assert_contains(switch_of(rig, 8)->trouble, "still on after 10m");
    nodes_set_pin(rig->cluster, 8, PIN_WAKE);
    machines_pass(rig, SECOND_MS);
    assert_int_equal(cluster_node(rig->cluster, 8)->state, NODE_AWAKE);
}

static void a_failure_is_tried_again_and_a_refused_password_is_not(void **state)
{
    struct rig *rig = *state;
    reach_lowest_gear(rig);
    machines[7].failure_code = ERR_IO;
    machines[8].failure_code = ERR_DENIED;
    machines[7].action_count = machines[8].action_count = 0;
    pin_all_awake(rig);
    machines_pass(rig, 2 * MINUTE_MS);
    assert_in_range(machines[7].action_count, 5, 10);
    assert_int_equal(machines[8].action_count, 1);
    assert_contains(switch_of(rig, 8)->trouble, "the BMC says no");

    machines[7].failure_code = machines[8].failure_code = 0;
    machines_pass(rig, 10 * MINUTE_MS);
    assert_nodes(rig_nodes_in(rig, NODE_DEAD), "8");
    nodes_set_pin(rig->cluster, 8, PIN_WAKE);
    machines_pass(rig, MINUTE_MS);
    assert_nodes(rig_nodes_in(rig, NODE_AWAKE), "012345678");
    assert_null(switch_of(rig, 8)->trouble);
}

static void a_vetoed_node_saves_only_its_disks_until_the_veto_ends(void **state)
{
    struct rig *rig = *state;
    machines[8].veto = "a job runs";
    machines_prove(rig);
    machines_pass(rig, 20 * MINUTE_MS);
    assert_nodes(machines_that_are_on(), "0128");
    const struct power_model *model = &rig->cluster->settings.energy.power;
    assert_near(power_watts(model, &rig->cluster->topology, 8, 0), 168.2 - (5.5 - 1.2), 1e-9);
    assert_near(power_watts(model, &rig->cluster->topology, 7, 0), 10, 1e-9);
    machines[8].veto = NULL;
    machines_pass(rig, 6 * MINUTE_MS);
    assert_nodes(machines_that_are_on(), "012");
}

static void a_silent_node_is_switched_on_unless_it_is_in_maintenance(void **state)
{
    struct rig *rig = *state;
    reach_lowest_gear(rig);
    Stored__Node row = nodes_row(rig->cluster, 1);
    row.duty = STORED__NODE__DUTY__MAINTENANCE;
    row.maintenance_ends_ms = UINT64_MAX;
    journal_put(&rig->state.journal, &row.base);
    for (uint32_t node = 0; node <= 1; node++) {
        machines[node].is_on = false;
        rig_disconnect(rig, node);
    }
    machines_pass(rig, MINUTE_MS);
    assert_true(cluster_node(rig->cluster, 0)->linked);
    assert_false(machines[1].is_on);
}

static void after_a_power_cut_just_the_nodes_that_were_up_are_booted(void **state)
{
    struct rig *rig = *state;
    struct block *block = rig_put(rig, "/file", "048");
    reach_lowest_gear(rig);
    for (uint32_t node = 0; node < 3; node++) {
        machines[node].is_on = false;
        rig_disconnect(rig, node);
    }
    /* As the NameNode's own start leaves it. */
    rig->cluster->has_judged_start = rig->cluster->has_heard_witness = false;
    history_begin_epoch(rig->cluster);
    nodes_expect_all(rig->cluster);

    assert_in_range(wait_to_read(rig, block), MACHINE_BOOT_MS, 2 * MACHINE_BOOT_MS);
    machines_pass(rig, MINUTE_MS);
    assert_nodes(machines_that_are_on(), "012");
    assert_int_equal(machines[4].switched_on_ms, 0);
}

static void a_dry_run_switches_nothing(void **state)
{
    struct rig *rig = *state;
    rig->cluster->settings.switching.dry_run = true;
    switch_of(rig, 7)->shares_host = true;
    machines_prove(rig);
    machines_pass(rig, 10 * MINUTE_MS);
    assert_nodes(rig_nodes_in(rig, NODE_ASLEEP), "345678");
    assert_int_equal(machines[8].action_count, 0);
    const struct power_model *model = &rig->cluster->settings.energy.power;
    assert_near(power_watts(model, &rig->cluster->topology, 8, 0), 10, 1e-9);
    assert_near(power_watts(model, &rig->cluster->topology, 7, 0), 168.2 - (5.5 - 1.2), 1e-9);
    assert_int_equal(trials_begin(rig->cluster, 8, &rig->err), ERR_INVALID);
}

static void readings_take_the_models_place_and_teach_it(void **state)
{
    struct rig *rig = *state;
    const struct power_model *model = &rig->cluster->settings.energy.power;
    const struct topology *topology = &rig->cluster->topology;
    rig->cluster->settings.switching.meter_interval_ms = MINUTE_MS;
    for (uint32_t node = 0; node < RIG_NODES; node++)
        machines[node].watts = 80;
    reach_lowest_gear(rig);
    assert_near(power_watts(model, topology, 0, 0.5), 80, 1e-9);
    assert_near(power_watts(model, topology, 8, 0), 8, 1e-9);
    assert_true(cluster_datanode(rig->cluster, 0)->joules.measured > 0);

    machines[0].failure_code = ERR_IO;
    machines_pass(rig, 4 * MINUTE_MS);
    assert_false(cluster_node(rig->cluster, 0)->is_measured);
    assert_near(power_watts(model, topology, 0, 0), 80, 1e-9);
    assert_contains(switch_of(rig, 0)->meter_trouble, "the BMC says no");
}

static void a_shorter_interval_does_not_wait_out_the_longer(void **state)
{
    struct rig *rig = *state;
    rig->cluster->settings.switching.meter_interval_ms = DAY_MS;
    for (uint32_t node = 0; node < RIG_NODES; node++)
        machines[node].watts = 80;
    reach_lowest_gear(rig);

    machines[0].watts = 90;
    struct cluster_settings settings = rig->cluster->settings;
    settings.switching.meter_interval_ms = MINUTE_MS;
    cluster_change_settings(rig->cluster, &settings);
    machines_pass(rig, 2 * MINUTE_MS);
    assert_near(cluster_node(rig->cluster, 0)->measured_watts, 90, 1e-9);
}

static void a_window_has_every_node_up_by_its_start(void **state)
{
    struct rig *rig = *state;
    reach_lowest_gear(rig);
    /* The rig starts on a Tuesday, at 22:13 UTC. */
    assert_int_equal(wake_windows_parse(&rig->cluster->settings.windows,
                                        "sat 01:00-02:00, Mon-tue 23:50-0:10", &rig->err),
                     0);
    uint64_t start_ms = rig->cluster->now_ms / DAY_MS * DAY_MS + 23 * HOUR_MS + 50 * MINUTE_MS;
    machines_pass(rig, start_ms - rig->cluster->now_ms - 2 * MINUTE_MS);
    assert_nodes(machines_that_are_on(), "012");
    machines_pass(rig, 2 * MINUTE_MS);
    assert_nodes(rig_nodes_in(rig, NODE_AWAKE), "012345678");
    machines_pass(rig, 19 * MINUTE_MS);
    assert_nodes(rig_nodes_in(rig, NODE_AWAKE), "012345678");
    machines_pass(rig, 3 * MINUTE_MS);
    assert_nodes(machines_that_are_on(), "012");
    assert_false(wake_windows_are_near(&rig->cluster->settings.windows, start_ms + DAY_MS, 0));
}

static void a_malformed_window_is_refused(void **state)
{
    struct rig *rig = *state;
    const char *const texts[] = {"1-3",
                                 "01:00",
                                 "01:00-01:00",
                                 "25:00-26:00",
                                 "01:60-02:00",
                                 "often 01:00-02:00",
                                 "01:00-02:00 daily",
                                 "mon"};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        assert_int_equal(wake_windows_parse(&rig->cluster->settings.windows, texts[i], &rig->err),
                         ERR_INVALID);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        machine_test(a_node_goes_past_standby_only_once_its_driver_has_passed),
        machine_test(a_node_that_does_not_come_back_fails_its_test),
        machine_test(two_nodes_with_one_bmc_are_not_tested),
        machine_test(a_driver_that_switches_another_machine_fails_its_test),
        machine_test(a_driver_that_comes_to_switch_another_machine_loses_its_pass),
        machine_test(a_node_stays_up_if_its_file_has_just_gone_or_changed),
        machine_test(a_typo_does_not_strand_a_node_that_is_off),
        machine_test(a_server_that_halted_on_a_live_plug_is_switched_off_and_on),
        machine_test(the_namenodes_own_host_never_goes_past_standby),
        machine_test(a_node_that_is_off_is_not_dead_and_starts_no_repair),
        machine_test(wakes_keep_to_the_inrush_limit_and_boots_count_from_their_turn),
        machine_test(another_holder_is_woken_long_before_a_late_node_is_given_up),
        machine_test(a_wake_during_a_shutdown_waits_for_its_end),
        machine_test(a_node_that_ignores_its_shutdown_is_reported_and_stays_usable),
        machine_test(a_failure_is_tried_again_and_a_refused_password_is_not),
        machine_test(a_vetoed_node_saves_only_its_disks_until_the_veto_ends),
        machine_test(a_silent_node_is_switched_on_unless_it_is_in_maintenance),
        machine_test(after_a_power_cut_just_the_nodes_that_were_up_are_booted),
        machine_test(a_dry_run_switches_nothing),
        machine_test(readings_take_the_models_place_and_teach_it),
        machine_test(a_shorter_interval_does_not_wait_out_the_longer),
        machine_test(a_window_has_every_node_up_by_its_start),
        machine_test(a_malformed_window_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
