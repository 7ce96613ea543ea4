/* Finding bad replicas, by reads, by Verify and by Scrub, and what becomes of them. */
#include <errno.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/replica_digest.h"
#include "tests/unit/datanode/helper_client.h"
#include "tests/unit/datanode/helper_disk.h"

enum {
    LENGTH = 2000,
    LONG_LENGTH = 512 * 1024,
};

static void expect_quarantined(struct test_node *node, uint64_t block_id, const char *part)
{
    const Cluster__Lost *lost = node_expect_lost(node, block_id, part);
    assert_int_equal(lost->volume_id, node->volume_ids[0]);
    assert_int_equal(lost->replica->state, CLUSTER__REPLICA__STATE__QUARANTINED);
}

static void start_with_one_in_quarantine(struct test_node *node)
{
    node_start(node);
    client_store(node, 1, 5, LENGTH);
    site_flip(&node->site, "disk1/00/*.data", 1500);
    node_command_verify(node, 1, 5, LENGTH);
    expect_quarantined(node, 1, "bad checksum at byte 1024");
}

static void command_scrub(struct test_node *node, uint64_t after_block_id, uint64_t duration_ms)
{
    Cluster__Scrub scrub = CLUSTER__SCRUB__INIT;
    scrub.volume_id = node->volume_ids[0];
    scrub.after_block_id = after_block_id;
    scrub.duration_ms = duration_ms;
    node_command(node, &COMMAND(SCRUB, scrub, &scrub));
}

static uint64_t expect_scrubbed(struct test_node *node, uint64_t last_block_id, bool reached_end)
{
    const Cluster__Scrubbed *scrubbed = node_expect(node, CLUSTER__REPORT__KIND_SCRUBBED)->scrubbed;
    assert_int_equal(scrubbed->last_block_id, last_block_id);
    assert_int_equal(scrubbed->reached_end, reached_end);
    return scrubbed->elapsed_ms;
}

static void a_quarantined_replica_is_kept_unserved_across_a_restart(void **state)
{
    struct test_node *node = *state;
    start_with_one_in_quarantine(node);
    for (int life = 0; life < 2; life++) {
        assert_fails(client_read(node, (struct read_options){1, 5, 0, 1}, &err), ERR_IO,
                     "quarantine");
        assert_int_equal(node_list(node, 0)->replicas[0]->state,
                         CLUSTER__REPLICA__STATE__QUARANTINED);
        const Cluster__Volume *volume = node_await_hello(node)->volumes->usable[0];
        assert_int_equal(volume->digest, 0);
        assert_int_equal(volume->unfinished_count, 1);
        node_kill(node);
        node_start(node);
    }
    assert_int_equal(site_count(&node->site, "disk1/00/*"), 2);
    node_command_delete(node, 0, 1, 5);
    node_expect_deleted(node, 1);
    assert_int_equal(site_count(&node->site, "disk1/00/*"), 0);
}

static void a_read_finds_every_kind_of_damage(void **state)
{
    static const char *const reasons[] = {
        "bad checksum", "bad checksum", "header", "cut short", "longer", "missing", "cannot open",
    };
    struct test_node *node = *state;
    const struct site *site = &node->site;
    node_start(node);
    for (uint64_t block_id = 0; block_id < COUNT_OF(reasons); block_id++)
        client_store(node, block_id, 5, LENGTH);
    site_flip(site, "disk1/00/0_*.data", LENGTH - 1);
    site_flip(site, "disk1/00/1_*.sums", 25);
    site_flip(site, "disk1/00/2_*.sums", 0);
    assert_int_equal(truncate(site_find(site, "disk1/00/3_*.data").text, LENGTH - 1), 0);
    assert_int_equal(truncate(site_find(site, "disk1/00/4_*.data").text, LENGTH + 1), 0);
    assert_int_equal(unlink(site_find(site, "disk1/00/5_*.sums").text), 0);
    assert_int_equal(unlink(site_find(site, "disk1/00/6_*.data").text), 0);

    for (uint64_t block_id = 0; block_id < COUNT_OF(reasons); block_id++) {
        struct error err; /* This reader hangs up without a word. */
        assert_true(client_read(node, (struct read_options){block_id, 5, 0, LENGTH}, &err) != 0);
        node_expect_lost(node, block_id, reasons[block_id]);
    }
    assert_int_equal(site_count(site, "disk1/00/*.bad"), COUNT_OF(reasons) - 1);
    assert_int_equal(node_list(node, 0)->n_replicas, COUNT_OF(reasons) - 1);
}

