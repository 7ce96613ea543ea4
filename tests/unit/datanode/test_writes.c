/* Writes through pipelines of real nodes. */
#include <signal.h>
#include <sys/wait.h>

#include "datanode/replica.h"
#include "tests/unit/datanode/helper_client.h"

static struct write_options start_pipeline(struct test_node *nodes)
{
    for (size_t i = 0; i < TEST_NODE_COUNT; i++)
        node_start(&nodes[i]);
    return (struct write_options){1, 5,
                                  .target_ports = {node_port(&nodes[1]), node_port(&nodes[2])}};
}

static void assert_all_stored(struct test_node *nodes, uint64_t block_id, size_t length)
{
    for (size_t i = 0; i < TEST_NODE_COUNT; i++) {
        node_expect_stored(&nodes[i], block_id, 5, length);
        assert_holds(&nodes[i], block_id, 5, length);
    }
}

static void many_packets_in_flight_are_acknowledged_in_order(void **state)
{
    enum {
        COUNT = 2000,
        SIZE = 1024
    };
    struct test_node *nodes = *state;
    struct test_writer writer;
    writer_open(&writer, nodes, start_pipeline(nodes));
    for (int64_t i = 0; i < COUNT; i++)
        writer_send(&writer, (struct packet){(uint64_t)i * SIZE, i, .data_size = SIZE});
    for (int64_t i = 0; i < COUNT; i++)
        writer_expect_success(&writer, i);
    writer_finish(&writer, COUNT * SIZE);
    assert_all_stored(nodes, 1, COUNT * SIZE);
}

static void flushes_heartbeats_and_resent_packets_pass(void **state)
{
    static const struct packet packets[] = {
        {0, 0, .data_size = 700},
        {512, 1, .data_size = 288, .sync = true},
        {0, PACKET_SEQUENCE_HEARTBEAT, .data_size = 0},
        {512, 2, .data_size = 1288},
        {1800, 3, .data_size = 0, .sync = true},
        {0, 4, .data_size = 700},
        {1800, 5, .data_size = 248},
        {2048, 6, .data_size = 3000, .last = true},
    };
    struct test_node *nodes = *state;
    struct test_writer writer;
    writer_open(&writer, nodes, start_pipeline(nodes));
    for (size_t i = 0; i < COUNT_OF(packets); i++)
        writer_put(&writer, packets[i]);
    writer_close(&writer);
    assert_all_stored(nodes, 1, 5048);
}

static void bulk_packets_mix_with_others(void **state)
{
    static const struct packet packets[] = {
        {0, 0, .data_size = 1100000},
        {1100000, 1, .data_size = 70000},
        {1169920, 2, .data_size = 70080}, /* Repeats a chunk's start. */
        {1240000, 3, .data_size = 60000, .sync = true},
        {1300000, 4, .data_size = 1000000},
        {1300000, 5, .data_size = 50000},
    };
    struct test_node *nodes = *state;
    struct test_writer writer;
    writer_open(&writer, nodes, start_pipeline(nodes));
    for (size_t i = 0; i < COUNT_OF(packets); i++)
        writer_put(&writer, packets[i]);
    writer_finish(&writer, 2300000);
    assert_all_stored(nodes, 1, 2300000);
}

static void other_checksums_are_converted(void **state)
{
    static const struct checksum_kind kinds[] = {
        {HDFS__CHECKSUM_TYPE__CRC32, 512},
        {HDFS__CHECKSUM_TYPE__CRC32C, 100},
        {HDFS__CHECKSUM_TYPE__CRC32, 4096},
    };
    struct test_node *nodes = *state;
    struct write_options options = start_pipeline(nodes);
    for (size_t i = 0; i < COUNT_OF(kinds); i++, options.block_id++) {
        struct test_writer writer;
        options.checksum = kinds[i];
        writer_open(&writer, nodes, options);
        writer_put(&writer, (struct packet){.data_size = 10000});
        writer_put(&writer, (struct packet){.offset = 10000, .data_size = 2000000});
        writer_finish(&writer, 2010000);
        assert_all_stored(nodes, options.block_id, 2010000);
    }
}

static void the_grant_chooses_the_volume(void **state)
{
    struct test_node *node = *state;
    node_start(node);
    for (size_t volume = 0; volume < TEST_VOLUME_COUNT; volume++) {
        struct test_writer writer;
        uint64_t volume_id = node->volume_ids[volume];
        writer_open(&writer, node, (struct write_options){volume, 5, .volume_id = volume_id});
        writer_finish(&writer, 0);
        const Cluster__Report *report = node_expect(node, CLUSTER__REPORT__KIND_STORED);
        assert_int_equal(report->stored->volume_id, volume_id);
    }
}

