/* Small replicas that share a file: their lives, their room, their syncs, and what a crash leaves.
 */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/random.h"
#include "common/replica_digest.h"
#include "datanode/pack/packed.h"
#include "datanode/verify.h"
#include "tests/unit/datanode/helper_store.h"

#define FIRST_PACK "disk1/packs/0.pack"

enum {
    LENGTH = 3000
};

static void delete_one(uint64_t block_id)
{
    volume_delete(store.volumes, &(struct doomed_replica){block_id, UINT64_MAX}, 1);
}

static uint64_t room_taken_bytes(void)
{
    struct stat status;
    assert_int_equal(stat(site_find(&site, FIRST_PACK).text, &status), 0);
    return (uint64_t)status.st_blocks * 512;
}

static off_t data_position(uint64_t block_id)
{
    struct replica replica = find(block_id);
    return (off_t)(pack_place_of(&replica).offset + pack_data_position(replica.length));
}

static off_t entry_position(uint64_t block_id)
{
    struct replica replica = find(block_id);
    return (off_t)pack_place_of(&replica).slot * PACK_ENTRY_SIZE;
}

static void rewrite_entry(uint64_t block_id, enum pack_mark mark)
{
    struct replica replica = find(block_id);
    uint8_t entry[PACK_ENTRY_SIZE];
    pack_encode_entry(mark, &replica, entry);
    int fd = open(site_find(&site, FIRST_PACK).text, O_WRONLY);
    assert_int_equal(pwrite(fd, entry, sizeof entry, entry_position(block_id)), sizeof entry);
    close(fd);
}

static enum verdict scrub(uint64_t block_id)
{
    struct replica replica = find(block_id);
    return verify_whole(store.volumes, &replica, (struct verify_pace){0});
}

static void small_replicas_share_a_file_and_outlast_a_restart(void **state)
{
    (void)state;
    static const size_t lengths[] = {1, 512, 513, REPLICA_PACKED_MAX_BYTES};
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        put(i, 5, lengths[i]);
        assert_ok(put_copy(10 + i, 5, lengths[i], &err));
    }
    assert_int_equal(site_count(&site, "disk1/*/*"), 1);
    put(20, 5, REPLICA_PACKED_MAX_BYTES + 1);
    assert_int_equal(site_count(&site, "disk1/00/*"), 2);

    uint64_t digest = store.volumes->index.digest;
    uint64_t used_bytes = store.volumes->used_bytes;
    restart();
    assert_int_equal(store.volumes->index.digest, digest);
    assert_int_equal(store.volumes->used_bytes, used_bytes);
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        assert_content(i, lengths[i]);
        assert_content(10 + i, lengths[i]);
    }
}

static void a_volume_from_before_packs_opens_whole_and_is_relabelled(void **state)
{
    (void)state;
    char label[256];
    uint64_t volume_id = store.volumes->id;
    site_set(&site, "datanode.packed_max=0");
    put(1, 5, LENGTH);
    int size =
        snprintf(label, sizeof label, "version = 1\ncluster_id = %s\nvolume_id = %016" PRIx64 "\n",
                 site.key.cluster_id, volume_id);
    site_write(&site, "disk1/label", label, (size_t)size);

    site_set(&site, "datanode.packed_max=60KiB");
    assert_int_equal(mkdir(site_path(&site, "disk1/label.new").text, 0700), 0); /* In the way. */
    restart();
    put(2, 5, LENGTH);
    assert_int_equal(site_count(&site, "disk1/packs"), 0);
    assert_int_equal(rmdir(site_path(&site, "disk1/label.new").text), 0);

    restart();
    assert_int_equal(store.volumes->id, volume_id);
    assert_content(1, LENGTH);
    int fd = open(site_find(&site, "disk1/label").text, O_RDONLY);
    memset(label, 0, sizeof label);
    assert_true(read(fd, label, sizeof label - 1) > 0);
    close(fd);
    assert_contains(label, "version = 2\n");
    restart();
    assert_int_equal(store.volumes->id, volume_id);
}

