/* Reading when replicas fail, sleep or go missing. */
#include "common/checksum.h"
#include "tests/unit/client/helper_cluster.h"

static uint8_t data[FAKE_FILE_BYTES];

/* Whatever the result, checks that the bytes given are the file's. */
static int read_file(struct fake_cluster *cluster)
{
    struct torpor_reader *reader;
    assert_int_equal(torpor_reader_open(cluster->client, "/file", &reader), 0);
    size_t got;
    memset(data, 0, sizeof data);
    int code = torpor_read(reader, data, sizeof data, &got);
    torpor_reader_close(reader);
    assert_int_equal(got == sizeof data, code == 0);
    assert_memory_equal(data, cluster->content, got);
    return code;
}

static void only_the_first_replica_is_touched_over_one_connection(void **state)
{
    struct fake_cluster *cluster = *state;
    assert_int_equal(read_file(cluster), 0);
    assert_int_equal(read_file(cluster), 0);
    assert_int_equal(cluster->nodes[0].server.connection_count, 1);
    assert_int_equal(cluster->nodes[1].server.connection_count, 0);
    assert_int_equal(cluster->nodes[2].server.connection_count, 0);
}

static void a_stale_connection_does_not_wake_the_next_replica(void **state)
{
    struct fake_cluster *cluster = *state;
    fake_cluster_set_fault(cluster, 0, FAULT_ONE_REQUEST, 0);
    assert_int_equal(read_file(cluster), 0);
    assert_int_equal(cluster->nodes[0].server.connection_count, 2);
    assert_int_equal(cluster->nodes[1].server.connection_count, 0);
}

static void replicas_take_over_in_mid_stream(void **state)
{
    struct fake_cluster *cluster = *state;
    fake_cluster_set_fault(cluster, 0, FAULT_DIES_MIDWAY, 1000000);
    fake_cluster_set_fault(cluster, 1, FAULT_CORRUPT, 2000000);
    assert_int_equal(read_file(cluster), 0);
    assert_int_equal(cluster->nodes[2].requests, 1);
    assert_int_equal(cluster->scripts[FAKE_LOCATE].calls, 1);
}

static void replicas_damaged_in_different_places_add_up(void **state)
{
    struct fake_cluster *cluster = *state;
    for (size_t i = 0; i < FAKE_NODES; i++)
        fake_cluster_set_fault(cluster, i, FAULT_CORRUPT, (i + 1) * 500000);
    assert_int_equal(read_file(cluster), 0);
}

static void replicas_damaged_in_different_chunks_of_one_packet_add_up(void **state)
{
    struct fake_cluster *cluster = *state;
    for (size_t i = 0; i < FAKE_NODES; i++)
        fake_cluster_set_fault(cluster, i, FAULT_CORRUPT, 500000 + i * CHUNK_SIZE);
    assert_int_equal(read_file(cluster), 0);
}

static void a_damaged_replica_gets_another_turn_before_it_is_reported(void **state)
{
    struct fake_cluster *cluster = *state;
    fake_cluster_set_fault(cluster, 0, FAULT_CORRUPT, 500000);
    for (size_t i = 1; i < FAKE_NODES; i++)
        fake_cluster_set_fault(cluster, i, FAULT_CORRUPT, 2000000);
    assert_int_equal(read_file(cluster), 0);
    for (size_t i = 0; i < FAKE_NODES; i++) {
        assert_int_equal(cluster->nodes[i].bad_reports, 1);
        await_count(&cluster->nodes[i].bad_verdicts, 1);
    }
}

static void a_reader_that_stops_early_still_reports_damage(void **state)
{
    struct fake_cluster *cluster = *state;
    fake_cluster_set_fault(cluster, 0, FAULT_CORRUPT, 0);
    struct torpor_reader *reader;
    size_t got;
    assert_int_equal(torpor_reader_open(cluster->client, "/file", &reader), 0);
    assert_int_equal(torpor_read(reader, data, 10, &got), 0);
    torpor_reader_close(reader);
    assert_int_equal(cluster->nodes[0].bad_reports, 1);
    assert_int_equal(cluster->nodes[1].bad_reports, 0);
}

static void damage_on_the_network_is_not_held_against_the_replica(void **state)
{
    struct fake_cluster *cluster = *state;
    fake_cluster_set_fault(cluster, 0, FAULT_CORRUPT_ONCE, 500000);
    assert_int_equal(read_file(cluster), 0);
    assert_int_equal(cluster->nodes[1].requests, 1);
    assert_int_equal(cluster->scripts[FAKE_REPORT_BAD].calls, 0);
}

