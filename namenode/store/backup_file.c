/*   start    "TORPORBK" | u32 version | u32 store format | cluster id | u64 transaction | u64 time
 *   batches  u32 size | rows, as the journal batches them        ... and last a size of 0
 *   end      u32 CRC32C of all before it */
#include "namenode/store/backup_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "common/checksum.h"
#include "common/memory.h"
#include "common/units.h"
#include "common/wire.h"

#define MAGIC "TORPORBK"

enum {
    VERSION = 1,
    AT_VERSION = sizeof MAGIC - 1,
    AT_STORE_FORMAT = AT_VERSION + 4,
    AT_CLUSTER_ID = AT_STORE_FORMAT + 4,
    AT_TRANSACTION = AT_CLUSTER_ID + CLUSTER_ID_SIZE - 1,
    AT_TIME = AT_TRANSACTION + 8,
    START_SIZE = AT_TIME + 8,
};

#define BATCH_BYTES     MIB
#define BATCH_MAX_BYTES (64 * MIB)

struct stream {
    const char *path;
    FILE *file;
    uint32_t crc;
    struct backup_info *info;
    struct buffer batch;
};

static void account(struct stream *stream, const void *data, size_t size)
{
    stream->crc = checksum_extend(HDFS__CHECKSUM_TYPE__CRC32C, stream->crc, data, size);
    stream->info->size += size;
}

/* Writing */

static int put(struct stream *out, const void *data, size_t size, struct error *err)
{
    account(out, data, size);
    if (fwrite(data, 1, size, out->file) != size)
        return error_errno(err, errno, "cannot write %s", out->path);
    return 0;
}

static int put_u32(struct stream *out, uint32_t value, struct error *err)
{
    uint8_t bytes[sizeof value];
    wire_put_u32(bytes, value);
    return put(out, bytes, sizeof bytes, err);
}

static int put_start(struct stream *out, struct error *err)
{
    const struct backup_info *info = out->info;
    uint8_t start[START_SIZE] = MAGIC;
    wire_put_u32(start + AT_VERSION, VERSION);
    wire_put_u32(start + AT_STORE_FORMAT, STORE_FORMAT_VERSION);
    memcpy(start + AT_CLUSTER_ID, info->header.cluster_id, strlen(info->header.cluster_id));
    wire_put_u64(start + AT_TRANSACTION, info->header.transaction);
    wire_put_u64(start + AT_TIME, info->taken_ms);
    return put(out, start, sizeof start, err);
}

static int put_batch(struct stream *out, struct error *err)
{
    int rv = out->info->size == 0 ? put_start(out, err) : 0;
    if (rv == 0 && out->batch.size > 0)
        rv = put_u32(out, (uint32_t)out->batch.size, err);
    if (rv == 0 && out->batch.size > 0)
        rv = put(out, out->batch.data, out->batch.size, err);
    buffer_clear(&out->batch);
    return rv;
}

static int take_row(void *context, struct journal_entry row, struct error *err)
{
    struct stream *out = context;
    journal_append_entry(&out->batch, row);
    return out->batch.size >= BATCH_BYTES ? put_batch(out, err) : 0;
}

int backup_file_write(struct store *store, const char *path, struct backup_info *info,
                      struct error *err)
{
    int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    struct stream out = {.path = path, .file = fd >= 0 ? fdopen(fd, "w") : NULL, .info = info};
    if (out.file == NULL) {
        error_format_errno(err, errno, "cannot create %s", path);
        if (fd >= 0)
            close(fd);
        return error_code_of(err);
    }
    info->size = 0;
    int rv = store_export(store, &info->header, take_row, &out, err);
    if (rv == 0)
        rv = put_batch(&out, err);
    if (rv == 0)
        rv = put_u32(&out, 0, err);
    if (rv == 0)
        rv = put_u32(&out, out.crc, err);
    if (rv == 0 && (fflush(out.file) != 0 || fsync(fileno(out.file)) != 0))
        rv = error_errno(err, errno, "cannot write %s", path);
    if (fclose(out.file) != 0 && rv == 0)
        rv = error_errno(err, errno, "cannot write %s", path);
    buffer_free(&out.batch);
    return rv;
}

