/* A writer that carries on after a node of its pipeline has failed. */
#include "tests/unit/datanode/helper_client.h"

static struct write_options recovery(uint64_t min_length, uint64_t max_length, uint16_t next_port)
{
    return (struct write_options){
        .block_id = 1,
        .stamp = 5,
        .target_ports = {next_port},
        .new_stamp = 6,
        .min_length = min_length,
        .max_length = max_length,
    };
}

static void assert_stored(struct test_node *nodes, size_t count, uint64_t stamp, size_t length)
{
    for (size_t i = 0; i < count; i++) {
        node_expect_stored(&nodes[i], 1, stamp, length);
        assert_holds(&nodes[i], 1, stamp, length);
        assert_int_equal(site_count(&nodes[i].site, "disk*/00/*"), 2);
    }
}

static void the_survivors_carry_on_from_different_lengths(void **state)
{
    struct test_node *nodes = *state;
    struct test_writer writer;
    for (size_t i = 0; i < 2; i++) {
        node_start(&nodes[i]);
        writer_begin(&writer, &nodes[i], 1, 5, i == 0 ? 1800 : 700);
        writer_close(&writer);
    }
    writer_open(&writer, nodes, recovery(700, 1800, node_port(&nodes[1])));
    assert_holds(&nodes[1], 1, 6, 700);
    writer_put(&writer, (struct packet){512, 7, .data_size = 288});
    assert_holds(&nodes[1], 1, 6, 800);
    writer_put(&writer, (struct packet){512, 8, .data_size = 1288});
    writer_put(&writer, (struct packet){1536, 9, .data_size = 1000});
    writer_finish(&writer, 2536);
    assert_stored(nodes, 2, 6, 2536);
}

static void a_writer_stuck_on_the_old_connection_gives_way(void **state)
{
    struct test_node *node = *state;
    struct test_writer old;
    struct test_writer writer;
    node_start(node);
    writer_begin(&old, node, 1, 5, 0);
    /* Half a packet. */
    assert_ok(socket_send_pieces(&old.socket, &(struct iovec){"\0\0\4", 3}, 1, &err));
    writer_open(&writer, node, recovery(0, 1000, 0));
    client_expect_end(&old.socket);
    writer_close(&old);

    /* A late request of an earlier attempt does not disturb the new writer. */
    struct write_options late = recovery(0, 1000, 0);
    late.stamp = 4;
    late.new_stamp = 5;
    writer_expect_refusal(node, late, 0, "newer replica");
    writer_put(&writer, (struct packet){.data_size = 1000});
    writer_finish(&writer, 1000);
    assert_stored(node, 1, 6, 1000);
}

static void a_replica_that_does_not_fit_is_refused_and_left_as_it_was(void **state)
{
    struct test_node *node = *state;
    struct test_writer writer;
    node_start(node);
    writer_expect_refusal(node, recovery(0, 700, 0), 0, "no replica");
    writer_begin(&writer, node, 1, 5, 700);
    writer_close(&writer);

    writer_expect_refusal(node, recovery(701, 900, 0), 0, "has 700 bytes");
    writer_expect_refusal(node, recovery(0, 699, 0), 0, "has 700 bytes");
    struct write_options options = recovery(600, 700, 0);
    options.closing = true;
    writer_expect_refusal(node, options, 0, "has 700 bytes");
    options = recovery(700, 700, 0);
    options.stamp = 6;
    writer_expect_refusal(node, options, 0, "newer stamp");
    options.new_stamp = 7;
    writer_expect_refusal(node, options, 0, "stale");
    site_flip(&node->site, "disk1/00/*.part", 600);
    writer_expect_refusal(node, recovery(700, 700, 0), 0, "has 512 bytes");
    assert_int_equal(site_count(&node->site, "disk1/00/1_*_5.part"), 1);
}

static void a_failed_attempt_names_the_node_and_keeps_the_replica(void **state)
{
    struct test_node *nodes = *state;
    struct test_writer writer;
    node_start(&nodes[0]);
    node_start(&nodes[1]);
    writer_begin(&writer, nodes, 1, 5, 700);
    writer_close(&writer);
    uint16_t port = node_port(&nodes[1]);
    writer_expect_refusal(nodes, recovery(700, 700, port), port, "no replica");
    node_kill(nodes);
    node_start(nodes);

    struct write_options options = recovery(700, 700, 0);
    options.new_stamp = 7;
    writer_open(&writer, nodes, options);
    writer_put(&writer, (struct packet){.offset = 700, .data_size = 100});
    writer_finish(&writer, 800);
    assert_stored(nodes, 1, 7, 800);
}

