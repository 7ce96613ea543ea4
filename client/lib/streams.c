/* The range is cut into pieces of a block each, which a disk reads in one sweep, and each stream
 * takes the next that is free. The NameNode spreads a file's blocks over their awake copies, so the
 * streams use several nodes, and wake none that one stream would not.
 *
 * A failure, or a sink that wants no more, lowers the limit. Streams below it go on up to it. */
#include "client/lib/streams.h"

#include <stdlib.h>
#include <sys/param.h>

#include "client/lib/cursor.h"
#include "client/lib/failure.h"
#include "common/bulk.h"

enum {
    MAX_STREAMS = 64,
    DEFAULT_STREAMS = 4,
    /* Less is not worth a thread. */
    PIECE_MIN_BYTES = 1024 * 1024,
    BUFFER_BYTES = 1024 * 1024,
};

struct streams {
    const struct streams_plan *plan;
    size_t count;
    uint64_t piece_bytes;
    size_t buffer_bytes;

    pthread_mutex_t lock; /* Guards the rest. */
    uint64_t untaken;     /* Where the next piece starts. */
    uint64_t limit;
    struct error failure; /* What happened at the limit; its code is 0 if nothing failed there. */
};

struct stream {
    struct streams *all;
    struct cursor cursor;
    uint8_t *buffer;
    pthread_t thread;
};

/* `failure` may be NULL. */
static void lower_limit(struct streams *streams, uint64_t limit, const struct error *failure)
{
    pthread_mutex_lock(&streams->lock);
    if (limit < streams->limit) {
        streams->limit = limit;
        streams->failure = failure != NULL ? *failure : (struct error){0};
    }
    pthread_mutex_unlock(&streams->lock);
}

static bool is_wanted(struct streams *streams, uint64_t offset)
{
    pthread_mutex_lock(&streams->lock);
    bool is_below = offset < streams->limit;
    pthread_mutex_unlock(&streams->lock);
    return is_below;
}

/* Takes one buffer's worth to the sink, and returns whether the stream is to go on. */
static bool deliver_some(struct stream *stream)
{
    struct streams *streams = stream->all;
    const struct streams_plan *plan = streams->plan;
    uint64_t offset = stream->cursor.position;
    size_t got;
    struct error err;
    int rv = cursor_read(&stream->cursor, stream->buffer, streams->buffer_bytes, &got, &err);
    if (rv != 0)
        lower_limit(streams, offset + got, &err);
    if (got == 0 || !is_wanted(streams, offset))
        return false;
    if (plan->sink(plan->context, stream->buffer, got, offset) != 0) {
        lower_limit(streams, offset, NULL);
        return false;
    }
    return rv == 0;
}

static bool take_piece(struct stream *stream)
{
    struct streams *streams = stream->all;
    pthread_mutex_lock(&streams->lock);
    uint64_t start = streams->untaken;
    bool is_left = start < streams->limit;
    uint64_t size = streams->piece_bytes - start % streams->piece_bytes;
    if (is_left)
        streams->untaken += MIN(size, streams->limit - start);
    uint64_t end = streams->untaken;
    pthread_mutex_unlock(&streams->lock);
    if (is_left)
        cursor_skip(&stream->cursor, start, end);
    return is_left;
}

static void *run_stream(void *argument)
{
    struct stream *stream = argument;
    bool goes_on = true;
    while (goes_on && (stream->cursor.position < stream->cursor.pause || take_piece(stream)))
        goes_on = deliver_some(stream);
    return NULL;
}

static bool open_stream(struct stream *stream, struct streams *streams)
{
    const struct streams_plan *plan = streams->plan;
    stream->all = streams;
    stream->buffer = bulk_alloc(streams->buffer_bytes);
    cursor_init(&stream->cursor, plan->locations);
    cursor_seek(&stream->cursor, plan->start, plan->end - plan->start);
    cursor_skip(&stream->cursor, plan->start, plan->start);
    return stream->buffer != NULL;
}

static void close_stream(struct stream *stream)
{
    cursor_free(&stream->cursor);
    free(stream->buffer);
}

/* Returns NULL for lack of memory or threads, and the others then do its share. */
static struct stream *start_helper(struct streams *streams)
{
    struct stream *stream = malloc(sizeof *stream);
    if (stream == NULL)
        return NULL;
    if (open_stream(stream, streams) &&
        pthread_create(&stream->thread, NULL, run_stream, stream) == 0)
        return stream;
    close_stream(stream);
    free(stream);
    return NULL;
}

static void finish_helper(struct stream *stream)
{
    pthread_join(stream->thread, NULL);
    close_stream(stream);
    free(stream);
}

static void run_with_helpers(struct stream *first)
{
    struct stream *helpers[MAX_STREAMS - 1];
    size_t count = 0;
    while (1 + count < first->all->count && (helpers[count] = start_helper(first->all)) != NULL)
        count++;
    run_stream(first);
    for (size_t i = 0; i < count; i++)
        finish_helper(helpers[i]);
}

static void choose_sizes(struct streams *streams)
{
    const struct streams_plan *plan = streams->plan;
    uint64_t piece_bytes = MAX(plan->locations->file->block_size, PIECE_MIN_BYTES);
    uint64_t piece_count = (plan->end - 1) / piece_bytes - plan->start / piece_bytes + 1;
    uint32_t wanted =
        plan->stream_count != 0 ? MIN(plan->stream_count, MAX_STREAMS) : DEFAULT_STREAMS;
    streams->count = (size_t)MIN(wanted, piece_count);
    streams->piece_bytes = piece_bytes;
    streams->buffer_bytes = (size_t)MIN(BUFFER_BYTES, plan->end - plan->start);
}

int streams_read(const struct streams_plan *plan, uint64_t *reached, struct error *err)
{
    *reached = plan->start;
    if (plan->start == plan->end)
        return 0;
    struct streams streams = {
        .plan = plan,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .untaken = plan->start,
        .limit = plan->end,
    };
    choose_sizes(&streams);

    /* The first stream asks the NameNode for all of them. */
    struct stream first;
    int rv =
        open_stream(&first, &streams) ? cursor_locate(&first.cursor, err) : failure_no_memory(err);
    if (rv == 0) {
        run_with_helpers(&first);
        *reached = streams.limit;
        *err = streams.failure;
        rv = streams.failure.code;
    }
    close_stream(&first);
    pthread_mutex_destroy(&streams.lock);
    return rv;
}
