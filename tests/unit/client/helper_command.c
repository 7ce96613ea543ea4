#include "tests/unit/client/helper_command.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "client/cli/dispatch.h"

enum {
    MAX_WORDS = 16
};

char command_output[COMMAND_OUTPUT_SIZE];

int command_run(struct fake_cluster *cluster, char **words)
{
    char *argv[MAX_WORDS] = {"torpor", "--user=tester", "--namenode", cluster->address};
    int argc = 4;
    while (*words != NULL)
        argv[argc++] = *words++;

    assert_int_equal(unsetenv("TORPOR_KEY_FILE"), 0); /* The fake NameNode has no key. */
    FILE *capture = tmpfile();
    assert_non_null(capture);
    assert_int_equal(fflush(stdout), 0);
    int saved_output = dup(STDOUT_FILENO);
    int saved_errors = dup(STDERR_FILENO);
    assert_true(dup2(fileno(capture), STDOUT_FILENO) >= 0);
    assert_true(dup2(fileno(capture), STDERR_FILENO) >= 0);
    int status = dispatch(argc, argv);
    assert_true(dup2(saved_output, STDOUT_FILENO) >= 0);
    assert_true(dup2(saved_errors, STDERR_FILENO) >= 0);
    close(saved_output);
    close(saved_errors);

    rewind(capture);
    command_output[fread(command_output, 1, sizeof command_output - 1, capture)] = '\0';
    assert_int_equal(fclose(capture), 0);
    return status;
}
