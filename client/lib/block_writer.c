/* A block is asked for only when its first packet is ready, so a file never ends in an empty one.
 */
#include "client/lib/block_writer.h"

#include <sys/param.h>

#include "client/lib/placement.h"
#include "client/lib/recovery.h"

enum {
    /* Nodes that accept a pipeline and then always fail must not keep a writer busy for ever. */
    MAX_RECOVERIES = 16,
    /* It fits in a socket's buffer, so a node that refuses it has not hung up on it. */
    AT_ONCE_MAX_BYTES = 60 * 1024,
};

void block_writer_init(struct block_writer *writer, struct open_file *file)
{
    *writer = (struct block_writer){.file = file};
    pipeline_init(&writer->pipeline, file->client, &writer->window);
}

int block_writer_resume(struct block_writer *writer, struct error *err)
{
    const Hdfs__LocatedBlock *last = writer->file->last;
    if (last == NULL || last->block->length >= writer->file->block_size)
        return 0;
    window_start_block(&writer->window, last->block->length);
    return recovery_reopen_finished(writer->file, &writer->pipeline, err);
}

static int drain(struct block_writer *writer, size_t max_unacknowledged, struct error *err)
{
    for (int recoveries = 0;; recoveries++) {
        int rv = pipeline_flush(&writer->pipeline, max_unacknowledged, err);
        if (rv == 0 || recoveries == MAX_RECOVERIES)
            return rv;
        rv = recovery_mend(writer->file, &writer->pipeline, err);
        if (rv != 0)
            return rv;
    }
}

static int send_packet(struct block_writer *writer, enum packet_kind kind,
                       size_t max_unacknowledged, struct error *err)
{
    struct pipeline *pipeline = &writer->pipeline;
    int rv = pipeline_is_open(pipeline) ? 0 : placement_add_block(writer->file, pipeline, err);
    if (rv != 0)
        return rv;
    window_seal(&writer->window, kind);
    return drain(writer, max_unacknowledged, err);
}

static void record_length(struct block_writer *writer)
{
    Hdfs__Block *block = writer->file->last->block;
    block->has_length = true;
    block->length = writer->window.acknowledged_bytes;
}

static void leave_block(struct block_writer *writer)
{
    record_length(writer);
    pipeline_end(&writer->pipeline);
    window_start_block(&writer->window, 0);
}

/* The data is acknowledged before the end is sent. Otherwise a failure could leave some replicas
 * finished and others short, and no recovery stage suits both. */
static int end_block(struct block_writer *writer, struct error *err)
{
    if (drain(writer, 0, err) != 0 || send_packet(writer, PACKET_ENDING, 0, err) != 0)
        return error_code_of(err);
    leave_block(writer);
    return 0;
}

/* A small block needs no recovery, as any failure gives it up for another. So it can go with its
 * request and its end, in one trip. */
static int send_block_at_once(struct block_writer *writer, struct error *err)
{
    window_seal(&writer->window, PACKET_PLAIN);
    window_seal(&writer->window, PACKET_ENDING);
    int rv = placement_add_block(writer->file, &writer->pipeline, err);
    if (rv == 0)
        leave_block(writer);
    return rv;
}

/* How much more the next packet takes. It ends where its block does. One that starts in
 * mid-chunk, as an append may, ends with that chunk, since HDFS takes no more. */
static size_t packet_room(const struct block_writer *writer)
{
    const struct window *window = &writer->window;
    uint64_t capacity = MIN(WINDOW_PACKET_BYTES, writer->file->block_size - window->next_offset);
    if (window->next_offset % CHUNK_SIZE != 0)
        capacity = MIN(capacity, CHUNK_SIZE - window->next_offset % CHUNK_SIZE);
    return (size_t)capacity - window->filled_bytes;
}

int block_writer_write(struct block_writer *writer, struct slice data, struct error *err)
{
    int rv = 0;
    while (rv == 0 && data.size > 0) {
        size_t room = packet_room(writer);
        size_t size = MIN(room, data.size);
        rv = window_fill(&writer->window, data.data, size, err);
        if (rv == 0 && size == room)
            rv = send_packet(writer, PACKET_PLAIN, WINDOW_PACKETS - 1, err);
        if (rv == 0 && writer->window.sealed_bytes == writer->file->block_size)
            rv = end_block(writer, err);
        slice_advance(&data, size);
    }
    return rv;
}

int block_writer_flush(struct block_writer *writer, bool to_disk, struct error *err)
{
    /* A block that has ended is on disk already. */
    if (!pipeline_is_open(&writer->pipeline) && writer->window.filled_bytes == 0)
        return 0;
    int rv = send_packet(writer, to_disk ? PACKET_SYNCING : PACKET_PLAIN, 0, err);
    if (rv != 0)
        return rv;
    record_length(writer);
    return window_reopen_chunk(&writer->window, err);
}

int block_writer_finish(struct block_writer *writer, struct error *err)
{
    size_t size = writer->window.filled_bytes;
    if (!pipeline_is_open(&writer->pipeline) && size > 0 && size <= AT_ONCE_MAX_BYTES)
        return send_block_at_once(writer, err);
    int rv = size > 0 ? send_packet(writer, PACKET_PLAIN, 0, err) : 0;
    if (rv == 0 && pipeline_is_open(&writer->pipeline))
        rv = end_block(writer, err);
    return rv;
}

void block_writer_free(struct block_writer *writer)
{
    pipeline_free(&writer->pipeline);
    window_free(&writer->window);
}
