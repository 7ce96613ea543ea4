#include "client/cli/arguments.h"
#include "tests/unit/unit.h"

static struct arguments arguments;
static struct error err;

static int parse(char **argv)
{
    int argc = 0;
    while (argv[argc] != NULL)
        argc++;
    arguments_free(&arguments);
    return arguments_parse(argc, argv, &arguments, &err);
}

#define PARSE(...) parse((char *[]){"torpor", __VA_ARGS__, NULL})

static void options_stand_anywhere_until_two_dashes(void **state)
{
    (void)state;
    assert_int_equal(
        PARSE("--user", "ann", "put", "-rfj3", "-", "--block-size=1MiB", "--", "--json"), 0);
    assert_string_equal(arguments.text[OPTION_USER], "ann");
    assert_true(arguments_has(&arguments, OPTION_RECURSIVE));
    assert_true(arguments_has(&arguments, OPTION_FORCE));
    assert_false(arguments_has(&arguments, OPTION_JSON));
    assert_int_equal(arguments.number[OPTION_JOBS], 3);
    assert_int_equal(arguments.number[OPTION_BLOCK_SIZE], 1024 * 1024);
    assert_int_equal(arguments.words.count, 3);
    assert_string_equal(arguments.words.items[1], "-");
    assert_string_equal(arguments.words.items[2], "--json");
}

static void some_numbers_may_be_words(void **state)
{
    (void)state;
    assert_int_equal(PARSE("--awake", "auto", "--replication", "inherit"), 0);
    assert_string_equal(arguments.text[OPTION_AWAKE], "auto");
    assert_int_equal(PARSE("--replication", "auto"), ERR_INVALID);
    assert_contains(err.message, "N|inherit");
}

static void mistakes_are_named(void **state)
{
    (void)state;
    char *cases[][2] = {
        {"--js", "--js"},
        {"-rx", "-x"},
        {"--user", "needs a value"},
        {"--json=1", "no value"},
        {"--jobs=0", "over 0"},
        {"--jobs=65", "at most 64"},
        {"--offset=-1", "not a size"},
        {"--timeout=5", "not a duration"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_int_equal(PARSE(cases[i][0]), ERR_INVALID);
        assert_contains(err.message, cases[i][1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(options_stand_anywhere_until_two_dashes),
        cmocka_unit_test(some_numbers_may_be_words),
        cmocka_unit_test(mistakes_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
