/* Draining, sleeping and waking. */
#include <glob.h>
#include <poll.h>
#include <sys/inotify.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/replica_digest.h"
#include "tests/unit/datanode/helper_client.h"

static void put_to_sleep(struct test_node *node, uint64_t sequence)
{
    node_command_power(node, true, sequence);
    node_expect_power(node, true, sequence);
}

static size_t descriptors_on_volumes(const struct test_node *node)
{
    char glob_pattern[64];
    glob_t links = {0};
    snprintf(glob_pattern, sizeof glob_pattern, "/proc/%d/fd/*", (int)node->pid);
    assert_int_equal(glob(glob_pattern, 0, NULL, &links), 0);
    size_t count = 0;
    for (size_t i = 0; i < links.gl_pathc; i++) {
        char target[PATH_MAX] = "";
        if (readlink(links.gl_pathv[i], target, sizeof target - 1) > 0)
            count += strstr(target, site_path(&node->site, "disk").text) != NULL;
    }
    globfree(&links);
    return count;
}

static void a_sleeper_is_silent_and_leaves_its_volumes_alone(void **state)
{
    struct test_node *node = *state;
    struct socket kept;
    site_set(&node->site, "datanode.idle_timeout=1h");
    node_start(node);
    client_store(node, 1, 5, 3000);
    client_connect(&kept, node);
    assert_ok(client_read_on(&kept, (struct read_options){1, 5, 0, 3000}, &err));
    assert_true(descriptors_on_volumes(node) > 0);
    put_to_sleep(node, 1);
    client_expect_end(&kept);
    assert_int_equal(descriptors_on_volumes(node), 0);

    int watch = inotify_init();
    assert_true(inotify_add_watch(watch, site_path(&node->site, "disk1").text, IN_ALL_EVENTS) > 0);
    const Cluster__Hello *hello = node_await_hello(node);
    assert_true(hello->asleep);
    assert_int_equal(hello->volumes->usable[0]->digest, replica_digest(1, 5, 3000));
    node_welcome(node, 1);
    node_command_list(node, 0);
    assert_int_equal(node_next_report(node)->kind_case, CLUSTER__REPORT__KIND_INVENTORY);

    struct socket bare;
    client_connect(&bare, node);
    assert_ok(socket_send_pieces(&bare, &(struct iovec){"\0\34\121\100", 4}, 1, &err));
    struct pollfd watches[] = {{watch, POLLIN, 0}, {node->link.fd, POLLIN, 0}};
    assert_int_equal(poll(watches, COUNT_OF(watches), TEST_QUIET_MS), 0);
    assert_int_equal(socket_unread(&node->link).size, 0);
    socket_close(&bare);
    close(watch);
}

static void sleep_and_wake_are_confirmed_also_when_repeated(void **state)
{
    struct test_node *node = *state;
    node_start(node);
    put_to_sleep(node, 1);
    put_to_sleep(node, 2);
    for (uint64_t sequence = 3; sequence <= 4; sequence++) {
        node_command_power(node, false, sequence);
        assert_int_equal(node_expect_power(node, false, sequence)->n_usable, TEST_VOLUME_COUNT);
    }
    client_store(node, 1, 5, 100);
}

static void no_confirmation_contradicts_its_command(void **state)
{
    enum {
        LAST = 201
    };
    struct test_node *node = *state;
    node_start(node);
    for (uint64_t sequence = 1; sequence <= LAST; sequence++)
        node_command_power(node, sequence % 2 == 1, sequence);
    const Cluster__PowerChanged *changed;
    do {
        changed = node_expect(node, CLUSTER__REPORT__KIND_POWER_CHANGED)->power_changed;
        assert_int_equal(changed->asleep, changed->sequence % 2);
    } while (changed->sequence != LAST);
    assert_int_equal(descriptors_on_volumes(node), 0);
}

static void a_drain_waits_for_transfers_and_still_serves(void **state)
{
    struct test_node *node = *state;
    struct test_writer writer;
    node_start(node);
    writer_open(&writer, node, (struct write_options){1, .stamp = 5});
    node_command_power(node, true, 1);
    node_list(node, 0);
    client_store(node, 2, 5, 100);
    writer_put(&writer, (struct packet){.data_size = 700});
    writer_finish(&writer, 700);
    node_expect_stored(node, 1, 5, 700);
    node_expect_power(node, true, 1);
}