static void writes_that_cannot_be_honoured_are_refused(void **state)
{
    struct test_node *node = *state;
    const struct checksum_kind none = {HDFS__CHECKSUM_TYPE__NONE, 512};
    node_start(node);
    client_store(node, 1, 5, 100);
    writer_expect_refusal(node, (struct write_options){1, .stamp = 6}, 0, "already");
    writer_expect_refusal(node, (struct write_options){1, 5, .append = true}, 0, "newer stamp");
    writer_expect_refusal(node, (struct write_options){2, 5, .checksum = none}, 0, "CRC32");
    assert_holds(node, 1, 5, 100);
}

static void a_bad_packet_is_blamed_on_the_first_node(void **state)
{
    struct test_node *nodes = *state;
    struct test_writer writer;
    struct write_options options = start_pipeline(nodes);
    writer_open(&writer, nodes, options);
    writer.spoil_checksums = true;
    writer_send(&writer, (struct packet){.data_size = 1000, .last = true});
    writer_expect_blame(&writer, 0, HDFS__TRANSFER_STATUS__ERROR_CHECKSUM);

    options.block_id++;
    writer_open(&writer, nodes, options);
    writer_send(&writer, (struct packet){.offset = 512, .data_size = 512, .last = true});
    writer_expect_blame(&writer, 0, HDFS__TRANSFER_STATUS__ERROR);
    for (size_t i = 0; i < TEST_NODE_COUNT; i++)
        assert_int_equal(site_count(&nodes[i].site, "disk*/00/*.data"), 0);
}

static void a_failed_setup_names_the_node_and_leaves_nothing(void **state)
{
    struct test_node *nodes = *state;
    site_set(&nodes[2].site, "datanode.volume_limit=1KiB");
    struct write_options options = start_pipeline(nodes);
    writer_expect_refusal(nodes, options, node_port(&nodes[2]), "every volume is full");
    node_stop(&nodes[2]);
    writer_expect_refusal(nodes, options, node_port(&nodes[2]), "cannot connect");
    assert_int_equal(site_count(&nodes[1].site, "disk*/00/*"), 0);
    node_stop(&nodes[1]);
    writer_expect_refusal(nodes, options, node_port(&nodes[1]), "cannot connect");
    assert_int_equal(site_count(&nodes[0].site, "disk*/00/*"), 0);
}

static void a_node_that_dies_is_blamed(void **state)
{
    struct test_node *nodes = *state;
    struct test_writer writer;
    writer_open(&writer, nodes, start_pipeline(nodes));
    writer_put(&writer, (struct packet){.data_size = 1024});
    node_kill(&nodes[2]);
    writer_send(&writer, (struct packet){.offset = 1024, .data_size = 1024});
    writer_expect_blame(&writer, 2, HDFS__TRANSFER_STATUS__ERROR);
}

static void a_node_that_hangs_is_blamed(void **state)
{
    struct test_node *nodes = *state;
    struct test_writer writer;
    for (size_t i = 0; i < TEST_NODE_COUNT; i++)
        site_set(&nodes[i].site, "datanode.transfer_timeout=1s");
    writer_open(&writer, nodes, start_pipeline(nodes));
    assert_int_equal(kill(nodes[2].pid, SIGSTOP), 0);
    assert_int_equal(waitpid(nodes[2].pid, NULL, WUNTRACED), nodes[2].pid);
    writer_send(&writer, (struct packet){.data_size = 1024});
    writer_expect_blame(&writer, 2, HDFS__TRANSFER_STATUS__ERROR);
    node_kill(&nodes[2]);
}

static void a_node_that_fills_up_is_blamed_while_the_writer_still_sends(void **state)
{
    enum {
        SIZE = 64 * 1024
    };
    struct test_node *nodes = *state;
    struct test_writer writer;
    site_set(&nodes[1].site, "datanode.volume_limit=200KiB");
    writer_open(&writer, nodes, start_pipeline(nodes));
    for (uint64_t offset = 0; offset < PATTERN_BYTES; offset += SIZE)
        writer_send(&writer, (struct packet){offset, .data_size = SIZE});
    writer_expect_blame(&writer, 1, HDFS__TRANSFER_STATUS__ERROR);
}

