#include <limits.h>
#include <stdbool.h>

#include "common/address.h"
#include "common/settings.h"
#include "tests/unit/common/helper_scratch.h"
#include "tests/unit/unit.h"

struct values {
    bool enabled;
    uint32_t copies;
    uint64_t block_size;
    uint64_t cycle_ms;
    double watts;
    int placement;
    struct address listen;
    char *name;
    char *dir;
    setting_paths volumes;
};

static const char *const placements[] = {"zoned", "rack-aware", NULL};

#define SETTING(name, kind, field)                                                                 \
    .key = (name), .type = SETTING_##kind, .offset = offsetof(struct values, field)

static const struct setting table[] = {
    {SETTING("energy.enabled", BOOL, enabled), .initial = "true"},
    {SETTING("energy.cycle", DURATION, cycle_ms), .initial = "1m"},
    {SETTING("energy.watts", NUMBER, watts)},
    {SETTING("energy.placement", CHOICE, placement), .choices = placements},
    {SETTING("fs.copies", COUNT, copies), .initial = "3", .min = 1, .max = 16},
    {SETTING("fs.block_size", SIZE, block_size), .min = 131072},
    {SETTING("node.listen", ADDRESS, listen)},
    {SETTING("node.name", TEXT, name), .initial = "unnamed"},
    {SETTING("node.dir", PATH, dir)},
    {SETTING("node.volume", PATHS, volumes)},
    {0},
};

static struct values values;
static struct error err;

static int set_up(void **state)
{
    values = (struct values){0};
    settings_init(table, &values);
    return scratch_set_up(state);
}

static int tear_down(void **state)
{
    settings_free(table, &values);
    return scratch_tear_down(state);
}

static int read_text(const char *path, const char *text)
{
    scratch_write(path, text, strlen(text));
    return settings_read_file(table, &values, path, &err);
}

static void load(const char *path, const char *text)
{
    if (read_text(path, text) != 0)
        fail_msg("%s", err.message);
}

static void an_empty_file_leaves_the_defaults(void **state)
{
    load(*state, "");
    assert_true(values.enabled);
    assert_int_equal(values.copies, 3);
    assert_int_equal(values.cycle_ms, 60000);
    assert_string_equal(values.name, "unnamed");
    assert_null(values.dir);
}

static void sections_and_dotted_keys_mix(void **state)
{
    load(*state, "fs.block_size = 1MiB\n"
                 "[energy]\n"
                 "Enabled = OFF\n"
                 "  watts=0.5\n"
                 "\tplacement = rack-aware\n"
                 "node.listen = [::1]:8020");
    assert_int_equal(values.block_size, 1048576);
    assert_false(values.enabled);
    assert_true(values.watts == 0.5);
    assert_int_equal(values.placement, 1);
    assert_int_equal(values.listen.port, 8020);
}

static void the_last_value_wins(void **state)
{
    load(*state, "fs.copies = 1\nfs.copies = 2\nnode.name = a\n");
    assert_int_equal(values.copies, 2);
    assert_int_equal(settings_assign(table, &values, "node.name=b=c", &err), 0);
    assert_string_equal(values.name, "b=c");
}

static void a_file_saved_on_windows_reads_the_same(void **state)
{
    load(*state, "\xef\xbb\xbf[node]\r\n\r\nname = dn1\r\nfs.copies = 2\r\n");
    assert_string_equal(values.name, "dn1");
    assert_int_equal(values.copies, 2);
    load(*state, "\xef\xbb\xbf# A comment first.\r\n  node.name = dn2\r\n");
    assert_string_equal(values.name, "dn2");
}

static void comments_start_at_a_word(void **state)
{
    load(*state, "# one\n; two\nfs.copies = 2 # three\nenergy.cycle = 1s\t; four\n"
                 "node.name = a#b;c\n");
    assert_int_equal(values.copies, 2);
    assert_int_equal(values.cycle_ms, 1000);
    assert_string_equal(values.name, "a#b;c");
}

static void quotes_keep_spaces_and_comment_marks(void **state)
{
    load(*state, "node.name = \" a # b ; c \" # a comment\n");
    assert_string_equal(values.name, " a # b ; c ");
    load(*state, "node.name = 'a # b ; c' ; a comment\n");
    assert_string_equal(values.name, "a # b ; c");
    load(*state, "node.name = ada's # a comment that isn't quoted\n");
    assert_string_equal(values.name, "ada's");
}

