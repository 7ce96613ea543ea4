#include "common/subprocess.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/units.h"

#define KILL_GRACE_MS (2 * SECOND_MS)
/* Something that it left running may hold its output open. */
#define OUTPUT_GRACE_MS 200

enum {
    OUTPUT_SIZE = 4096,
    PROGRAM_SIZE = 256,
};

int subprocess_split(const char *command, word_list *words, struct error *err)
{
    *words = (word_list){0};
    for (const char *at = command; *(at += strspn(at, " \t")) != '\0';) {
        char *out = must_calloc(strlen(at) + 1, 1);
        ARRAY_PUSH(words, out);
        char quote = '\0';
        for (; *at != '\0' && (quote != '\0' || (*at != ' ' && *at != '\t')); at++) {
            if (*at == quote)
                quote = '\0';
            else if (quote == '\0' && (*at == '\'' || *at == '"'))
                quote = *at;
            else
                *out++ = *at;
        }
        if (quote != '\0')
            return error_set(err, ERR_INVALID, "the command has a %c that is not closed", quote);
    }
    if (words->count == 0)
        return error_set(err, ERR_INVALID, "the command is empty");
    ARRAY_PUSH(words, NULL);
    return 0;
}

void subprocess_free_words(word_list *words)
{
    ARRAY_EACH (word, words)
        free(*word);
    ARRAY_FREE(words);
}

struct stream {
    uv_pipe_t pipe;
    bool is_open;
    size_t size;
    char text[OUTPUT_SIZE];
};

struct subprocess {
    uv_process_t process;
    uv_timer_t timer;
    struct stream output;
    struct stream errors;
    int open_handle_count;
    bool is_running;
    bool timed_out;
    uint64_t timeout_ms;
    char program[PROGRAM_SIZE];
    int start_status;
    int64_t exit_status;
    int signal;
    subprocess_callback *done;
    void *context;
};

/* Ending */

static void on_closed(uv_handle_t *handle)
{
    struct subprocess *subprocess = handle->data;
    if (--subprocess->open_handle_count == 0)
        free(subprocess);
}

void subprocess_abandon(struct subprocess *subprocess)
{
    uv_close((uv_handle_t *)&subprocess->process, on_closed);
    uv_close((uv_handle_t *)&subprocess->timer, on_closed);
    uv_close((uv_handle_t *)&subprocess->output.pipe, on_closed);
    uv_close((uv_handle_t *)&subprocess->errors.pipe, on_closed);
}

static const char *last_line(struct stream *stream)
{
    while (stream->size > 0 && strchr(" \r\n", stream->text[stream->size - 1]) != NULL)
        stream->text[--stream->size] = '\0';
    const char *newline = strrchr(stream->text, '\n');
    return newline != NULL ? newline + 1 : stream->text;
}

static void describe_failure(struct subprocess *subprocess, struct error *err)
{
    const char *program = subprocess->program;
    const char *line = last_line(&subprocess->errors);
    if (subprocess->start_status != 0)
        error_format(err, ERR_NOT_FOUND, "cannot run %s: %s", program,
                     uv_strerror(subprocess->start_status));
    else if (subprocess->timed_out)
        error_format(err, ERR_TIMEOUT, "%s did not end within %s", program,
                     units_duration(subprocess->timeout_ms).text);
    else if (subprocess->signal != 0)
        error_format(err, ERR_IO, "%s was ended by signal %d", program, subprocess->signal);
    else if (subprocess->exit_status != 0)
        error_format(err, ERR_IO, "%s exited with %d%s%.300s", program,
                     (int)subprocess->exit_status, *line != '\0' ? ": " : "", line);
}

static void finish(uv_timer_t *timer)
{
    struct subprocess *subprocess = timer->data;
    struct subprocess_result result = {.was_signalled =
                                           subprocess->signal != 0 && !subprocess->timed_out,
                                       .output = subprocess->output.text};
    describe_failure(subprocess, &result.failure);
    subprocess_abandon(subprocess);
    subprocess->done(subprocess->context, &result);
}

/* These calls fail only on a handle that is closing, and then nothing is left to do. */
static void set_timer(struct subprocess *subprocess, uv_timer_cb callback, uint64_t delay_ms)
{
    (void)uv_timer_start(&subprocess->timer, callback, delay_ms, 0);
}

static void finish_when_drained(struct subprocess *subprocess)
{
    bool is_drained = !subprocess->output.is_open && !subprocess->errors.is_open;
    if (!subprocess->is_running)
        set_timer(subprocess, finish, is_drained ? 0 : OUTPUT_GRACE_MS);
}

static void on_exit_of(uv_process_t *process, int64_t exit_status, int signal)
{
    struct subprocess *subprocess = process->data;
    subprocess->is_running = false;
    subprocess->exit_status = exit_status;
    subprocess->signal = signal;
    finish_when_drained(subprocess);
}

