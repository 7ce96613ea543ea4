/* SetDiskRest, on volumes that have no device. */
#include <poll.h>
#include <sys/inotify.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/units.h"
#include "tests/unit/datanode/helper_client.h"
#include "tests/unit/datanode/helper_disk.h"

#define ACTIVE  CLUSTER__DISK_MODE__ACTIVE
#define LOW     CLUSTER__DISK_MODE__LOW
#define STOPPED CLUSTER__DISK_MODE__STOPPED

enum {
    BRISK_HEARTBEAT_MS = 10
};

static void start_briskly(struct test_node *node)
{
    node->heartbeat_ms = BRISK_HEARTBEAT_MS;
    node_start(node);
    client_store(node, 1, 5, 3000);
}

static void set_rest(struct test_node *node, Cluster__DiskMode rest, uint64_t idle_ms)
{
    node_command_rest(node, 0, rest, idle_ms);
    node_list(node, 0);
}

static const Cluster__Volume *next_state(struct test_node *node)
{
    const Cluster__Report *report = node_expect(node, CLUSTER__REPORT__KIND_HEARTBEAT);
    assert_int_equal(report->heartbeat->volumes->usable[1]->mode, ACTIVE);
    return report->heartbeat->volumes->usable[0];
}

static void await_mode(struct test_node *node, Cluster__DiskMode mode)
{
    uint64_t deadline_ms = clock_steady_ms() + TEST_TIMEOUT_MS;
    while (next_state(node)->mode != mode)
        assert_true(clock_steady_ms() < deadline_ms);
}

static void an_idle_volume_rests_and_a_read_brings_it_back(void **state)
{
    struct test_node *node = *state;
    start_briskly(node);
    set_rest(node, LOW, 0);
    await_mode(node, LOW);
    set_rest(node, STOPPED, 0);
    await_mode(node, STOPPED);

    set_rest(node, STOPPED, UINT64_MAX);
    assert_int_equal(next_state(node)->mode, STOPPED);
    assert_holds(node, 1, 5, 3000);
    await_mode(node, ACTIVE);
    assert_int_equal(next_state(node)->rest, STOPPED);
}

static void a_lighter_rest_brings_it_up_at_once(void **state)
{
    struct test_node *node = *state;
    start_briskly(node);
    set_rest(node, STOPPED, 0);
    await_mode(node, STOPPED);
    set_rest(node, LOW, HOUR_MS);
    await_mode(node, ACTIVE);
    assert_int_equal(next_state(node)->rest, LOW);
}

static void an_open_write_keeps_it_up(void **state)
{
    struct test_node *node = *state;
    struct test_writer writer;
    start_briskly(node);
    writer_begin(&writer, node, 2, 5, 1024);
    set_rest(node, STOPPED, 0);
    for (int i = 0; i < TEST_QUIET_MS / BRISK_HEARTBEAT_MS; i++)
        assert_int_equal(next_state(node)->mode, ACTIVE);
    writer_close(&writer);
    await_mode(node, STOPPED);
}

static void a_full_volume_rests_and_is_left_alone(void **state)
{
    struct test_node *node = *state;
    struct test_disk *disk = disk_take_over();
    disk->free_bytes = 64 * MIB;
    site_set(&node->site, "datanode.reserve=0");
    start_briskly(node);
    set_rest(node, STOPPED, UINT64_C(10) * BRISK_HEARTBEAT_MS);
    await_mode(node, STOPPED);

    int watch = inotify_init();
    assert_true(inotify_add_watch(watch, site_path(&node->site, "disk1").text, IN_ALL_EVENTS) > 0);
    uint64_t free_bytes = next_state(node)->free_bytes;
    disk->free_bytes = 128 * MIB;
    assert_int_equal(poll(&(struct pollfd){watch, POLLIN, 0}, 1, TEST_QUIET_MS), 0);
    const Cluster__Volumes *volumes = node_await_hello(node)->volumes;
    assert_int_equal(volumes->usable[0]->free_bytes, free_bytes);
    assert_true(volumes->usable[1]->free_bytes > free_bytes);
    close(watch);
    disk_take_over();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        NODE_TEST(an_idle_volume_rests_and_a_read_brings_it_back),
        NODE_TEST(a_lighter_rest_brings_it_up_at_once),
        NODE_TEST(an_open_write_keeps_it_up),
        NODE_TEST(a_full_volume_rests_and_is_left_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
