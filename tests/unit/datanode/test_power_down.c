/* Hooks, and going past standby. The commands that stand for a suspend touch only the daemon. */
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/file.h"
#include "datanode/suspension.h"
#include "tests/unit/datanode/helper_client.h"

#define PREPARE   CLUSTER__POWER_DOWN__STEP__PREPARE
#define GO        CLUSTER__POWER_DOWN__STEP__GO
#define SUSPEND   CLUSTER__POWER_DOWN__WAY__SUSPEND
#define BY_DRIVER CLUSTER__POWER_DOWN__WAY__BY_DRIVER

/* The hook adds its name to the site's file `trail`, and then runs `then`. */
static void set_hook(struct test_node *node, const char *name, const char *then)
{
    char assignment[2 * PATH_MAX];
    snprintf(assignment, sizeof assignment, "datanode.%s_command=sh -c 'printf %s, >>%s; %s'", name,
             name, site_path(&node->site, "trail").text, then);
    site_set(&node->site, assignment);
}

static void await_trail(const struct test_node *node, const char *expected)
{
    uint64_t deadline_ms = clock_steady_ms() + TEST_TIMEOUT_MS;
    for (char trail[256] = ""; strcmp(trail, expected) != 0; usleep(5000)) {
        struct buffer bytes = {0};
        struct error err;
        if (file_read(site_path(&node->site, "trail").text, sizeof trail, &bytes, &err) == 0)
            snprintf(trail, sizeof trail, "%.*s", (int)bytes.size,
                     bytes.size > 0 ? (char *)bytes.data : "");
        buffer_free(&bytes);
        if (clock_steady_ms() > deadline_ms)
            fail_msg("the hooks ran as '%s', not '%s'", trail, expected);
    }
}

static void order(struct test_node *node, Cluster__PowerDown__Step step,
                  Cluster__PowerDown__Way way)
{
    Cluster__PowerDown down = CLUSTER__POWER_DOWN__INIT;
    down.sequence = 1;
    down.step = step;
    down.way = way;
    down.wakes_on_lan = true;
    node_command(node, &COMMAND(POWER_DOWN, power_down, &down));
}

static void start_and_prepare(struct test_node *node, Cluster__PowerDown__Way way)
{
    node_start(node);
    node_command_power(node, true, 1);
    node_expect_power(node, true, 1);
    order(node, PREPARE, way);
}

static const Cluster__PowerDownReady *expect_answer(struct test_node *node)
{
    return node_expect(node, CLUSTER__REPORT__KIND_POWER_DOWN_READY)->power_down_ready;
}

static void expect_ready(struct test_node *node)
{
    const Cluster__PowerDownReady *ready = expect_answer(node);
    assert_true(ready->veto == NULL && ready->failure == NULL);
}

/* The node itself hangs up once it is told to go. */
static void go_and_expect_hang_up(struct test_node *node)
{
    order(node, GO, SUSPEND);
    client_expect_end(&node->link);
    node->link.fd = -1;
}

static void a_machine_goes_down_only_by_a_command_that_its_operator_set(void **state)
{
    struct test_node *nodes = *state;
    start_and_prepare(&nodes[0], SUSPEND);
    assert_contains(expect_answer(&nodes[0])->failure, "datanode.suspend_command is not set");

    site_set(&nodes[1].site, "datanode.never_off=true");
    start_and_prepare(&nodes[1], BY_DRIVER);
    assert_contains(expect_answer(&nodes[1])->failure, "never_off");

    site_set(&nodes[2].site, "datanode.wake_interface=lo");
    start_and_prepare(&nodes[2], BY_DRIVER);
    assert_contains(expect_answer(&nodes[2])->failure, "Wake-on-LAN");
}

static void a_veto_gives_its_reason_and_nothing_is_drained(void **state)
{
    struct test_node *node = *state;
    set_hook(node, "veto", "echo $TORPOR_NODE has 2 jobs; exit 1");
    set_hook(node, "drain", "");
    start_and_prepare(node, BY_DRIVER);
    assert_contains(expect_answer(node)->veto, " has 2 jobs");
    await_trail(node, "veto,");
}

static void a_drain_is_undone_after_the_boot_that_follows(void **state)
{
    struct test_node *node = *state;
    set_hook(node, "veto", "");
    set_hook(node, "drain", "");
    set_hook(node, "resume", "");
    start_and_prepare(node, BY_DRIVER);
    expect_ready(node);
    order(node, GO, BY_DRIVER);
    node_stop(node);
    await_trail(node, "veto,drain,");
    node_start(node);
    await_trail(node, "veto,drain,resume,");
}

static void a_wake_does_not_wait_for_a_drain_and_undoes_it(void **state)
{
    struct test_node *node = *state;
    set_hook(node, "drain", "sleep 600");
    set_hook(node, "resume", "");
    start_and_prepare(node, BY_DRIVER);
    await_trail(node, "drain,");
    node_command_power(node, false, 2);
    node_expect_power(node, false, 2);
    await_trail(node, "drain,resume,");
}

static void a_drain_that_fails_keeps_the_machine_up_and_is_undone(void **state)
{
    struct test_node *node = *state;
    set_hook(node, "drain", "echo no way >&2; exit 1");
    set_hook(node, "resume", "");
    start_and_prepare(node, BY_DRIVER);
    assert_contains(expect_answer(node)->failure, "no way");
    await_trail(node, "drain,resume,");
}

static void a_node_notices_its_own_resume(void **state)
{
    struct test_node *node = *state;
    set_hook(node, "resume", "");
    set_hook(node, "suspend", "kill -STOP $PPID; sleep 2.5; kill -CONT $PPID");
    start_and_prepare(node, SUSPEND);
    expect_ready(node);
    go_and_expect_hang_up(node);
    const Cluster__Hello *hello = node_await_hello(node);
    assert_true(hello->asleep);
    assert_null(hello->power_down_failure);
    await_trail(node, "suspend,resume,");
}

static void a_machine_that_does_not_go_down_says_so(void **state)
{
    struct test_node *nodes = *state;
    set_hook(&nodes[0], "suspend", "echo Access denied >&2; exit 1");
    set_hook(&nodes[1], "suspend", "");
    const char *const causes[] = {"Access denied", "still running 1s after"};
    for (size_t i = 0; i < COUNT_OF(causes); i++) {
        site_set(&nodes[i].site, "datanode.power_down_timeout=1s");
        start_and_prepare(&nodes[i], SUSPEND);
        expect_ready(&nodes[i]);
        go_and_expect_hang_up(&nodes[i]);
        assert_contains(node_await_hello(&nodes[i])->power_down_failure, causes[i]);
    }
}

static void a_suspend_shows_as_one_clock_gaining_on_the_other(void **state)
{
    (void)state;
    struct clock_pair before = {5000, 3000};
    assert_false(suspension_lies_between(before, (struct clock_pair){65001, 63000}, 0));
    assert_true(suspension_lies_between(before, (struct clock_pair){6250, 3250}, 0));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        NODE_TEST(a_machine_goes_down_only_by_a_command_that_its_operator_set),
        NODE_TEST(a_veto_gives_its_reason_and_nothing_is_drained),
        NODE_TEST(a_drain_is_undone_after_the_boot_that_follows),
        NODE_TEST(a_wake_does_not_wait_for_a_drain_and_undoes_it),
        NODE_TEST(a_drain_that_fails_keeps_the_machine_up_and_is_undone),
        NODE_TEST(a_node_notices_its_own_resume),
        NODE_TEST(a_machine_that_does_not_go_down_says_so),
        NODE_TEST(a_suspend_shows_as_one_clock_gaining_on_the_other),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