static void an_entry_keeps_its_stored_form(void **state)
{
    (void)state;
    static const uint8_t start[] = {0, 1, 0, 4, 0, 0, 0, 0, 0,    0, 0, 7, 0, 0,
                                    0, 0, 0, 0, 0, 9, 0, 0, 0x80, 0, 0, 0, 1, 2};
    uint8_t found[sizeof start];
    put(7, 9, 258);
    int fd = open(site_find(&site, FIRST_PACK).text, O_RDONLY);
    assert_int_equal(read(fd, found, sizeof found), sizeof found);
    assert_memory_equal(found, start, sizeof start);
    assert_int_equal(lseek(fd, 0, SEEK_END), 32768 + 20 + 4 + 258);
    close(fd);
}

static void one_sync_finishes_a_replica_and_covers_its_neighbours(void **state)
{
    (void)state;
    struct replica_writer writers[2];
    put(9, 5, LENGTH); /* The pack's name is synced once. */
    for (size_t i = 0; i < COUNT_OF(writers); i++) {
        assert_ok(create(&writers[i], i, 5, &err));
        assert_ok(replica_writer_write(&writers[i], 0, pattern(0, LENGTH), NULL, &err));
    }
    disk->syncs_until_failure = 100;
    assert_ok(replica_writer_sync(&writers[0], &err));
    assert_ok(replica_writer_sync(&writers[1], &err));
    assert_int_equal(disk->syncs_until_failure, 99);
    put(3, 5, LENGTH);
    assert_int_equal(disk->syncs_until_failure, 98);
    replica_writer_close(&writers[0]);
    replica_writer_close(&writers[1]);
}

static void a_failed_sync_fails_every_writer_that_it_may_have_cost(void **state)
{
    (void)state;
    struct replica_writer writers[2];
    for (size_t i = 0; i < COUNT_OF(writers); i++) {
        assert_ok(create(&writers[i], i, 5, &err));
        assert_ok(replica_writer_write(&writers[i], 0, pattern(0, LENGTH), NULL, &err));
    }
    disk->syncs_until_failure = 1;
    for (size_t i = 0; i < COUNT_OF(writers); i++) {
        assert_fails(replica_writer_finish(&writers[i], &err), ERR_IO, "cannot sync");
        replica_writer_close(&writers[i]);
        assert_int_equal(find(i).state, REPLICA_UNFINISHED);
    }
    assert_int_equal(store.changes.count, 0);

    put(2, 5, LENGTH);
    assert_int_equal(site_count(&site, "disk1/packs/*"), 2);
}

static void a_pack_that_was_removed_takes_no_replica(void **state)
{
    (void)state;
    put(1, 5, LENGTH);
    assert_int_equal(unlink(site_find(&site, FIRST_PACK).text), 0);
    assert_int_equal(scrub(1), VERDICT_BAD);
    assert_int_equal(store.volumes->index.by_block.count, 0);
    assert_fails(put_copy(2, 5, LENGTH, &err), ERR_NOT_FOUND, "cannot sync");
    assert_ok(put_copy(2, 5, LENGTH, &err));
}

static void a_replica_that_grows_moves_to_files_under_its_reader(void **state)
{
    (void)state;
    struct replica_writer writer;
    struct opened_replica opened;
    put(1, 5, 5 * LENGTH);
    assert_ok(store_open_replica(&store, 1, 5, false, &opened, &err));

    struct reopening wanted = {1, 5, 6, 5 * LENGTH, 5 * LENGTH, .appends = true};
    assert_ok(replica_writer_reopen(&writer, store.volumes, &wanted, NULL, &err));
    assert_ok(replica_writer_write(&writer, 5 * LENGTH, pattern(5 * LENGTH, 10), NULL, &err));
    assert_ok(replica_writer_finish(&writer, &err));
    replica_writer_close(&writer);

    uint8_t data[5 * LENGTH];
    assert_ok(layout_read_data(&opened.files, 0, sizeof data, data, &err));
    assert_memory_equal(data, pattern(0, sizeof data).data, sizeof data);
    store_close_replica(&opened);
    restart();
    assert_content(1, 5 * LENGTH + 10);
    assert_int_equal(store.volumes->used_bytes, replica_footprint_bytes(5 * LENGTH + 10));
    assert_int_equal(site_count(&site, "disk1/packs/*"), 0);
}

