/* libtorpor, through its public header alone, against the cluster that TORPOR_NAMENODE names. That
 * may be Torpor or Apache HDFS. It works in a directory of its own, and removes it. */
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include <torpor.h>

#include "tests/unit/unit.h"

enum {
    BLOCK_BYTES = 384 * 1024,
    FILE_BYTES = 3 * BLOCK_BYTES + 777,
    THREADS = 8,
    /* Servers send up to 1000 to a page. */
    MANY_ENTRIES = 2100,
};

static struct torpor_client *client;
static char home[64];
static uint8_t content[FILE_BYTES];

#define assert_code(call, expected)                                                                \
    do {                                                                                           \
        int code_ = (call);                                                                        \
        if (code_ != (expected))                                                                   \
            fail_msg("%s gave %s (%s)", #call, torpor_error_name(code_), torpor_error_message());  \
    } while (0)
#define assert_ok(call) assert_code(call, TORPOR_OK)

struct path {
    char text[512];
};

static struct path path_of(const char *name)
{
    struct path path;
    snprintf(path.text, sizeof path.text, "%s/%s", home, name);
    return path;
}

#define AT(name) (path_of(name).text)

/* In pieces of uneven sizes. */
static int store(const char *path, uint32_t flags, const uint8_t *data, size_t size)
{
    struct torpor_write_options options = {.size = sizeof options, .block_size = BLOCK_BYTES};
    struct torpor_writer *writer;
    int code = torpor_writer_open(client, path, flags, &options, &writer);
    if (code != 0)
        return code;
    for (size_t piece = 1; code == 0 && size > 0; piece = piece * 7 + 1) {
        piece = piece < size ? piece : size;
        code = torpor_write(writer, data, piece);
        data += piece;
        size -= piece;
    }
    return torpor_writer_close(writer);
}

static bool holds(const char *path, const uint8_t *expected, size_t size)
{
    struct torpor_reader *reader;
    if (torpor_reader_open(client, path, &reader) != 0)
        return false;
    uint8_t data[50000];
    size_t total = 0;
    size_t got;
    bool same;
    do {
        same = torpor_read(reader, data, sizeof data, &got) == 0 && got <= size - total &&
               memcmp(data, expected + total, got) == 0;
        total += got;
    } while (same && got > 0);
    torpor_reader_close(reader);
    return same && total == size;
}

static int set_up(void **unused)
{
    (void)unused;
    for (uint32_t i = 0; i < FILE_BYTES; i++)
        content[i] = (uint8_t)((i * 2654435761U) >> 13);
    snprintf(home, sizeof home, "/library-check-%ld", (long)getpid());
    assert_ok(torpor_client_open(NULL, &client));
    assert_ok(store(AT("file"), TORPOR_PARENTS, content, FILE_BYTES));
    return 0;
}

static int tear_down(void **unused)
{
    (void)unused;
    assert_ok(torpor_remove(client, home, TORPOR_RECURSIVE));
    torpor_client_close(client);
    return 0;
}

static void files_around_each_boundary_read_back(void **state)
{
    (void)state;
    const size_t sizes[] = {0, 1, 511, 512, 513, BLOCK_BYTES - 1, BLOCK_BYTES, BLOCK_BYTES + 1};
    for (size_t i = 0; i < sizeof sizes / sizeof sizes[0]; i++) {
        assert_ok(store(AT("sized"), TORPOR_OVERWRITE, content + i, sizes[i]));
        assert_true(holds(AT("sized"), content + i, sizes[i]));
    }
}

static void ranges_and_seeks_give_the_right_bytes(void **state)
{
    (void)state;
    static uint8_t data[FILE_BYTES];
    /* Offset, length asked for, length there is. */
    const size_t ranges[][3] = {
        {700, 10, 10},
        {BLOCK_BYTES - 1, 2, 2},
        {5, 2 * BLOCK_BYTES, 2 * BLOCK_BYTES},
        {FILE_BYTES - 3, 100, 3},
        {FILE_BYTES, 1, 0},
        {SIZE_MAX - 1, 100, 0},
        {9, 0, 0},
    };
    struct torpor_reader *reader;
    assert_ok(torpor_reader_open(client, AT("file"), &reader));
    assert_int_equal(torpor_reader_status(reader)->length, FILE_BYTES);
    for (size_t i = 0; i < sizeof ranges / sizeof ranges[0]; i++) {
        const uint8_t *expected = content + (ranges[i][2] > 0 ? ranges[i][0] : 0);
        size_t got;
        torpor_seek(reader, ranges[i][0]);
        assert_ok(torpor_pread(reader, data, ranges[i][1], ranges[i][0], &got));
        assert_int_equal(got, ranges[i][2]);
        assert_memory_equal(data, expected, got);
        assert_int_equal(torpor_tell(reader), ranges[i][0]);

        memset(data, 0, sizeof data);
        assert_ok(torpor_read(reader, data, ranges[i][1], &got));
        assert_int_equal(got, ranges[i][2]);
        assert_memory_equal(data, expected, got);
        assert_int_equal(torpor_tell(reader), ranges[i][0] + got);

        torpor_seek_range(reader, ranges[i][0], ranges[i][1]);
        assert_ok(torpor_read(reader, data, sizeof data, &got));
        assert_int_equal(got, ranges[i][2]);
    }
    torpor_reader_close(reader);
}

struct worker {
    pthread_t thread;
    size_t index;
    struct torpor_reader *shared;
    bool ok;
};

static void *work(void *argument)
{
    struct worker *worker = argument;
    char name[32];
    snprintf(name, sizeof name, "threads/%zu", worker->index);
    const uint8_t *own = content + worker->index;
    bool ok = store(AT(name), TORPOR_PARENTS | TORPOR_ATOMIC, own, BLOCK_BYTES + 9) == 0 &&
              holds(AT(name), own, BLOCK_BYTES + 9) &&
              torpor_mkdir(client, AT(name), 0, 0) == TORPOR_ERR_EXISTS;

    for (size_t offset = worker->index; ok && offset < 3 * BLOCK_BYTES; offset += 30011) {
        uint8_t data[777];
        size_t got;
        ok = torpor_pread(worker->shared, data, sizeof data, offset, &got) == 0 &&
             got == sizeof data && memcmp(data, content + offset, got) == 0;
    }
    /* The other threads' failures have not replaced this one's. */
    worker->ok = ok && strstr(torpor_error_message(), name) != NULL;
    return NULL;
}

static void threads_share_a_client_and_a_reader(void **state)
{
    (void)state;
    struct torpor_reader *reader;
    assert_ok(torpor_reader_open(client, AT("file"), &reader));
    struct worker workers[THREADS];
    for (size_t i = 0; i < THREADS; i++) {
        workers[i] = (struct worker){.index = i, .shared = reader};
        assert_int_equal(pthread_create(&workers[i].thread, NULL, work, &workers[i]), 0);
    }
    for (size_t i = 0; i < THREADS; i++)
        assert_int_equal(pthread_join(workers[i].thread, NULL), 0);
    torpor_reader_close(reader);
    for (size_t i = 0; i < THREADS; i++)
        assert_true(workers[i].ok);
}

static void listings_span_pages(void **state)
{
    (void)state;
    char name[32];
    for (int i = 0; i < MANY_ENTRIES; i++) {
        snprintf(name, sizeof name, "many/%04d", i);
        assert_ok(torpor_mkdir(client, AT(name), 0, TORPOR_PARENTS));
    }
    struct torpor_listing *listing;
    const struct torpor_status *entry;
    assert_ok(torpor_listing_open(client, AT("many/"), &listing));
    for (int i = 0; i < MANY_ENTRIES; i++) {
        snprintf(name, sizeof name, "many/%04d", i);
        assert_ok(torpor_listing_next(listing, &entry));
        assert_non_null(entry);
        assert_string_equal(entry->path, AT(name));
        assert_int_equal(entry->type, TORPOR_DIRECTORY);
    }
    assert_ok(torpor_listing_next(listing, &entry));
    assert_null(entry);
    torpor_listing_close(listing);

    assert_ok(torpor_listing_open(client, AT("file"), &listing));
    assert_ok(torpor_listing_next(listing, &entry));
    assert_string_equal(entry->name, "file");
    torpor_listing_close(listing);
}

static uint64_t count_files(const char *path)
{
    struct torpor_summary *summary;
    assert_ok(torpor_get_summary(client, path, &summary));
    uint64_t files = summary->files;
    torpor_free(summary);
    return files;
}

static void an_atomic_write_shows_all_or_nothing(void **state)
{
    (void)state;
    const uint32_t flags = TORPOR_ATOMIC | TORPOR_OVERWRITE | TORPOR_PARENTS;
    char name[sizeof "atomic/" + 255] = "atomic/";
    memset(name + strlen(name), 'n', 255);
    assert_ok(store(AT(name), flags, content, 10));

    struct torpor_writer *writer;
    assert_ok(torpor_writer_open(client, AT(name), flags, NULL, &writer));
    assert_ok(torpor_write(writer, content + 1, BLOCK_BYTES));
    assert_int_equal(count_files(AT("atomic")), 2);
    assert_true(holds(AT(name), content, 10));
    torpor_writer_abort(writer);
    assert_int_equal(count_files(AT("atomic")), 1);

    assert_ok(store(AT(name), flags, content + 2, 20));
    assert_true(holds(AT(name), content + 2, 20));

    assert_ok(torpor_writer_open(client, AT("atomic/raced"), TORPOR_ATOMIC, NULL, &writer));
    assert_ok(store(AT("atomic/raced"), 0, content, 1));
    assert_code(torpor_writer_close(writer), TORPOR_ERR_EXISTS);
    assert_int_equal(count_files(AT("atomic")), 2);
}

static void open_files_notice_being_replaced_or_removed(void **state)
{
    (void)state;
    struct torpor_reader *reader;
    uint8_t byte;
    size_t got;
    assert_ok(store(AT("changing"), 0, content, 10));
    assert_ok(torpor_reader_open(client, AT("changing"), &reader));
    assert_ok(store(AT("changing"), TORPOR_OVERWRITE, content + 1, 10));
    assert_code(torpor_read(reader, &byte, 1, &got), TORPOR_ERR_CHANGED);
    torpor_reader_close(reader);

    struct torpor_writer *writer;
    assert_ok(torpor_writer_open(client, AT("changing"), TORPOR_OVERWRITE, NULL, &writer));
    assert_ok(torpor_remove(client, AT("changing"), 0));
    assert_code(torpor_writer_close(writer), TORPOR_ERR_CHANGED);
}

static void synced_bytes_can_be_read_while_the_writer_goes_on(void **state)
{
    (void)state;
    const size_t ends[] = {700, 700, 800, 1024, 1024, 300000, BLOCK_BYTES, BLOCK_BYTES + 1};
    struct torpor_write_options options = {.size = sizeof options, .block_size = BLOCK_BYTES};
    struct torpor_writer *writer;
    assert_ok(torpor_writer_open(client, AT("log"), 0, &options, &writer));
    assert_ok(torpor_sync(writer));
    size_t done = 0;
    for (size_t i = 0; i < sizeof ends / sizeof ends[0]; i++) {
        assert_ok(torpor_write(writer, content + done, ends[i] - done));
        assert_ok(torpor_sync(writer));
        done = ends[i];
        assert_true(holds(AT("log"), content, done));
    }
    assert_ok(torpor_writer_close(writer));
    assert_true(holds(AT("log"), content, done));
}

static void a_recovered_file_keeps_what_was_synced(void **state)
{
    (void)state;
    const size_t synced = BLOCK_BYTES + 700;
    struct torpor_write_options options = {.size = sizeof options, .block_size = BLOCK_BYTES};
    struct torpor_writer *writer;
    assert_ok(torpor_writer_open(client, AT("orphan"), 0, &options, &writer));
    assert_ok(torpor_write(writer, content, synced));
    assert_ok(torpor_sync(writer));
    assert_ok(torpor_write(writer, content + synced, 10));
    torpor_writer_abort(writer);

    assert_ok(torpor_recover(client, AT("orphan")));
    assert_true(holds(AT("orphan"), content, synced));
    assert_code(store(AT("orphan"), 0, content, 1), TORPOR_ERR_EXISTS);
    assert_ok(torpor_recover(client, AT("orphan")));
    assert_code(torpor_recover(client, AT("absent")), TORPOR_ERR_NOT_FOUND);
}

static void mistakes_have_their_codes(void **state)
{
    (void)state;
    struct torpor_status *status;
    struct torpor_reader *reader;
    struct torpor_listing *listing;
    struct torpor_summary *summary;
    assert_code(torpor_stat(client, AT("absent"), &status), TORPOR_ERR_NOT_FOUND);
    assert_null(status);
    assert_contains(torpor_error_message(), AT("absent"));
    assert_code(torpor_stat(client, "relative", &status), TORPOR_ERR_BAD_PATH);
    assert_code(torpor_listing_open(client, AT("absent"), &listing), TORPOR_ERR_NOT_FOUND);
    assert_code(torpor_get_summary(client, AT("absent"), &summary), TORPOR_ERR_NOT_FOUND);
    assert_code(torpor_reader_open(client, home, &reader), TORPOR_ERR_IS_DIRECTORY);
    assert_code(store(AT("file"), 0, content, 1), TORPOR_ERR_EXISTS);
    assert_code(store(home, TORPOR_OVERWRITE, content, 1), TORPOR_ERR_IS_DIRECTORY);
    assert_code(store(AT("absent/a"), 0, content, 1), TORPOR_ERR_NOT_FOUND);
    assert_code(store(AT("file/a"), TORPOR_PARENTS, content, 1), TORPOR_ERR_NOT_DIRECTORY);
    assert_code(torpor_mkdir(client, AT("absent/a"), 0, 0), TORPOR_ERR_NOT_FOUND);
    assert_code(torpor_mkdir(client, AT("file/a/b"), 0, TORPOR_PARENTS), TORPOR_ERR_NOT_DIRECTORY);
    assert_code(torpor_rename(client, AT("absent"), AT("other"), 0), TORPOR_ERR_NOT_FOUND);
    assert_code(torpor_remove(client, AT("absent"), 0), TORPOR_ERR_NOT_FOUND);
    assert_code(torpor_remove(client, home, 0), TORPOR_ERR_NOT_EMPTY);
    assert_code(torpor_set_replication(client, home, 2), TORPOR_ERR_IS_DIRECTORY);
    assert_code(torpor_set_replication(client, AT("absent"), 2), TORPOR_ERR_NOT_FOUND);
}

static void changes_show_in_status_and_totals(void **state)
{
    (void)state;
    assert_ok(store(AT("totals/a"), TORPOR_PARENTS, content, 1000));
    assert_ok(torpor_rename(client, AT("totals/a"), AT("totals/b"), 0));
    assert_ok(torpor_set_replication(client, AT("totals/b"), 2));

    struct torpor_status *status;
    assert_ok(torpor_stat(client, AT("totals/b"), &status));
    assert_int_equal(status->type, TORPOR_FILE);
    assert_int_equal(status->mode, 0644);
    assert_int_equal(status->replication, 2);
    assert_int_equal(status->block_size, BLOCK_BYTES);
    torpor_free(status);

    struct torpor_summary *summary;
    assert_ok(torpor_get_summary(client, AT("totals"), &summary));
    assert_int_equal(summary->length, 1000);
    assert_int_equal(summary->stored_bytes, 2000);
    torpor_free(summary);

    struct torpor_usage *usage;
    assert_ok(torpor_get_usage(client, &usage));
    assert_in_range(usage->free_bytes, 1, usage->capacity_bytes);
    torpor_free(usage);
}

static void files_inherit_the_awake_policy(void **state)
{
    (void)state;
    assert_ok(store(AT("policy/a"), TORPOR_PARENTS, content, 0));
    int code = torpor_set_awake(client, AT("policy"), 2);
    if (code == TORPOR_ERR_UNSUPPORTED) {
        assert_contains(torpor_error_message(), "not a Torpor NameNode");
        skip();
    }
    assert_ok(code);

    struct torpor_policy *policy;
    assert_ok(torpor_get_policy(client, AT("policy/a"), &policy));
    assert_int_equal(policy->awake, 2);
    assert_string_equal(policy->awake_from, AT("policy"));
    torpor_free(policy);

    assert_ok(torpor_set_awake(client, AT("policy"), TORPOR_AWAKE_INHERIT));
    assert_ok(torpor_set_awake(client, home, TORPOR_AWAKE_AUTO));
    assert_ok(torpor_get_policy(client, AT("policy/a"), &policy));
    assert_int_equal(policy->awake_auto, 1);
    assert_string_equal(policy->awake_from, home);
    assert_string_equal(policy->class_pin, "learned");
    torpor_free(policy);
    assert_code(torpor_set_class(client, home, "tepid"), TORPOR_ERR_INVALID);
    assert_code(torpor_get_policy(client, AT("absent"), &policy), TORPOR_ERR_NOT_FOUND);
}

static void append_flushing(const char *path, size_t from, size_t to, size_t piece)
{
    struct torpor_writer *writer;
    assert_ok(torpor_writer_open(client, path, TORPOR_APPEND, NULL, &writer));
    for (size_t end = from; end < to; from = end) {
        end = to - from < piece ? to : from + piece;
        assert_ok(torpor_write(writer, content + from, end - from));
        assert_ok(torpor_flush(writer));
        assert_true(holds(path, content, end));
    }
    assert_ok(torpor_writer_close(writer));
    assert_true(holds(path, content, to));
}

static void appends_start_anywhere_and_flushes_are_seen(void **state)
{
    (void)state;
    /* The length after each append, and how much goes between its flushes. */
    const size_t steps[][2] = {
        {0, 1},
        {1, 1},
        {1, 1},
        {700, 200},
        {1024, 1024},
        {1800, 776},
        {BLOCK_BYTES, BLOCK_BYTES},
        {BLOCK_BYTES + 5, 3},
        {FILE_BYTES, 300000},
    };
    assert_ok(store(AT("growing"), 0, content, 0));
    for (size_t i = 0; i < sizeof steps / sizeof steps[0]; i++)
        append_flushing(AT("growing"), i > 0 ? steps[i - 1][0] : 0, steps[i][0], steps[i][1]);

    struct torpor_writer *writer;
    assert_code(torpor_writer_open(client, AT("absent"), TORPOR_APPEND, NULL, &writer),
                TORPOR_ERR_NOT_FOUND);
    assert_code(torpor_writer_open(client, home, TORPOR_APPEND, NULL, &writer),
                TORPOR_ERR_IS_DIRECTORY);
    assert_code(
        torpor_writer_open(client, AT("growing"), TORPOR_APPEND | TORPOR_ATOMIC, NULL, &writer),
        TORPOR_ERR_INVALID);
}

static void an_open_file_refuses_other_writers_and_has_no_checksum(void **state)
{
    (void)state;
    struct torpor_writer *writer;
    struct torpor_writer *second;
    struct torpor_checksum *checksum;
    int closed;
    assert_ok(torpor_writer_open(client, AT("held"), 0, NULL, &writer));
    assert_ok(torpor_is_closed(client, AT("held"), &closed));
    assert_false(closed);
    assert_code(torpor_writer_open(client, AT("held"), TORPOR_APPEND, NULL, &second),
                TORPOR_ERR_BUSY);
    assert_code(torpor_get_checksum(client, AT("held"), TORPOR_MD5_OF_CRCS, &checksum),
                TORPOR_ERR_BUSY);
    assert_ok(torpor_writer_close(writer));
    assert_ok(torpor_is_closed(client, AT("held"), &closed));
    assert_true(closed);
}

static void files_are_cut_and_joined(void **state)
{
    (void)state;
    const size_t lengths[] = {FILE_BYTES, 2 * BLOCK_BYTES, BLOCK_BYTES + 700};
    assert_ok(store(AT("cut"), 0, content, FILE_BYTES));
    for (size_t i = 0; i < sizeof lengths / sizeof lengths[0]; i++) {
        assert_ok(torpor_truncate(client, AT("cut"), lengths[i]));
        assert_true(holds(AT("cut"), content, lengths[i]));
    }
    assert_code(torpor_truncate(client, AT("cut"), FILE_BYTES), TORPOR_ERR_INVALID);
    assert_code(torpor_truncate(client, home, 0), TORPOR_ERR_IS_DIRECTORY);

    const size_t joint = BLOCK_BYTES + 700;
    struct path rest = path_of("rest");
    const char *sources[] = {rest.text};
    assert_ok(store(rest.text, 0, content + joint, 1000));
    assert_ok(torpor_concat(client, AT("cut"), sources, 1));
    assert_code(torpor_remove(client, rest.text, 0), TORPOR_ERR_NOT_FOUND);
    append_flushing(AT("cut"), joint + 1000, FILE_BYTES, FILE_BYTES);
}

static void times_and_attributes_come_back(void **state)
{
    (void)state;
    assert_ok(store(AT("noted"), 0, content, 0));
    assert_ok(torpor_set_times(client, AT("noted"), 1000, 2000));
    assert_ok(torpor_set_times(client, AT("noted"), TORPOR_TIME_UNCHANGED, 3000));
    struct torpor_status *status;
    assert_ok(torpor_stat(client, AT("noted"), &status));
    assert_int_equal(status->modified_ms, 1000);
    assert_int_equal(status->accessed_ms, 3000);
    torpor_free(status);

    assert_code(torpor_set_xattr(client, AT("noted"), "user.a", "", 0, TORPOR_XATTR_REPLACE),
                TORPOR_ERR_NO_XATTR);
    assert_ok(torpor_set_xattr(client, AT("noted"), "user.a", content, 100, TORPOR_XATTR_CREATE));
    assert_code(torpor_set_xattr(client, AT("noted"), "user.a", "", 0, TORPOR_XATTR_CREATE),
                TORPOR_ERR_EXISTS);
    assert_code(torpor_set_xattr(client, AT("noted"), "a", "", 0, 0), TORPOR_ERR_INVALID);
    struct torpor_xattrs *xattrs;
    assert_ok(torpor_get_xattrs(client, AT("noted"), NULL, &xattrs));
    assert_int_equal(xattrs->count, 1);
    assert_string_equal(xattrs->items[0]->name, "user.a");
    assert_int_equal(xattrs->items[0]->size, 100);
    assert_memory_equal(xattrs->items[0]->value, content, 100);
    torpor_free(xattrs);
    assert_ok(torpor_remove_xattr(client, AT("noted"), "user.a"));
    assert_code(torpor_remove_xattr(client, AT("noted"), "user.a"), TORPOR_ERR_NO_XATTR);
    assert_code(torpor_get_xattrs(client, AT("noted"), "user.a", &xattrs), TORPOR_ERR_NO_XATTR);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(files_around_each_boundary_read_back),
        cmocka_unit_test(ranges_and_seeks_give_the_right_bytes),
        cmocka_unit_test(threads_share_a_client_and_a_reader),
        cmocka_unit_test(listings_span_pages),
        cmocka_unit_test(an_atomic_write_shows_all_or_nothing),
        cmocka_unit_test(open_files_notice_being_replaced_or_removed),
        cmocka_unit_test(synced_bytes_can_be_read_while_the_writer_goes_on),
        cmocka_unit_test(a_recovered_file_keeps_what_was_synced),
        cmocka_unit_test(mistakes_have_their_codes),
        cmocka_unit_test(changes_show_in_status_and_totals),
        cmocka_unit_test(appends_start_anywhere_and_flushes_are_seen),
        cmocka_unit_test(an_open_file_refuses_other_writers_and_has_no_checksum),
        cmocka_unit_test(files_are_cut_and_joined),
        cmocka_unit_test(times_and_attributes_come_back),
        cmocka_unit_test(files_inherit_the_awake_policy),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
