#include "client/cli/import_batch.h"

#include "common/hash.h"

enum {
    SUMS_MAX = 1024,
    PATH_BYTES_MAX = 512 * 1024, /* Half of what a call may hold. */
};

struct sum {
    uint64_t hash;
    Op__DayReads reads;
};

static void note_missing(struct import_batch *batch, const Op__DayReads *reads)
{
    if (batch->first_missing_path == NULL)
        batch->first_missing_path = must_strdup((const char *)reads->path.data);
    batch->missing_reads += reads->count;
    uint64_t hash = hash_bytes(reads->path.data, reads->path.len);
    if (batch->missing_paths.count < IMPORT_MISSING_MAX &&
        id_map_get(&batch->missing_paths, hash) == NULL)
        id_map_add(&batch->missing_paths, must_memdup(&hash, sizeof hash));
}

static void take_receipt(struct import_batch *batch, const Op__ImportReceipt *receipt)
{
    for (size_t i = 0; i < receipt->n_missing; i++) {
        if (receipt->missing[i] < batch->reads.count) {
            Op__DayReads *reads = batch->reads.items[receipt->missing[i]];
            note_missing(batch, reads);
            reads->count = 0;
        }
    }
    ARRAY_EACH (reads, &batch->reads)
        batch->counted_reads += (*reads)->count;
}

static int compare_days(const void *a, const void *b)
{
    return COMPARE((*(Op__DayReads *const *)a)->day, (*(Op__DayReads *const *)b)->day);
}

static bool send_sums(struct import_batch *batch)
{
    if (batch->reads.count > 0)
        qsort(batch->reads.items, batch->reads.count, sizeof *batch->reads.items, compare_days);
    batch->request.n_reads = batch->reads.count;
    batch->request.reads = batch->reads.items;
    struct arena reply_arena = RPC_ARENA;
    const Op__ImportReceipt *receipt =
        remote_call(batch->client, &method_import_reads, &batch->request.base,
                    (const char *)batch->request.directory.data, &reply_arena);
    if (receipt != NULL)
        take_receipt(batch, receipt);
    arena_free(&reply_arena);

    id_map_free(&batch->sums);
    batch->reads.count = 0;
    batch->path_bytes = 0;
    arena_reset(&batch->arena);
    return receipt != NULL;
}

static bool is_sum_of(const struct sum *sum, const char *path, int32_t day)
{
    return sum->reads.day == day && strcmp((const char *)sum->reads.path.data, path) == 0;
}

bool import_batch_add(struct import_batch *batch, const char *path, int32_t day)
{
    size_t size = strlen(path);
    uint64_t hash = hash_bytes(path, size) + (uint64_t)day;
    struct sum *sum;
    while ((sum = id_map_get(&batch->sums, hash)) != NULL && !is_sum_of(sum, path, day))
        hash = hash_u64(hash + 1);
    if (sum == NULL) {
        sum = must_have(arena_alloc(&batch->arena, 1, sizeof *sum));
        sum->hash = hash;
        op__day_reads__init(&sum->reads);
        sum->reads.path = wire_bytes(must_have(arena_copy(&batch->arena, path, size)));
        sum->reads.day = day;
        id_map_add(&batch->sums, sum);
        ARRAY_PUSH(&batch->reads, &sum->reads);
        batch->path_bytes += size;
    }
    sum->reads.count++;
    bool is_full = batch->reads.count >= SUMS_MAX || batch->path_bytes >= PATH_BYTES_MAX ||
                   sum->reads.count == UINT32_MAX;
    return !is_full || send_sums(batch);
}

bool import_batch_finish(struct import_batch *batch)
{
    batch->request.is_last = true;
    return send_sums(batch);
}

void import_batch_free(struct import_batch *batch)
{
    id_map_free(&batch->sums);
    ARRAY_FREE(&batch->reads);
    arena_free(&batch->arena);
    id_map_free_objects(&batch->missing_paths);
    free(batch->first_missing_path);
}
