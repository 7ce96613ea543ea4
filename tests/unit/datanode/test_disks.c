/* Disks that fail, or fill up, under a node that is awake. */
#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/replica_digest.h"
#include "common/units.h"
#include "datanode/store.h"
#include "tests/unit/datanode/helper_client.h"
#include "tests/unit/datanode/helper_disk.h"

enum {
    QUICK_HEARTBEAT_MS = 10,
    AWAIT_MAX_HEARTBEATS = TEST_TIMEOUT_MS / QUICK_HEARTBEAT_MS,
};

static void hasten_heartbeats(struct test_node *node)
{
    node_await_hello(node);
    node_welcome(node, QUICK_HEARTBEAT_MS);
}

static const Cluster__Volumes *next_volumes(struct test_node *node)
{
    return node_expect(node, CLUSTER__REPORT__KIND_HEARTBEAT)->heartbeat->volumes;
}

static const Cluster__Volumes *await_fault_count(struct test_node *node, size_t count)
{
    const Cluster__Volumes *volumes = next_volumes(node);
    for (int i = 0; i < AWAIT_MAX_HEARTBEATS && volumes->n_faults != count; i++)
        volumes = next_volumes(node);
    assert_int_equal(volumes->n_faults, count);
    return volumes;
}

static void an_unmounted_volume_is_a_fault_until_it_is_back(void **state)
{
    struct test_node *node = *state;
    struct test_writer writer;
    node_start(node);
    client_store(node, 1, 5, 100);
    writer_open(&writer, node, (struct write_options){2, 5, .volume_id = node->volume_ids[0]});
    writer_put(&writer, (struct packet){.data_size = 100});
    site_rename(&node->site, "disk1", "unmounted");
    assert_int_equal(mkdir(site_path(&node->site, "disk1").text, 0700), 0);

    /* This one finds it out, and goes to the other volume. */
    client_store(node, 3, 5, 100);
    client_expect_end(&writer.socket);
    writer_close(&writer);
    assert_fails(client_read(node, (struct read_options){1, 5, 0, 1}, &err), ERR_IO, "no replica");
    hasten_heartbeats(node);
    assert_contains(next_volumes(node)->faults[0]->reason, "has no label; mount its disk");
    node_command_delete(node, 0, 1, 5);
    node_command_copy(node, (struct copy_command){1, 5, 0, .source_ports = {node_port(node)}});
    assert_contains(node_expect_copy_failed(node, 1), "no usable volume");
    assert_int_equal(site_count(&node->site, "disk1/*"), 0);
    assert_int_equal(site_count(&node->site, "unmounted/00/*"), 4);

    site_rename(&node->site, "unmounted", "disk1");
    assert_int_equal(await_fault_count(node, 0)->usable[0]->digest, replica_digest(1, 5, 100));
    assert_holds(node, 1, 5, 100);
}

static void a_wiped_disk_is_a_fault_and_not_many_lost_replicas(void **state)
{
    struct test_node *node = *state;
    node_start(node);
    client_store(node, 1, 5, 100);
    assert_int_equal(unlink(site_find(&node->site, "disk1/label").text), 0);
    assert_int_equal(unlink(site_find(&node->site, "disk1/00/*.data").text), 0);
    assert_fails(client_read(node, (struct read_options){1, 5, 0, 1}, &err), ERR_IO, "no replica");
    node_command_power(node, true, 1);
    assert_int_equal(node_expect_power(node, true, 1)->n_faults, 1);
}

static void a_disk_that_keeps_giving_errors_is_a_fault_until_the_next_wake(void **state)
{
    enum {
        COUNT = 8,
        TOLERATED = 4
    };
    struct test_node *node = *state;
    struct test_disk *disk = disk_take_over();
    node_start(node);
    for (uint64_t block_id = 0; block_id < COUNT; block_id++)
        client_store(node, block_id, 5, 100);
    disk->read_errno = EIO;
    for (uint64_t block_id = 0; block_id < COUNT; block_id++) {
        node_command_verify(node, block_id, 5, 100);
        if (block_id < TOLERATED)
            node_expect_lost(node, block_id, "Input/output error");
    }
    node_command_power(node, true, 1);
    const Cluster__Volumes *volumes = node_expect_power(node, true, 1);
    assert_int_equal(volumes->n_faults, 1);
    assert_contains(volumes->faults[0]->reason, "keeps giving errors");
    assert_int_equal(site_count(&node->site, "disk1/00/*.data"), COUNT - TOLERATED);

    disk->read_errno = 0;
    node_command_power(node, false, 2);
    assert_int_equal(node_expect_power(node, false, 2)->usable[0]->unfinished_count, TOLERATED);
    assert_holds(node, COUNT - 1, 5, 100);
}

