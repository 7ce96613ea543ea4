#include "namenode/serve/monitor/exposition.h"
#include "tests/unit/unit.h"

static void assert_page(struct buffer *out, const char *expected)
{
    buffer_append(out, "", 1);
    assert_string_equal(out->data, expected);
    buffer_free(out);
}

static void the_name_decides_the_type(void **state)
{
    (void)state;
    struct buffer out = {0};
    struct exposition page = {.out = &out};
    exposition_put(&page, "a_bytes_total", 123456789012345, "So far.");
    exposition_put(&page, "a_total_watts", 168.2, "Now.");
    assert_page(&out, "# HELP a_bytes_total So far.\n"
                      "# TYPE a_bytes_total counter\n"
                      "a_bytes_total 123456789012345\n"
                      "# HELP a_total_watts Now.\n"
                      "# TYPE a_total_watts gauge\n"
                      "a_total_watts 168.2\n");
}

static void a_label_can_hold_any_text(void **state)
{
    (void)state;
    struct buffer out = {0};
    struct exposition page = {.out = &out, .family = "a"};
    exposition_add(&page, LABELS("path", "/\"} 1\nb\\", "other", "\xc3\xa9\xff"), 2);
    assert_page(&out, "a{path=\"/\\\"} 1\\nb\\\\\",other=\"\xc3\xa9\\\\xff\"} 2\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_name_decides_the_type),
        cmocka_unit_test(a_label_can_hold_any_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
