/* torpor append
 *
 * What has been added cannot be taken back, so whatever ends the input, a signal too, the file is
 * closed with all that was read. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "client/cli/batch.h"
#include "client/cli/json.h"
#include "client/cli/progress.h"
#include "client/cli/report.h"
#include "common/bulk.h"
#include "common/clock.h"

#define NEVER UINT64_MAX

static const int ending_signals[] = {SIGINT, SIGTERM, SIGHUP};
static volatile sig_atomic_t ending_signal;

struct appender {
    struct torpor_writer *writer;
    void *buffer;
    uint64_t sync_within_ms;
    uint64_t sync_due_ms; /* NEVER while all is synced. */
};

static void note_signal(int number)
{
    ending_signal = number;
}

/* A second signal acts as usual, so a close that hangs can be cut short. */
static void catch_signals(void)
{
    const struct sigaction once = {.sa_handler = note_signal, .sa_flags = (int)SA_RESETHAND};
    for (size_t i = 0; i < COUNT_OF(ending_signals); i++) {
        struct sigaction before;
        if (sigaction(ending_signals[i], NULL, &before) == 0 && before.sa_handler != SIG_IGN)
            sigaction(ending_signals[i], &once, NULL);
    }
}

/* Returns whether `fd` is ready. The wait is short, as a signal may go to another thread. */
static bool await_input(int fd, uint64_t until_ms)
{
    uint64_t now_ms = clock_steady_ms();
    uint64_t wait_ms = until_ms > now_ms ? MIN(until_ms - now_ms, SECOND_MS) : 0;
    struct pollfd input = {.fd = fd, .events = POLLIN};
    return poll(&input, 1, (int)wait_ms) > 0;
}

static int take(struct appender *appender, size_t size)
{
    if (appender->sync_within_ms != NEVER && appender->sync_due_ms == NEVER)
        appender->sync_due_ms = clock_steady_ms() + appender->sync_within_ms;
    int code = torpor_write(appender->writer, appender->buffer, size);
    if (code == 0)
        progress_add_bytes(size);
    return code;
}

static int sync_if_due(struct appender *appender)
{
    if (clock_steady_ms() < appender->sync_due_ms)
        return 0;
    appender->sync_due_ms = NEVER;
    return torpor_sync(appender->writer);
}

/* Reports a failure to read. One to write is final, and so is left for the close to report. */
static bool pump(struct appender *appender, int fd, const char *name)
{
    while (ending_signal == 0 && sync_if_due(appender) == 0) {
        if (!await_input(fd, appender->sync_due_ms))
            continue;
        ssize_t got = read(fd, appender->buffer, COPY_BUFFER_BYTES);
        if (got == 0)
            return true;
        if (got < 0 && errno != EINTR && errno != EAGAIN)
            return report_local("read", name, errno);
        if (got > 0 && take(appender, (size_t)got) != 0)
            break;
    }
    return false;
}

static bool is_standard_input(const char *source)
{
    return strcmp(source, "-") == 0;
}

static bool add_source(struct appender *appender, const char *source)
{
    if (is_standard_input(source))
        return pump(appender, STDIN_FILENO, "standard input");
    int fd = open(source, O_RDONLY | O_CLOEXEC | O_NOCTTY);
    if (fd < 0)
        return report_local("read", source, errno);
    bool ok = pump(appender, fd, source);
    close(fd);
    return ok;
}

/* Before anything is added, so that the command can be run again once a name is put right. */
static bool check_source(const char *source)
{
    struct stat status;
    if (is_standard_input(source))
        return true;
    if (stat(source, &status) != 0 || access(source, R_OK) != 0)
        return report_local("read", source, errno);
    return !S_ISDIR(status.st_mode) || report_local("read", source, EISDIR);
}

static int open_or_create(const struct invocation *invocation, const char *path,
                          struct torpor_writer **writer)
{
    int code = torpor_writer_open(invocation->client, path, TORPOR_APPEND, NULL, writer);
    if (code != TORPOR_ERR_NOT_FOUND)
        return code;
    return torpor_writer_open(invocation->client, path, TORPOR_PARENTS, NULL, writer);
}

static bool add_sources(const struct invocation *invocation, size_t source_count)
{
    bool syncs = invocation_has(invocation, OPTION_SYNC);
    struct appender appender = {
        .sync_within_ms = syncs ? invocation->arguments->number[OPTION_SYNC] : NEVER,
        .sync_due_ms = NEVER,
    };
    int code = open_or_create(invocation, invocation->operands[source_count], &appender.writer);
    if (code != 0)
        return report_remote_or(code, TORPOR_ERR_BUSY,
                                "if its writer has died, use 'torpor recover'");

    catch_signals();
    appender.buffer = must_have(bulk_alloc(COPY_BUFFER_BYTES));
    bool ok = true;
    for (size_t i = 0; ok && i < source_count; i++)
        ok = add_source(&appender, invocation->operands[i]);
    free(appender.buffer);
    code = torpor_writer_close(appender.writer);
    return code == 0 ? ok : report_remote(code);
}

static bool run_append(const struct invocation *invocation)
{
    size_t source_count = invocation->operand_count - 1;
    for (size_t i = 0; i < source_count; i++) {
        if (!check_source(invocation->operands[i]))
            return false;
    }

    /* The line would get in the way of somebody who types the input. */
    bool is_typed = is_standard_input(invocation->operands[0]) && isatty(STDIN_FILENO);
    progress_start(invocation->client, is_typed);
    bool ok = add_sources(invocation, source_count);
    progress_stop();
    if (ending_signal != 0)
        raise(ending_signal);
    if (invocation_has(invocation, OPTION_JSON)) {
        json_t *object = json_object();
        json_put_count(object, "bytes", progress_totals().bytes);
        json_put(object, "complete", json_boolean(ok));
        json_print(object);
    }
    return ok;
}

const struct command command_append = {
    .name = "append",
    .operands = "LOCAL... PATH",
    .summary = "Add local files to the end of a file",
    .details =
        "LOCAL may be - for standard input. PATH is created if it is absent.\n"
        "With --sync, what has been read is on disk, and can be read by others, within that\n"
        "time. On Ctrl-C the file is closed with all that has been read.\n",
    .min_operands = 2,
    .max_operands = SIZE_MAX,
    .options = OPTION_BIT(OPTION_SYNC) | OPTION_BIT(OPTION_JSON),
    .run = run_append,
};
