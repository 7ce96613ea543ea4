/* What each user's calls may wake. */
#include <stdio.h>

#include "namenode/blocks/reads.h"
#include "namenode/fs/policy.h"
#include "namenode/fs/wake_budget.h"
#include "namenode/fs/warmth.h"
#include "tests/unit/namenode/helper_rig.h"

static void go_to_sleep(struct rig *rig)
{
    rig_answer(rig);
    rig_pass(rig, 5 * SECOND_MS); /* A claim keeps a node up for a moment. */
    rig_cycle(rig);
    rig_answer(rig);
    assert_nodes(rig_nodes_in(rig, NODE_ASLEEP), "012345678");
}

/* One wake comes back in each hour. */
static struct block *begin(struct rig *rig, uint32_t wakes)
{
    struct block *block = rig_put(rig, "/file", "048");
    rig->fs->settings.checks_permissions = true;
    rig->fs->settings.superuser = "root";
    rig->fs->settings.supergroup = "supergroup";
    rig->fs->settings.user_wakes = wakes;
    rig->fs->settings.user_wake_period_ms = wakes * HOUR_MS;
    rig->cluster->settings.read_grace_ms = 0;
    rig->cluster->settings.energy.floor = 0;
    rig->cluster->settings.energy.sleeps_per_day = 0;
    policy_set(rig->fs, rig->fs->root, REPLICATION_INHERITED, 0);
    go_to_sleep(rig);
    return block;
}

static void open_tab(struct rig *rig, struct wake_tab *tab, const char *user)
{
    struct groups groups;
    if (!accounts_find(&rig->fs->accounts, user, rig->cluster->now_ms, &groups)) {
        accounts_learn(&rig->fs->accounts, user, (struct groups){must_calloc(1, 1)},
                       rig->cluster->now_ms);
    }
    *tab = (struct wake_tab){0};
    wake_tab_open(tab, rig->fs, user);
}

static int read_as(struct rig *rig, const char *user, struct block *block)
{
    struct wake_tab tab;
    open_tab(rig, &tab, user);
    return wake_tab_close(&tab, reads_prepare(rig->cluster, &block, 1), &rig->err);
}

static int sponsor_as(struct rig *rig, const char *user)
{
    struct wake_tab tab;
    open_tab(rig, &tab, user);
    return wake_tab_close(&tab, wake_budget_sponsor(rig->fs, &rig->err), &rig->err);
}

static void only_real_wakes_count_and_they_come_back(void **state)
{
    struct rig *rig = *state;
    struct block *block = begin(rig, 2);
    for (int wake = 0; wake < 2; wake++) {
        for (int again = 0; again < 5; again++)
            assert_int_equal(read_as(rig, "ann", block), ERR_AGAIN);
        go_to_sleep(rig);
    }
    assert_int_equal(read_as(rig, "ann", block), ERR_IO);
    assert_contains(rig->err.message, "ann has used up the 2 wakes in 2h");
    assert_contains(rig->err.message, "try again in 1h");
    assert_nodes(rig_nodes_in(rig, NODE_WAKING), "");

    assert_int_equal(read_as(rig, "bob", block), ERR_AGAIN);
    assert_int_equal(read_as(rig, "ann", block), ERR_AGAIN);
    rig_answer(rig);
    assert_int_equal(read_as(rig, "ann", block), 0);
    go_to_sleep(rig);

    rig_pass(rig, HOUR_MS - MINUTE_MS);
    assert_int_equal(read_as(rig, "ann", block), ERR_IO);
    rig_pass(rig, MINUTE_MS);
    assert_int_equal(read_as(rig, "ann", block), ERR_AGAIN);
    assert_nodes(rig_nodes_in(rig, NODE_WAKING), "0");
}

static void a_new_limit_or_period_applies_to_the_wakes_that_are_owed(void **state)
{
    struct rig *rig = *state;
    struct block *block = begin(rig, 1);
    assert_int_equal(read_as(rig, "ann", block), ERR_AGAIN);
    go_to_sleep(rig);

    struct fs_settings settings = rig->fs->settings;
    settings.user_wake_period_ms = 10 * MINUTE_MS;
    state_change_settings(&rig->state, &settings, &rig->cluster->settings);
    assert_int_equal(read_as(rig, "ann", block), ERR_IO);
    assert_contains(rig->err.message, "try again in 10m");

    settings.user_wakes = 2;
    state_change_settings(&rig->state, &settings, &rig->cluster->settings);
    assert_int_equal(read_as(rig, "ann", block), ERR_AGAIN);
}

static void one_call_may_overdraw_and_a_superuser_owes_nothing(void **state)
{
    struct rig *rig = *state;
    struct block *block = begin(rig, 1);
    struct wake_tab tab;
    open_tab(rig, &tab, "ann");
    int rv = reads_wake_holders(rig->cluster, block);
    assert_int_equal(wake_tab_close(&tab, rv, &rig->err), ERR_AGAIN);
    assert_nodes(rig_nodes_in(rig, NODE_WAKING), "048");
    for (int wake = 0; wake < 3; wake++) {
        go_to_sleep(rig);
        assert_int_equal(read_as(rig, "ann", block), ERR_IO);
        assert_contains(rig->err.message, "try again in 3h");
        assert_int_equal(read_as(rig, "root", block), ERR_AGAIN);
    }
}

static void warming_costs_what_the_next_plan_wakes_and_no_more(void **state)
{
    struct rig *rig = *state;
    (void)begin(rig, 1);
    assert_int_equal(sponsor_as(rig, "ann"), 0);
    warmth_extend(rig->fs, rig->fs->root, rig->fs->wall_ms + DAY_MS);
    rig_settle(rig);
    rig_cycle(rig);
    rig_settle(rig);
    assert_nodes(rig_nodes_in(rig, NODE_WAKING), "0");

    policy_set(rig->fs, rig->fs->root, REPLICATION_INHERITED, 3);
    rig_settle(rig);
    rig_cycle(rig);
    rig_settle(rig);
    assert_nodes(rig_nodes_in(rig, NODE_WAKING), "048");
    assert_int_equal(sponsor_as(rig, "ann"), ERR_IO);
    assert_contains(rig->err.message, "try again in 1h");
}

static void new_names_come_to_share_one_budget(void **state)
{
    struct rig *rig = *state;
    struct block *block = begin(rig, 1);
    int granted = 0;
    for (int i = 0; i < WAKE_DEBTORS_MAX + 10; i++) {
        char user[16];
        snprintf(user, sizeof user, "user%d", i);
        granted += read_as(rig, user, block) == ERR_AGAIN;
        cluster_node(rig->cluster, 0)->state = NODE_ASLEEP;
    }
    assert_int_equal(granted, WAKE_DEBTORS_MAX + 1);
    rig->cluster->now_ms += HOUR_MS;
    assert_int_equal(read_as(rig, "late", block), ERR_AGAIN);
    assert_int_equal(rig->fs->wake_budgets.debtors.count, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(only_real_wakes_count_and_they_come_back),
        rig_test(a_new_limit_or_period_applies_to_the_wakes_that_are_owed),
        rig_test(one_call_may_overdraw_and_a_superuser_owes_nothing),
        rig_test(warming_costs_what_the_next_plan_wakes_and_no_more),
        rig_test(new_names_come_to_share_one_budget),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
