#include "tests/unit/namenode/helper_rig.h"

static int parse(const char *text, size_t size)
{
    struct arena arena = {0};
    struct error err;
    const char *path;
    int rv = path_parse((struct slice){(const uint8_t *)text, size}, &arena, &path, &err);
    arena_free(&arena);
    return rv;
}

static void assert_parses_as(const char *text, const char *expected)
{
    struct arena arena = {0};
    struct error err;
    const char *path;
    struct slice bytes = {(const uint8_t *)text, strlen(text)};
    assert_int_equal(path_parse(bytes, &arena, &path, &err), 0);
    assert_string_equal(path, expected);
    arena_free(&arena);
}

static void a_good_path_loses_only_its_trailing_slash(void **state)
{
    (void)state;
    assert_parses_as("/", "/");
    assert_parses_as("/a/b", "/a/b");
    assert_parses_as("/a/b/", "/a/b");
    assert_parses_as("/two words/данные", "/two words/данные");
    assert_parses_as("/.a/.../..b", "/.a/.../..b");
}

static void malformed_paths_are_refused(void **state)
{
    (void)state;
    static const char *const paths[] = {
        "", "a", "a/b", "//", "/a//b", "/a//", "/..", "/a/../b", "/a/.", "/a:b", "/\xff", "/\xd0",
    };
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        if (parse(paths[i], strlen(paths[i])) != ERR_BAD_PATH)
            fail_msg("\"%s\" was not refused as invalid", paths[i]);
    }
    assert_int_equal(parse("/a\0b", 4), ERR_BAD_PATH);
}

/* Parses a path of `size` bytes whose names have `name_size` each. */
static int parse_repeating(size_t name_size, size_t size)
{
    static char text[2 * PATH_MAX_BYTES];
    for (size_t i = 0; i < size; i++)
        text[i] = i % (name_size + 1) == 0 ? '/' : 'x';
    return parse(text, size);
}

static void the_limits_are_those_of_hdfs(void **state)
{
    (void)state;
    assert_int_equal(parse_repeating(255, 256), 0);
    assert_int_equal(parse_repeating(256, 257), ERR_NAME_TOO_LONG);
    assert_int_equal(parse_repeating(1, 2 * 1000), 0);
    assert_int_equal(parse_repeating(1, 2 * 1001), ERR_IO);
    assert_int_equal(parse_repeating(200, 8000), 0);
    assert_int_equal(parse_repeating(200, 8001), ERR_IO);
}

static void a_lookup_says_how_far_it_got(void **state)
{
    struct rig *rig = *state;
    struct inode *file = rig_touch(rig, "/a/file");
    assert_int_equal(rig_find(rig, "/")->id, 16385);

    struct lookup absent = path_lookup(rig->fs, "/a/fil/x");
    assert_null(absent.inode);
    assert_ptr_equal(absent.deepest, file->parent);
    assert_string_equal(absent.rest, "fil/x");

    struct lookup below_file = path_lookup(rig->fs, "/a/file/x");
    assert_null(below_file.inode);
    assert_ptr_equal(below_file.deepest, file);
}

static void a_walk_meets_parents_first_and_stays_below_its_top(void **state)
{
    struct rig *rig = *state;
    static const char *const order[] = {"/t",       "/t/B",  "/t/a", "/t/a/x",
                                        "/t/a/x/y", "/t/a-", "/t/é"};
    for (size_t i = COUNT_OF(order); i-- > 0;)
        rig_mkdirs(rig, order[i]);
    rig_mkdirs(rig, "/u");

    struct arena arena = {0};
    const struct inode *top = rig_find(rig, "/t");
    const struct inode *inode = top;
    for (size_t i = 0; i < COUNT_OF(order); i++) {
        assert_string_equal(path_of(inode, &arena), order[i]);
        inode = path_walk_next(top, inode);
    }
    assert_null(inode);
    assert_string_equal(path_of(rig->fs->root, &arena), "/");
    arena_free(&arena);
}

static void a_walk_resumes_after_a_path_that_has_gone(void **state)
{
    struct rig *rig = *state;
    struct inode *first = rig_touch(rig, "/t/a/m");
    struct inode *second = rig_touch(rig, "/t/c");
    const struct inode *top = rig_find(rig, "/t");
    rig_touch(rig, "/u");

    assert_ptr_equal(path_walk_after(rig->fs, top, "/t/a/b"), first);
    assert_ptr_equal(path_walk_after(rig->fs, top, "/t/a/z"), second);
    assert_ptr_equal(path_walk_after(rig->fs, top, "/t/a/m/below"), second);
    assert_ptr_equal(path_walk_after(rig->fs, top, "/t/b/deep/er"), second);
    assert_null(path_walk_after(rig->fs, top, "/t/d"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_good_path_loses_only_its_trailing_slash),
        cmocka_unit_test(malformed_paths_are_refused),
        cmocka_unit_test(the_limits_are_those_of_hdfs),
        rig_test(a_lookup_says_how_far_it_got),
        rig_test(a_walk_meets_parents_first_and_stays_below_its_top),
        rig_test(a_walk_resumes_after_a_path_that_has_gone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
