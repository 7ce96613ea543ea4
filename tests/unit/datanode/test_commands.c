/* The link to the NameNode, and its commands to list, copy and delete. */
#include <inttypes.h>
#include <unistd.h>

#include "common/replica_digest.h"
#include "tests/unit/datanode/helper_client.h"

static void a_new_link_tells_of_changes_exactly_once(void **state)
{
    struct test_node *node = *state;
    struct test_writer writer;
    node_start(node);
    client_store(node, 1, 5, 100);
    const Cluster__Hello *hello = node_await_hello(node);
    assert_int_equal(hello->volumes->usable[0]->digest, replica_digest(1, 5, 100));
    assert_int_equal(hello->port, node_port(node));

    /* Clients are served before the Welcome, and the report follows it. */
    writer_open(&writer, node, (struct write_options){2, .stamp = 5});
    writer_finish(&writer, 0);
    node_welcome(node, TEST_HEARTBEAT_MS);
    assert_int_equal(node_next_report(node)->kind_case, CLUSTER__REPORT__KIND_STORED);
    assert_int_equal(node_next_report(node)->kind_case, CLUSTER__REPORT__KIND_HEARTBEAT);
}

static void hello_has_the_nodes_watts_only_if_they_are_set(void **state)
{
    struct test_node *nodes = *state;
    site_set(&nodes[1].site, "datanode.awake_watts=87.5");
    assert_true(node_start(&nodes[0])->machine->awake_watts == 0);
    assert_true(node_start(&nodes[1])->machine->awake_watts == 87.5);
    assert_fails(
        settings_assign(config_settings, &nodes[2].site.config, "datanode.awake_watts=20001", &err),
        ERR_INVALID, "the most is 20000");
}

static void another_clusters_namenode_is_not_obeyed(void **state)
{
    struct test_node *node = *state;
    node_start(node);
    client_store(node, 1, 5, 100);
    node_await_hello(node);
    node->site.key.cluster_id[0] = 'x';
    node_welcome(node, TEST_HEARTBEAT_MS);
    client_expect_end(&node->link);

    node_await_hello(node);
    node_command_delete(node, 0, 1, 5);
    client_expect_end(&node->link);
    assert_holds(node, 1, 5, 100);
}

static void every_digest_counts_the_changes_before_it(void **state)
{
    enum {
        COUNT = 100
    };
    struct test_node *node = *state;
    node_start(node);
    node_await_hello(node);
    node_welcome(node, 1);
    for (uint64_t block_id = 0; block_id < COUNT; block_id++)
        node_command_copy(node, (struct copy_command){block_id, 5, 0, 0, {node_port(node)}, false});

    uint64_t digest = 0;
    for (size_t deleted = 0; deleted < COUNT;) {
        const Cluster__Report *report = node_next_report(node);
        if (report->kind_case == CLUSTER__REPORT__KIND_STORED) {
            digest += replica_digest(report->stored->replica->block_id, 5, 0);
            node_command_delete(node, 0, report->stored->replica->block_id, 5);
        } else if (report->kind_case == CLUSTER__REPORT__KIND_DELETED) {
            for (size_t i = 0; i < report->deleted->n_block_ids; i++, deleted++)
                digest -= replica_digest(report->deleted->block_ids[i], 5, 0);
        } else {
            assert_int_equal(report->kind_case, CLUSTER__REPORT__KIND_HEARTBEAT);
            assert_int_equal(report->heartbeat->volumes->usable[0]->digest, digest);
        }
    }
}