static void a_readers_complaint_is_checked_and_not_just_believed(void **state)
{
    struct test_node *node = *state;
    struct socket sockets[2];
    site_set(&node->site, "datanode.idle_timeout=1h");
    node_start(node);
    for (uint64_t block_id = 0; block_id < COUNT_OF(sockets); block_id++)
        client_store(node, block_id, 5, LENGTH);
    site_flip(&node->site, "disk1/00/1_*.data", 0);

    for (uint64_t block_id = 0; block_id < COUNT_OF(sockets); block_id++) {
        Hdfs__ReadVerdict verdict = HDFS__READ_VERDICT__INIT;
        verdict.status = HDFS__TRANSFER_STATUS__ERROR_CHECKSUM;
        client_start_read(&sockets[block_id], node, (struct read_options){block_id, 5, 0, LENGTH});
        assert_ok(transfer_send_message(&sockets[block_id], &verdict.base, &err));
    }
    expect_quarantined(node, 1, "bad checksum");
    assert_holds(node, 0, 5, LENGTH);
    socket_close(&sockets[0]);
    socket_close(&sockets[1]);
}

static void an_io_error_quarantines_and_verify_brings_back(void **state)
{
    struct test_node *node = *state;
    struct test_disk *disk = disk_take_over();
    node_start(node);
    client_store(node, 1, 5, LENGTH);
    for (int renames_fail = 0; renames_fail <= 1; renames_fail++) {
        disk->read_errno = EIO;
        disk->rename_errno = renames_fail ? ENOSPC : 0;
        assert_fails(client_read(node, (struct read_options){1, 5, 0, 1}, &err), ERR_IO,
                     "cannot read");
        expect_quarantined(node, 1, "Input/output error");
        node_command_verify(node, 1, 5, LENGTH);
        expect_quarantined(node, 1, "Input/output error");

        disk->read_errno = 0;
        disk->rename_errno = 0;
        node_command_verify(node, 1, 5, LENGTH);
        node_expect_stored(node, 1, 5, LENGTH);
        assert_holds(node, 1, 5, LENGTH);
    }
    node_stop(node);
    assert_int_equal(node_start(node)->volumes->usable[0]->digest, replica_digest(1, 5, LENGTH));
}

static void a_lack_of_descriptors_or_memory_condemns_nothing(void **state)
{
    static const int shortages[] = {EMFILE, ENFILE, ENOMEM};
    struct test_node *node = *state;
    struct test_disk *disk = disk_take_over();
    node_start(node);
    client_store(node, 1, 5, LENGTH);
    for (size_t i = 0; i < 4 * COUNT_OF(shortages); i++) {
        disk->open_errno = shortages[i % COUNT_OF(shortages)];
        command_scrub(node, 0, HOUR_MS);
        expect_scrubbed(node, 0, false);
    }
    disk->open_errno = 0;
    assert_holds(node, 1, 5, LENGTH);
}

