/* Appends, among other replicas of the block and others who use the same one. */
#include "common/units.h"
#include "tests/unit/datanode/helper_client.h"

static void begin_append(struct test_writer *writer, const struct test_node *node, size_t length,
                         uint32_t added)
{
    struct write_options options = {
        .block_id = 1,
        .stamp = 5,
        .volume_id = node->volume_ids[0],
        .append = true,
        .new_stamp = 5,
        .min_length = length,
    };
    writer_open(writer, node, options);
    writer_put(writer, (struct packet){.offset = length, .data_size = added});
}

static void a_copy_left_on_another_volume_does_not_hide_an_append(void **state)
{
    struct test_node *node = *state;
    node_start(node);
    client_store(node, 1, 5, 700);
    node_command_copy(node, (struct copy_command){1, 5, 700, 1, {node_port(node)}, true});
    node_expect_stored(node, 1, 5, 700);

    struct test_writer writer;
    begin_append(&writer, node, 700, 200);
    writer_close(&writer);
    (void)node_expect(node, CLUSTER__REPORT__KIND_STORED);
    assert_holds(node, 1, 5, 900);

    Cluster__Examine order = CLUSTER__EXAMINE__INIT;
    order.block_id = 1;
    order.new_stamp = 9;
    node_command(node, &COMMAND(EXAMINE, examine, &order));
    const Cluster__Examined *examined = node_expect(node, CLUSTER__REPORT__KIND_EXAMINED)->examined;
    assert_int_equal(examined->volume_id, node->volume_ids[0]);
    assert_int_equal(examined->replica->length, 900);
}

/* As after a restore. The replicas differ in length here, where they might in their bytes. */
static void a_reader_gets_the_stamp_that_it_asks_for_ahead_of_a_newer_one(void **state)
{
    struct test_node *node = *state;
    node_start(node);
    client_store(node, 1, 9, 700);
    node_start(&node[1]);
    client_store(&node[1], 1, 5, 900);
    node_command_copy(node, (struct copy_command){1, 5, 900, 1, {node_port(&node[1])}, true});
    node_expect_stored(node, 1, 5, 900);
    assert_holds(node, 1, 5, 900);
    assert_holds(node, 1, 9, 700);
}

/* The slow check reaches the last chunk after the append has replaced its checksum. */
static void a_check_that_an_append_overtakes_condemns_nothing(void **state)
{
    const size_t length = MIB + 700;
    struct test_node *node = *state;
    node->scrub_rate = 2 * MIB;
    node_start(node);
    client_store(node, 1, 5, length);
    node_command_verify(node, 1, 5, length);
    (void)node_list(node, 1);

    struct test_writer writer;
    begin_append(&writer, node, length, 200);
    writer_finish(&writer, length + 200);
    node_command_verify(node, 1, 5, length + 200);
    /* One from the append, and one from a check. */
    for (uint32_t stored_count = 0; stored_count < 2;) {
        const Cluster__Report *report = node_next_report(node);
        if (report->kind_case == CLUSTER__REPORT__KIND_LOST)
            assert_int_not_equal(report->lost->replica->state,
                                 CLUSTER__REPLICA__STATE__QUARANTINED);
        if (report->kind_case == CLUSTER__REPORT__KIND_STORED)
            stored_count += report->stored->replica->length == length + 200;
    }
    assert_holds(node, 1, 5, length + 200);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        NODE_TEST(a_copy_left_on_another_volume_does_not_hide_an_append),
        NODE_TEST(a_reader_gets_the_stamp_that_it_asks_for_ahead_of_a_newer_one),
        NODE_TEST(a_check_that_an_append_overtakes_condemns_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