static void a_file_that_cannot_be_read_is_named_with_the_fix(void **state)
{
    (void)state;
    assert_int_equal(settings_read_file(table, &values, "/absent/conf", &err), ERR_NOT_FOUND);
    assert_contains(err.message, "/absent/conf: No such file or directory; give --config a file");
}

static void relative_paths_start_beside_the_file(void **state)
{
    const char *path = *state;
    char beside[PATH_MAX];
    snprintf(beside, sizeof beside, "%s.d", path);
    load(path, "[node]\ndir = file.d\nvolume = /a\nvolume = file.d\n");
    assert_int_equal(settings_assign(table, &values, "node.volume=b", &err), 0);

    assert_string_equal(values.dir, beside);
    assert_int_equal(values.volumes.count, 3);
    assert_string_equal(values.volumes.items[0], "/a");
    assert_string_equal(values.volumes.items[1], beside);
    assert_string_equal(values.volumes.items[2], "b");
}

static void a_mistake_is_named_with_its_line_and_its_fix(void **state)
{
    static const char *const cases[][2] = {
        {"\nfs.copes = 2\n", "file:2: unknown setting 'fs.copes'; did you mean 'fs.copies'?"},
        {"colour.of.the.lid = red\n", "--help lists them"},
        {"\n\nfs.copies\n", "file:3: expected 'key = value'"},
        {"[energy\n", "file:1: expected"},
        {"[energy\nenabled = no\n", "file:1: expected"},
        {"fs.copies = 0\n", "fs.copies: 0 is too little; the least is 1"},
        {"fs.copies = 4294967297\n", "the most is 16"},
        {"fs.block_size = 1KiB\n", "the least is 128 KiB"},
        {"energy.cycle = 5\n", "not a duration"},
        {"energy.enabled = maybe\n", "neither true nor false"},
        {"energy.placement = random\n", "one of: zoned, rack-aware"},
        {"node.listen = 8020\n", "host:port"},
        {"node.dir =\n", "the path is empty"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_int_equal(read_text(*state, cases[i][0]), ERR_INVALID);
        assert_contains(err.message, cases[i][1]);
    }
    assert_int_equal(settings_assign(table, &values, "fs.copies", &err), ERR_INVALID);
    assert_contains(err.message, "KEY=VALUE");
}

static void a_long_line_is_read_whole_or_refused(void **state)
{
    static const char key[] = "node.name = ";
    char line[1024];
    for (int digits = 170; digits < 600; digits += digits < 200 ? 1 : 100) {
        snprintf(line, sizeof line, "%s%0*d\n", key, digits, 0);
        if (read_text(*state, line) == 0) {
            assert_int_equal(strlen(values.name), digits);
        } else {
            assert_true(strlen(line) > 195);
            assert_contains(err.message, "shorten it");
        }
    }
    snprintf(line, sizeof line, "# %0900d\nfs.copies = 5\n", 0);
    load(*state, line);
    assert_int_equal(values.copies, 5);
}

static void a_missing_or_binary_file_is_refused(void **state)
{
    assert_int_equal(settings_read_file(table, &values, *state, &err), ERR_NOT_FOUND);
    assert_contains(err.message, (const char *)*state);

    static const char utf16[] = "\xff\xfe[\0f\0s\0]\0\n";
    scratch_write(*state, utf16, sizeof utf16);
    assert_int_equal(settings_read_file(table, &values, *state, &err), ERR_INVALID);
    assert_contains(err.message, "UTF-8");

    static const char returns_alone[] = "# Nothing after this would be read.\rkey = value\r";
    scratch_write(*state, returns_alone, strlen(returns_alone));
    assert_int_equal(settings_read_file(table, &values, *state, &err), ERR_INVALID);
    assert_contains(err.message, "CRLF");
}

#define settings_test(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        settings_test(an_empty_file_leaves_the_defaults),
        settings_test(sections_and_dotted_keys_mix),
        settings_test(the_last_value_wins),
        settings_test(a_file_saved_on_windows_reads_the_same),
        settings_test(comments_start_at_a_word),
        settings_test(quotes_keep_spaces_and_comment_marks),
        settings_test(a_file_that_cannot_be_read_is_named_with_the_fix),
        settings_test(relative_paths_start_beside_the_file),
        settings_test(a_mistake_is_named_with_its_line_and_its_fix),
        settings_test(a_long_line_is_read_whole_or_refused),
        settings_test(a_missing_or_binary_file_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
