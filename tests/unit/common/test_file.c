#include <stdlib.h>

#include "common/array.h"
#include "common/file.h"
#include "tests/unit/unit.h"

static void a_path_beside_a_file_has_no_needless_dot(void **state)
{
    (void)state;
    static const struct {
        const char *file;
        const char *path;
        const char *expected;
    } cases[] = {
        {"a/nn/conf", ".", "a/nn"},
        {"a/nn/conf", "./", "a/nn"},
        {"a/conf", ".//./key", "a/key"},
        {"a/conf", "../key", "a/../key"},
        {"a/conf", ".key", "a/.key"},
        {"a/conf", "/key", "/key"},
        {"/conf", ".", "/"},
        {"conf", ".", "."},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char *found = file_beside(cases[i].file, cases[i].path);
        assert_string_equal(found, cases[i].expected);
        free(found);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_path_beside_a_file_has_no_needless_dot),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