static void a_wake_or_a_lost_link_calls_off_a_drain(void **state)
{
    struct test_node *node = *state;
    struct test_writer writer;
    node_start(node);
    writer_open(&writer, node, (struct write_options){1, .stamp = 5});
    node_command_power(node, true, 1);
    node_command_power(node, false, 2);
    node_expect_power(node, false, 2);

    node_command_power(node, true, 3);
    node_list(node, 0);
    assert_false(node_await_hello(node)->asleep);
    node_welcome(node, TEST_HEARTBEAT_MS);
    writer_finish(&writer, 0);
    node_expect_stored(node, 1, 5, 0);
    client_store(node, 2, 5, 100); /* A sleep would be reported before this. */
}

static void a_request_or_a_command_wakes_a_sleeper(void **state)
{
    struct test_node *node = *state;
    node_start(node);
    client_store(node, 1, 5, 3000);
    put_to_sleep(node, 1);
    assert_holds(node, 1, 5, 3000);
    node_expect_power(node, false, 1);

    put_to_sleep(node, 2);
    node_command_delete(node, 0, 1, 5);
    assert_int_equal(node_expect_power(node, false, 2)->usable[0]->digest,
                     replica_digest(1, 5, 3000));
    node_expect(node, CLUSTER__REPORT__KIND_DELETED);
}

static void a_wake_checks_the_labels(void **state)
{
    struct test_node *node = *state;
    node_start(node);
    client_store(node, 1, 5, 3000);
    put_to_sleep(node, 1);
    site_rename(&node->site, "disk1", "unmounted");
    assert_fails(client_read(node, (struct read_options){1, 5, 0, 1}, &err), ERR_IO, "no replica");
    const Cluster__Volumes *volumes = node_expect_power(node, false, 1);
    assert_int_equal(volumes->n_faults, 1);
    assert_contains(volumes->faults[0]->reason, "mount its disk");

    /* The disks come back in each other's places. */
    put_to_sleep(node, 2);
    site_rename(&node->site, "disk2", "disk1");
    site_rename(&node->site, "unmounted", "disk2");
    assert_holds(node, 1, 5, 3000);
    volumes = node_expect_power(node, false, 2);
    assert_int_equal(volumes->n_faults, 0);
    assert_int_equal(volumes->usable[1]->id, node->volume_ids[0]);
    assert_int_equal(volumes->usable[1]->digest, replica_digest(1, 5, 3000));
}

static void a_wake_takes_the_delay_that_is_set(void **state)
{
    struct test_node *node = *state;
    site_set(&node->site, "datanode.wake_delay=300ms");
    node_start(node);
    client_store(node, 1, 5, 100);
    for (int by_command = 0; by_command <= 1; by_command++) {
        put_to_sleep(node, 1);
        uint64_t start_ms = clock_steady_ms();
        if (by_command)
            node_command_power(node, false, 1);
        else
            assert_holds(node, 1, 5, 100);
        node_expect_power(node, false, 1);
        assert_true(clock_steady_ms() - start_ms >= 300);
    }
}

static void a_stop_does_not_wait_for_a_slow_wake(void **state)
{
    struct test_node *node = *state;
    site_set(&node->site, "datanode.wake_delay=1h");
    node_start(node);
    put_to_sleep(node, 1);
    node_command_power(node, false, 2);
    node_list(node, 0);
    node_stop(node);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        NODE_TEST(a_sleeper_is_silent_and_leaves_its_volumes_alone),
        NODE_TEST(sleep_and_wake_are_confirmed_also_when_repeated),
        NODE_TEST(no_confirmation_contradicts_its_command),
        NODE_TEST(a_drain_waits_for_transfers_and_still_serves),
        NODE_TEST(a_wake_or_a_lost_link_calls_off_a_drain),
        NODE_TEST(a_request_or_a_command_wakes_a_sleeper),
        NODE_TEST(a_wake_checks_the_labels),
        NODE_TEST(a_wake_takes_the_delay_that_is_set),
        NODE_TEST(a_stop_does_not_wait_for_a_slow_wake),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