static void signal_group(const struct subprocess *subprocess, int signal)
{
    if (subprocess->is_running)
        (void)kill(-subprocess->process.pid, signal); /* It may have just ended. */
}

/* One that cannot be killed, as in a hung driver, is not waited for. */
static void kill_now(uv_timer_t *timer)
{
    struct subprocess *subprocess = timer->data;
    signal_group(subprocess, SIGKILL);
    subprocess->signal = SIGKILL;
    set_timer(subprocess, finish, KILL_GRACE_MS);
}

static void on_timeout(uv_timer_t *timer)
{
    ((struct subprocess *)timer->data)->timed_out = true;
    kill_now(timer);
}

void subprocess_interrupt(struct subprocess *subprocess)
{
    if (!subprocess->is_running)
        return;
    signal_group(subprocess, SIGTERM);
    set_timer(subprocess, kill_now, KILL_GRACE_MS);
}

/* Output. Once the text is full, the rest is read and dropped. */

static void lend_space(uv_handle_t *handle, size_t wanted, uv_buf_t *space)
{
    static _Thread_local char dropped[OUTPUT_SIZE];
    (void)wanted;
    struct stream *stream = CONTAINER_OF(handle, struct stream, pipe);
    size_t left = OUTPUT_SIZE - 1 - stream->size;
    *space = left > 0 ? uv_buf_init(stream->text + stream->size, (unsigned)left)
                      : uv_buf_init(dropped, sizeof dropped);
}

static void on_read(uv_stream_t *pipe, ssize_t size, const uv_buf_t *space)
{
    struct stream *stream = CONTAINER_OF(pipe, struct stream, pipe);
    if (size > 0 && space->base == stream->text + stream->size)
        stream->size += (size_t)size;
    if (size < 0) {
        stream->is_open = false;
        (void)uv_read_stop(pipe);
        finish_when_drained(pipe->data);
    }
}

/* Starting */

/* The first of a name wins, so the additions lead. The caller frees the array alone. */
static char **environment_with(char *const *variables)
{
    word_list all = {0};
    for (; variables != NULL && *variables != NULL; variables++)
        ARRAY_PUSH(&all, *variables);
    size_t added_count = all.count;
    for (char **variable = environ; *variable != NULL; variable++) {
        bool is_replaced = false;
        for (size_t i = 0; i < added_count; i++)
            is_replaced |= strncmp(all.items[i], *variable, strcspn(*variable, "=") + 1) == 0;
        if (!is_replaced)
            ARRAY_PUSH(&all, *variable);
    }
    ARRAY_PUSH(&all, NULL);
    return all.items;
}

static int spawn(struct subprocess *subprocess, uv_loop_t *loop, char *const *words,
                 char *const *variables)
{
    uv_stdio_container_t stdio[] = {
        {.flags = UV_IGNORE},
        {UV_CREATE_PIPE | UV_WRITABLE_PIPE, {(uv_stream_t *)&subprocess->output.pipe}},
        {UV_CREATE_PIPE | UV_WRITABLE_PIPE, {(uv_stream_t *)&subprocess->errors.pipe}},
    };
    uv_process_options_t options = {
        .exit_cb = on_exit_of,
        .file = words[0],
        .args = (char **)words,
        .env = environment_with(variables),
        .flags = UV_PROCESS_DETACHED, /* So that it leads a process group. */
        .stdio_count = COUNT_OF(stdio),
        .stdio = stdio,
    };
    int status = uv_spawn(loop, &subprocess->process, &options);
    free(options.env);
    return status;
}

struct subprocess *subprocess_start(uv_loop_t *loop, char *const *words, char *const *variables,
                                    uint64_t timeout_ms, subprocess_callback *done, void *context)
{
    struct subprocess *subprocess = must_calloc(1, sizeof *subprocess);
    subprocess->done = done;
    subprocess->context = context;
    subprocess->timeout_ms = timeout_ms;
    snprintf(subprocess->program, sizeof subprocess->program, "%s", words[0]);

    struct stream *streams[] = {&subprocess->output, &subprocess->errors};
    (void)uv_timer_init(loop, &subprocess->timer); /* These only fill in memory. */
    for (size_t i = 0; i < COUNT_OF(streams); i++) {
        (void)uv_pipe_init(loop, &streams[i]->pipe, 0);
        streams[i]->pipe.data = subprocess;
    }
    subprocess->start_status = spawn(subprocess, loop, words, variables);
    subprocess->timer.data = subprocess->process.data = subprocess;
    subprocess->open_handle_count = 2 + COUNT_OF(streams);
    subprocess->is_running = subprocess->start_status == 0;
    for (size_t i = 0; i < COUNT_OF(streams) && subprocess->is_running; i++)
        streams[i]->is_open =
            uv_read_start((uv_stream_t *)&streams[i]->pipe, lend_space, on_read) == 0;

    set_timer(subprocess, on_timeout, timeout_ms);
    finish_when_drained(subprocess);
    return subprocess;
}