static void a_copy_replaces_a_quarantined_replica_and_never_confirms_it(void **state)
{
    struct test_node *nodes = *state;
    start_with_one_in_quarantine(nodes);
    node_start(&nodes[1]);
    struct copy_command copy = {1, 5, LENGTH, .source_ports = {node_port(&nodes[1])}};
    node_command_copy(nodes, copy);
    node_expect_copy_failed(nodes, 1);
    assert_int_equal(site_count(&nodes->site, "disk1/00/*.bad"), 1);

    client_store(&nodes[1], 1, 5, LENGTH);
    node_command_copy(nodes, copy);
    node_expect_stored(nodes, 1, 5, LENGTH);
    assert_holds(nodes, 1, 5, LENGTH);

    /* Nor does it confirm one that nobody has yet found bad. */
    node_command_verify(nodes, 1, 5, LENGTH);
    node_expect_stored(nodes, 1, 5, LENGTH);
    assert_int_equal(site_count(&nodes->site, "disk1/00/*"), 2);
    site_flip(&nodes->site, "disk1/00/*.data", 0);
    node_command_copy(nodes, copy);
    expect_quarantined(nodes, 1, "bad checksum");
    node_expect_stored(nodes, 1, 5, LENGTH);
    assert_holds(nodes, 1, 5, LENGTH);
}

static void verify_answers_for_a_replica_that_is_not_there(void **state)
{
    struct test_node *node = *state;
    node_start(node);
    node_command_verify(node, 1, 5, LENGTH);
    assert_int_equal(node_expect_lost(node, 1, "no replica")->replica->stamp, 5);
}

static void a_scrub_goes_in_order_from_the_disk_and_is_no_clients_read(void **state)
{
    static const uint64_t block_ids[] = {9000, 3, 70, 1};
    struct test_node *node = *state;
    struct test_disk *disk = disk_take_over();
    node_start(node);
    for (size_t i = 0; i < COUNT_OF(block_ids); i++)
        client_store(node, block_ids[i], 5, LENGTH);
    site_flip(&node->site, "disk1/00/70_*.data", 0);

    command_scrub(node, 1, 0);
    expect_scrubbed(node, 3, false);
    command_scrub(node, 3, HOUR_MS);
    expect_quarantined(node, 70, "bad checksum");
    expect_scrubbed(node, 9000, true);
    command_scrub(node, 9000, HOUR_MS);
    expect_scrubbed(node, 9000, true);
    node_command_verify(node, 1, 5, LENGTH);
    node_expect_stored(node, 1, 5, LENGTH);
    assert_int_equal(disk->cached_read_count, 0);

    node_command_power(node, true, 1);
    assert_int_equal(node_expect(node, CLUSTER__REPORT__KIND_HEARTBEAT)->heartbeat->read_bytes, 0);
}

static void a_scrub_keeps_to_its_rate(void **state)
{
    struct test_node *node = *state;
    node->scrub_rate = 2 * LONG_LENGTH;
    node_start(node);
    client_store(node, 1, 5, LONG_LENGTH);
    command_scrub(node, 0, HOUR_MS);
    assert_true(expect_scrubbed(node, 1, true) >= 400);
}

static void a_scrub_neither_delays_a_sleep_nor_ends_one(void **state)
{
    struct test_node *node = *state;
    node->scrub_rate = 1;
    node_start(node);
    client_store(node, 1, 5, LENGTH);
    command_scrub(node, 0, HOUR_MS);
    node_list(node, 0);
    node_command_power(node, true, 1);
    expect_scrubbed(node, 0, false);
    node_expect_power(node, true, 1);
    command_scrub(node, 0, HOUR_MS);
    expect_scrubbed(node, 0, false);
    assert_true(node_await_hello(node)->asleep);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        UNPACKED_TEST(a_quarantined_replica_is_kept_unserved_across_a_restart),
        UNPACKED_TEST(a_read_finds_every_kind_of_damage),
        UNPACKED_TEST(a_readers_complaint_is_checked_and_not_just_believed),
        UNPACKED_TEST(an_io_error_quarantines_and_verify_brings_back),
        UNPACKED_TEST(a_lack_of_descriptors_or_memory_condemns_nothing),
        UNPACKED_TEST(a_copy_replaces_a_quarantined_replica_and_never_confirms_it),
        UNPACKED_TEST(verify_answers_for_a_replica_that_is_not_there),
        UNPACKED_TEST(a_scrub_goes_in_order_from_the_disk_and_is_no_clients_read),
        UNPACKED_TEST(a_scrub_keeps_to_its_rate),
        UNPACKED_TEST(a_scrub_neither_delays_a_sleep_nor_ends_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