static void a_killed_node_comes_back_with_what_it_acknowledged(void **state)
{
    struct test_node *node = *state;
    struct test_writer writer;
    node_start(node);
    client_store(node, 1, 5, 3000);
    writer_open(&writer, node, (struct write_options){2, 5, .volume_id = node->volume_ids[1]});
    writer_put(&writer, (struct packet){.data_size = 700, .sync = true});
    node_kill(node);
    writer_close(&writer);

    assert_int_equal(node_start(node)->volumes->usable[1]->unfinished_count, 1);
    const Cluster__Replica *left = node_list(node, 1)->replicas[0];
    assert_int_equal(left->state, CLUSTER__REPLICA__STATE__UNFINISHED);
    assert_int_equal(left->length, 700);
    assert_holds(node, 1, 5, 3000);
    assert_holds(node, 2, 5, 700);
}

static void write_through(struct test_node *nodes, struct write_options options)
{
    struct test_writer writer;
    writer_open(&writer, nodes, options);
    writer_put(&writer, (struct packet){.data_size = 700});
    writer_finish(&writer, 700);
    assert_all_stored(nodes, options.block_id, 700);
}

static void a_pipeline_stands_after_the_next_node_has_restarted(void **state)
{
    struct test_node *nodes = *state;
    struct write_options options = start_pipeline(nodes);
    write_through(nodes, options);
    options.block_id++;
    write_through(nodes, options);
    node_kill(&nodes[1]);
    node_start(&nodes[1]);
    options.target_ports[0] = node_port(&nodes[1]);
    options.block_id++;
    write_through(nodes, options);
}

static void a_block_may_come_with_its_request(void **state)
{
    /* The last is too long to be taken whole. */
    static const uint32_t lengths[] = {1, 4096, REPLICA_PACKED_MAX_BYTES, 100 * 1000};
    struct test_node *nodes = *state;
    struct write_options options = start_pipeline(nodes);
    for (size_t i = 0; i < COUNT_OF(lengths); i++, options.block_id++) {
        struct test_writer writer;
        options.whole_bytes = lengths[i];
        writer_open(&writer, nodes, options);
        writer_expect_success(&writer, 0);
        writer_expect_success(&writer, 1);
        writer_close(&writer);
        assert_all_stored(nodes, options.block_id, lengths[i]);
    }
}

static void a_block_that_comes_with_its_request_is_verified_and_its_failure_placed(void **state)
{
    struct test_node *nodes = *state;
    struct test_writer writer;
    struct write_options options = start_pipeline(nodes);
    options.whole_bytes = 700;
    options.spoils_whole = true;
    writer_open(&writer, nodes, options);
    writer_expect_blame(&writer, 0, HDFS__TRANSFER_STATUS__ERROR_CHECKSUM);

    options.spoils_whole = false;
    client_store(&nodes[2], ++options.block_id, 5, 100);
    writer_expect_refusal(nodes, options, node_port(&nodes[2]), "here already");
    node_expect_stored(&nodes[0], options.block_id, 5, 700);
    node_kill(&nodes[1]);
    options.block_id++;
    writer_expect_refusal(nodes, options, node_port(&nodes[1]), "refused");
    /* It kept nothing of that block, or it would not take it again. */
    client_store(&nodes[0], options.block_id, 5, 100);
}

static void a_stop_does_not_wait_for_writers(void **state)
{
    struct test_node *nodes = *state;
    struct test_writer writer;
    writer_open(&writer, nodes, start_pipeline(nodes));
    writer_put(&writer, (struct packet){.data_size = 700});
    node_stop(&nodes[1]);
    writer_expect_blame(&writer, 1, HDFS__TRANSFER_STATUS__ERROR);
    assert_int_equal(site_count(&nodes[1].site, "disk*/00/*.part"), 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        NODE_TEST(many_packets_in_flight_are_acknowledged_in_order),
        NODE_TEST(flushes_heartbeats_and_resent_packets_pass),
        NODE_TEST(bulk_packets_mix_with_others),
        NODE_TEST(other_checksums_are_converted),
        NODE_TEST(the_grant_chooses_the_volume),
        NODE_TEST(writes_that_cannot_be_honoured_are_refused),
        NODE_TEST(a_bad_packet_is_blamed_on_the_first_node),
        NODE_TEST(a_failed_setup_names_the_node_and_leaves_nothing),
        NODE_TEST(a_node_that_dies_is_blamed),
        NODE_TEST(a_node_that_hangs_is_blamed),
        NODE_TEST(a_node_that_fills_up_is_blamed_while_the_writer_still_sends),
        NODE_TEST(a_killed_node_comes_back_with_what_it_acknowledged),
        NODE_TEST(a_pipeline_stands_after_the_next_node_has_restarted),
        NODE_TEST(a_block_may_come_with_its_request),
        NODE_TEST(a_block_that_comes_with_its_request_is_verified_and_its_failure_placed),
        UNPACKED_TEST(a_stop_does_not_wait_for_writers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
