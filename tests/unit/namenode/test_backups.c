#include <stdio.h>

#include "common/file.h"
#include "namenode/store/backup_shelf.h"
#include "tests/unit/namenode/helper_store.h"

#define NOON_MS UINT64_C(1700049600250)

enum {
    KEPT = 2
};

/* Stores what the rig has changed, and backs it up beside the store. */
static struct backup_info back_up(struct rig *rig, uint64_t taken_ms)
{
    struct store *store;
    struct store_header header;
    struct journal *journal = &rig->state.journal;
    assert_int_equal(store_open(store_directory, &store, &header, &rig->err), 0);
    struct buffer batch = journal_take_batch(journal);
    assert_int_equal(store_write(store, buffer_slice(&batch), journal->transaction, &rig->err), 0);
    buffer_free(&batch);

    struct backup_info info = {.taken_ms = taken_ms};
    assert_int_equal(backup_shelf_add(store_directory, KEPT, store, &info, &rig->err), 0);
    store_close(store);
    return info;
}

static const char *path_of_backup(struct rig *rig, uint64_t taken_ms)
{
    static char path[PATH_MAX];
    assert_int_equal(file_join(path, store_directory, backup_name_of(taken_ms).text, &rig->err), 0);
    return path;
}

static int count_inodes(void *count, struct slice batch, struct error *err)
{
    (void)err;
    for (struct journal_entry row; journal_next_entry(&batch, &row);)
        *(size_t *)count += row.key.data[0] == STORED__RECORD__ROW_INODE;
    return 0;
}

static void a_backup_of_several_batches_holds_every_row(void **state)
{
    enum {
        DIRECTORIES = 20000
    };
    struct rig *rig = *state;
    for (int i = 0; i < DIRECTORIES; i++) {
        char path[256];
        snprintf(path, sizeof path, "/%0250d", i);
        rig_mkdirs(rig, path);
    }
    struct backup_info written = back_up(rig, NOON_MS);
    assert_true(written.size > 5 * MIB);

    struct backup_info read;
    size_t inodes = 0;
    const char *path = path_of_backup(rig, NOON_MS);
    assert_int_equal(backup_file_read(path, &read, count_inodes, &inodes, &rig->err), 0);
    assert_int_equal(inodes, DIRECTORIES + 1);
    assert_int_equal(read.size, written.size);
    assert_int_equal(read.taken_ms, NOON_MS);
    assert_int_equal(read.header.transaction, rig->state.journal.transaction);
    assert_string_equal(read.header.cluster_id, RIG_CLUSTER_ID);
}

static int read_bytes_as_backup(struct rig *rig, const uint8_t *bytes, size_t size)
{
    const char *path = path_of_backup(rig, 0);
    FILE *file = must_have(fopen(path, "we"));
    assert_int_equal(fwrite(bytes, 1, size, file), size);
    assert_int_equal(fclose(file), 0);
    struct backup_info info;
    size_t inodes = 0;
    return backup_file_read(path, &info, count_inodes, &inodes, &rig->err);
}

static struct buffer sample_backup(struct rig *rig)
{
    rig_put(rig, "/file", "048");
    back_up(rig, NOON_MS);
    struct buffer bytes = {0};
    assert_int_equal(file_read(path_of_backup(rig, NOON_MS), MIB, &bytes, &rig->err), 0);
    assert_int_equal(read_bytes_as_backup(rig, bytes.data, bytes.size), 0);
    return bytes;
}

static void any_flipped_or_missing_byte_is_noticed(void **state)
{
    struct rig *rig = *state;
    struct buffer bytes = sample_backup(rig);
    for (size_t at = 0; at < bytes.size; at++) {
        assert_int_not_equal(read_bytes_as_backup(rig, bytes.data, at), 0);
        bytes.data[at] ^= 0x10;
        assert_int_not_equal(read_bytes_as_backup(rig, bytes.data, bytes.size), 0);
        bytes.data[at] ^= 0x10;
    }
    buffer_free(&bytes);
}

static void a_newer_format_is_refused_as_such(void **state)
{
    struct rig *rig = *state;
    struct buffer bytes = sample_backup(rig);
    const size_t last_bytes_of_versions[] = {11, 15};
    for (size_t i = 0; i < COUNT_OF(last_bytes_of_versions); i++) {
        bytes.data[last_bytes_of_versions[i]]++;
        assert_int_equal(read_bytes_as_backup(rig, bytes.data, bytes.size), ERR_UNSUPPORTED);
        bytes.data[last_bytes_of_versions[i]]--;
    }
    buffer_free(&bytes);
}

static void assert_shelf_ends_with(struct rig *rig, size_t count, const char *name)
{
    backup_paths paths = {0};
    assert_int_equal(backup_shelf_list(store_directory, &paths, &rig->err), 0);
    assert_int_equal(paths.count, count);
    assert_string_equal(strrchr(paths.items[count - 1], '/') + 1, name);
    backup_paths_free(&paths);
}

static void a_shelf_keeps_the_newest_and_never_drops_the_one_just_made(void **state)
{
    struct rig *rig = *state;
    for (uint64_t day = 0; day < 4; day++)
        back_up(rig, NOON_MS + day * DAY_MS);
    assert_shelf_ends_with(rig, KEPT, "backup-20231118-120000.250");

    back_up(rig, NOON_MS - DAY_MS); /* The clock was set back. */
    assert_shelf_ends_with(rig, KEPT + 1, "backup-20231118-120000.250");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        store_test(a_backup_of_several_batches_holds_every_row),
        store_test(any_flipped_or_missing_byte_is_noticed),
        store_test(a_newer_format_is_refused_as_such),
        store_test(a_shelf_keeps_the_newest_and_never_drops_the_one_just_made),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
