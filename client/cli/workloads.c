#include "client/cli/workloads.h"

#include <inttypes.h>
#include <stdatomic.h>
#include <stdio.h>

#include "client/lib/failure.h"
#include "common/array.h"

enum {
    /* Made for each job to read, unless creating has left it some. */
    SMALL_FILES_PREPARED = 32
};

/* Valid until the job's next one. */
static const char *entry_path(struct bench_job *job, const char *kind, uint64_t number)
{
    snprintf(job->entry, sizeof job->entry, "%s/%s-%" PRIu64, job->directory.text, kind, number);
    return job->entry;
}

static int write_file(struct bench_job *job, const char *path, uint64_t size)
{
    struct torpor_writer *writer;
    int code = torpor_writer_open(job->client, path, 0, NULL, &writer);
    if (code != 0)
        return code;
    for (uint64_t done = 0; code == 0 && done < size; done += WORKLOAD_BUFFER_BYTES)
        code = torpor_write(writer, job->buffer, (size_t)MIN(size - done, WORKLOAD_BUFFER_BYTES));
    return torpor_writer_close(writer); /* It repeats a write's failure. */
}

static int count_bytes(void *total, const void *data, size_t size, uint64_t offset)
{
    (void)data;
    (void)offset;
    atomic_fetch_add((atomic_uint_least64_t *)total, size);
    return 0;
}

/* As `torpor get` reads it. */
static int read_file(struct bench_job *job, const char *path, uint64_t size)
{
    struct torpor_reader *reader;
    atomic_uint_least64_t counted = 0;
    int code = torpor_reader_open(job->client, path, &reader);
    if (code == 0)
        code = torpor_read_parallel(reader, 0, count_bytes, &counted);
    torpor_reader_close(reader);
    uint64_t total = atomic_load(&counted);
    if (code != 0 || total == size)
        return code;
    struct error err;
    error_format(&err, ERR_IO, "%" PRIu64 " bytes were written, and %" PRIu64 " read", size, total);
    return failure_publish(ERR_IO, path, &err);
}

/* Streams */

static int put_stream(struct bench_job *job, uint64_t number)
{
    (void)number;
    job->has_stream = true;
    return write_file(job, entry_path(job, "stream", 0), job->stream_bytes);
}

static int prepare_stream(struct bench_job *job)
{
    return job->has_stream ? 0 : put_stream(job, 0);
}

static int get_stream(struct bench_job *job, uint64_t number)
{
    (void)number;
    return read_file(job, entry_path(job, "stream", 0), job->stream_bytes);
}

/* Small files */

static int create_small(struct bench_job *job, uint64_t number)
{
    (void)number;
    return write_file(job, entry_path(job, "file", job->small_count++), WORKLOAD_SMALL_BYTES);
}

static int prepare_small(struct bench_job *job)
{
    int code = 0;
    while (code == 0 && job->small_count < SMALL_FILES_PREPARED)
        code = create_small(job, 0);
    return code;
}

static int read_small(struct bench_job *job, uint64_t number)
{
    const char *path = entry_path(job, "file", number % job->small_count);
    return read_file(job, path, WORKLOAD_SMALL_BYTES);
}

/* Metadata */

static int stat_small(struct bench_job *job, uint64_t number)
{
    struct torpor_status *status;
    int code =
        torpor_stat(job->client, entry_path(job, "file", number % job->small_count), &status);
    torpor_free(status);
    return code;
}

static int make_directory(struct bench_job *job, uint64_t number)
{
    return torpor_mkdir(job->client, entry_path(job, "directory", number), 0, 0);
}

const struct workload workloads[WORKLOAD_COUNT] = {
    {"put", WORKLOAD_STREAM, NULL, put_stream},
    {"get", WORKLOAD_STREAM, prepare_stream, get_stream},
    {"create", WORKLOAD_SMALL_FILES, NULL, create_small},
    {"read", WORKLOAD_SMALL_FILES, prepare_small, read_small},
    {"stat", WORKLOAD_METADATA, prepare_small, stat_small},
    {"mkdir", WORKLOAD_METADATA, NULL, make_directory},
};
