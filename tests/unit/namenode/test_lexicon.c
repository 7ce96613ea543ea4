#include "tests/unit/unit.h"

#include "common/array.h"
#include "namenode/lexicon_file.h"
#include "tests/unit/namenode/helper_file.h"

#define HEAD "torpor-lexicon 1\nthresholds 100 200 30\n"

static struct slice slice_of(const char *text)
{
    return (struct slice){(const uint8_t *)text, strlen(text)};
}

static void an_edited_file_is_read_and_written_tidily(void **state)
{
    (void)state;
    const char *edited = "\ufefftorpor-lexicon 1\r\n\r\n# Ours\rthresholds\t100 200 30\r\n"
                         "  Snow 0 1 2 900 # added\r\nend 1 2 3 4\r\nend";
    struct lexicon *lexicon;
    struct error err;
    assert_int_equal(lexicon_load(file_holding(edited), &lexicon, &err), 0);
    struct buffer text = {0};
    lexicon_format(lexicon, slice_of(""), &text);
    buffer_append(&text, "", 1);
    assert_string_equal((const char *)text.data, HEAD "end 1 2 3 4\nsnow 0 1 2 900\nend\n");
    buffer_free(&text);
    lexicon_free(lexicon);
}

static void a_malformed_one_gets_its_line_and_cause(void **state)
{
    (void)state;
    const char *const cases[][2] = {
        {"", "empty"},
        {"2 3\nsnow 1 2 3\n", "line 1: this is not a lexicon"},
        {"torpor-lexicon one\n", "line 1: 'one' is not a version"},
        {"torpor-lexicon 1\nsnow 0 0 0 900\n", "line 2: expected 'thresholds"},
        {HEAD "snow 0 0 900\nend\n", "line 3: expected a word and 4"},
        {HEAD "snow 0 0 0 0 900\nend\n", "line 3: expected a word and 4"},
        {HEAD "snow 0 0 0 0.9\nend\n", "line 3: '0.9' is not a whole number"},
        {HEAD "snow 0 0 0 1001\nend\n", "line 3: '1001' is not a whole number"},
        {HEAD "ice-cream 0 900 0 0\nend\n", "line 3: 'ice-cream' is not one word"},
        {HEAD "雪雪雪雪雪雪雪雪雪雪雪雪雪雪雪雪 0 0 0 1\nend\n", "line 3: the word is over 47"},
        {HEAD "snow 0 0 0 9\nSNOW 0 0 0 8\nend\n", "line 4: 'snow' is listed twice"},
        {HEAD "end\nsnow 0 0 0 900\n", "line 4: there is more after"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct lexicon *lexicon;
        struct error err;
        assert_int_equal(lexicon_parse(slice_of(cases[i][0]), &lexicon, &err), ERR_INVALID);
        assert_contains(err.message, cases[i][1]);
        assert_null(lexicon);
    }
}

static void every_cut_is_noticed(void **state)
{
    (void)state;
    struct slice text = slice_of(HEAD "snow 0 0 0 900\n雪 0 0 0 900\nend");
    struct lexicon *lexicon;
    struct error err;
    while (text.size-- > 0)
        assert_int_equal(lexicon_parse(text, &lexicon, &err), ERR_INVALID);
}

static void a_newer_version_is_refused(void **state)
{
    (void)state;
    const char *path = file_holding("torpor-lexicon 2 zstd\nanything\n");
    struct lexicon *lexicon;
    struct error err;
    assert_int_equal(lexicon_load(path, &lexicon, &err), ERR_UNSUPPORTED);
    assert_contains(err.message, path);
    assert_contains(err.message, "version 2");
}

static void an_unreadable_path_is_named(void **state)
{
    (void)state;
    struct lexicon *lexicon;
    struct error err;
    assert_int_equal(lexicon_load("/no/such/lexicon", &lexicon, &err), ERR_NOT_FOUND);
    assert_contains(err.message, "/no/such/lexicon");
    assert_int_not_equal(lexicon_load("/", &lexicon, &err), 0);
    assert_contains(err.message, "Is a directory");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_edited_file_is_read_and_written_tidily),
        cmocka_unit_test(a_malformed_one_gets_its_line_and_cause),
        cmocka_unit_test(every_cut_is_noticed),
        cmocka_unit_test(a_newer_version_is_refused),
        cmocka_unit_test(an_unreadable_path_is_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
