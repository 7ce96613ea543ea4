/* The order and the pace in which commands take effect. */
#include <unistd.h>

#include "common/clock.h"
#include "datanode/chore_queue.h"
#include "tests/unit/datanode/helper_client.h"

/* A source that accepts a copy's connection, and says nothing until it is released. */
struct stall {
    uint16_t port;
    int listener;
    struct socket socket;
};

/* `copy` gets it as its first source. */
static void stall_copy(struct stall *stall, struct test_node *node, struct copy_command copy)
{
    stall->listener = listen_on_free_port(&stall->port);
    copy.source_ports[0] = stall->port;
    node_command_copy(node, copy);
    accept_within_timeout(stall->listener, &stall->socket);
}

static void release(struct stall *stall)
{
    socket_close(&stall->socket);
    close(stall->listener);
}

static void commands_wait_for_a_copy_from_an_earlier_connection(void **state)
{
    struct test_node *nodes = *state;
    struct stall stall;
    node_start(&nodes[0]);
    node_start(&nodes[1]);
    client_store(&nodes[1], 1, 5, 100);
    uint16_t port = node_port(&nodes[1]);
    stall_copy(&stall, nodes, (struct copy_command){1, 5, 100, .source_ports = {0, port}});
    node_command_verify(nodes, 1, 5, 100); /* It has not started, and so ends with its link. */
    node_list(nodes, 0);
    node_await_hello(nodes);
    node_welcome(nodes, TEST_HEARTBEAT_MS);

    node_command_delete(nodes, 0, 1, 5);
    node_command_copy(nodes, (struct copy_command){1, 5, 100, .source_ports = {port}});
    node_command_delete(nodes, 0, 2, 5);
    node_expect_deleted(nodes, 2);
    release(&stall);
    node_expect_stored(nodes, 1, 5, 100);
    node_expect_deleted(nodes, 1);
    node_expect_stored(nodes, 1, 5, 100);
    node_command_power(nodes, true, 1);
    node_expect_power(nodes, true, 1);
    assert_int_equal(site_count(&nodes->site, "disk1/00/*.data"), 1);
}

static void migrations_leave_a_slot_for_repairs_and_wait_for_them(void **state)
{
    struct test_node *node = *state;
    struct stall migration;
    struct stall repair;
    site_set(&node->site, "datanode.max_copies=2");
    node_start(node);
    stall_copy(&migration, node, (struct copy_command){1, 5, 100, .migrate = true});
    node_command_copy(node, (struct copy_command){2, 5, 0, 0, {migration.port}, .migrate = true});
    stall_copy(&repair, node, (struct copy_command){3, 5, .length = 100});
    release(&migration);
    node_expect_copy_failed(node, 1);
    assert_int_equal(node_list(node, 0)->n_replicas, 0);
    release(&repair);
    node_expect_copy_failed(node, 3);
    node_expect_stored(node, 2, 5, 0);
}

static void all_copies_together_keep_to_the_rate(void **state)
{
    enum {
        COUNT = 4,
        LENGTH = 256 * 1024
    };
    struct test_node *nodes = *state;
    nodes->copy_rate = 2 * COUNT * LENGTH;
    node_start(&nodes[0]);
    node_start(&nodes[1]);
    for (uint64_t block_id = 0; block_id < COUNT; block_id++)
        client_store(&nodes[1], block_id, 5, LENGTH);

    uint64_t start_ms = clock_steady_ms();
    for (uint64_t block_id = 0; block_id < COUNT; block_id++)
        node_command_copy(nodes, (struct copy_command){block_id, 5, LENGTH,
                                                       .source_ports = {node_port(&nodes[1])}});
    for (size_t i = 0; i < COUNT; i++)
        node_expect(nodes, CLUSTER__REPORT__KIND_STORED);
    assert_true(clock_steady_ms() - start_ms >= 400);
}

static void a_full_queue_refuses_all_but_repeats(void **state)
{
    (void)state;
    struct chore_queue queue;
    chore_queue_init(&queue);
    uint64_t block_id = 0;
    while (chore_queue_add(&queue, (struct chore){block_id, .kind = CHORE_MIGRATION}))
        assert_true(++block_id <= UINT16_MAX);
    assert_true(chore_queue_add(&queue, (struct chore){0, .kind = CHORE_MIGRATION}));
    assert_true(chore_queue_add(&queue, (struct chore){1, .kind = CHORE_REPAIR}));
    assert_int_equal(queue.counts[CHORE_MIGRATION], block_id - 1);
    chore_queue_drop_waiting(&queue);
    assert_true(chore_queue_is_empty(&queue));
    chore_queue_free(&queue);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        UNPACKED_TEST(commands_wait_for_a_copy_from_an_earlier_connection),
        NODE_TEST(migrations_leave_a_slot_for_repairs_and_wait_for_them),
        NODE_TEST(all_copies_together_keep_to_the_rate),
        cmocka_unit_test(a_full_queue_refuses_all_but_repeats),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
