/* torpor get and torpor cat */
#include <sys/stat.h>
#include <unistd.h>

#include "client/cli/batch.h"
#include "client/cli/local_file.h"
#include "client/cli/names.h"
#include "client/cli/progress.h"
#include "client/cli/remote.h"
#include "client/cli/report.h"
#include "common/bulk.h"
#include "common/file.h"

/* Sets `*errnum` if writing fails, and returns a torpor_code for reading. */
static int pump(struct torpor_reader *reader, int fd, void *buffer, int *errnum)
{
    for (;;) {
        size_t got;
        int code = torpor_read(reader, buffer, COPY_BUFFER_BYTES, &got);
        *errnum = file_write_all(fd, buffer, got);
        progress_add_bytes(got);
        if (code != 0 || *errnum != 0 || got == 0)
            return code;
    }
}

struct placing {
    int fd;
    /* File systems take one write to a file at a time, and would have the others spin. */
    pthread_mutex_t lock;
    int errnum;
};

static int place(void *context, const void *data, size_t size, uint64_t offset)
{
    struct placing *placing = context;
    pthread_mutex_lock(&placing->lock);
    if (placing->errnum == 0)
        placing->errnum = file_write_at(placing->fd, data, size, offset);
    int errnum = placing->errnum;
    pthread_mutex_unlock(&placing->lock);
    if (errnum == 0)
        progress_add_bytes(size);
    return errnum;
}

/* Likewise, several blocks at once. Only for a file that nobody sees while it has holes. */
static int pump_in_parallel(struct torpor_reader *reader, int fd, int *errnum)
{
    struct placing placing = {.fd = fd, .lock = PTHREAD_MUTEX_INITIALIZER};
    int code = torpor_read_parallel(reader, 0, place, &placing);
    pthread_mutex_destroy(&placing.lock);
    *errnum = placing.errnum;
    return code;
}

static bool print_files(const struct invocation *invocation, size_t count)
{
    const struct arguments *arguments = invocation->arguments;
    uint64_t length =
        arguments_has(arguments, OPTION_LENGTH) ? arguments->number[OPTION_LENGTH] : UINT64_MAX;
    void *buffer = must_have(bulk_alloc(COPY_BUFFER_BYTES));
    /* Whatever reads a pipe may be writing to the terminal too. */
    struct stat output;
    bool to_file = fstat(STDOUT_FILENO, &output) == 0 && S_ISREG(output.st_mode);
    progress_start(invocation->client, !to_file);

    bool ok = true;
    int errnum = 0;
    int code = 0;
    for (size_t i = 0; i < count && errnum == 0 && code != TORPOR_ERR_UNREACHABLE; i++) {
        struct torpor_reader *reader;
        code = torpor_reader_open(invocation->client, invocation->operands[i], &reader);
        if (code == 0) {
            torpor_seek_range(reader, arguments->number[OPTION_OFFSET], length);
            code = pump(reader, STDOUT_FILENO, buffer, &errnum);
            torpor_reader_close(reader);
        }
        if (code != 0)
            ok = report_remote(code);
    }
    progress_stop();
    free(buffer);
    return errnum == 0 ? ok : report_local("write to", "standard output", errnum);
}

static bool get_file(struct batch *batch, const struct copy_job *job, void *buffer)
{
    struct torpor_reader *reader;
    int code = torpor_reader_open(batch->invocation->client, job->source, &reader);
    if (code != 0)
        return batch_fail_remote(batch, code, 0, NULL);

    struct local_file file;
    int errnum = local_file_open(&file, job->target, !job->in_tree);
    if (errnum == 0) {
        code = local_file_is_hidden(&file) ? pump_in_parallel(reader, file.fd, &errnum)
                                           : pump(reader, file.fd, buffer, &errnum);
        if (code == 0 && errnum == 0)
            errnum = local_file_commit(&file);
        else
            local_file_discard(&file);
    }
    torpor_reader_close(reader);

    if (code != 0)
        return batch_fail_remote(batch, code, 0, NULL);
    return errnum == 0 || batch_fail_local(batch, "write", job->target, errnum);
}

struct tree {
    struct batch *batch;
    size_t source_size; /* Of the path at its top. */
    const char *target;
};

