/* Reads, and connections before and after them. */
#include <unistd.h>

#include "tests/unit/datanode/helper_client.h"

enum {
    LENGTH = 1000 * 1000
};

static void any_range_reads_back_on_one_connection(void **state)
{
    static const struct read_options ranges[] = {
        {1, 5, 0, LENGTH},     {1, 5, 700, 10},  {1, 5, 511, 2},
        {1, 5, LENGTH - 1, 1}, {1, 5, 512, 512}, {1, 4, 262143, 262146},
    };
    struct test_node *node = *state;
    struct socket socket;
    node_start(node);
    client_store(node, 1, 5, LENGTH);
    client_connect(&socket, node);
    for (size_t i = 0; i < COUNT_OF(ranges); i++)
        assert_ok(client_read_on(&socket, ranges[i], &err));
    socket_close(&socket);
}

static void what_the_node_lacks_is_refused(void **state)
{
    struct test_node *node = *state;
    node_start(node);
    client_store(node, 1, 5, 1000);
    assert_fails(client_read(node, (struct read_options){2, 5, 0, 1}, &err), ERR_IO, "no replica");
    assert_fails(client_read(node, (struct read_options){1, 6, 0, 1}, &err), ERR_IO, "stale");
    assert_fails(client_read(node, (struct read_options){1, 5, 1, 1000}, &err), ERR_IO, "has 1000");
    assert_fails(client_read(node, (struct read_options){1, 5, UINT64_MAX, 2}, &err), ERR_IO,
                 "has 1000");
}

static void a_changed_byte_fails_the_readers_check(void **state)
{
    struct test_node *node = *state;
    node_start(node);
    client_store(node, 1, 5, 2000);
    FILE *data = must_have(fopen(site_find(&node->site, "disk1/00/*.data").text, "r+"));
    uint8_t changed = pattern(1500, 1).data[0] ^ 1;
    assert_int_equal(pwrite(fileno(data), &changed, 1, 1500), 1);
    assert_int_equal(fclose(data), 0);
    assert_fails(client_read(node, (struct read_options){1, 5, 0, 2000}, &err), ERR_CORRUPT,
                 "byte 1024");
}

static void long_packets_are_verified_in_every_part(void **state)
{
    enum {
        LONG_LENGTH = 2500 * 1000,
        DAMAGED = 3700 * CHUNK_SIZE /* In the last part of the first long packet. */
    };
    struct test_node *node = *state;
    node_start(node);
    client_store(node, 1, 5, LONG_LENGTH);
    assert_holds(node, 1, 5, LONG_LENGTH);
    assert_ok(client_read(node, (struct read_options){1, 5, 777, 1600 * 1000}, &err));

    FILE *data = must_have(fopen(site_find(&node->site, "disk1/00/*.data").text, "r+"));
    uint8_t changed = pattern(DAMAGED, 1).data[0] ^ 1;
    assert_int_equal(pwrite(fileno(data), &changed, 1, DAMAGED), 1);
    assert_int_equal(fclose(data), 0);
    assert_fails(client_read(node, (struct read_options){1, 5, 0, LONG_LENGTH}, &err), ERR_CORRUPT,
                 "byte 1894400");
}

static void flushed_bytes_can_be_read_during_the_write(void **state)
{
    struct test_node *node = *state;
    struct test_writer writer;
    node_start(node);
    writer_open(&writer, node, (struct write_options){1, .stamp = 5});
    writer_put(&writer, (struct packet){.data_size = 700});
    assert_holds(node, 1, 5, 700);
    writer_put(&writer, (struct packet){.offset = 512, .data_size = 288});
    assert_holds(node, 1, 5, 800);
    writer_finish(&writer, 800);
}

static void assert_refused(const struct test_node *node, const void *bytes, size_t size,
                           const char *part)
{
    struct socket socket;
    struct arena arena = {0};
    struct error receiving;
    client_connect(&socket, node);
    assert_ok(socket_send_pieces(&socket, &(struct iovec){(void *)bytes, size}, 1, &err));
    const Hdfs__OpReply *reply = must_have(
        socket_receive_message(&socket, &hdfs__op_reply__descriptor, 4096, &arena, &receiving));
    assert_int_not_equal(reply->status, HDFS__TRANSFER_STATUS__SUCCESS);
    assert_contains(reply->message, part);
    client_expect_end(&socket);
    arena_free(&arena);
}

static void bad_requests_get_a_reason(void **state)
{
    struct test_node *node = *state;
    node_start(node);
    assert_refused(node, "GET /", 5, "data transfer protocol");
    assert_refused(node, "\0\34\132\0", 4, "operation 90");
    assert_refused(node, "\0\34\121\2\377\377", 6, "malformed");
    assert_refused(node, "\0\34\121\377\377\377\377\7", 8, "over the limit");
}

static void only_whole_requests_count_towards_the_bound(void **state)
{
    struct test_node *node = *state;
    struct test_writer writer;
    struct socket trickler;
    site_set(&node->site, "datanode.max_transfers=1");
    node_start(node);
    client_connect(&trickler, node);
    assert_ok(socket_send_pieces(&trickler, &(struct iovec){"\0\34\121\100", 4}, 1, &err));

    writer_open(&writer, node, (struct write_options){1, .stamp = 5});
    writer_put(&writer, (struct packet){.data_size = 100});
    assert_fails(client_read(node, (struct read_options){1, 5, 0, 1}, &err), ERR_IO, "is busy");
    writer_finish(&writer, 100);
    assert_holds(node, 1, 5, 100);
    socket_close(&trickler);
}

static void idle_connections_are_closed(void **state)
{
    struct test_node *node = *state;
    struct socket silent;
    struct socket kept;
    site_set(&node->site, "datanode.idle_timeout=1s");
    node_start(node);
    client_store(node, 1, 5, 100);
    client_connect(&silent, node);
    client_connect(&kept, node);
    assert_ok(client_read_on(&kept, (struct read_options){1, 5, 0, 100}, &err));
    client_expect_end(&silent);
    client_expect_end(&kept);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        NODE_TEST(any_range_reads_back_on_one_connection),
        NODE_TEST(what_the_node_lacks_is_refused),
        UNPACKED_TEST(a_changed_byte_fails_the_readers_check),
        NODE_TEST(long_packets_are_verified_in_every_part),
        NODE_TEST(flushed_bytes_can_be_read_during_the_write),
        NODE_TEST(bad_requests_get_a_reason),
        NODE_TEST(only_whole_requests_count_towards_the_bound),
        NODE_TEST(idle_connections_are_closed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
