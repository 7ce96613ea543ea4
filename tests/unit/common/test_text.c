#include "common/array.h"
#include "common/text.h"
#include "tests/unit/common/helper_bytes.h"
#include "tests/unit/unit.h"

static bool is_utf8(const char *notation)
{
    struct slice bytes = bytes_of(notation);
    return text_is_utf8((const char *)bytes.data, bytes.size);
}

static const char *escaped(const char *text, size_t room)
{
    static char out[64];
    return text_escape(out, room, text, strlen(text));
}

static void utf8_is_accepted_up_to_each_boundary(void **state)
{
    (void)state;
    assert_true(is_utf8(""));
    assert_true(is_utf8("7f c280 dfbf e0a080 ed9fbf ee8080 efbfbf f0908080 f48fbfbf"));
}

static void malformed_utf8_is_refused(void **state)
{
    (void)state;
    static const char *const cases[] = {
        "80",     "ff",     "c3",       "e282",       "c328", /* Stray and missing parts. */
        "c0af",   "e09fbf", "f08fbfbf",                       /* Overlong. */
        "eda080", "edbfbf", "f4908080", "f888808080",         /* Not characters. */
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        if (is_utf8(cases[i]))
            fail_msg("%s was accepted", cases[i]);
    }
}

static void escaping_hides_controls_and_keeps_letters(void **state)
{
    (void)state;
    assert_string_equal(escaped("отчёт 数据", 64), "отчёт 数据");
    assert_string_equal(escaped("a\n\x1b[0m\x7f", 64), "a\\x0a\\x1b[0m\\x7f");
    assert_string_equal(escaped("\xc2\x9b \xff", 64), "\\xc2\\x9b \\xff");
}

static void escaping_cuts_between_characters(void **state)
{
    (void)state;
    for (size_t room = 1; room < 24; room++) {
        const char *cut = escaped("数据数据数据", room);
        assert_true(strlen(cut) < room);
        assert_true(text_is_utf8(cut, strlen(cut)));
    }
    assert_string_equal(escaped("\n\n\n", 9), "\\x0a\\x0a");
}

static void labels_are_short_and_plain(void **state)
{
    (void)state;
    assert_true(text_is_label("Rack-1.a_b"));
    assert_false(text_is_label(""));
    assert_false(text_is_label("a b"));
    assert_false(text_is_label("/r1"));
    assert_false(text_is_label("é"));

    char label[LABEL_SIZE + 1] = {0};
    memset(label, 'x', LABEL_SIZE);
    assert_false(text_is_label(label));
    assert_true(text_is_label(label + 1));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(utf8_is_accepted_up_to_each_boundary),
        cmocka_unit_test(malformed_utf8_is_refused),
        cmocka_unit_test(escaping_hides_controls_and_keeps_letters),
        cmocka_unit_test(escaping_cuts_between_characters),
        cmocka_unit_test(labels_are_short_and_plain),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