/* The three are of the new data, checksums and directory. */
static void a_move_that_fails_leaves_the_replica_in_its_pack(void **state)
{
    (void)state;
    put(9, 5, 100 * LENGTH); /* The shard is made and synced once. */
    for (int failing = 1; failing <= 3; failing++) {
        struct replica_writer writer;
        uint64_t block_id = (uint64_t)failing;
        assert_ok(create(&writer, block_id, 5, &err));
        assert_ok(replica_writer_write(&writer, 0, pattern(0, LENGTH), NULL, &err));
        disk->syncs_until_failure = failing;
        assert_fails(replica_writer_write(&writer, LENGTH, pattern(LENGTH, 1), NULL, &err), ERR_IO,
                     "cannot sync");
        replica_writer_close(&writer);
        assert_int_equal(site_count(&site, "disk1/00/*"), 2);
        restart();
        assert_content(block_id, LENGTH);
    }
}

static void an_unfinished_replica_outlasts_a_kill_and_can_be_cut(void **state)
{
    (void)state;
    struct replica_writer writer;
    assert_ok(create(&writer, 1, 5, &err));
    assert_ok(replica_writer_write(&writer, 0, pattern(0, LENGTH), NULL, &err));
    replica_writer_release(&writer);
    restart();
    assert_true(find(1).survived_restart);
    assert_content(1, LENGTH);

    struct reopening wanted = {1, 5, 6, 700, 700, .cut = true};
    assert_ok(replica_writer_reopen(&writer, store.volumes, &wanted, NULL, &err));
    assert_ok(replica_writer_finish(&writer, &err));
    replica_writer_close(&writer);
    restart();
    assert_int_equal(store.volumes->index.digest, replica_digest(1, 6, 700));
    assert_content(1, 700);
}

static void a_start_trusts_no_entry_that_was_synced_along_with_its_record(void **state)
{
    (void)state;
    for (uint64_t block_id = 1; block_id <= 3; block_id++)
        put(block_id, 5, LENGTH);
    rewrite_entry(1, PACK_FINISHING);
    rewrite_entry(2, PACK_FINISHING);
    rewrite_entry(3, PACK_DRAFT);
    site_flip(&site, FIRST_PACK, data_position(2) + LENGTH - 1);
    restart();
    assert_int_equal(store.volumes->index.by_block.count, 2);
    assert_int_equal(store.volumes->index.digest, replica_digest(1, 5, LENGTH));
    assert_int_equal(find(2).state, REPLICA_QUARANTINED);
}

static void the_entry_of_a_replica_says_that_it_is_finishing_until_the_sync(void **state)
{
    (void)state;
    struct replica_writer writer;
    assert_ok(create(&writer, 1, 5, &err));
    assert_ok(replica_writer_write(&writer, 0, pattern(0, LENGTH), NULL, &err));
    struct replica finished = writer.replica;
    finished.state = REPLICA_FINISHED;
    assert_ok(layout_rename(&store.volumes->layout, &writer.replica, &finished, &err));
    replica_writer_release(&writer);
    site_flip(&site, FIRST_PACK, data_position(1));
    restart();
    assert_int_equal(find(1).state, REPLICA_QUARANTINED);
}