/* Nothing outside the target is written: a listing has only plain names, and below the top no
 * local symbolic link is followed. */
static enum walk_step get_entry(void *context, const struct torpor_status *entry)
{
    const struct tree *tree = context;
    const char *below = entry->path + tree->source_size;
    char *target = names_join(tree->target, below + strspn(below, "/"));
    int errnum = 0;
    if (entry->type == TORPOR_DIRECTORY) {
        errnum = local_make_directory(target, false);
        if (errnum != 0)
            batch_fail_local(tree->batch, "make the directory", target, errnum);
    } else {
        batch_submit(tree->batch, entry->path, target, true);
    }
    free(target);
    if (batch_has_given_up(tree->batch))
        return WALK_STOP;
    return errnum == 0 ? WALK_ENTER : WALK_PASS;
}

static bool fail_listing(void *context, int code)
{
    const struct tree *tree = context;
    batch_fail_remote(tree->batch, code, 0, NULL);
    return !batch_has_given_up(tree->batch);
}

static void get_tree(struct batch *batch, const char *source, const char *target)
{
    int errnum = local_make_directory(target, true);
    if (errnum != 0) {
        batch_fail_local(batch, "make the directory", target, errnum);
        return;
    }
    struct tree tree = {batch, strlen(source), target};
    struct walk walk = {batch->invocation->client, get_entry, fail_listing, &tree};
    remote_walk(&walk, source);
}

static void get_operand(struct batch *batch, const char *source, const char *target)
{
    const struct invocation *invocation = batch->invocation;
    struct torpor_status *status;
    int code = torpor_stat(invocation->client, source, &status);
    if (code != 0) {
        batch_fail_remote(batch, code, 0, NULL);
    } else if (status->type != TORPOR_DIRECTORY) {
        if (invocation->operand_count == 2)
            progress_expect(status->length);
        batch_submit(batch, source, target, false);
    } else if (invocation_has(invocation, OPTION_RECURSIVE)) {
        get_tree(batch, status->path, target);
    } else {
        report("%.1000s is a directory; add -r to get all that is in it", source);
        batch_fail(batch);
    }
    torpor_free(status);
}

static bool targets_standard_output(const struct invocation *invocation)
{
    return strcmp(invocation->operands[invocation->operand_count - 1], "-") == 0;
}

static bool run_get(const struct invocation *invocation)
{
    size_t source_count = invocation->operand_count - 1;
    if (targets_standard_output(invocation))
        return print_files(invocation, source_count);

    const char *target = invocation->operands[source_count];
    struct stat status;
    bool into_directory = stat(target, &status) == 0 && S_ISDIR(status.st_mode);
    if (!into_directory && source_count > 1)
        return report("%.1000s is not a directory; make one for the files", target);

    struct batch batch;
    batch_start(&batch, invocation, get_file);
    batch_add_operands(&batch, into_directory, get_operand);
    return batch_finish(&batch);
}

static const char *check_get(const struct invocation *invocation)
{
    if (targets_standard_output(invocation) &&
        (invocation_has(invocation, OPTION_JSON) || invocation_has(invocation, OPTION_RECURSIVE)))
        return "-r and --json cannot go with standard output as the target";
    return NULL;
}

const struct command command_get = {
    .name = "get",
    .operands = "PATH... LOCAL",
    .summary = "Fetch files",
    .details =
        "LOCAL may be - for standard output. If it is a directory, files go into it. A local\n"
        "file is overwritten, with or without -f, but only once its replacement is whole.\n",
    .min_operands = 2,
    .max_operands = SIZE_MAX,
    .options = OPTION_BIT(OPTION_RECURSIVE) | OPTION_BIT(OPTION_FORCE) | OPTION_BIT(OPTION_JOBS) |
               OPTION_BIT(OPTION_JSON),
    .check = check_get,
    .run = run_get,
};

static bool run_cat(const struct invocation *invocation)
{
    return print_files(invocation, invocation->operand_count);
}

const struct command command_cat = {
    .name = "cat",
    .operands = "PATH...",
    .summary = "Write files to standard output",
    .details = "With a range, only the nodes that hold it are woken.\n",
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .options = OPTION_BIT(OPTION_OFFSET) | OPTION_BIT(OPTION_LENGTH),
    .run = run_cat,
};
