/* Writing while DataNodes die, hang and refuse. */
#include "tests/unit/client/helper_writing.h"

enum {
    EARLY = 1000000, /* In the first block, and past its first packet. */
    LATE = 2500000,
};

#define NODE(index) (1U << (index))

static void a_node_that_fails_the_setup_is_left_out_of_later_blocks_and_files(void **state)
{
    struct fake_cluster *cluster = *state;
    server_stop(&cluster->nodes[0].server);
    fake_cluster_set_fault(cluster, 2, FAULT_REFUSES, 0);
    assert_int_equal(write_file(cluster, FAKE_FILE_BYTES), 0);
    assert_int_equal(write_file(cluster, 1), 0);
    assert_int_equal(cluster->scripts[FAKE_ABANDON].calls, 2);
    assert_int_equal(cluster->written[1].nodes, NODE(1) | NODE(3));
}

static void shunned_nodes_get_another_chance_when_too_few_are_left(void **state)
{
    struct fake_cluster *cluster = *state;
    fake_cluster_set_fault(cluster, 0, FAULT_REFUSES, 0);
    fake_cluster_set_fault(cluster, 1, FAULT_REFUSES, 0);
    assert_int_equal(write_file(cluster, 1), 0);

    fake_cluster_set_fault(cluster, 0, FAULT_NONE, 0);
    fake_cluster_set_fault(cluster, 1, FAULT_NONE, 0);
    fake_cluster_set_fault(cluster, 3, FAULT_REFUSES, 0);
    assert_int_equal(write_file(cluster, 1), 0);
    assert_int_equal(cluster->written[0].nodes, NODE(0) | NODE(1) | NODE(2));
}

static void a_block_with_nothing_acknowledged_gets_a_whole_new_pipeline(void **state)
{
    struct fake_cluster *cluster = *state;
    fake_cluster_set_fault(cluster, 1, FAULT_DIES_MIDWAY, 0);
    assert_int_equal(write_file(cluster, FAKE_FILE_BYTES), 0);
    assert_int_equal(cluster->written[0].nodes, NODE(0) | NODE(2) | NODE(3));
}

static void two_survivors_go_on_whichever_node_dies(void **state)
{
    struct fake_cluster *cluster = *state;
    const unsigned first_three = NODE(0) | NODE(1) | NODE(2);
    for (size_t dying = 0; dying < FAKE_REPLICATION; dying++) {
        fake_cluster_reconnect(cluster, (struct torpor_options){0});
        fake_cluster_set_fault(cluster, dying, FAULT_DIES_MIDWAY, EARLY);
        assert_int_equal(write_file(cluster, FAKE_FILE_BYTES), 0);
        assert_int_equal(cluster->written[0].nodes, first_three & ~NODE(dying));
        assert_int_equal(cluster->written[1].nodes, cluster->written[0].nodes | NODE(3));
        fake_cluster_set_fault(cluster, dying, FAULT_NONE, 0);
    }
    assert_int_equal(cluster->scripts[FAKE_WIDEN_PIPELINE].calls, 0);
}

static void a_last_survivor_is_joined_by_a_new_node(void **state)
{
    struct fake_cluster *cluster = *state;
    fake_cluster_set_fault(cluster, 0, FAULT_DIES_MIDWAY, EARLY);
    fake_cluster_set_fault(cluster, 2, FAULT_DIES_MIDWAY, LATE);
    assert_int_equal(write_file(cluster, FAKE_FILE_BYTES), 0);
    assert_int_equal(cluster->written[0].nodes, NODE(1) | NODE(3));
}

static void the_survivor_of_a_pipeline_of_two_is_joined_too(void **state)
{
    struct fake_cluster *cluster = *state;
    cluster->replication = 2;
    fake_cluster_set_fault(cluster, 0, FAULT_DIES_MIDWAY, EARLY);
    assert_int_equal(write_file(cluster, FAKE_BLOCK_BYTES), 0);
    assert_int_equal(cluster->written[0].nodes, NODE(1) | NODE(2));
    assert_int_equal(cluster->scripts[FAKE_WIDEN_PIPELINE].calls, 1);
}

static void a_node_that_fails_during_the_recovery_is_dropped_too(void **state)
{
    struct fake_cluster *cluster = *state;
    fake_cluster_set_fault(cluster, 1, FAULT_DIES_MIDWAY, EARLY);
    fake_cluster_set_fault(cluster, 2, FAULT_REFUSES_RECOVERY, 0);
    assert_int_equal(write_file(cluster, FAKE_FILE_BYTES), 0);
    assert_int_equal(cluster->written[0].nodes, NODE(0) | NODE(3));
    assert_int_equal(cluster->scripts[FAKE_UPDATE_PIPELINE].calls, 1);
}

static void a_last_survivor_goes_on_alone_if_no_node_can_join(void **state)
{
    struct fake_cluster *cluster = *state;
    fake_cluster_set_fault(cluster, 0, FAULT_DIES_MIDWAY, EARLY);
    fake_cluster_set_fault(cluster, 2, FAULT_DIES_MIDWAY, LATE);
    cluster->scripts[FAKE_WIDEN_PIPELINE].not_yets = 1000;
    assert_int_equal(write_file(cluster, FAKE_BLOCK_BYTES), 0);
    assert_int_equal(cluster->written[0].nodes, NODE(1));
}

static void a_last_survivor_is_joined_by_a_shunned_node_if_there_is_no_other(void **state)
{
    struct fake_cluster *cluster = *state;
    fake_cluster_set_fault(cluster, 0, FAULT_DIES_MIDWAY, EARLY);
    fake_cluster_set_fault(cluster, 2, FAULT_DIES_MIDWAY, LATE);
    fake_cluster_set_fault(cluster, 3, FAULT_REFUSES, 0);
    assert_int_equal(write_file(cluster, FAKE_BLOCK_BYTES), 0);
    assert_int_equal(cluster->written[0].nodes, NODE(0) | NODE(1));
}