static void a_byte_damaged_everywhere_is_never_given(void **state)
{
    struct fake_cluster *cluster = *state;
    for (size_t i = 0; i < FAKE_NODES; i++)
        fake_cluster_set_fault(cluster, i, FAULT_CORRUPT, 500000);
    assert_int_equal(read_file(cluster), TORPOR_ERR_CORRUPT);
}

static void a_silent_node_is_waited_for_once(void **state)
{
    struct fake_cluster *cluster = *state;
    fake_cluster_reconnect(cluster, (struct torpor_options){.timeout_ms = 1000});
    fake_cluster_set_fault(cluster, 0, FAULT_SILENT, 0);
    assert_int_equal(read_file(cluster), 0);
    assert_int_equal(read_file(cluster), 0);
    assert_int_equal(cluster->nodes[0].requests, 1);
    assert_int_equal(cluster->nodes[1].requests, 2 * FAKE_BLOCKS);
}

static void empty_locations_mean_ask_again_for_a_while(void **state)
{
    struct fake_cluster *cluster = *state;
    cluster->scripts[FAKE_LOCATE].not_yets = 3;
    assert_int_equal(read_file(cluster), 0);
    assert_int_equal(cluster->scripts[FAKE_LOCATE].calls, 4);

    cluster->scripts[FAKE_LOCATE].not_yets = 1000;
    assert_int_equal(read_file(cluster), TORPOR_ERR_UNAVAILABLE);
}

static void a_failed_read_can_be_tried_again(void **state)
{
    struct fake_cluster *cluster = *state;
    struct torpor_reader *reader;
    size_t got;
    assert_int_equal(torpor_reader_open(cluster->client, "/file", &reader), 0);
    for (size_t i = 0; i < FAKE_NODES; i++)
        fake_cluster_set_fault(cluster, i, FAULT_REFUSES, 0);
    assert_int_equal(torpor_read(reader, data, 100, &got), TORPOR_ERR_UNAVAILABLE);
    assert_true(cluster->scripts[FAKE_LOCATE].calls > 1);

    fake_cluster_set_fault(cluster, 2, FAULT_NONE, 0);
    assert_int_equal(torpor_read(reader, data, 100, &got), 0);
    assert_memory_equal(data, cluster->content, 100);
    torpor_reader_close(reader);
}

static void locations_are_asked_for_the_wanted_range_alone(void **state)
{
    struct fake_cluster *cluster = *state;
    struct torpor_reader *reader;
    size_t got;
    assert_int_equal(torpor_reader_open(cluster->client, "/file", &reader), 0);
    assert_int_equal(cluster->scripts[FAKE_LOCATE].calls, 0);
    assert_int_equal(torpor_pread(reader, data, 10, 700, &got), 0);
    assert_int_equal(cluster->located_bytes, 10);

    torpor_seek_range(reader, FAKE_BLOCK_BYTES + 1, 20);
    assert_int_equal(torpor_read(reader, data, sizeof data, &got), 0);
    assert_int_equal(got, 20);
    assert_memory_equal(data, cluster->content + FAKE_BLOCK_BYTES + 1, 20);
    assert_int_equal(cluster->located_bytes, 20);
    torpor_reader_close(reader);
}

static void a_replacement_is_not_read_in_the_files_place(void **state)
{
    struct fake_cluster *cluster = *state;
    struct torpor_reader *reader;
    size_t got;
    assert_int_equal(torpor_reader_open(cluster->client, "/file", &reader), 0);
    cluster->file_id++;
    assert_int_equal(torpor_read(reader, data, 10, &got), TORPOR_ERR_CHANGED);
    assert_int_equal(got, 0);
    torpor_reader_close(reader);
}

struct collector {
    struct fake_cluster *cluster;
    uint64_t refuses_from;
    bool holds_first_block; /* Until the second has come. */
    atomic_int second_block_calls;
    _Atomic uint64_t taken_bytes;
};

static int collect(void *context, const void *bytes, size_t size, uint64_t offset)
{
    struct collector *collector = context;
    if (offset >= FAKE_BLOCK_BYTES)
        collector->second_block_calls++;
    else if (collector->holds_first_block)
        await_count(&collector->second_block_calls, 1);
    if (collector->refuses_from != 0 && offset >= collector->refuses_from)
        return -1;
    memcpy(data + offset, bytes, size);
    collector->taken_bytes += size;
    return 0;
}