static void a_long_inventory_comes_in_pages(void **state)
{
    enum {
        COUNT = 9000
    };
    struct test_node *node = *state;
    site_write(&node->site, "empty", "", 0);
    struct site_path empty = site_path(&node->site, "empty");
    site_write(&node->site, "disk1/00/stray", "", 0);
    uint64_t digest = 0;
    for (uint64_t i = 0; i < COUNT; i++) {
        uint64_t block_id = i << 20; /* All in the first shard. */
        digest += replica_digest(block_id, 5, 0);
        for (int is_sums = 0; is_sums <= 1; is_sums++) {
            char name[96];
            snprintf(name, sizeof name, "disk1/00/%" PRIu64 "_%" PRIu64 "%s", block_id, i,
                     is_sums ? ".sums" : "_5_0.data");
            assert_int_equal(link(empty.text, site_path(&node->site, name).text), 0);
        }
    }
    assert_int_equal(node_start(node)->volumes->usable[0]->digest, digest);

    const Cluster__Inventory *first = node_list(node, 0);
    const Cluster__Inventory *last = node_expect(node, CLUSTER__REPORT__KIND_INVENTORY)->inventory;
    assert_true(!first->last_page && last->last_page);
    for (size_t i = 0; i < first->n_replicas; i++)
        digest -= replica_digest(first->replicas[i]->block_id, 5, 0);
    for (size_t i = 0; i < last->n_replicas; i++)
        digest -= replica_digest(last->replicas[i]->block_id, 5, 0);
    assert_int_equal(digest, 0);
    assert_true(node_list(node, 1)->last_page);
}

static void a_copy_passes_over_a_corrupt_source_and_may_be_repeated(void **state)
{
    enum {
        LENGTH = 1000 * 1000
    };
    struct test_node *nodes = *state;
    for (size_t i = 0; i < TEST_NODE_COUNT; i++) {
        node_start(&nodes[i]);
        client_store(&nodes[i], 1, i == 0 ? 4 : 5, i == 0 ? 100 : LENGTH);
    }
    site_flip(&nodes[1].site, "disk1/00/*.data", LENGTH / 2);

    struct copy_command copy = {1, 5, LENGTH, .source_ports = {node_port(&nodes[1])}};
    node_command_copy(nodes, copy);
    const Cluster__Suspect *suspect = node_expect(nodes, CLUSTER__REPORT__KIND_SUSPECT)->suspect;
    assert_int_equal(suspect->block_id, 1);
    assert_int_equal(suspect->source->port, node_port(&nodes[1]));
    assert_contains(node_expect_copy_failed(nodes, 1), "bad checksum");
    node_expect_lost(&nodes[1], 1, "bad checksum");
    assert_holds(nodes, 1, 4, 100);

    copy.source_ports[1] = node_port(&nodes[2]);
    node_command_copy(nodes, copy);
    node_expect_stored(nodes, 1, 5, LENGTH);
    node_stop(&nodes[2]);
    node_command_copy(nodes, copy);
    node_expect_stored(nodes, 1, 5, LENGTH);
    assert_holds(nodes, 1, 5, LENGTH);
    assert_int_equal(site_count(&nodes[0].site, "disk*/00/*"), 2);
}

static void a_replica_whose_file_is_gone_is_not_confirmed(void **state)
{
    struct test_node *node = *state;
    node_start(node);
    client_store(node, 1, 5, 100);
    assert_int_equal(unlink(site_find(&node->site, "disk1/00/*.data").text), 0);
    node_command_copy(node, (struct copy_command){1, 5, 100, .source_ports = {node_port(node)}});
    node_expect_lost(node, 1, "cannot open");
    assert_contains(node_expect_copy_failed(node, 1), "no replica");
}

static void a_replica_moves_between_a_nodes_volumes(void **state)
{
    struct test_node *node = *state;
    node_start(node);
    client_store(node, 1, 5, 3000);
    node_command_copy(node, (struct copy_command){1, 5, 3000, 1, {node_port(node)}, true});
    node_expect_stored(node, 1, 5, 3000);
    assert_int_equal(node_list(node, 0)->n_replicas, 1);
    node_command_delete(node, 0, 1, 5);
    node_expect_deleted(node, 1);
    assert_holds(node, 1, 5, 3000);
    assert_int_equal(site_count(&node->site, "disk1/00/*"), 0);
}

