#include <stdio.h>

#include "common/subprocess.h"
#include "tests/unit/unit.h"

struct ending {
    struct error failure;
    char output[64];
};

static void note_ending(void *context, const struct subprocess_result *result)
{
    struct ending *ending = context;
    ending->failure = result->failure;
    snprintf(ending->output, sizeof ending->output, "%s", result->output);
}

static struct ending run_with(const char *command, uint64_t timeout_ms, bool interrupts)
{
    uv_loop_t loop;
    assert_int_equal(uv_loop_init(&loop), 0);
    word_list words;
    struct ending ending = {.failure.code = -1};
    assert_int_equal(subprocess_split(command, &words, &ending.failure), 0);
    struct subprocess *subprocess = subprocess_start(
        &loop, words.items, (char *[]){"HOME=elsewhere", NULL}, timeout_ms, note_ending, &ending);
    assert_int_equal(ending.failure.code, -1);
    subprocess_free_words(&words);
    if (interrupts)
        subprocess_interrupt(subprocess);
    uv_run(&loop, UV_RUN_DEFAULT);
    assert_int_equal(uv_loop_close(&loop), 0);
    return ending;
}

static struct ending run(const char *command)
{
    return run_with(command, 60000, false);
}

static void words_reach_the_program_with_no_shell_between(void **state)
{
    (void)state;
    struct ending ending = run("  printf [%s] 'a b' \"it's\"x $HOME; '' *");
    assert_int_equal(ending.failure.code, 0);
    assert_string_equal(ending.output, "[a b][it'sx][$HOME;][][*]");
    assert_string_equal(run("printenv HOME").output, "elsewhere\n");
}

static void a_malformed_command_is_refused(void **state)
{
    (void)state;
    const char *const commands[] = {"", "  ", "echo 'open"};
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        word_list words;
        struct error err;
        assert_int_equal(subprocess_split(commands[i], &words, &err), ERR_INVALID);
        subprocess_free_words(&words);
    }
}

static void a_failure_names_the_program_and_its_last_complaint(void **state)
{
    (void)state;
    assert_string_equal(run("sh -c 'echo one >&2; echo two >&2; exit 3' secret").failure.message,
                        "sh exited with 3: two");
    assert_int_equal(run("/no/such/program").failure.code, ERR_NOT_FOUND);
}

static void no_command_can_hold_its_caller_up(void **state)
{
    (void)state;
    assert_int_equal(run_with("yes", 50, false).failure.code, ERR_TIMEOUT);
    assert_int_equal(run_with("sleep 600", 600000, true).failure.code, ERR_IO);
    assert_int_equal(run("head -c 1000000 /dev/zero").failure.code, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(words_reach_the_program_with_no_shell_between),
        cmocka_unit_test(a_malformed_command_is_refused),
        cmocka_unit_test(a_failure_names_the_program_and_its_last_complaint),
        cmocka_unit_test(no_command_can_hold_its_caller_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
