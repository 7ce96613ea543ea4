#include "namenode/serve/audit.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/file.h"
#include "common/log.h"
#include "common/units.h"

#define GATHERED_MAX_BYTES (16 * MIB)

enum {
    /* Refusals cost their sender nothing, and must not push the changes out of the files. */
    REFUSALS_PER_SECOND_MAX = 50
};

/* Writing. The file is opened for each batch, so that it can be moved away at any time. */

static int rotate(const struct audit *audit, struct error *err)
{
    for (uint32_t age = audit->kept; age > 0; age--) {
        char from[PATH_MAX + sizeof ".4294967295"];
        char to[sizeof from];
        snprintf(from, sizeof from, age > 1 ? "%s.%u" : "%s", audit->path, age - 1);
        snprintf(to, sizeof to, "%s.%u", audit->path, age);
        if (rename(from, to) != 0 && errno != ENOENT)
            return error_errno(err, errno, "cannot rename %s", from);
    }
    return 0;
}

static int append_to_file(const struct audit *audit, struct slice lines, struct error *err)
{
    struct stat status;
    bool is_full = audit->max_bytes > 0 && stat(audit->path, &status) == 0 &&
                   S_ISREG(status.st_mode) && (uint64_t)status.st_size >= audit->max_bytes;
    if (is_full && rotate(audit, err) != 0)
        return error_code_of(err);
    int fd = open(audit->path, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0600);
    int errnum = fd >= 0 ? file_write_all(fd, lines.data, lines.size) : errno;
    if (fd >= 0 && close(fd) != 0 && errnum == 0)
        errnum = errno;
    return errnum == 0 ? 0 : error_errno(err, errnum, "cannot write the audit log %s", audit->path);
}

static void write_work(uv_work_t *work) /* Pool thread. */
{
    struct audit *audit = CONTAINER_OF(work, struct audit, work);
    audit->result.code = append_to_file(audit, buffer_slice(&audit->batch), &audit->result);
}

/* A batch that failed is tried again at the next tick. */
static void write_done(uv_work_t *work, int status)
{
    (void)status; /* Nothing cancels it. */
    struct audit *audit = CONTAINER_OF(work, struct audit, work);
    if (audit->result.code != 0 && audit->failure.code == 0)
        log_error("%s", audit->result.message);
    if (audit->result.code == 0)
        buffer_free(&audit->batch);
    audit->failure = audit->result;
    audit->is_writing = false;
}

static void take_batch(struct audit *audit, uint64_t wall_ms)
{
    if (audit->batch.size > 0)
        return;
    if (audit->left_out_count > 0)
        audit_line_of_gap(&audit->gathered, audit->left_out_count, wall_ms);
    audit->left_out_count = 0;
    audit->batch = audit->gathered;
    audit->gathered = (struct buffer){0};
}

void audit_flush(struct audit *audit, uv_loop_t *loop, uint64_t wall_ms)
{
    if (audit->is_writing)
        return;
    take_batch(audit, wall_ms);
    if (audit->batch.size > 0)
        audit->is_writing = uv_queue_work(loop, &audit->work, write_work, write_done) == 0;
}

/* Gathering */

static bool is_one_too_many(struct audit *audit, const struct audit_event *event)
{
    if (!audit_is_refusal(event))
        return false;
    if (audit->refusal_second != event->wall_ms / SECOND_MS) {
        audit->refusal_second = event->wall_ms / SECOND_MS;
        audit->refusal_count = 0;
    }
    return ++audit->refusal_count > REFUSALS_PER_SECOND_MAX;
}

void audit_note(struct audit *audit, const struct audit_event *event)
{
    if (!audit->is_on)
        return;
    if (audit->gathered.size >= GATHERED_MAX_BYTES || is_one_too_many(audit, event))
        audit->left_out_count++;
    else
        audit_line_of_event(&audit->gathered, event);
    if (audit->gathered.failed)
        out_of_memory();
}

/* Opening and closing */

int audit_open(struct audit *audit, const struct audit_settings *settings, const char *directory,
               struct error *err)
{
    *audit = (struct audit){.max_bytes = settings->max_bytes, .kept = settings->kept};
    if (!settings->is_on)
        return 0;
    if (settings->path != NULL)
        snprintf(audit->path, sizeof audit->path, "%s", settings->path);
    else if (file_join(audit->path, directory, "audit.log", err) != 0)
        return error_code_of(err);
    /* A full disk must not keep the NameNode from serving reads. */
    int rv = append_to_file(audit, (struct slice){0}, err);
    if (rv != 0 && rv != ERR_NO_SPACE)
        return error_wrap(err, "audit.file");
    audit->is_on = true;
    return 0;
}

void audit_close(struct audit *audit, uint64_t wall_ms)
{
    struct error err;
    for (take_batch(audit, wall_ms); audit->batch.size > 0; take_batch(audit, wall_ms)) {
        if (append_to_file(audit, buffer_slice(&audit->batch), &err) != 0)
            log_error("%s", err.message);
        buffer_free(&audit->batch);
    }
}