static void repairs_go_first_and_waiting_repeats_merge(void **state)
{
    struct test_node *node = *state;
    uint16_t stalled_port;
    struct socket stalled;
    int listener = listen_on_free_port(&stalled_port);
    site_set(&node->site, "datanode.max_copies=1");
    node_start(node);
    node_command_copy(node, (struct copy_command){1, 5, 100, .source_ports = {stalled_port}});
    accept_within_timeout(listener, &stalled);

    node_command_copy(node, (struct copy_command){2, 5, 0, 0, {stalled_port}, .migrate = true});
    node_command_copy(node, (struct copy_command){3, 5, 0, 0, {stalled_port}, .migrate = false});
    node_command_copy(node, (struct copy_command){3, 5, 0, 0, {stalled_port}, .migrate = true});
    assert_int_equal(node_list(node, 0)->n_replicas, 0);
    socket_close(&stalled);
    close(listener);
    node_expect_copy_failed(node, 1);
    node_expect_stored(node, 3, 5, 0);
    node_expect_stored(node, 2, 5, 0);
    node_command_power(node, true, 1);
    node_expect_power(node, true, 1);
}

static void a_copy_does_not_overtake_a_delete(void **state)
{
    struct test_node *nodes = *state;
    for (size_t i = 0; i < 2; i++) {
        node_start(&nodes[i]);
        client_store(&nodes[i], 1, 5, 3000);
    }
    struct copy_command copy = {1, 5, 3000, .source_ports = {node_port(&nodes[1])}};
    for (int round = 0; round < 20; round++) {
        node_command_delete(nodes, 0, 1, 5);
        node_command_copy(nodes, copy);
        node_expect_deleted(nodes, 1);
        node_expect_stored(nodes, 1, 5, 3000);
    }
    assert_holds(nodes, 1, 5, 3000);
}

static void a_delete_stops_the_writer(void **state)
{
    struct test_node *node = *state;
    struct test_writer writer;
    node_start(node);
    writer_open(&writer, node, (struct write_options){1, 5, .volume_id = node->volume_ids[0]});
    node_command_delete(node, 0, 1, 4);
    node_expect_deleted(node, 1);
    writer_put(&writer, (struct packet){.data_size = 700});

    node_command_delete(node, 0, 1, 5);
    node_expect_deleted(node, 1);
    client_expect_end(&writer.socket);
    writer_close(&writer);
    assert_int_equal(site_count(&node->site, "disk1/00/*"), 0);
}

static void heartbeats_count_clients_and_not_copies(void **state)
{
    struct test_node *nodes = *state;
    node_start(&nodes[0]);
    node_start(&nodes[1]);
    client_store(nodes, 1, 5, 3000);
    assert_holds(nodes, 1, 5, 3000);
    node_command_copy(&nodes[1],
                      (struct copy_command){1, 5, 3000, .source_ports = {node_port(nodes)}});
    node_expect_stored(&nodes[1], 1, 5, 3000);

    node_command_power(nodes, true, 1); /* What is unreported goes out before the sleep. */
    const Cluster__Heartbeat *beat = node_expect(nodes, CLUSTER__REPORT__KIND_HEARTBEAT)->heartbeat;
    assert_int_equal(beat->written_bytes, 3000);
    assert_int_equal(beat->read_bytes, 3000);
    assert_int_equal(beat->n_reads, 1);
    assert_int_equal(beat->reads[0]->block_id, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        NODE_TEST(a_new_link_tells_of_changes_exactly_once),
        NODE_TEST(hello_has_the_nodes_watts_only_if_they_are_set),
        NODE_TEST(another_clusters_namenode_is_not_obeyed),
        NODE_TEST(every_digest_counts_the_changes_before_it),
        NODE_TEST(a_long_inventory_comes_in_pages),
        NODE_TEST(a_copy_passes_over_a_corrupt_source_and_may_be_repeated),
        UNPACKED_TEST(a_replica_whose_file_is_gone_is_not_confirmed),
        NODE_TEST(a_replica_moves_between_a_nodes_volumes),
        NODE_TEST(repairs_go_first_and_waiting_repeats_merge),
        NODE_TEST(a_copy_does_not_overtake_a_delete),
        NODE_TEST(a_delete_stops_the_writer),
        NODE_TEST(heartbeats_count_clients_and_not_copies),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