/* Returns the offset that it reached, before which the bytes must be the file's. */
static uint64_t read_in_parallel(struct collector *collector, uint64_t start, uint64_t length,
                                 int expected_code)
{
    struct torpor_reader *reader;
    memset(data, 0, sizeof data);
    assert_int_equal(torpor_reader_open(collector->cluster->client, "/file", &reader), 0);
    torpor_seek_range(reader, start, length);
    assert_int_equal(torpor_read_parallel(reader, 0, collect, collector), expected_code);
    uint64_t reached = torpor_tell(reader);
    torpor_reader_close(reader);
    assert_memory_equal(data + start, collector->cluster->content + start, reached - start);
    return reached;
}

static void blocks_are_read_at_once_after_one_question(void **state)
{
    struct fake_cluster *cluster = *state;
    struct collector collector = {cluster, .holds_first_block = true};
    assert_int_equal(read_in_parallel(&collector, 0, UINT64_MAX, 0), FAKE_FILE_BYTES);
    assert_int_equal(collector.taken_bytes, FAKE_FILE_BYTES);
    assert_int_equal(cluster->scripts[FAKE_LOCATE].calls, 1);
    assert_int_equal(cluster->located_bytes, FAKE_FILE_BYTES);
    assert_int_equal(cluster->nodes[1].requests, 0);
}

static void a_parallel_read_gives_its_range_once_despite_failures(void **state)
{
    static const uint64_t ranges[][2] = {
        {777, FAKE_BLOCK_BYTES},
        {FAKE_BLOCK_BYTES - 1, 2},
        {FAKE_BLOCK_BYTES, 1},
        {5, 0},
    };
    fake_cluster_set_fault(*state, 0, FAULT_DIES_MIDWAY, 1000000);
    fake_cluster_set_fault(*state, 1, FAULT_CORRUPT, 2000000);
    for (size_t i = 0; i < sizeof ranges / sizeof *ranges; i++) {
        struct collector collector = {.cluster = *state};
        uint64_t reached = read_in_parallel(&collector, ranges[i][0], ranges[i][1], 0);
        assert_int_equal(reached, ranges[i][0] + ranges[i][1]);
        assert_int_equal(collector.taken_bytes, ranges[i][1]);
    }
}

static void a_parallel_read_ends_at_the_first_byte_that_is_lost(void **state)
{
    for (size_t i = 0; i < FAKE_NODES; i++)
        fake_cluster_set_fault(*state, i, FAULT_CORRUPT, 1000 * CHUNK_SIZE);
    struct collector collector = {.cluster = *state};
    assert_int_equal(read_in_parallel(&collector, 0, UINT64_MAX, TORPOR_ERR_CORRUPT),
                     1000 * CHUNK_SIZE);
}

static void a_sink_that_refuses_a_later_block_still_gets_the_earlier(void **state)
{
    struct collector collector = {*state, FAKE_BLOCK_BYTES, .holds_first_block = true};
    assert_int_equal(read_in_parallel(&collector, 0, UINT64_MAX, 0), FAKE_BLOCK_BYTES);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FAKE_TEST(only_the_first_replica_is_touched_over_one_connection),
        FAKE_TEST(a_stale_connection_does_not_wake_the_next_replica),
        FAKE_TEST(replicas_take_over_in_mid_stream),
        FAKE_TEST(replicas_damaged_in_different_places_add_up),
        FAKE_TEST(replicas_damaged_in_different_chunks_of_one_packet_add_up),
        FAKE_TEST(a_damaged_replica_gets_another_turn_before_it_is_reported),
        FAKE_TEST(a_reader_that_stops_early_still_reports_damage),
        FAKE_TEST(damage_on_the_network_is_not_held_against_the_replica),
        FAKE_TEST(a_byte_damaged_everywhere_is_never_given),
        FAKE_TEST(a_silent_node_is_waited_for_once),
        FAKE_TEST(empty_locations_mean_ask_again_for_a_while),
        FAKE_TEST(a_failed_read_can_be_tried_again),
        FAKE_TEST(locations_are_asked_for_the_wanted_range_alone),
        FAKE_TEST(a_replacement_is_not_read_in_the_files_place),
        FAKE_TEST(blocks_are_read_at_once_after_one_question),
        FAKE_TEST(a_parallel_read_gives_its_range_once_despite_failures),
        FAKE_TEST(a_parallel_read_ends_at_the_first_byte_that_is_lost),
        FAKE_TEST(a_sink_that_refuses_a_later_block_still_gets_the_earlier),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
