/* Writing and syncing, also when the NameNode is slow to agree or does not answer. */
#include "client/lib/window.h"
#include "common/array.h"
#include "tests/unit/client/helper_writing.h"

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

static void a_full_cluster_is_reported_in_its_own_words(void **state)
{
    struct fake_cluster *cluster = *state;
    cluster->scripts[FAKE_ADD_BLOCK].refusal_code = ERR_NO_SPACE;
    cluster->scripts[FAKE_ADD_BLOCK].refusals = 1;
    assert_int_equal(write_file(cluster, 1), TORPOR_ERR_NO_SPACE);
    assert_string_equal(torpor_error_message(), "/dir/file: the NameNode's own words");
}

static void a_full_cluster_is_one_message_also_after_a_node_has_refused(void **state)
{
    struct fake_cluster *cluster = *state;
    fake_cluster_set_fault(cluster, 0, FAULT_REFUSES, 0);
    cluster->scripts[FAKE_ADD_BLOCK].passes = 1;
    cluster->scripts[FAKE_ADD_BLOCK].refusal_code = ERR_NO_SPACE;
    cluster->scripts[FAKE_ADD_BLOCK].refusals = 1000;
    assert_int_equal(write_file(cluster, 1), TORPOR_ERR_NO_SPACE);
    assert_int_equal(cluster->scripts[FAKE_ABANDON].calls, 1);
    assert_string_equal(torpor_error_message(), "/dir/file: the NameNode's own words");
}

static void a_small_block_that_fails_at_any_point_is_given_up_for_another(void **state)
{
    static const enum fake_fault faults[] = {FAULT_REFUSES, FAULT_DIES_MIDWAY, FAULT_DIES_AT_END};
    struct fake_cluster *cluster = *state;
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        fake_cluster_reconnect(cluster, (struct torpor_options){0});
        fake_cluster_set_fault(cluster, 1, faults[i], 0);
        assert_int_equal(write_file(cluster, 700), 0);
        assert_int_equal(cluster->scripts[FAKE_ABANDON].calls, i + 1);
        assert_int_equal(cluster->scripts[FAKE_NEW_STAMP].calls, 0);
        assert_stored(cluster, 700);
    }
}

static void a_replication_that_cannot_be_set_fails_the_open_and_leaves_no_file(void **state)
{
    struct fake_cluster *cluster = *state;
    cluster->scripts[FAKE_SET_REPLICATION].refusal_code = ERR_DENIED;
    cluster->scripts[FAKE_SET_REPLICATION].refusals = 1;
    struct torpor_write_options options = {sizeof options, .replication = FAKE_REPLICATION};
    struct torpor_writer *writer;
    uint32_t flags = TORPOR_ATOMIC | TORPOR_OVERWRITE;
    assert_int_equal(torpor_writer_open(cluster->client, "/dir/file", flags, &options, &writer),
                     TORPOR_ERR_DENIED);
    assert_int_equal(cluster->scripts[FAKE_DELETE].calls, 1);
}

static void no_more_than_a_window_goes_unacknowledged(void **state)
{
    struct fake_cluster *cluster = *state;
    fake_cluster_reconnect(cluster, (struct torpor_options){.timeout_ms = 1000});
    cluster->nodes[0].fault = FAULT_WITHHOLDS_ACKS;
    assert_int_equal(write_file(cluster, FAKE_FILE_BYTES), 0);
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
    assert_stored(cluster, FAKE_FILE_BYTES);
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

static void an_unanswered_rename_that_was_not_made_is_sent_again(void **state)
{
    struct fake_cluster *cluster = *state;
    struct torpor_writer *writer = open_writer(cluster);
    cluster->scripts[FAKE_RENAME].hang_ups = 1;
    cluster->scripts[FAKE_STAT].not_yets = 1;
    assert_int_equal(torpor_writer_close(writer), 0);
    assert_int_equal(cluster->scripts[FAKE_RENAME].calls, 2);
}

static void an_unanswered_create_is_sent_again_only_if_it_was_not_made(void **state)
{
    struct fake_cluster *cluster = *state;
    cluster->scripts[FAKE_CREATE].hang_ups = 1;
    assert_int_equal(write_file(cluster, 1), 0);
    assert_int_equal(cluster->scripts[FAKE_CREATE].calls, 1);

    /* The first look is at the target, and the second for the hidden file. */
    cluster->scripts[FAKE_CREATE].hang_ups = 1;
    cluster->scripts[FAKE_STAT].not_yets = 2;
    assert_int_equal(write_file(cluster, 1), 0);
    assert_int_equal(cluster->scripts[FAKE_CREATE].calls, 3);
}

static void a_sync_reaches_every_disk_and_the_namenode_at_any_length(void **state)
{
    struct fake_cluster *cluster = *state;
    const size_t ends[] = {700,
                           700,
                           800,
                           1024,
                           1024,
                           WINDOW_PACKET_BYTES + 1024,
                           1000001,
                           FAKE_BLOCK_BYTES,
                           FAKE_BLOCK_BYTES + 1};
    struct torpor_writer *writer = open_writer(cluster);
    assert_int_equal(torpor_sync(writer), 0);
    assert_int_equal(cluster->scripts[FAKE_ADD_BLOCK].calls, 0);

    size_t done = 0;
    for (size_t i = 0; i < COUNT_OF(ends); i++) {
        write_range(cluster, writer, done, ends[i]);
        assert_int_equal(torpor_sync(writer), 0);
        done = ends[i];
        size_t block = (done - 1) / FAKE_BLOCK_BYTES;
        size_t length = done - block * FAKE_BLOCK_BYTES;
        assert_int_equal(cluster->synced_bytes, length);
        for (size_t node = 0; node < FAKE_REPLICATION; node++)
            assert_int_equal(cluster->nodes[node].replicas[block].synced_length, length);
    }
    assert_int_equal(torpor_writer_close(writer), 0);
    assert_stored(cluster, done);
}

static void a_sync_that_fails_is_final(void **state)
{
    struct fake_cluster *cluster = *state;
    struct torpor_writer *writer = open_writer(cluster);
    cluster->scripts[FAKE_FSYNC].refusal_code = ERR_LEASE_LOST;
    cluster->scripts[FAKE_FSYNC].refusals = 1;
    assert_int_equal(torpor_sync(writer), TORPOR_ERR_CHANGED);
    assert_int_equal(torpor_writer_close(writer), TORPOR_ERR_CHANGED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FAKE_TEST(a_file_of_whole_blocks_ends_in_no_empty_one),
        FAKE_TEST(calls_that_come_too_early_are_repeated),
        FAKE_TEST(a_full_cluster_is_reported_in_its_own_words),
        FAKE_TEST(a_full_cluster_is_one_message_also_after_a_node_has_refused),
        FAKE_TEST(a_small_block_that_fails_at_any_point_is_given_up_for_another),
        FAKE_TEST(a_replication_that_cannot_be_set_fails_the_open_and_leaves_no_file),
        FAKE_TEST(no_more_than_a_window_goes_unacknowledged),
        FAKE_TEST(an_idle_writer_keeps_its_lease_and_its_pipeline),
        FAKE_TEST(an_unanswered_rename_that_was_not_made_is_sent_again),
        FAKE_TEST(an_unanswered_create_is_sent_again_only_if_it_was_not_made),
        FAKE_TEST(a_sync_reaches_every_disk_and_the_namenode_at_any_length),
        FAKE_TEST(a_sync_that_fails_is_final),
        FAKE_TEST(an_unanswered_rename_is_settled_by_looking),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