static void a_start_keeps_the_newer_of_a_packed_replica_and_one_in_files(void **state)
{
    (void)state;
    put(1, 5, LENGTH);
    put(2, 5, LENGTH); /* It keeps the pack. */
    struct replica older = find(1);
    assert_ok(put_copy(1, 6, 100 * LENGTH, &err));
    struct replica newer = find(1);

    replica_index_put(&store.volumes->index, &older);
    rewrite_entry(1, PACK_FINISHED);
    restart();
    assert_int_equal(find(1).serial, newer.serial);
    delete_one(1);
    restart();
    assert_int_equal(store.volumes->index.digest, replica_digest(2, 5, LENGTH));
}

static void a_scrub_finds_damage_to_a_record_and_to_an_entry(void **state)
{
    (void)state;
    for (uint64_t block_id = 1; block_id <= 3; block_id++)
        put(block_id, 5, LENGTH);
    site_flip(&site, FIRST_PACK, data_position(1) + 600);
    site_flip(&site, FIRST_PACK, entry_position(2) + 11);
    assert_int_equal(scrub(1), VERDICT_BAD);
    assert_int_equal(scrub(2), VERDICT_BAD);
    assert_int_equal(scrub(3), VERDICT_GOOD);

    restart();
    assert_int_equal(find(1).state, REPLICA_QUARANTINED);
    assert_int_equal(scrub(2), VERDICT_GOOD); /* Its quarantine has rewritten the entry. */
}

static void a_damaged_entry_keeps_its_record_and_its_pack(void **state)
{
    (void)state;
    for (uint64_t block_id = 1; block_id <= 3; block_id++)
        put(block_id, 5, 10 * LENGTH);
    off_t position = entry_position(2) + 11;
    site_flip(&site, FIRST_PACK, position);
    restart();
    assert_int_equal(store.volumes->index.by_block.count, 2);
    delete_one(1);
    delete_one(3);

    site_flip(&site, FIRST_PACK, position);
    restart();
    assert_content(2, 10 * LENGTH);
}

static void deletes_free_room_and_harm_no_neighbour(void **state)
{
    (void)state;
    enum {
        COUNT = 60
    };
    struct random random = {1};
    size_t lengths[COUNT];
    for (size_t i = 0; i < COUNT; i++) {
        lengths[i] = 1 + random_below(&random, i % 2 == 0 ? 2000 : REPLICA_PACKED_MAX_BYTES);
        put(i, 5, lengths[i]);
    }
    for (size_t left = COUNT; left > 0;) {
        size_t doomed = random_below(&random, COUNT);
        if (lengths[doomed] == 0)
            continue;
        delete_one(doomed);
        lengths[doomed] = 0;
        left--;
        for (size_t i = 0; i < COUNT; i++) {
            if (lengths[i] != 0)
                assert_content(i, lengths[i]);
        }
        uint64_t slack_bytes = (left + 2) * 2 * PACK_PAGE_SIZE;
        assert_true(room_taken_bytes() <= store.volumes->used_bytes + slack_bytes);
    }
    restart();
    assert_int_equal(site_count(&site, "disk1/packs/*"), 0);
}

static void no_room_is_freed_before_the_removal_is_synced(void **state)
{
    (void)state;
    put(1, 5, 10 * LENGTH);
    put(2, 5, LENGTH);
    disk->syncs_until_failure = 1;
    delete_one(1);
    assert_true(room_taken_bytes() > 10 * LENGTH);
    restart();
    assert_true(room_taken_bytes() < 10 * LENGTH);
}

static void pack_and_remove_another(void)
{
    struct replica_writer writer;
    assert_ok(create(&writer, 9, 5, &err));
    assert_ok(replica_writer_write(&writer, 0, pattern(0, 10 * LENGTH), NULL, &err));
    assert_ok(layout_remove(&store.volumes->layout, &writer.replica, &err));
    replica_writer_release(&writer);
}

static void nor_is_that_of_a_replica_that_came_and_went_during_the_sync(void **state)
{
    (void)state;
    put(1, 5, LENGTH);
    struct replica doomed = find(1);
    disk->after_sync = pack_and_remove_another;
    volume_remove(store.volumes, &doomed);
    assert_true(room_taken_bytes() > 10 * LENGTH);
    assert_ok(layout_reclaim(&store.volumes->layout, &err));
    assert_true(room_taken_bytes() < 10 * LENGTH);
}

