/* torpor put */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "client/cli/batch.h"
#include "client/cli/interrupt.h"
#include "client/cli/names.h"
#include "client/cli/own_policy.h"
#include "client/cli/progress.h"
#include "client/cli/remote.h"
#include "client/cli/report.h"

/* The directories above the one being walked, innermost first. */
struct ancestor {
    dev_t device;
    ino_t inode;
    const struct ancestor *parent;
};

static bool is_standard_input(const char *source)
{
    return strcmp(source, "-") == 0;
}

/* Sets `*errnum` if reading fails, and returns a torpor_code for writing. */
static int pump(int fd, struct torpor_writer *writer, void *buffer, int *errnum)
{
    for (;;) {
        ssize_t got = read(fd, buffer, COPY_BUFFER_BYTES);
        if (got < 0 && errno == EINTR)
            continue;
        if (got <= 0) {
            *errnum = got < 0 ? errno : 0;
            return 0;
        }
        int code = torpor_write(writer, buffer, (size_t)got);
        if (code != 0)
            return code;
        progress_add_bytes((uint64_t)got);
    }
}

/* Likewise. */
static int store(const struct invocation *invocation, int fd, const char *target, void *buffer,
                 int *errnum)
{
    bool force = invocation_has(invocation, OPTION_FORCE);
    struct own_policy policy = OWN_POLICY_NONE;
    int code = force ? own_policy_get(invocation->client, target, &policy) : 0;
    if (code != 0)
        return code;
    if (invocation_has(invocation, OPTION_REPLICATION)) {
        policy.replication = (uint32_t)invocation->arguments->number[OPTION_REPLICATION];
        policy.availability = 0;
    }

    const char *keywords = invocation->arguments->text[OPTION_KEYWORDS];
    struct torpor_write_options options = {
        .size = sizeof options,
        .block_size = invocation->arguments->number[OPTION_BLOCK_SIZE],
        .replication = policy.replication,
        .keywords = keywords != NULL ? keywords : policy.keywords,
    };
    uint32_t flags = TORPOR_ATOMIC | TORPOR_PARENTS | (force ? TORPOR_OVERWRITE : 0);

    struct torpor_writer *writer;
    struct leftover leftover;
    leftover_prepare();
    code = torpor_writer_open(invocation->client, target, flags, &options, &writer);
    leftover_record(&leftover, invocation->client, code == 0 ? torpor_writer_path(writer) : NULL);
    if (code != 0)
        return code;

    code = own_policy_set(invocation->client, torpor_writer_path(writer), &policy);
    if (code == 0)
        code = pump(fd, writer, buffer, errnum);
    interrupt_checkpoint();
    if (code == 0 && *errnum == 0)
        code = torpor_writer_close(writer);
    else
        torpor_writer_abort(writer);
    leftover_forget(&leftover);
    return code;
}

static bool put_file(struct batch *batch, const struct copy_job *job, void *buffer)
{
    bool from_input = is_standard_input(job->source);
    int fd = from_input ? STDIN_FILENO : open(job->source, O_RDONLY | O_CLOEXEC | O_NOCTTY);
    if (fd < 0)
        return batch_fail_local(batch, "read", job->source, errno);
    int errnum = 0;
    int code = store(batch->invocation, fd, job->target, buffer, &errnum);
    if (!from_input)
        close(fd);

    if (errnum != 0)
        return batch_fail_local(batch, "read", from_input ? "standard input" : job->source, errnum);
    return code == 0 || batch_fail_remote(batch, code, TORPOR_ERR_EXISTS, "add -f to replace it");
}

static void leave_out(struct batch *batch, const char *source, const char *reason)
{
    report("left out %.1000s: %s", source, reason);
    batch_fail(batch);
}

static void put_directory(struct batch *batch, const char *source, const char *target,
                          const struct ancestor *self);

static bool is_among(const struct stat *status, const struct ancestor *ancestor)
{
    for (; ancestor != NULL; ancestor = ancestor->parent) {
        if (ancestor->device == status->st_dev && ancestor->inode == status->st_ino)
            return true;
    }
    return false;
}