static void a_disk_that_fills_in_mid_stream_is_blamed_but_no_fault(void **state)
{
    struct test_node *node = *state;
    struct test_disk *disk = disk_take_over();
    node_start(node);
    for (uint64_t block_id = 0; block_id < 8; block_id++) {
        struct test_writer writer;
        disk->write_errno = 0;
        writer_open(&writer, node,
                    (struct write_options){block_id, 5, .volume_id = node->volume_ids[0]});
        writer_put(&writer, (struct packet){.data_size = 700});
        disk->write_errno = ENOSPC;
        writer_send(&writer, (struct packet){.offset = 700, .data_size = 700});
        writer_expect_blame(&writer, 0, HDFS__TRANSFER_STATUS__ERROR);
        assert_holds(node, block_id, 5, 700);
    }
    assert_int_equal(node_await_hello(node)->volumes->n_faults, 0);
}

static void freed_space_is_noticed_and_a_roomy_disk_left_alone(void **state)
{
    struct test_node *node = *state;
    struct test_disk *disk = disk_take_over();
    site_set(&node->site, "datanode.reserve=1MiB");
    disk->free_bytes = MIB;
    assert_int_equal(node_start(node)->volumes->usable[0]->free_bytes, 0);
    hasten_heartbeats(node);

    disk->free_bytes = 10 * GIB + MIB;
    uint64_t room_bytes = 0;
    for (int i = 0; i < AWAIT_MAX_HEARTBEATS && room_bytes < 20 * GIB; i++) {
        const Cluster__Volumes *volumes = next_volumes(node);
        room_bytes = volumes->usable[0]->free_bytes + volumes->usable[1]->free_bytes;
    }
    assert_int_equal(room_bytes, 20 * GIB);

    disk->measure_count = 0;
    for (int i = 0; i < 10; i++)
        next_volumes(node);
    assert_int_equal(disk->measure_count, 0);
}

static void room_that_one_writer_has_taken_is_not_given_to_another(void **state)
{
    struct site *site = &((struct test_node *)*state)->site;
    struct test_disk *disk = disk_take_over();
    struct store store;
    site_set(site, "datanode.reserve=1MiB");
    disk->free_bytes = 4 * MIB;
    store_init(&store, &site->config, site->key.cluster_id, NULL, NULL);
    assert_ok(store_open(&store, &err));

    /* The disk goes on saying that the room is free until the first writer has filled it. */
    assert_ok(volume_charge(store.volumes, 2 * MIB, &err));
    assert_fails(volume_charge(store.volumes, 2 * MIB, &err), ERR_NO_SPACE, "is full");
    volume_settle(store.volumes, 2 * MIB);
    disk->free_bytes = 2 * MIB;
    volume_measure_space(store.volumes);
    assert_ok(volume_charge(store.volumes, MIB, &err));
    assert_fails(volume_charge(store.volumes, 1, &err), ERR_NO_SPACE, "is full");
    store_free(&store);
}

static void the_checksum_of_synced_bytes_is_replaced_only_after_a_sync(void **state)
{
    struct test_node *node = *state;
    struct test_disk *disk = disk_take_over();
    struct test_writer writer;
    node_start(node);
    writer_open(&writer, node, (struct write_options){1, .stamp = 5});
    writer_put(&writer, (struct packet){.data_size = 700, .sync = true});
    disk->sums_ahead_count = 0;
    writer_put(&writer, (struct packet){.offset = 512, .data_size = 288});
    writer_put(&writer, (struct packet){.offset = 512, .data_size = 600});
    assert_int_equal(disk->sums_ahead_count, 0);

    /* Past that chunk, nothing waits for the disk. */
    writer_put(&writer, (struct packet){.offset = 1024, .data_size = 600});
    assert_int_equal(disk->sums_ahead_count, 1);
    writer_finish(&writer, 1624);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        UNPACKED_TEST(an_unmounted_volume_is_a_fault_until_it_is_back),
        UNPACKED_TEST(a_wiped_disk_is_a_fault_and_not_many_lost_replicas),
        UNPACKED_TEST(a_disk_that_keeps_giving_errors_is_a_fault_until_the_next_wake),
        NODE_TEST(a_disk_that_fills_in_mid_stream_is_blamed_but_no_fault),
        NODE_TEST(freed_space_is_noticed_and_a_roomy_disk_left_alone),
        NODE_TEST(room_that_one_writer_has_taken_is_not_given_to_another),
        UNPACKED_TEST(the_checksum_of_synced_bytes_is_replaced_only_after_a_sync),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