static void a_removal_is_synced_though_another_thread_takes_the_pack_away(void **state)
{
    (void)state;
    put(1, 5, LENGTH);
    restart();
    struct layout *layout = &store.volumes->layout;
    struct replica doomed = find(1);
    disk->syncs_until_failure = 100;
    assert_ok(layout_remove(layout, &doomed, &err));
    assert_ok(layout_reclaim(layout, &err));
    assert_ok(layout_sync_entries(layout, &doomed, 1, &err));
    assert_int_equal(disk->syncs_until_failure, 99);
    assert_int_equal(site_count(&site, "disk1/packs/*"), 0);
}

static void fail_the_sync_of_a_delete(void)
{
    disk->syncs_until_failure = 1;
    delete_one(2);
}

static void a_new_stamp_is_refused_if_the_failed_sync_of_another_may_have_dropped_it(void **state)
{
    (void)state;
    put(1, 5, LENGTH);
    put(2, 5, LENGTH);
    restart();
    struct replica_writer writer;
    struct reopening wanted = {1, 5, 6, LENGTH, LENGTH, .appends = true};
    disk->after_write = fail_the_sync_of_a_delete;
    assert_fails(replica_writer_reopen(&writer, store.volumes, &wanted, NULL, &err), ERR_IO,
                 "cannot sync");
    assert_int_equal(find(1).stamp, 5);
}

static void a_full_disk_loses_its_spent_packs_at_once_and_gets_its_holes_later(void **state)
{
    (void)state;
    struct doomed_replica doomed[8];
    for (uint64_t i = 0; i < COUNT_OF(doomed); i++) {
        doomed[i] = (struct doomed_replica){i, UINT64_MAX};
        put(i, 5, 10 * LENGTH);
        if (i % 2 == 0)
            put(100 + i, 5, LENGTH); /* It keeps the pack. */
        restart();
    }
    disk->punch_errno = ENOSPC;
    volume_delete(store.volumes, doomed, COUNT_OF(doomed));
    assert_int_equal(site_count(&site, "disk1/packs/*"), COUNT_OF(doomed) / 2);
    assert_true(room_taken_bytes() > 10 * LENGTH);

    disk->punch_errno = 0;
    delete_one(102);
    assert_true(room_taken_bytes() < 10 * LENGTH);
}

static void regain_descriptors(void)
{
    disk->open_errno = 0;
}

static void a_lack_of_descriptors_leaves_no_pack_open_only_for_reading(void **state)
{
    (void)state;
    put(1, 5, LENGTH);
    restart();
    struct replica doomed = find(1);
    disk->open_errno = EMFILE;
    disk->after_open = regain_descriptors;
    assert_fails(layout_remove(&store.volumes->layout, &doomed, &err), ERR_NO_MEMORY, "open");
}

static void run_out_of_descriptors(void)
{
    disk->open_errno = EMFILE;
}

static void run_out_after_the_next_open(void)
{
    disk->after_open = run_out_of_descriptors;
}

static void assert_finished(void *context, const struct replica *replica)
{
    (void)context;
    assert_int_equal(replica->state, REPLICA_FINISHED);
}

static void a_scan_that_lacks_descriptors_condemns_nothing(void **state)
{
    (void)state;
    put(1, 5, LENGTH);
    rewrite_entry(1, PACK_FINISHING);
    disk->after_open = run_out_after_the_next_open; /* The directory's, and then the table's. */
    assert_fails(packed_scan(&store.volumes->layout, "disk1", assert_finished, NULL, &err),
                 ERR_NO_MEMORY, "open");
    regain_descriptors();
    restart();
    assert_int_equal(find(1).state, REPLICA_FINISHED);
}

static void fail_the_volume(void)
{
    volume_fail(store.volumes, "the disk is dying");
}

static void fail_the_volume_after_the_next_sync(void)
{
    disk->after_sync = fail_the_volume;
}

