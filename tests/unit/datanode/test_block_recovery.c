/* Examine and Seal, for a block whose writer has gone. */
#include <fcntl.h>
#include <unistd.h>

#include "common/replica_digest.h"
#include "datanode/fences.h"
#include "tests/unit/datanode/helper_client.h"

static void command_examine(struct test_node *node, uint64_t new_stamp)
{
    Cluster__Examine order = CLUSTER__EXAMINE__INIT;
    order.block_id = 1;
    order.new_stamp = new_stamp;
    node_command(node, &COMMAND(EXAMINE, examine, &order));
}

static const Cluster__Examined *examine(struct test_node *node, uint64_t new_stamp)
{
    command_examine(node, new_stamp);
    const Cluster__Examined *examined = node_expect(node, CLUSTER__REPORT__KIND_EXAMINED)->examined;
    assert_int_equal(examined->block_id, 1);
    assert_int_equal(examined->new_stamp, new_stamp);
    return examined;
}

static void command_seal(struct test_node *node, uint64_t stamp, uint64_t length)
{
    Cluster__Replica replica = describe_replica(1, stamp, length);
    Cluster__Seal order = CLUSTER__SEAL__INIT;
    order.volume_id = node->volume_ids[0];
    order.replica = &replica;
    node_command(node, &COMMAND(SEAL, seal, &order));
}

static void seal(struct test_node *node, uint64_t stamp, size_t length)
{
    command_seal(node, stamp, length);
    node_expect_stored(node, 1, stamp, length);
    node_command_verify(node, 1, stamp, length);
    node_expect_stored(node, 1, stamp, length);
    if (length > 0)
        assert_holds(node, 1, stamp, length);
    assert_int_equal(site_count(&node->site, "disk*/00/*"), 2);
}

static void leave_unfinished(struct test_node *node, size_t length)
{
    struct test_writer writer;
    node_start(node);
    writer_begin(&writer, node, 1, 5, length);
    writer_close(&writer);
}

static void examine_shuts_the_writer_out_and_seal_cuts(void **state)
{
    struct test_node *node = *state;
    struct test_writer writer;
    node_start(node);
    writer_begin(&writer, node, 1, 5, 1800);
    const Cluster__Examined *examined = examine(node, 9);
    assert_int_equal(examined->volume_id, node->volume_ids[0]);
    assert_int_equal(examined->replica->state, CLUSTER__REPLICA__STATE__UNFINISHED);
    assert_int_equal(examined->replica->stamp, 5);
    assert_int_equal(examined->replica->length, 1800);
    assert_false(examined->survived_restart);
    client_expect_end(&writer.socket);
    writer_close(&writer);
    struct write_options retry = {1, 5, .new_stamp = 8, .max_length = 1800};
    writer_expect_refusal(node, retry, 0, "taken from this writer");

    seal(node, 9, 700);
    seal(node, 9, 700);
    node_kill(node);
    assert_int_equal(node_start(node)->volumes->usable[0]->digest, replica_digest(1, 9, 700));
}

static void a_writer_that_comes_after_examine_is_refused(void **state)
{
    struct test_node *nodes = *state;
    struct test_writer writer;
    node_start(&nodes[0]);
    node_start(&nodes[1]);
    assert_null(examine(nodes, 9)->replica);
    writer_expect_refusal(nodes, (struct write_options){1, .stamp = 5}, 0,
                          "taken from this writer");

    writer_begin(&writer, &nodes[1], 1, 5, 700);
    struct write_options to_first = {1, 5, .target_ports = {node_port(nodes)}};
    assert_fails(client_transfer(&nodes[1], to_first, &err), ERR_IO, "failed to store");
    writer_close(&writer);
    assert_null(examine(nodes, 9)->replica);
}

static void only_the_last_examination_may_seal_and_never_lengthen(void **state)
{
    struct test_node *node = *state;
    leave_unfinished(node, 700);
    command_seal(node, 8, 700);
    examine(node, 8);
    examine(node, 9);
    command_seal(node, 8, 700);
    command_seal(node, 9, 701);
    assert_int_equal(examine(node, 9)->replica->stamp, 5);
    seal(node, 9, 0);
}

static void a_finished_replica_is_restamped_and_cut(void **state)
{
    enum {
        LENGTH = 600 * 1000
    };
    struct test_node *node = *state;
    node_start(node);
    client_store(node, 1, 5, LENGTH);
    assert_int_equal(examine(node, 8)->replica->state, CLUSTER__REPLICA__STATE__FINISHED);
    seal(node, 8, LENGTH);
    examine(node, 9);
    seal(node, 9, LENGTH / 2);

    site_flip(&node->site, "disk1/00/*.data", 0);
    command_examine(node, 10);
    node_expect_lost(node, 1, "bad checksum");
    assert_null(node_expect(node, CLUSTER__REPORT__KIND_EXAMINED)->examined->replica);
}

static void a_crash_between_data_and_checksum_loses_no_acknowledged_byte(void **state)
{
    struct test_node *node = *state;
    leave_unfinished(node, 700);
    node_kill(node);
    int fd = open(site_find(&node->site, "disk1/00/*.part").text, O_WRONLY);
    assert_int_equal(pwrite(fd, pattern(700, 1000).data, 1000, 700), 1000);
    close(fd);

    node_start(node);
    const Cluster__Examined *examined = examine(node, 9);
    assert_true(examined->survived_restart);
    assert_int_equal(examined->replica->length, 700);
    seal(node, 9, 700);
}

static void a_damaged_replica_is_short_and_marked_as_doubtful(void **state)
{
    struct test_node *node = *state;
    leave_unfinished(node, 1800);
    site_flip(&node->site, "disk1/00/*.part", 1100);
    const Cluster__Examined *examined = examine(node, 9);
    assert_int_equal(examined->replica->length, 1024);
    assert_true(examined->survived_restart);
}

static void a_failed_volume_is_reported_before_its_replica_is_denied(void **state)
{
    struct test_node *node = *state;
    leave_unfinished(node, 700);
    site_rename(&node->site, "disk1", "unmounted");
    command_examine(node, 8);
    node_command_power(node, true, 1);
    assert_int_equal(node_expect_power(node, true, 1)->n_faults, 1);
    node_command_power(node, false, 2);
    node_expect_power(node, false, 2);
    assert_null(examine(node, 9)->replica);
}

static void the_oldest_fences_make_way(void **state)
{
    (void)state;
    struct fences fences = {0};
    for (uint64_t block_id = 0; block_id <= FENCES_MAX; block_id++)
        fences_raise(&fences, block_id, 9);
    fences_raise(&fences, 1, 8);
    assert_true(fences_admit(&fences, 0, 5));
    assert_false(fences_admit(&fences, 1, 8));
    assert_true(fences_match(&fences, 1, 8));
    assert_false(fences_admit(&fences, FENCES_MAX, 8));
    fences_free(&fences);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        NODE_TEST(examine_shuts_the_writer_out_and_seal_cuts),
        NODE_TEST(a_writer_that_comes_after_examine_is_refused),
        NODE_TEST(only_the_last_examination_may_seal_and_never_lengthen),
        NODE_TEST(a_finished_replica_is_restamped_and_cut),
        UNPACKED_TEST(a_crash_between_data_and_checksum_loses_no_acknowledged_byte),
        UNPACKED_TEST(a_damaged_replica_is_short_and_marked_as_doubtful),
        NODE_TEST(a_failed_volume_is_reported_before_its_replica_is_denied),
        cmocka_unit_test(the_oldest_fences_make_way),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
