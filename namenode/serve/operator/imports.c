/* Taking in access history from another cluster's log. */
#include "namenode/fs/imports.h"
#include "namenode/fs/path.h"
#include "namenode/fs/usages.h"
#include "namenode/serve/operator/operator.h"

enum {
    /* Of one batch, which is counted and saved in one turn of the loop. */
    BATCH_READS_MAX = 4096
};

static int find_directory(struct call *call, ProtobufCBinaryData path, struct inode **directory,
                          struct error *err)
{
    int rv = call_inode(call, path, directory, err);
    if (rv == 0 && !(*directory)->is_directory) {
        rv = error_set(err, ERR_NOT_DIRECTORY, "%s is not a directory",
                       path_of(*directory, call->arena));
    }
    return rv;
}

int operator_list_imports(struct call *call, struct error *err)
{
    const Op__PolicyRequest *request = call->request;
    const struct fs *fs = &call->state->fs;
    struct inode *directory;
    int rv = find_directory(call, request->path, &directory, err);
    if (rv != 0)
        return rv;

    Op__Imports *reply = call_reply(call, &op__imports__descriptor);
    reply->count = (uint32_t)fs->imports.count;
    reply->recording_day = fs->usages.first_day;
    reply->today = fs_today(fs);
    reply->spans = call_array(call, fs->imports.count, sizeof *reply->spans);
    ARRAY_EACH (import, &fs->imports) {
        if (!imports_overlap(fs, import, directory))
            continue;
        Op__Span *span = call_new(call, &op__span__descriptor);
        span->first_ms = import->first_ms;
        span->last_ms = import->last_ms;
        reply->spans[reply->n_spans++] = span;
    }
    return 0;
}

static int check_batch(const struct fs *fs, const Op__ImportBatch *batch, struct error *err)
{
    int32_t today = fs_today(fs);
    bool is_sound = batch->n_reads <= BATCH_READS_MAX &&
                    batch->span->first_ms <= batch->span->last_ms &&
                    batch->span->last_ms / DAY_MS <= (uint64_t)today;
    for (size_t i = 0; i < batch->n_reads; i++)
        is_sound &= batch->reads[i]->day >= 0 && batch->reads[i]->day <= today;
    if (!is_sound) {
        return error_set(err, ERR_INVALID, "a batch has at most %d entries, and no day after today",
                         BATCH_READS_MAX);
    }
    return 0;
}

/* NULL unless it names a file below the directory. */
static struct inode *find_file(struct call *call, ProtobufCBinaryData path,
                               const struct inode *directory)
{
    struct inode *file;
    struct error unused;
    if (call_inode(call, path, &file, &unused) != 0)
        return NULL;
    return !file->is_directory && inode_is_within(file, directory) ? file : NULL;
}

int operator_import_reads(struct call *call, struct error *err)
{
    const Op__ImportBatch *batch = call->request;
    struct fs *fs = &call->state->fs;
    struct import_progress progress = {
        .id = batch->id,
        .index = batch->index,
        .first_ms = batch->span->first_ms,
        .last_ms = batch->span->last_ms,
    };
    struct inode *directory;
    if (find_directory(call, batch->directory, &directory, err) != 0 ||
        check_batch(fs, batch, err) != 0 || imports_check(fs, &progress, err) != 0)
        return error_code_of(err);

    Op__ImportReceipt *receipt = call_reply(call, &op__import_receipt__descriptor);
    receipt->missing = call_array(call, batch->n_reads, sizeof *receipt->missing);
    for (uint32_t i = 0; i < batch->n_reads; i++) {
        const Op__DayReads *reads = batch->reads[i];
        struct inode *file = find_file(call, reads->path, directory);
        if (file != NULL)
            usages_add(fs, file, reads->day, reads->count);
        else
            receipt->missing[receipt->n_missing++] = i;
    }
    /* A log in which no path is found was mapped wrongly, and must not stand in a retry's way. */
    if (receipt->n_missing < batch->n_reads || progress.index < fs->imports.count) {
        imports_record(fs, directory, &progress);
        usages_save_all(fs); /* With the span, so that a crash loses both or neither. */
    }
    if (batch->is_last)
        imports_finish(fs, directory, batch->files_existed);
    return 0;
}
