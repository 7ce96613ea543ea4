/* Writes one file through libtorpor, a step at a time, so that a test can strike between steps.
 *
 *   paced_writer PATH      reads "write SIZE\n" and that many bytes, "sync\n" or "close\n"
 *
 * It answers the opening and each step with a line: "ok", or the library's message.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <torpor.h>

#define WRITE_STEP "write "

static int answer(int code)
{
    puts(code == 0 ? "ok" : torpor_error_message());
    fflush(stdout);
    return code;
}

static int write_from_input(struct torpor_writer *writer, size_t size)
{
    char *data = malloc(size);
    if (data == NULL || fread(data, 1, size, stdin) != size)
        abort();
    int code = torpor_write(writer, data, size);
    free(data);
    return code;
}

static int follow_steps(struct torpor_writer *writer)
{
    for (char step[32]; fgets(step, sizeof step, stdin) != NULL;) {
        if (strcmp(step, "close\n") == 0)
            return answer(torpor_writer_close(writer));
        if (strcmp(step, "sync\n") == 0)
            answer(torpor_sync(writer));
        else
            answer(write_from_input(writer, strtoul(step + strlen(WRITE_STEP), NULL, 10)));
    }
    torpor_writer_abort(writer);
    return 0;
}

int main(int argc, char **argv)
{
    struct torpor_client *client = NULL;
    struct torpor_writer *writer = NULL;
    if (argc != 2 || torpor_client_open(NULL, &client) != 0)
        return 2;
    int code = answer(torpor_writer_open(client, argv[1], TORPOR_PARENTS, NULL, &writer));
    if (code == 0)
        code = follow_steps(writer);
    torpor_client_close(client);
    return code == 0 ? 0 : 1;
}