static void put_entry(struct batch *batch, const char *source, const char *target,
                      const struct ancestor *parent)
{
    struct stat status;
    if (stat(source, &status) != 0) {
        int errnum = errno;
        if (errnum == ENOENT && lstat(source, &status) == 0)
            leave_out(batch, source, "it is a symbolic link to nothing");
        else
            batch_fail_local(batch, "read", source, errnum);
    } else if (S_ISREG(status.st_mode)) {
        batch_submit(batch, source, target, true);
    } else if (!S_ISDIR(status.st_mode)) {
        leave_out(batch, source, "it is neither a file nor a directory");
    } else if (is_among(&status, parent)) {
        leave_out(batch, source, "it links to a directory that it is in, which would be a loop");
    } else {
        struct ancestor self = {status.st_dev, status.st_ino, parent};
        put_directory(batch, source, target, &self);
    }
}

static int is_child(const struct dirent *entry)
{
    return path_is_plain_name(entry->d_name, strlen(entry->d_name));
}

static void put_directory(struct batch *batch, const char *source, const char *target,
                          const struct ancestor *self)
{
    struct dirent **entries;
    int count = scandir(source, &entries, is_child, alphasort);
    if (count < 0) {
        batch_fail_local(batch, "read", source, errno);
        return;
    }
    int code = torpor_mkdir(batch->invocation->client, target, 0, TORPOR_PARENTS);
    if (code != 0)
        batch_fail_remote(batch, code, 0, NULL);

    for (int i = 0; i < count; i++) {
        if (code == 0 && !batch_has_given_up(batch)) {
            char *child_source = names_join(source, entries[i]->d_name);
            char *child_target = names_join(target, entries[i]->d_name);
            put_entry(batch, child_source, child_target, self);
            free(child_source);
            free(child_target);
        }
        free(entries[i]);
    }
    free(entries);
}

/* Unlike one found in a tree, it may be a pipe or a device. */
static void put_operand(struct batch *batch, const char *source, const char *target)
{
    struct stat status;
    if (is_standard_input(source)) {
        batch_submit(batch, source, target, false);
    } else if (stat(source, &status) != 0) {
        batch_fail_local(batch, "read", source, errno);
    } else if (!S_ISDIR(status.st_mode)) {
        if (batch->invocation->operand_count == 2)
            progress_expect((uint64_t)status.st_size);
        batch_submit(batch, source, target, false);
    } else if (invocation_has(batch->invocation, OPTION_RECURSIVE)) {
        struct ancestor self = {status.st_dev, status.st_ino, NULL};
        put_directory(batch, source, target, &self);
    } else {
        report("%.1000s is a directory; add -r to put all that is in it", source);
        batch_fail(batch);
    }
}

static bool run_put(const struct invocation *invocation)
{
    size_t source_count = invocation->operand_count - 1;
    const char *target = invocation->operands[source_count];
    bool into_directory;
    int code = remote_probe(invocation->client, target, &into_directory);
    if (code != 0)
        return report_remote(code);
    into_directory = into_directory || names_ends_in_slash(target);
    if (!into_directory && source_count > 1)
        return report("%.1000s is not a directory; end it with '/' to create one", target);
    if (into_directory && is_standard_input(invocation->operands[0]))
        return report("%.1000s is a directory; name a file for standard input", target);

    struct batch batch;
    batch_start(&batch, invocation, put_file);
    batch_add_operands(&batch, into_directory, put_operand);
    return batch_finish(&batch);
}

static const char *check_put(const struct invocation *invocation)
{
    size_t source_count = invocation->operand_count - 1;
    for (size_t i = 0; source_count > 1 && i < source_count; i++) {
        if (is_standard_input(invocation->operands[i]))
            return "standard input must be the only source";
    }
    return NULL;
}

const struct command command_put = {
    .name = "put",
    .operands = "LOCAL... PATH",
    .summary = "Store local files",
    .details =
        "LOCAL may be - for standard input. If PATH is a directory or ends in '/', files go\n"
        "into it. Missing parents are created. A file appears only once it is whole.\n"
        "With -r, symbolic links are followed; what cannot be stored is named and left out,\n"
        "and the exit status is 1.\n",
    .min_operands = 2,
    .max_operands = SIZE_MAX,
    .options = OPTION_BIT(OPTION_RECURSIVE) | OPTION_BIT(OPTION_FORCE) | OPTION_BIT(OPTION_JOBS) |
               OPTION_BIT(OPTION_BLOCK_SIZE) | OPTION_BIT(OPTION_REPLICATION) |
               OPTION_BIT(OPTION_KEYWORDS) | OPTION_BIT(OPTION_JSON),
    .check = check_put,
    .run = run_put,
};
