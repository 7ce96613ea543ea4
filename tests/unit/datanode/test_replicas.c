/* Replicas in files of their own: writing them, failing syncs, and what a crash leaves. */
#include <unistd.h>

#include "common/checksum.h"
#include "common/random.h"
#include "common/replica_digest.h"
#include "tests/unit/datanode/helper_store.h"

static void a_restart_finds_the_same_replicas(void **state)
{
    (void)state;
    put(1, 10, 0);
    put(5000, 11, 513);
    put(UINT64_MAX, UINT64_MAX, 3000000);
    uint64_t digest = replica_digest(1, 10, 0) + replica_digest(5000, 11, 513) +
                      replica_digest(UINT64_MAX, UINT64_MAX, 3000000);
    uint64_t used_bytes = store.volumes->used_bytes;
    assert_int_equal(store.volumes->index.digest, digest);

    restart();
    assert_int_equal(store.volumes->index.digest, digest);
    assert_int_equal(store.volumes->used_bytes, used_bytes);
    assert_content(1, 0);
    assert_content(5000, 513);
    assert_content(UINT64_MAX, 3000000);
}

static void any_overlapping_writes_give_the_right_checksums(void **state)
{
    (void)state;
    struct random random = {1};
    struct replica_writer writer;
    assert_ok(create(&writer, 1, 1, &err));
    for (int i = 0; i < 1000; i++) {
        uint64_t length = writer.replica.length;
        uint64_t offset = length - random_below(&random, (uint32_t)MIN(length, 1200) + 1);
        if (random_below(&random, 2) == 0)
            offset -= offset % CHUNK_SIZE;
        struct slice data = pattern(offset, random_below(&random, 2000));
        uint8_t sums[4 * CHECKSUM_SIZE];
        checksum_compute(CHECKSUM_STORED, data.data, data.size, sums);
        const uint8_t *offered = random_below(&random, 4) == 0 ? NULL : sums;
        assert_ok(replica_writer_write(&writer, offset, data, offered, &err));
        assert_int_equal(writer.replica.length, MAX(length, offset + data.size));
    }
    assert_ok(replica_writer_finish(&writer, &err));
    replica_writer_close(&writer);
    assert_content(1, (size_t)writer.replica.length);
}

/* The three are of the data, the checksums and the directory. */
static void nothing_is_reported_or_removed_if_a_sync_fails(void **state)
{
    (void)state;
    for (int failing = 1; failing <= 3; failing++) {
        struct replica_writer writer;
        uint64_t block_id = (uint64_t)failing;
        assert_ok(create(&writer, block_id, 1, &err));
        assert_ok(replica_writer_write(&writer, 0, pattern(0, 700), NULL, &err));
        disk->syncs_until_failure = failing;
        assert_fails(replica_writer_sync(&writer, &err), ERR_IO, "cannot sync");
        disk->syncs_until_failure = failing;
        assert_fails(replica_writer_finish(&writer, &err), ERR_IO, "cannot sync");
        replica_writer_close(&writer);

        assert_int_equal(store.changes.count, 0);
        assert_int_equal(find(block_id).state, REPLICA_UNFINISHED);
        assert_content(block_id, 700);
        store.volumes->io_error_count = 0; /* Or the rounds together would fail the volume. */
    }
}

static void a_copy_replaces_only_an_older_replica(void **state)
{
    (void)state;
    put(1, 5, 1000);
    assert_fails(put_copy(1, 4, 2000, &err), ERR_EXISTS, "newer");
    assert_fails(put_copy(1, 5, 999, &err), ERR_EXISTS, "newer");
    disk->syncs_until_failure = 3;
    assert_fails(put_copy(1, 6, 300, &err), ERR_IO, "cannot sync");
    assert_content(1, 1000);

    assert_ok(put_copy(1, 6, 300, &err));
    assert_content(1, 300);
    assert_int_equal(store.volumes->index.digest, replica_digest(1, 6, 300));
    assert_int_equal(store.volumes->used_bytes, replica_footprint_bytes(300));
    assert_int_equal(site_count(&site, "disk1/00/*"), 2);
}

static void touch(const char *name, size_t size)
{
    char path[128];
    snprintf(path, sizeof path, "disk1/00/%s", name);
    site_write(&site, path, pattern(0, size).data, size);
}

static void a_start_clears_away_what_never_was_a_replica(void **state)
{
    (void)state;
    touch("1_0.sums", 0);
    touch("2_1.sums", 24);
    touch("2_1.copy", 100);
    touch("3_2.copy", 100);
    restart();
    assert_int_equal(store.volumes->index.by_block.count, 0);
    assert_int_equal(site_count(&site, "disk1/00/*"), 0);
}