static void a_block_is_ended_although_nodes_die_at_its_end(void **state)
{
    struct fake_cluster *cluster = *state;
    fake_cluster_set_fault(cluster, 1, FAULT_DIES_AT_END, 0);
    assert_int_equal(write_file(cluster, FAKE_FILE_BYTES), 0);
    assert_int_equal(cluster->written[0].nodes, NODE(0) | NODE(2));
}

static void a_hung_node_is_found_although_no_other_names_it(void **state)
{
    struct fake_cluster *cluster = *state;
    fake_cluster_reconnect(cluster, (struct torpor_options){.timeout_ms = 1000});
    fake_cluster_set_fault(cluster, 2, FAULT_SILENT, EARLY);
    assert_int_equal(write_file(cluster, FAKE_FILE_BYTES), 0);
    assert_int_equal(cluster->written[0].nodes, NODE(0) | NODE(1));
}

static void a_node_that_dies_under_an_idle_writer_in_mid_chunk_is_dropped(void **state)
{
    struct fake_cluster *cluster = *state;
    fake_cluster_reconnect(cluster, (struct torpor_options){.timeout_ms = 1000});
    struct torpor_writer *writer = open_writer(cluster);
    write_range(cluster, writer, 0, 700);
    assert_int_equal(torpor_sync(writer), 0);
    server_stop(&cluster->nodes[0].server);
    await_count(&cluster->scripts[FAKE_RENEW].calls, cluster->scripts[FAKE_RENEW].calls + 3);

    write_range(cluster, writer, 700, 800);
    assert_int_equal(torpor_sync(writer), 0);
    assert_int_equal(cluster->nodes[2].replicas[0].synced_length, 800);
    assert_int_equal(torpor_writer_close(writer), 0);
    assert_stored(cluster, 800);
    assert_int_equal(cluster->written[0].nodes, NODE(1) | NODE(2));
}

static void a_recovery_outlives_a_namenode_that_hangs_up_at_each_step(void **state)
{
    struct fake_cluster *cluster = *state;
    fake_cluster_set_fault(cluster, 1, FAULT_DIES_MIDWAY, EARLY);
    fake_cluster_set_fault(cluster, 2, FAULT_DIES_MIDWAY, LATE);
    cluster->scripts[FAKE_NEW_STAMP].hang_ups = 1;
    cluster->scripts[FAKE_WIDEN_PIPELINE].hang_ups = 1;
    cluster->scripts[FAKE_UPDATE_PIPELINE].hang_ups = 1;
    cluster->scripts[FAKE_COMPLETE].hang_ups = 1;
    assert_int_equal(write_file(cluster, FAKE_FILE_BYTES), 0);
    assert_int_equal(cluster->written[0].nodes, NODE(0) | NODE(3));
}

static void the_death_of_every_node_fails_the_write_and_leaves_no_file(void **state)
{
    struct fake_cluster *cluster = *state;
    struct torpor_writer *writer = open_writer(cluster);
    write_range(cluster, writer, 0, EARLY);
    assert_int_equal(torpor_sync(writer), 0);
    for (size_t i = 0; i < FAKE_REPLICATION; i++)
        server_stop(&cluster->nodes[i].server);
    assert_int_equal(torpor_writer_close(writer), TORPOR_ERR_UNAVAILABLE);
    assert_contains(torpor_error_message(), "every node of the pipeline has failed");
    assert_int_equal(cluster->scripts[FAKE_RENAME].calls, 0);
    assert_int_equal(cluster->scripts[FAKE_DELETE].calls, 1);
}

static void nodes_that_accept_blocks_and_take_no_data_are_given_up_on(void **state)
{
    struct fake_cluster *cluster = *state;
    for (size_t i = 0; i < FAKE_NODES; i++)
        fake_cluster_set_fault(cluster, i, FAULT_DIES_MIDWAY, 0);
    assert_int_equal(write_file(cluster, 1), TORPOR_ERR_UNAVAILABLE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FAKE_TEST(a_node_that_fails_the_setup_is_left_out_of_later_blocks_and_files),
        FAKE_TEST(shunned_nodes_get_another_chance_when_too_few_are_left),
        FAKE_TEST(a_block_with_nothing_acknowledged_gets_a_whole_new_pipeline),
        FAKE_TEST(two_survivors_go_on_whichever_node_dies),
        FAKE_TEST(a_last_survivor_is_joined_by_a_new_node),
        FAKE_TEST(the_survivor_of_a_pipeline_of_two_is_joined_too),
        FAKE_TEST(a_node_that_fails_during_the_recovery_is_dropped_too),
        FAKE_TEST(a_last_survivor_goes_on_alone_if_no_node_can_join),
        FAKE_TEST(a_last_survivor_is_joined_by_a_shunned_node_if_there_is_no_other),
        FAKE_TEST(a_block_is_ended_although_nodes_die_at_its_end),
        FAKE_TEST(a_hung_node_is_found_although_no_other_names_it),
        FAKE_TEST(a_node_that_dies_under_an_idle_writer_in_mid_chunk_is_dropped),
        FAKE_TEST(a_recovery_outlives_a_namenode_that_hangs_up_at_each_step),
        FAKE_TEST(the_death_of_every_node_fails_the_write_and_leaves_no_file),
        FAKE_TEST(nodes_that_accept_blocks_and_take_no_data_are_given_up_on),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
