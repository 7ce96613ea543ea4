/* Writing when the NameNode is slow to agree, and when DataNodes fail. */
#include <stdio.h>

#include "client/lib/window.h"
#include "tests/unit/client/helper_cluster.h"

static struct torpor_writer *open_writer(struct fake_cluster *cluster)
{
    struct torpor_writer *writer;
    uint32_t flags = TORPOR_ATOMIC | TORPOR_OVERWRITE;
    assert_int_equal(torpor_writer_open(cluster->client, "/dir/file", flags, NULL, &writer), 0);
    return writer;
}

static int write_file(struct fake_cluster *cluster, size_t size)
{
    struct torpor_writer *writer = open_writer(cluster);
    int write_code = torpor_write(writer, cluster->content, size);
    int code = torpor_writer_close(writer);
    if (write_code != 0)
        assert_int_equal(code, write_code);
    if (code == 0)
        assert_memory_equal(cluster->received, cluster->content, size);
    return code;
}

static void a_file_of_whole_blocks_ends_in_no_empty_one(void **state)
{
    struct fake_cluster *cluster = *state;
    assert_int_equal(write_file(cluster, 0), 0);
    assert_int_equal(cluster->scripts[FAKE_ADD_BLOCK].calls, 0);
    assert_int_equal(write_file(cluster, FAKE_BLOCK_BYTES), 0);
    assert_int_equal(cluster->scripts[FAKE_ADD_BLOCK].calls, 1);
    assert_int_equal(cluster->completed_bytes, FAKE_BLOCK_BYTES);
    assert_int_equal(write_file(cluster, FAKE_BLOCK_BYTES + 1), 0);
    assert_int_equal(cluster->completed_bytes, 1);
}

static void calls_that_come_too_early_are_repeated(void **state)
{
    struct fake_cluster *cluster = *state;
    cluster->scripts[FAKE_ADD_BLOCK].refusal_code = ERR_NOT_REPLICATED;
    cluster->scripts[FAKE_ADD_BLOCK].refusals = 3;
    cluster->scripts[FAKE_ADD_BLOCK].not_yets = 2;
    cluster->scripts[FAKE_COMPLETE].not_yets = 3;
    assert_int_equal(write_file(cluster, FAKE_FILE_BYTES), 0);
    assert_int_equal(cluster->scripts[FAKE_ABANDON].calls, 2);
    assert_int_equal(cluster->scripts[FAKE_COMPLETE].calls, 4);
}

static void nodes_that_fail_the_setup_are_excluded_from_later_blocks_too(void **state)
{
    struct fake_cluster *cluster = *state;
    server_stop(&cluster->nodes[0].server);
    cluster->nodes[2].fault = FAULT_REFUSES;
    assert_int_equal(write_file(cluster, FAKE_FILE_BYTES), 0);
    assert_int_equal(cluster->scripts[FAKE_ABANDON].calls, 2);
    assert_int_equal(cluster->scripts[FAKE_ADD_BLOCK].calls, 2 + FAKE_BLOCKS);
}

static void a_failure_in_mid_block_names_the_node_and_leaves_no_file(void **state)
{
    struct fake_cluster *cluster = *state;
    cluster->nodes[1].fault = FAULT_DIES_MIDWAY;
    assert_int_equal(write_file(cluster, FAKE_FILE_BYTES), TORPOR_ERR_UNAVAILABLE);
    char culprit[32];
    snprintf(culprit, sizeof culprit, "127.0.0.1:%u", cluster->nodes[1].server.port);
    assert_contains(torpor_error_message(), culprit);
    assert_int_equal(cluster->scripts[FAKE_RENAME].calls, 0);
    assert_int_equal(cluster->scripts[FAKE_DELETE].calls, 1);
}

static void a_full_cluster_is_reported_in_its_own_words(void **state)
{
    struct fake_cluster *cluster = *state;
    cluster->scripts[FAKE_ADD_BLOCK].refusal_code = ERR_NO_SPACE;
    cluster->scripts[FAKE_ADD_BLOCK].refusals = 1;
    assert_int_equal(write_file(cluster, 1), TORPOR_ERR_NO_SPACE);
    assert_string_equal(torpor_error_message(), "/dir/file: the NameNode's own words");
}

static void no_more_than_a_window_goes_unacknowledged(void **state)
{
    struct fake_cluster *cluster = *state;
    fake_cluster_reconnect(cluster, (struct torpor_options){.timeout_ms = 1000});
    cluster->nodes[0].fault = FAULT_WITHHOLDS_ACKS;
    assert_int_equal(write_file(cluster, FAKE_FILE_BYTES), TORPOR_ERR_UNAVAILABLE);
    assert_int_equal(cluster->nodes[0].packets, WINDOW_PACKETS);
}

static void an_idle_writer_keeps_its_lease_and_its_pipeline(void **state)
{
    struct fake_cluster *cluster = *state;
    fake_cluster_reconnect(cluster, (struct torpor_options){.timeout_ms = 1000});
    struct torpor_writer *writer = open_writer(cluster);
    size_t first = WINDOW_PACKET_BYTES + 100;
    assert_int_equal(torpor_write(writer, cluster->content, first), 0);
    await_count(&cluster->scripts[FAKE_RENEW].calls, 2);
    await_count(&cluster->nodes[0].heartbeats, 2);

    assert_int_equal(torpor_write(writer, cluster->content + first, FAKE_FILE_BYTES - first), 0);
    assert_int_equal(torpor_writer_close(writer), 0);
    assert_memory_equal(cluster->received, cluster->content, FAKE_FILE_BYTES);
}

static void an_unanswered_rename_is_settled_by_looking(void **state)
{
    struct fake_cluster *cluster = *state;
    cluster->scripts[FAKE_RENAME].hang_ups = 1;
    assert_int_equal(write_file(cluster, 1), 0);
    assert_int_equal(cluster->scripts[FAKE_RENAME].calls, 1);

    cluster->scripts[FAKE_RENAME].hang_ups = 1;
    struct torpor_writer *writer = open_writer(cluster);
    cluster->file_id++;
    assert_int_equal(torpor_writer_close(writer), TORPOR_ERR_IN_DOUBT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FAKE_TEST(a_file_of_whole_blocks_ends_in_no_empty_one),
        FAKE_TEST(calls_that_come_too_early_are_repeated),
        FAKE_TEST(nodes_that_fail_the_setup_are_excluded_from_later_blocks_too),
        FAKE_TEST(a_failure_in_mid_block_names_the_node_and_leaves_no_file),
        FAKE_TEST(a_full_cluster_is_reported_in_its_own_words),
        FAKE_TEST(no_more_than_a_window_goes_unacknowledged),
        FAKE_TEST(an_idle_writer_keeps_its_lease_and_its_pipeline),
        FAKE_TEST(an_unanswered_rename_is_settled_by_looking),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
