/* Keeping backups of the NameNode's metadata. */
#include "common/file.h"
#include "tests/unit/datanode/helper_node.h"

static const Cluster__BackupTaken *send_piece(struct test_node *node, const char *name,
                                              uint64_t offset, size_t size, bool last)
{
    Cluster__BackupPiece piece = CLUSTER__BACKUP_PIECE__INIT;
    piece.name = (char *)name;
    piece.offset = offset;
    piece.data = (ProtobufCBinaryData){size, (uint8_t *)pattern(offset, size).data};
    piece.last = last;
    node_command(node, &COMMAND(BACKUP_PIECE, backup_piece, &piece));
    const Cluster__Report *report = node_expect(node, CLUSTER__REPORT__KIND_BACKUP_TAKEN);
    assert_string_equal(report->backup_taken->name, name);
    return report->backup_taken;
}

static void put_piece(struct test_node *node, const char *name, uint64_t offset, size_t size,
                      bool last)
{
    const Cluster__BackupTaken *taken = send_piece(node, name, offset, size, last);
    assert_null(taken->failure);
    assert_int_equal(taken->size, offset + size);
}

static void expect_failure(const Cluster__BackupTaken *taken, const char *part)
{
    assert_contains(taken->failure != NULL ? taken->failure : "", part);
}

static void a_backup_appears_only_when_whole_and_pieces_may_repeat(void **state)
{
    struct test_node *node = *state;
    node_start(node);
    put_piece(node, "abandoned", 0, 9000, false);
    put_piece(node, "b-1", 0, 1000, false);
    put_piece(node, "b-1", 1000, 1000, false);
    put_piece(node, "b-1", 1000, 1000, false);
    assert_int_equal(site_count(&node->site, "backups/*"), 0);
    put_piece(node, "b-1", 2000, 500, true);
    put_piece(node, "b-1", 2000, 500, true);

    struct buffer content = {0};
    assert_ok(file_read(site_find(&node->site, "backups/*").text, PATTERN_BYTES, &content, &err));
    assert_int_equal(content.size, 2500);
    assert_memory_equal(content.data, pattern(0, 2500).data, 2500);
    buffer_free(&content);
}

static void the_newest_are_kept(void **state)
{
    static const char *const names[] = {"b-2", "b-1", "b-4", "b-3", "b-5"};
    struct test_node *node = *state;
    node_start(node);
    site_write(&node->site, "backups/an operator's note", "", 0);
    for (size_t i = 0; i < COUNT_OF(names); i++)
        put_piece(node, names[i], 0, i, true);
    assert_int_equal(site_count(&node->site, "backups/b-[345]"), 3);
    assert_int_equal(site_count(&node->site, "backups/*"), 4);
}

static void bad_names_and_gaps_are_refused(void **state)
{
    static const char *const names[] = {"", "..", "../key", "a/b", ".hidden", "a b"};
    struct test_node *node = *state;
    node_start(node);
    for (size_t i = 0; i < COUNT_OF(names); i++)
        expect_failure(send_piece(node, names[i], 0, 10, true), "name");
    put_piece(node, "b-1", 0, 10, false);
    expect_failure(send_piece(node, "b-2", 10, 10, true), "missing");
    put_piece(node, "b-1", 0, 10, false);
    expect_failure(send_piece(node, "b-1", 11, 10, true), "missing");
    expect_failure(send_piece(node, "b-1", 10, 10, true), "missing");
    assert_int_equal(site_count(&node->site, "backup*"), 0);
}

static void a_sleeper_takes_none(void **state)
{
    struct test_node *node = *state;
    node_start(node);
    node_command_power(node, true, 1);
    node_expect_power(node, true, 1);
    expect_failure(send_piece(node, "b-1", 0, 10, true), "asleep");
    assert_true(node_await_hello(node)->asleep);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        NODE_TEST(a_backup_appears_only_when_whole_and_pieces_may_repeat),
        NODE_TEST(the_newest_are_kept),
        NODE_TEST(bad_names_and_gaps_are_refused),
        NODE_TEST(a_sleeper_takes_none),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
