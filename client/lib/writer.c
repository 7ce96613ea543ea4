/* Cuts a stream of bytes into packets and blocks. A block is asked for only when its first packet
 * is ready, so a file never ends in an empty one. The first failure is final. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#include "client/lib/change.h"
#include "client/lib/failure.h"
#include "client/lib/inspect.h"
#include "client/lib/open_file.h"
#include "common/random.h"

struct torpor_writer {
    struct path target; /* Differs from the open file's path under TORPOR_ATOMIC. */
    uint32_t flags;
    struct kept_file kept;

    pthread_mutex_t lock; /* Keeps the keeper's thread from the rest. */
    struct open_file file;
    struct window window;
    struct pipeline pipeline;
    struct error failure; /* Its code is 0 until there is one. */
};

static void tend(void *context)
{
    struct torpor_writer *writer = context;
    if (pthread_mutex_trylock(&writer->lock) != 0)
        return;
    struct error err;
    if (pipeline_is_open(&writer->pipeline) && pipeline_keep_alive(&writer->pipeline, &err) != 0)
        writer->failure = err;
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
        rv = open_file_create(&writer->file, writer->flags & TORPOR_PARENTS, options, err);
    if (rv == ERR_IN_DOUBT)
        remove_hidden(writer);
    return rv;
}

static int reveal(struct torpor_writer *writer, struct error *err)
{
    struct open_file *file = &writer->file;
    int rv = change_rename(file->client, &file->path, &writer->target,
                           has_flag(writer, TORPOR_OVERWRITE), err);
    struct error ignored;
    if (rv == ERR_IN_DOUBT &&
        inspect_expect_file(file->client, &writer->target, file->id, &ignored) == 0)
        return 0;
    return rv == ERR_EXISTS ? refuse_existing(err) : rv;
}

static void free_writer(struct torpor_writer *writer)
{
    keeper_remove(&writer->file.client->keeper, &writer->kept);
    pipeline_free(&writer->pipeline);
    window_free(&writer->window);
    open_file_free(&writer->file);
    pthread_mutex_destroy(&writer->lock);
    free(writer);
}

static int start(struct torpor_writer *writer, const char *path,
                 const struct torpor_write_options *given, struct error *err)
{
    const uint32_t allowed = TORPOR_PARENTS | TORPOR_OVERWRITE | TORPOR_ATOMIC;
    struct torpor_write_options options;
    if (client_check_flags(writer->flags, allowed, err) != 0 ||
        client_copy_options(&options, sizeof options, given, err) != 0 ||
        path_parse(path, &writer->target, err) != 0 ||
        keeper_add(&writer->file.client->keeper, &writer->kept, err) != 0)
        return error_code_of(err);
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
    pipeline_init(&opened->pipeline, client, &opened->window);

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

static int finish_block(struct torpor_writer *writer, struct error *err)
{
    Hdfs__Block *block = writer->file.last->block;
    block->has_length = true;
    block->length = writer->pipeline.sent_bytes;
    return pipeline_finish(&writer->pipeline, err);
}

static int send_packet(struct torpor_writer *writer, struct error *err)
{
    struct pipeline *pipeline = &writer->pipeline;
    int rv = pipeline_is_open(pipeline) ? 0 : open_file_add_block(&writer->file, pipeline, err);
    if (rv == 0)
        rv = pipeline_send(pipeline, err);
    if (rv == 0 && pipeline->sent_bytes == writer->file.block_size)
        rv = finish_block(writer, err);
    return rv;
}

/* How much more the next packet takes. It ends where its block does. */
static size_t packet_room(const struct torpor_writer *writer)
{
    uint64_t sent_bytes = pipeline_is_open(&writer->pipeline) ? writer->pipeline.sent_bytes : 0;
    uint64_t capacity = MIN(WINDOW_PACKET_BYTES, writer->file.block_size - sent_bytes);
    return (size_t)capacity - writer->window.filled_bytes;
}

static int write_all(struct torpor_writer *writer, struct slice data, struct error *err)
{
    int rv = 0;
    while (rv == 0 && data.size > 0) {
        size_t room = packet_room(writer);
        size_t size = MIN(room, data.size);
        rv = window_fill(&writer->window, data.data, size, err);
        if (rv == 0 && size == room)
            rv = send_packet(writer, err);
        slice_advance(&data, size);
    }
    return rv;
}

int torpor_write(struct torpor_writer *writer, const void *data, size_t size)
{
    struct error err;
    pthread_mutex_lock(&writer->lock);
    if (writer->failure.code == 0 && write_all(writer, (struct slice){data, size}, &err) != 0)
        writer->failure = err;
    int code = failure_publish(writer->failure.code, writer->target.text, &writer->failure);
    pthread_mutex_unlock(&writer->lock);
    return code;
}

static int finish(struct torpor_writer *writer, struct error *err)
{
    *err = writer->failure;
    int rv = err->code;
    if (rv == 0 && writer->window.filled_bytes > 0)
        rv = send_packet(writer, err);
    if (rv == 0 && pipeline_is_open(&writer->pipeline))
        rv = finish_block(writer, err);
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
