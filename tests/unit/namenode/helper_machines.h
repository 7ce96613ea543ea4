/* Machines with power drivers, under the rig's nodes. They act on whatever they are told as time
 * passes. */
#pragma once

#include "tests/unit/namenode/helper_rig.h"

#define MACHINE_BOOT_MS (20 * SECOND_MS)

struct fake_machine {
    struct driver_traits traits;
    bool has_faulty_file;
    const char *veto;
    int failure_code; /* Of each action of its driver. */
    bool ignores_off;
    bool never_boots;
    bool is_miswired; /* Its driver tells of another machine, which is off. */
    double watts;

    bool is_on;         /* On a plug, that stays so when it halts. */
    uint64_t booted_ms; /* When a boot under way ends; or 0. */
    uint64_t switched_on_ms;
    uint32_t action_count;
    bool has_action;
    enum switch_action action;
};

extern struct fake_machine machines[RIG_NODES];

/* Each node has a driver that can do everything, and has yet to be tested. */
int machines_set_up(void **state);

#define machine_test(test) cmocka_unit_test_setup_teardown(test, machines_set_up, rig_tear_down)

/* Cycles run when they are due. */
void machines_pass(struct rig *rig, uint64_t duration_ms);

/* Records each as having passed its test. */
void machines_prove(struct rig *rig);

struct node_set machines_that_are_on(void);