static void close_recovery_finishes_every_replica(void **state)
{
    struct test_node *nodes = *state;
    struct test_writer writer;
    node_start(&nodes[0]);
    node_start(&nodes[1]);
    client_store(&nodes[0], 1, 5, 700);
    writer_begin(&writer, &nodes[1], 1, 5, 700);
    writer_close(&writer);

    struct write_options options = recovery(700, 700, node_port(&nodes[1]));
    options.closing = true;
    writer_open(&writer, nodes, options);
    client_expect_end(&writer.socket);
    writer_close(&writer);
    assert_stored(nodes, 2, 6, 700);
}

static void a_finished_replica_takes_resent_packets_and_no_more(void **state)
{
    struct test_node *node = *state;
    struct test_writer writer;
    node_start(node);
    client_store(node, 1, 5, 700);
    writer_open(&writer, node, recovery(0, 700, 0));
    writer_put(&writer, (struct packet){.data_size = 700, .sync = true});
    writer_finish(&writer, 700);
    assert_stored(node, 1, 6, 700);

    const struct packet wrong[] = {{.data_size = 701}, {.offset = 512, .last = true}};
    for (size_t i = 0; i < COUNT_OF(wrong); i++) {
        writer_open(&writer, node, recovery(0, 700, 0));
        writer_send(&writer, wrong[i]);
        writer_expect_blame(&writer, 0, HDFS__TRANSFER_STATUS__ERROR);
        assert_stored(node, 1, 6, 700);
    }
}

static void a_transfer_lets_new_nodes_join(void **state)
{
    enum {
        LENGTH = 600 * 1000
    };
    struct test_node *nodes = *state;
    struct test_writer old;
    struct test_writer writer;
    for (size_t i = 0; i < TEST_NODE_COUNT; i++)
        node_start(&nodes[i]);
    writer_begin(&old, nodes, 1, 5, LENGTH);
    writer_begin(&writer, &nodes[1], 1, 4, 100); /* From before it last dropped out. */
    writer_close(&writer);

    struct write_options options = recovery(LENGTH, LENGTH, node_port(&nodes[1]));
    options.target_ports[1] = node_port(&nodes[2]);
    assert_ok(client_transfer(nodes, options, &err));
    assert_int_equal(node_list(&nodes[1], 0)->replicas[0]->state,
                     CLUSTER__REPLICA__STATE__UNFINISHED);
    writer_open(&writer, nodes, options);
    writer_put(&writer, (struct packet){.offset = LENGTH, .data_size = 100});
    writer_finish(&writer, LENGTH + 100);
    writer_close(&old);
    assert_stored(nodes, TEST_NODE_COUNT, 6, LENGTH + 100);
}

static void a_transfer_that_fails_leaves_no_short_replica(void **state)
{
    enum {
        LENGTH = 600 * 1000
    };
    struct test_node *nodes = *state;
    node_start(&nodes[0]);
    node_start(&nodes[1]);
    struct write_options options = recovery(0, 0, node_port(&nodes[1]));
    assert_fails(client_transfer(nodes, options, &err), ERR_IO, "no replica");
    client_store(nodes, 1, 5, LENGTH);
    site_flip(&nodes->site, "disk1/00/*.data", LENGTH - 1);
    assert_fails(client_transfer(nodes, options, &err), ERR_CORRUPT, "bad checksum");
    node_stop(&nodes[1]);
    assert_int_equal(site_count(&nodes[1].site, "disk*/00/*"), 0);
    assert_fails(client_transfer(nodes, options, &err), ERR_IO, "cannot connect");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        NODE_TEST(the_survivors_carry_on_from_different_lengths),
        NODE_TEST(a_writer_stuck_on_the_old_connection_gives_way),
        UNPACKED_TEST(a_replica_that_does_not_fit_is_refused_and_left_as_it_was),
        NODE_TEST(a_failed_attempt_names_the_node_and_keeps_the_replica),
        UNPACKED_TEST(close_recovery_finishes_every_replica),
        UNPACKED_TEST(a_finished_replica_takes_resent_packets_and_no_more),
        NODE_TEST(a_transfer_lets_new_nodes_join),
        NODE_TEST(a_transfer_that_fails_leaves_no_short_replica),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
