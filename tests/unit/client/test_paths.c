#include "client/cli/names.h"
#include "client/lib/path.h"
#include "common/array.h"
#include "tests/unit/unit.h"

static struct path path;
static struct error err;

static void spare_slashes_are_dropped(void **state)
{
    (void)state;
    assert_int_equal(path_parse("//a b///...//.c/", &path, &err), 0);
    assert_string_equal(path.text, "/a b/.../.c");
    assert_string_equal(path_name(&path), ".c");
    for (int i = 0; i < 4; i++)
        path_go_up(&path);
    assert_string_equal(path.text, "/");
}

static void what_hdfs_refuses_is_refused(void **state)
{
    (void)state;
    const char *bad[] = {NULL, "", "a/b", "/a/./b", "/a/..", "/a:b", "/\xff", "hdfs://host/a"};
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_int_equal(path_parse(bad[i], &path, &err), ERR_BAD_PATH);
}

static void lengths_are_limited_to_the_byte(void **state)
{
    (void)state;
    char text[PATH_MAX_BYTES + 2] = "/";
    memset(text + 1, 'n', PATH_NAME_MAX_BYTES);
    assert_int_equal(path_parse(text, &path, &err), 0);
    text[PATH_NAME_MAX_BYTES + 1] = 'n';
    assert_int_equal(path_parse(text, &path, &err), ERR_NAME_TOO_LONG);

    for (size_t i = 0; i < PATH_MAX_BYTES; i++)
        text[i] = i % 100 == 0 ? '/' : 'n';
    assert_int_equal(path_parse(text, &path, &err), 0);
    text[PATH_MAX_BYTES] = 'n';
    assert_int_equal(path_parse(text, &path, &err), ERR_NAME_TOO_LONG);
}

static void sources_go_into_directories_as_with_cp(void **state)
{
    (void)state;
    const char *cases[][3] = {
        {"/to", "a/b", "/to/b"}, {"/to/", "b//", "/to/b"}, {"/", "b", "/b"},
        {"/to", "a/.", "/to"},   {"/to", "..", "/to"},     {"to", "/", "to"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char *placed = names_place_in(cases[i][0], cases[i][1]);
        assert_string_equal(placed, cases[i][2]);
        free(placed);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spare_slashes_are_dropped),
        cmocka_unit_test(what_hdfs_refuses_is_refused),
        cmocka_unit_test(lengths_are_limited_to_the_byte),
        cmocka_unit_test(sources_go_into_directories_as_with_cp),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
