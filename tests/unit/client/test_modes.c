#include "client/cli/modes.h"
#include "common/array.h"
#include "tests/unit/unit.h"

static void modes_change_as_with_chmod(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        bool is_directory;
        uint32_t before;
        uint32_t after;
    } cases[] = {
        {"0", false, 0644, 0},      {"1777", true, 0, 01777},       {"00640", false, 0777, 0640},
        {"u+x", false, 0644, 0744}, {"+x", false, 0644, 0755},      {"a-w", false, 0666, 0444},
        {"go=", false, 0777, 0700}, {"u=rw,go=r", false, 0, 0644},  {"u+r-w", false, 0200, 0400},
        {"a+X", false, 0644, 0644}, {"a+X", false, 0744, 0755},     {"a+X", true, 0644, 0755},
        {"g=u", false, 0640, 0660}, {"o+t", true, 0777, 01777},     {"u+t", true, 0777, 0777},
        {"-t", true, 01777, 0777},  {"o=g,g-u", false, 0460, 0426},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        uint32_t mode = cases[i].before;
        if (!modes_change(cases[i].text, cases[i].is_directory, &mode) || mode != cases[i].after)
            fail_msg("%s made %o of %o", cases[i].text, mode, cases[i].before);
    }
}

static void malformed_modes_are_refused(void **state)
{
    (void)state;
    static const char *const texts[] = {
        "",     "8",    "648",     "2755", "777777777777777777777777", "u", "rw", "u+s", "u+x,",
        ",u+x", "u+ug", "644,u+x", "/path"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        uint32_t mode = 0;
        if (modes_change(texts[i], false, &mode))
            fail_msg("'%s' passed", texts[i]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(modes_change_as_with_chmod),
        cmocka_unit_test(malformed_modes_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
