/* The position that guards a node against a NameNode with older metadata. */
#include <poll.h>
#include <sys/inotify.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/file.h"
#include "datanode/node.h"
#include "tests/unit/datanode/helper_client.h"

static struct position at(uint64_t epoch, uint64_t transaction)
{
    return (struct position){true, epoch, 1000 + epoch, transaction, 5000};
}

static void tell(struct test_node *node, struct position position)
{
    Cluster__Position message = position_to_message(&position);
    node_command(node, &COMMAND(POSITION, position, &message));
}

static void assert_same(struct position found, struct position expected)
{
    assert_int_equal(found.transaction, expected.transaction);
    assert_true(position_equals(&found, &expected));
}

static struct position saved(const struct test_node *node)
{
    struct position position;
    assert_ok(position_load(node->site.root, node->site.key.cluster_id, &position, &err));
    return position;
}

static int watch_saves(const struct test_node *node)
{
    int watch = inotify_init();
    assert_true(inotify_add_watch(watch, node->site.root, IN_MOVED_TO | IN_MOVED_FROM) > 0);
    return watch;
}

/* Returns how many times the file was replaced meanwhile. */
static size_t await_saved(const struct test_node *node, int watch, uint64_t transaction)
{
    size_t count = 0;
    do {
        _Alignas(struct inotify_event) char events[4096];
        assert_int_equal(poll(&(struct pollfd){watch, POLLIN, 0}, 1, TEST_TIMEOUT_MS), 1);
        ssize_t size = read(watch, events, sizeof events);
        for (ssize_t offset = 0; offset < size;) {
            const struct inotify_event *event = (void *)(events + offset);
            count += (event->mask & IN_MOVED_TO) != 0;
            offset += (ssize_t)(sizeof *event + event->len);
        }
    } while (saved(node).transaction != transaction);
    return count;
}

static void the_last_position_outlasts_a_link_a_stop_and_a_kill(void **state)
{
    struct test_node *node = *state;
    assert_null(node_start(node)->last_seen);
    tell(node, at(7, 1));
    tell(node, at(7, 2));
    node_list(node, 0);
    assert_same(position_from_message(node_await_hello(node)->last_seen), at(7, 2));
    node_stop(node);
    assert_same(position_from_message(node_start(node)->last_seen), at(7, 2));

    int watch = watch_saves(node);
    tell(node, at(8, 3));
    await_saved(node, watch, 3);
    node_kill(node);
    assert_same(position_from_message(node_start(node)->last_seen), at(8, 3));
    close(watch);
}

static void a_stream_of_positions_costs_a_write_a_second(void **state)
{
    struct test_node *node = *state;
    node_start(node);
    int watch = watch_saves(node);
    uint64_t start_ms = clock_steady_ms();
    for (uint64_t transaction = 1; transaction <= 500; transaction++) {
        tell(node, at(7, transaction));
        node_list(node, 0);
    }
    size_t count = await_saved(node, watch, 500);
    assert_true(count <= 2 + (clock_steady_ms() - start_ms) / SECOND_MS);
    close(watch);
}

static void it_is_saved_before_a_sleep_and_not_during_one(void **state)
{
    struct test_node *node = *state;
    node_start(node);
    tell(node, at(7, 1));
    tell(node, at(7, 2));
    node_command_power(node, true, 1);
    node_expect_power(node, true, 1);
    assert_same(saved(node), at(7, 2));

    int watch = watch_saves(node);
    tell(node, at(8, 3));
    assert_int_equal(poll(&(struct pollfd){watch, POLLIN, 0}, 1, TEST_QUIET_MS), 0);
    const Cluster__Hello *hello = node_await_hello(node);
    assert_true(hello->asleep);
    assert_same(position_from_message(hello->last_seen), at(8, 3));
    node_welcome(node, TEST_HEARTBEAT_MS);
    node_command_power(node, false, 1);
    await_saved(node, watch, 3);
    close(watch);
}

static void a_namenode_that_does_not_vouch_is_not_obeyed(void **state)
{
    const struct position answers[] = {{0}, at(7, 1), at(6, 2)};
    struct test_node *node = *state;
    node_start(node);
    client_store(node, 1, 5, 100);
    tell(node, at(7, 2));
    node_list(node, 0);
    for (size_t i = 0; i < COUNT_OF(answers); i++) {
        node_await_hello(node);
        node->vouches_for = answers[i];
        node_welcome(node, TEST_HEARTBEAT_MS);
        client_expect_end(&node->link);
    }
    node_await_hello(node);
    tell(node, at(6, 1));
    client_expect_end(&node->link);
    assert_holds(node, 1, 5, 100);
    assert_same(position_from_message(node_await_hello(node)->last_seen), at(7, 2));
}

static void a_damaged_or_newer_file_keeps_the_node_from_starting(void **state)
{
    struct site *site = &((struct test_node *)*state)->site;
    struct position position = at(7, 2);
    struct buffer file = {0};
    assert_ok(position_save(site->root, site->key.cluster_id, &position, &err));
    assert_ok(file_read(site_path(site, "position").text, 1024, &file, &err));
    assert_ok(position_load(site->root, "0123456789abcdef0123456789abcdef", &position, &err));
    assert_false(position.known);

    site_write(site, "position", "", 0);
    assert_fails(position_load(site->root, site->key.cluster_id, &position, &err), ERR_CORRUPT,
                 "damaged");
    file.data[60] ^= 1;
    site_write(site, "position", file.data, file.size);
    assert_fails(position_load(site->root, site->key.cluster_id, &position, &err), ERR_CORRUPT,
                 "damaged");
    file.data[5] = 2;
    site_write(site, "position", file.data, file.size);
    close(listen_on_free_port(&site->config.listen.port));
    assert_fails(node_serve(&site->config, &err), ERR_UNSUPPORTED, "newer Torpor");
    buffer_free(&file);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        NODE_TEST(the_last_position_outlasts_a_link_a_stop_and_a_kill),
        NODE_TEST(a_stream_of_positions_costs_a_write_a_second),
        NODE_TEST(it_is_saved_before_a_sleep_and_not_during_one),
        NODE_TEST(a_namenode_that_does_not_vouch_is_not_obeyed),
        NODE_TEST(a_damaged_or_newer_file_keeps_the_node_from_starting),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