static void a_copy_fails_if_its_volume_does_before_it_is_reported(void **state)
{
    (void)state;
    put(1, 5, LENGTH);
    disk->after_sync = fail_the_volume_after_the_next_sync; /* The record's, then the entry's. */
    assert_fails(put_copy(2, 5, LENGTH, &err), ERR_READ_ONLY, "has failed");
    assert_int_equal(store.changes.count, 1);
}

static void *put_many(void *first_block_id)
{
    for (uint64_t i = 0; i < PACK_SLOT_COUNT / 4; i++) {
        uint64_t block_id = *(uint64_t *)first_block_id + i;
        put(block_id, 5, 1 + block_id);
        if (block_id % 3 == 0)
            delete_one(block_id);
    }
    return NULL;
}

static void writers_at_once_fill_one_pack_and_go_on_to_the_next(void **state)
{
    (void)state;
    enum {
        THREAD_COUNT = 5
    };
    pthread_t threads[THREAD_COUNT];
    uint64_t first_block_ids[THREAD_COUNT];
    (void)pattern(0, 0);
    for (size_t i = 0; i < THREAD_COUNT; i++) {
        first_block_ids[i] = i * PACK_SLOT_COUNT / 4;
        assert_int_equal(pthread_create(&threads[i], NULL, put_many, &first_block_ids[i]), 0);
    }
    for (size_t i = 0; i < THREAD_COUNT; i++)
        assert_int_equal(pthread_join(threads[i], NULL), 0);

    restart();
    assert_int_equal(site_count(&site, "disk1/packs/*"), 2);
    for (uint64_t block_id = 0; block_id < THREAD_COUNT * PACK_SLOT_COUNT / 4; block_id++) {
        if (block_id % 3 == 0)
            assert_fails(try_open(block_id, &err), ERR_NOT_FOUND, "no replica");
        else
            assert_content(block_id, 1 + block_id);
    }
}

#define TEST(test) cmocka_unit_test_setup_teardown(test, store_set_up, store_tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(small_replicas_share_a_file_and_outlast_a_restart),
        TEST(a_volume_from_before_packs_opens_whole_and_is_relabelled),
        TEST(an_entry_keeps_its_stored_form),
        TEST(one_sync_finishes_a_replica_and_covers_its_neighbours),
        TEST(a_failed_sync_fails_every_writer_that_it_may_have_cost),
        TEST(a_pack_that_was_removed_takes_no_replica),
        TEST(a_replica_that_grows_moves_to_files_under_its_reader),
        TEST(a_move_that_fails_leaves_the_replica_in_its_pack),
        TEST(an_unfinished_replica_outlasts_a_kill_and_can_be_cut),
        TEST(a_start_trusts_no_entry_that_was_synced_along_with_its_record),
        TEST(the_entry_of_a_replica_says_that_it_is_finishing_until_the_sync),
        TEST(a_start_keeps_the_newer_of_a_packed_replica_and_one_in_files),
        TEST(a_scrub_finds_damage_to_a_record_and_to_an_entry),
        TEST(a_damaged_entry_keeps_its_record_and_its_pack),
        TEST(deletes_free_room_and_harm_no_neighbour),
        TEST(no_room_is_freed_before_the_removal_is_synced),
        TEST(nor_is_that_of_a_replica_that_came_and_went_during_the_sync),
        TEST(a_removal_is_synced_though_another_thread_takes_the_pack_away),
        TEST(a_new_stamp_is_refused_if_the_failed_sync_of_another_may_have_dropped_it),
        TEST(a_full_disk_loses_its_spent_packs_at_once_and_gets_its_holes_later),
        TEST(a_lack_of_descriptors_leaves_no_pack_open_only_for_reading),
        TEST(a_scan_that_lacks_descriptors_condemns_nothing),
        TEST(a_copy_fails_if_its_volume_does_before_it_is_reported),
        TEST(writers_at_once_fill_one_pack_and_go_on_to_the_next),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
