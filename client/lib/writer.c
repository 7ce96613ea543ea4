/* A writer as its caller sees it: where its file goes, its lock, and its failure. One that
 * block_writer.c cannot mend is final. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "client/lib/block_writer.h"
#include "client/lib/change.h"
#include "client/lib/failure.h"
#include "client/lib/inspect.h"
#include "common/random.h"

struct torpor_writer {
    struct path target; /* Differs from the open file's path under TORPOR_ATOMIC. */
    uint32_t flags;
    struct kept_file kept;

    pthread_mutex_t lock; /* Keeps the keeper's thread from the rest. */
    struct open_file file;
    struct block_writer blocks;
    uint64_t recorded_block_id; /* The latest that the NameNode knows to hold data. */
    struct error failure;       /* Its code is 0 until there is one. */
};

static void tend(void *context)
{
    struct torpor_writer *writer = context;
    if (pthread_mutex_trylock(&writer->lock) != 0)
        return;
    pipeline_keep_alive(&writer->blocks.pipeline);
    pthread_mutex_unlock(&writer->lock);
}

static bool has_flag(const struct torpor_writer *writer, uint32_t flag)
{
    return (writer->flags & flag) != 0;
}

static int refuse_existing(struct error *err)
{
    return error_set(err, ERR_EXISTS, "exists already");
}

static int check_target(struct torpor_writer *writer, struct error *err)
{
    struct torpor_status *status = inspect_stat(writer->file.client, &writer->target, err);
    if (status == NULL)
        return err->code == ERR_NOT_FOUND ? 0 : error_code_of(err);
    bool is_directory = status->type == TORPOR_DIRECTORY;
    free(status);
    if (is_directory)
        return failure_is_directory(err);
    return has_flag(writer, TORPOR_OVERWRITE) ? 0 : refuse_existing(err);
}

static int create_in_place(struct torpor_writer *writer, const struct torpor_write_options *options,
                           struct error *err)
{
    writer->file.path = writer->target;
    int rv = open_file_create(&writer->file, writer->flags, options, err);
    /* The NameNode does not tell a directory in the way from a file. */
    if (rv == ERR_EXISTS && check_target(writer, err) == 0)
        return refuse_existing(err);
    return rv == 0 ? 0 : error_code_of(err);
}

static void remove_hidden(struct torpor_writer *writer)
{
    struct error ignored;
    (void)change_remove(writer->file.client, &writer->file.path, false, &ignored);
}

/* The name owes nothing to the target's, which may be as long as a name can be. Its dot makes
 * Hadoop and Spark pass over it. */
static int create_hidden(struct torpor_writer *writer, const struct torpor_write_options *options,
                         struct error *err)
{
    uint64_t unique;
    /* The rename decides, but it would refuse only after all the data was sent. */
    if (check_target(writer, err) != 0 || random_from_system(&unique, sizeof unique, err) != 0)
        return error_code_of(err);

    char name[sizeof ".torpor-0123456789abcdef.part"];
    snprintf(name, sizeof name, ".torpor-%016" PRIx64 ".part", unique);
    writer->file.path = writer->target;
    path_go_up(&writer->file.path);
    int rv = path_append(&writer->file.path, name, strlen(name), err);
    if (rv == 0)
        rv = open_file_create(&writer->file, writer->flags & ~(uint32_t)TORPOR_OVERWRITE, options,
                              err);
    if (rv == ERR_IN_DOUBT || (rv != 0 && writer->file.id != 0))
        remove_hidden(writer);
    return rv;
}

static int reopen(struct torpor_writer *writer, struct error *err)
{
    if (writer->flags != TORPOR_APPEND)
        return error_set(err, ERR_INVALID, "TORPOR_APPEND goes with no other flag");
    writer->file.path = writer->target;
    pthread_mutex_lock(&writer->lock);
    int rv = open_file_append(&writer->file, err);
    if (rv == 0)
        rv = block_writer_resume(&writer->blocks, err);
    pthread_mutex_unlock(&writer->lock);
    return rv;
}

static int reveal(struct torpor_writer *writer, struct error *err)
{
    bool overwrite = has_flag(writer, TORPOR_OVERWRITE);
    int rv = open_file_rename(&writer->file, &writer->target, overwrite, err);
    return rv == ERR_EXISTS ? refuse_existing(err) : rv;
}

static void free_writer(struct torpor_writer *writer)
{
    keeper_remove(&writer->file.client->keeper, &writer->kept);
    block_writer_free(&writer->blocks);
    open_file_free(&writer->file);
    pthread_mutex_destroy(&writer->lock);
    free(writer);
}