static void a_start_leaves_alone_what_it_cannot_vouch_for(void **state)
{
    (void)state;
    static const char *const names[] = {"1_7_1_100.data", "notes.txt",  "02_0.sums",
                                        "5000_0.sums",    "3_0_1.copy", "4_.sums"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        touch(names[i], 100);
    restart();
    assert_int_equal(store.volumes->index.by_block.count, 1);
    assert_int_equal(find(1).state, REPLICA_QUARANTINED);
    assert_int_equal(site_count(&site, "disk1/00/*"), COUNT_OF(names));
    put(2, 1, 100);
    assert_int_equal(find(2).serial, 8);
}

static void an_unfinished_replica_ends_with_its_shorter_file(void **state)
{
    (void)state;
    touch("1_0_9.part", 2000);
    touch("1_0.sums", 20 + 2 * CHECKSUM_SIZE + 1);
    touch("2_1_9.part", 700);
    touch("2_1.sums", 20 + 5 * CHECKSUM_SIZE);
    touch("3_2_9.part", 700);
    restart();
    assert_int_equal(find(1).length, 1024);
    assert_int_equal(find(2).length, 700);
    assert_int_equal(find(3).length, 0);
    assert_int_equal(store.volumes->index.unfinished_count, 3);
    assert_int_equal(store.volumes->index.digest, 0);
}

static void a_start_completes_an_interrupted_replacement(void **state)
{
    (void)state;
    touch("1_9_5_100.data", 100);
    touch("1_9.sums", 24);
    touch("1_10_6_50.data", 50);
    touch("1_10.sums", 24);
    restart();
    assert_int_equal(store.volumes->index.digest, replica_digest(1, 6, 50));
    assert_int_equal(site_count(&site, "disk1/00/1_9*"), 0);
    assert_int_equal(site_count(&site, "disk1/00/1_10*"), 2);
}

static void damaged_replicas_are_refused_and_kept(void **state)
{
    (void)state;
    for (uint64_t block_id = 1; block_id <= 3; block_id++)
        put(block_id, 1, 2000);
    assert_int_equal(truncate(site_find(&site, "disk1/00/1_*.data").text, 1999), 0);
    assert_int_equal(truncate(site_find(&site, "disk1/00/2_*.sums").text, 24), 0);
    touch("3_2.sums", 36);
    assert_fails(try_open(1, &err), ERR_CORRUPT, "cut short");
    assert_fails(try_open(2, &err), ERR_CORRUPT, "cut short");
    assert_fails(try_open(3, &err), ERR_CORRUPT, "damaged");
    restart();
    assert_int_equal(site_count(&site, "disk1/00/*"), 6);
}

static void a_delete_spares_newer_replicas_and_frees_room(void **state)
{
    (void)state;
    struct replica_writer writer;
    site_set(&site, "datanode.volume_limit=300KiB");
    put(1, 5, 200 * 1024);
    assert_fails(create(&writer, 2, 5, &err), ERR_NO_SPACE, "every volume is full");
    volume_delete(store.volumes, &(struct doomed_replica){1, 4}, 1);
    assert_content(1, 200 * 1024);

    const struct doomed_replica doomed[] = {{9, 1}, {1, 5}};
    volume_delete(store.volumes, doomed, COUNT_OF(doomed));
    assert_int_equal(store.volumes->index.digest, 0);
    assert_int_equal(site_count(&site, "disk1/00/*"), 0);
    put(2, 5, 200 * 1024);
}

static void the_reserve_is_left_alone(void **state)
{
    (void)state;
    struct replica_writer writer;
    site.config.reserve_bytes = store.volumes->disk_bytes;
    assert_fails(create(&writer, 1, 1, &err), ERR_NO_SPACE, "every volume is full");
}

static int set_up(void **state)
{
    int rv = store_set_up(state);
    site_set(&site, "datanode.packed_max=0");
    return rv;
}

#define TEST(test) cmocka_unit_test_setup_teardown(test, set_up, store_tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_restart_finds_the_same_replicas),
        TEST(any_overlapping_writes_give_the_right_checksums),
        TEST(nothing_is_reported_or_removed_if_a_sync_fails),
        TEST(a_copy_replaces_only_an_older_replica),
        TEST(a_start_clears_away_what_never_was_a_replica),
        TEST(a_start_leaves_alone_what_it_cannot_vouch_for),
        TEST(an_unfinished_replica_ends_with_its_shorter_file),
        TEST(a_start_completes_an_interrupted_replacement),
        TEST(damaged_replicas_are_refused_and_kept),
        TEST(a_delete_spares_newer_replicas_and_frees_room),
        TEST(the_reserve_is_left_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
