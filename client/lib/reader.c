/* An open file: its locations, and a cursor for sequential reads. Each ranged read has a cursor of
 * its own, which is why they can run at once. */
#include <stdlib.h>

#include "client/lib/cursor.h"
#include "client/lib/failure.h"
#include "client/lib/streams.h"

struct torpor_reader {
    struct locations locations;
    struct cursor cursor;
};

int torpor_reader_open(struct torpor_client *client, const char *path,
                       struct torpor_reader **reader)
{
    struct error err;
    *reader = NULL;
    struct torpor_reader *opened = malloc(sizeof *opened);
    if (opened == NULL)
        return failure_publish(failure_no_memory(&err), path, &err);
    int rv = locations_open(&opened->locations, client, path, &err);
    if (rv != 0) {
        free(opened);
        return failure_publish(rv, path, &err);
    }

    cursor_init(&opened->cursor, &opened->locations);
    torpor_seek(opened, 0);
    *reader = opened;
    return TORPOR_OK;
}

const struct torpor_status *torpor_reader_status(const struct torpor_reader *reader)
{
    return reader->locations.file;
}

int torpor_read(struct torpor_reader *reader, void *data, size_t size, size_t *got)
{
    struct error err;
    int rv = cursor_read(&reader->cursor, data, size, got, &err);
    return failure_publish(rv, reader->locations.path.text, &err);
}

int torpor_pread(struct torpor_reader *reader, void *data, size_t size, uint64_t offset,
                 size_t *got)
{
    struct error err;
    struct cursor cursor;
    cursor_init(&cursor, &reader->locations);
    cursor_seek(&cursor, offset, size);
    int rv = cursor_read(&cursor, data, size, got, &err);
    cursor_free(&cursor);
    return failure_publish(rv, reader->locations.path.text, &err);
}

int torpor_read_parallel(struct torpor_reader *reader, uint32_t streams, torpor_sink *sink,
                         void *context)
{
    struct streams_plan plan = {
        .locations = &reader->locations,
        .start = reader->cursor.position,
        .end = reader->cursor.end,
        .stream_count = streams,
        .sink = sink,
        .context = context,
    };
    struct error err;
    uint64_t reached;
    int rv = streams_read(&plan, &reached, &err);
    cursor_seek(&reader->cursor, reached, plan.end - reached);
    return failure_publish(rv, reader->locations.path.text, &err);
}

void torpor_seek(struct torpor_reader *reader, uint64_t offset)
{
    cursor_seek(&reader->cursor, offset, UINT64_MAX);
}

void torpor_seek_range(struct torpor_reader *reader, uint64_t offset, uint64_t length)
{
    cursor_seek(&reader->cursor, offset, length);
}

uint64_t torpor_tell(const struct torpor_reader *reader)
{
    return reader->cursor.position;
}

void torpor_reader_close(struct torpor_reader *reader)
{
    if (reader == NULL)
        return;
    cursor_free(&reader->cursor);
    locations_free(&reader->locations);
    free(reader);
}