static int start(struct torpor_writer *writer, const char *path,
                 const struct torpor_write_options *given, struct error *err)
{
    const uint32_t allowed = TORPOR_PARENTS | TORPOR_OVERWRITE | TORPOR_ATOMIC | TORPOR_APPEND;
    struct torpor_write_options options;
    if (client_check_flags(writer->flags, allowed, err) != 0 ||
        client_copy_options(&options, sizeof options, given, err) != 0 ||
        path_parse(path, &writer->target, err) != 0 ||
        keeper_add(&writer->file.client->keeper, &writer->kept, err) != 0)
        return error_code_of(err);
    if (has_flag(writer, TORPOR_APPEND))
        return reopen(writer, err);
    if (has_flag(writer, TORPOR_ATOMIC))
        return create_hidden(writer, &options, err);
    return create_in_place(writer, &options, err);
}

int torpor_writer_open(struct torpor_client *client, const char *path, uint32_t flags,
                       const struct torpor_write_options *options, struct torpor_writer **writer)
{
    struct error err;
    *writer = NULL;
    struct torpor_writer *opened = malloc(sizeof *opened);
    if (opened == NULL)
        return failure_publish(failure_no_memory(&err), path, &err);
    *opened = (struct torpor_writer){
        .flags = flags,
        .kept = {.tend = tend, .context = opened},
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .file = {.client = client},
    };
    list_init(&opened->kept.link);
    block_writer_init(&opened->blocks, &opened->file);

    int rv = start(opened, path, options, &err);
    if (rv == 0)
        *writer = opened;
    else
        free_writer(opened);
    return failure_publish(rv, path, &err);
}

const char *torpor_writer_path(const struct torpor_writer *writer)
{
    return writer->file.path.text;
}

static int publish_state(const struct torpor_writer *writer)
{
    return failure_publish(writer->failure.code, writer->target.text, &writer->failure);
}

int torpor_write(struct torpor_writer *writer, const void *data, size_t size)
{
    struct error err;
    pthread_mutex_lock(&writer->lock);
    if (writer->failure.code == 0 &&
        block_writer_write(&writer->blocks, (struct slice){data, size}, &err) != 0)
        writer->failure = err;
    pthread_mutex_unlock(&writer->lock);
    return publish_state(writer);
}

/* Readers learn a block's length from its nodes, so the NameNode need only hear of its first flush.
 */
static int flush(struct torpor_writer *writer, bool to_disk, struct error *err)
{
    int rv = block_writer_flush(&writer->blocks, to_disk, err);
    if (rv != 0)
        return rv;
    const Hdfs__LocatedBlock *last = writer->file.last;
    if (!to_disk && (last == NULL || last->block->id == writer->recorded_block_id))
        return 0;
    writer->recorded_block_id = last != NULL ? last->block->id : 0;
    return open_file_sync(&writer->file, err);
}

static int flush_and_publish(struct torpor_writer *writer, bool to_disk)
{
    struct error err;
    pthread_mutex_lock(&writer->lock);
    if (writer->failure.code == 0 && flush(writer, to_disk, &err) != 0)
        writer->failure = err;
    pthread_mutex_unlock(&writer->lock);
    return publish_state(writer);
}

int torpor_flush(struct torpor_writer *writer)
{
    return flush_and_publish(writer, false);
}

int torpor_sync(struct torpor_writer *writer)
{
    return flush_and_publish(writer, true);
}

static int finish(struct torpor_writer *writer, struct error *err)
{
    *err = writer->failure;
    int rv = err->code;
    if (rv == 0)
        rv = block_writer_finish(&writer->blocks, err);
    if (rv == 0)
        rv = open_file_complete(&writer->file, err);
    if (rv == 0 && has_flag(writer, TORPOR_ATOMIC))
        rv = reveal(writer, err);
    return rv;
}

int torpor_writer_close(struct torpor_writer *writer)
{
    struct error err;
    pthread_mutex_lock(&writer->lock);
    int rv = finish(writer, &err);
    pthread_mutex_unlock(&writer->lock);

    int code = failure_publish(rv, writer->target.text, &err);
    if (rv == 0)
        free_writer(writer);
    else
        torpor_writer_abort(writer);
    return code;
}

void torpor_writer_abort(struct torpor_writer *writer)
{
    if (writer == NULL)
        return;
    if (has_flag(writer, TORPOR_ATOMIC))
        remove_hidden(writer);
    free_writer(writer);
}