/* Reading */

static int damaged(const struct stream *in, const char *how, struct error *err)
{
    return error_set(err, ERR_CORRUPT, "%s is damaged: %s", in->path, how);
}

static int get(struct stream *in, void *data, size_t size, struct error *err)
{
    if (fread(data, 1, size, in->file) == size) {
        account(in, data, size);
        return 0;
    }
    return ferror(in->file) ? error_errno(err, errno, "cannot read %s", in->path)
                            : damaged(in, "it is cut short", err);
}

static int get_u32(struct stream *in, uint32_t *value, struct error *err)
{
    uint8_t bytes[sizeof *value] = {0};
    int rv = get(in, bytes, sizeof bytes, err);
    *value = wire_get_u32(bytes);
    return rv;
}

static int get_start(struct stream *in, struct error *err)
{
    uint8_t start[START_SIZE] = {0};
    int rv = get(in, start, sizeof start, err);
    if (!ferror(in->file) && memcmp(start, MAGIC, AT_VERSION) != 0)
        return error_set(err, ERR_INVALID, "%s is not a Torpor backup", in->path);
    if (rv != 0)
        return rv;
    if (wire_get_u32(start + AT_VERSION) > VERSION ||
        wire_get_u32(start + AT_STORE_FORMAT) > STORE_FORMAT_VERSION) {
        return error_set(err, ERR_UNSUPPORTED,
                         "%s has a newer format than this Torpor reads; upgrade it", in->path);
    }
    memcpy(in->info->header.cluster_id, start + AT_CLUSTER_ID, CLUSTER_ID_SIZE - 1);
    in->info->header.transaction = wire_get_u64(start + AT_TRANSACTION);
    in->info->taken_ms = wire_get_u64(start + AT_TIME);
    return 0;
}

static bool is_well_formed(struct slice batch)
{
    while (batch.size > JOURNAL_KEY_SIZE) {
        slice_advance(&batch, JOURNAL_KEY_SIZE);
        struct slice value;
        struct error unused;
        if (wire_take_frame(&batch, BATCH_MAX_BYTES, &value, &unused) != 0)
            return false;
    }
    return batch.size == 0;
}

/* The batch is empty after the last. */
static int get_batch(struct stream *in, struct error *err)
{
    buffer_clear(&in->batch);
    uint32_t size;
    int rv = get_u32(in, &size, err);
    if (rv != 0 || size == 0)
        return rv;
    if (size > BATCH_MAX_BYTES)
        return damaged(in, "a size is impossible", err);
    rv = get(in, must_have(buffer_extend(&in->batch, size)), size, err);
    if (rv == 0 && !is_well_formed(buffer_slice(&in->batch)))
        rv = damaged(in, "its rows do not line up", err);
    return rv;
}

static int get_end(struct stream *in, struct error *err)
{
    uint32_t computed = in->crc;
    uint32_t stored;
    int rv = get_u32(in, &stored, err);
    if (rv == 0 && (stored != computed || fgetc(in->file) != EOF))
        rv = damaged(in, "its checksum is wrong", err);
    return rv;
}

int backup_file_read(const char *path, struct backup_info *info,
                     int (*take)(void *context, struct slice batch, struct error *err),
                     void *context, struct error *err)
{
    *info = (struct backup_info){0};
    struct stream in = {.path = path, .file = fopen(path, "re"), .info = info};
    if (in.file == NULL)
        return error_errno(err, errno, "cannot open %s", path);
    int rv = get_start(&in, err);
    while (rv == 0 && (rv = get_batch(&in, err)) == 0 && in.batch.size > 0)
        rv = take != NULL ? take(context, buffer_slice(&in.batch), err) : 0;
    if (rv == 0)
        rv = get_end(&in, err);
    (void)fclose(in.file); /* It was only read. */
    buffer_free(&in.batch);
    return rv;
}
