/* Builds a volume's index from its directory listings, and then from its packs. Only unfinished
 * replicas cost a further call. What a crash can leave, and what becomes of it:
 *
 *   checksums alone, or a draft        removed: it never was a replica, or was being deleted
 *   two replicas of one block          the older is removed if the newer is finished
 *   data ahead of its checksums        the unfinished replica ends where the shorter does
 *   finished data without checksums    in quarantine, under the name that it has
 */
#include "datanode/layout.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/checksum.h"
#include "common/hash.h"
#include "common/log.h"
#include "datanode/layout_file.h"
#include "datanode/pack/packed.h"

struct scan {
    struct layout *layout;
    const char *volume_path;
    struct replica_index *index;
    uint64_t next_serial;
    unsigned shard;                  /* The one in hand, */
    ARRAY(struct layout_file) files; /* and its files. */
};

static bool same_replica(const struct layout_file *a, const struct layout_file *b)
{
    return a->replica.serial == b->replica.serial && a->replica.block_id == b->replica.block_id;
}

/* Oldest replica first, each with its data just before its checksums. */
static int compare_files(const void *left, const void *right)
{
    const struct layout_file *a = left;
    const struct layout_file *b = right;
    if (a->replica.serial != b->replica.serial)
        return COMPARE(a->replica.serial, b->replica.serial);
    if (a->replica.block_id != b->replica.block_id)
        return COMPARE(a->replica.block_id, b->replica.block_id);
    return COMPARE(a->is_sums, b->is_sums);
}

static void remove_leftover(struct scan *scan, const struct replica *replica)
{
    struct error err;
    if (layout_remove(scan->layout, replica, &err) != 0)
        log_warning("%s: %s", scan->volume_path, err.message);
}

/* A file that is not there has the size 0. */
static int measure(struct scan *scan, struct layout_path path, uint64_t *size, struct error *err)
{
    struct stat status = {0};
    if (fstatat(scan->layout->root_fd, path.text, &status, 0) != 0 && errno != ENOENT)
        return error_errno(err, errno, "cannot examine %s", path.text);
    *size = (uint64_t)status.st_size;
    return 0;
}

static int measure_unfinished(struct scan *scan, struct replica *replica, struct error *err)
{
    uint64_t data_size;
    uint64_t sums_size;
    int rv = measure(scan, layout_data_path(replica), &data_size, err);
    if (rv == 0)
        rv = measure(scan, layout_sums_path(replica), &sums_size, err);
    if (rv != 0)
        return rv;
    uint64_t chunks = (sums_size - MIN(sums_size, LAYOUT_SUMS_HEADER_SIZE)) / CHECKSUM_SIZE;
    replica->length = MIN(data_size, chunks * CHUNK_SIZE);
    replica->survived_restart = true;
    return 0;
}

/* Of two that rank alike, the one found later is used. */
static void add_to_index(void *context, const struct replica *replica)
{
    struct scan *scan = context;
    const struct replica *earlier = replica_index_get(scan->index, replica->block_id);
    bool is_outranked = earlier != NULL && replica_outranks(earlier, replica);
    const struct replica *used = is_outranked ? earlier : replica;
    if (earlier != NULL && used->state == REPLICA_FINISHED && earlier->serial != replica->serial)
        remove_leftover(scan, is_outranked ? replica : earlier);
    if (!is_outranked)
        replica_index_put(scan->index, replica);
}

static int settle(struct scan *scan, const struct layout_file *file, bool has_sums,
                  struct error *err)
{
    struct replica replica = file->replica;
    scan->next_serial = MAX(scan->next_serial, replica.serial + 1);
    if (file->is_sums || replica.state == REPLICA_DRAFT) {
        remove_leftover(scan, &replica);
        return 0;
    }
    if (replica.state == REPLICA_FINISHED && !has_sums) {
        log_warning("%s/%s has no checksums; it is in quarantine", scan->volume_path,
                    layout_data_path(&replica).text);
        replica.state = REPLICA_QUARANTINED;
    }
    int rv = replica.state == REPLICA_UNFINISHED ? measure_unfinished(scan, &replica, err) : 0;
    if (rv == 0)
        add_to_index(scan, &replica);
    return rv;
}

static int settle_all(struct scan *scan, struct error *err)
{
    struct layout_file *files = scan->files.items;
    size_t count = scan->files.count;
    if (count > 0)
        qsort(files, count, sizeof *files, compare_files);

    int rv = 0;
    for (size_t i = 0; rv == 0 && i < count; i++) {
        bool has_sums =
            i + 1 < count && files[i + 1].is_sums && same_replica(&files[i], &files[i + 1]);
        rv = settle(scan, &files[i], has_sums, err);
        if (has_sums)
            i++;
    }
    return rv;
}

static void note_name(void *context, const char *name)
{
    struct scan *scan = context;
    struct layout_file file;
    if (layout_parse_name(scan->shard, name, &file))
        ARRAY_PUSH(&scan->files, file);
}

static int scan_shard(struct scan *scan, struct error *err)
{
    scan->files.count = 0;
    int rv = layout_list(scan->layout, layout_shard_path(scan->shard), note_name, scan, err);
    atomic_store(&scan->layout->shard_is_durable[scan->shard], rv == 0);
    if (rv != 0)
        return rv == ERR_NOT_FOUND ? 0 : rv;
    return settle_all(scan, err);
}

static uint64_t add_directory(uint64_t fingerprint, const struct layout *layout, const char *name)
{
    struct stat status;
    if (fstatat(layout->root_fd, name, &status, 0) != 0)
        return fingerprint;
    fingerprint = hash_u64(fingerprint + status.st_ino);
    fingerprint = hash_u64(fingerprint + (uint64_t)status.st_ctim.tv_sec);
    return hash_u64(fingerprint + (uint64_t)status.st_ctim.tv_nsec);
}

uint64_t layout_fingerprint(const struct layout *layout)
{
    uint64_t fingerprint = add_directory(0, layout, PACK_DIRECTORY);
    for (unsigned shard = 0; shard < LAYOUT_SHARD_COUNT; shard++)
        fingerprint = add_directory(fingerprint, layout, layout_shard_path(shard).text);
    return fingerprint;
}

int layout_scan(struct layout *layout, const char *volume_path, struct replica_index *index,
                uint64_t *next_serial, struct error *err)
{
    struct scan scan = {.layout = layout, .volume_path = volume_path, .index = index};
    int rv = fsync(layout->root_fd) == 0 ? 0 : error_errno(err, errno, "cannot sync");
    for (; rv == 0 && scan.shard < LAYOUT_SHARD_COUNT; scan.shard++)
        rv = scan_shard(&scan, err);
    if (rv == 0)
        rv = packed_scan(layout, volume_path, add_to_index, &scan, err);
    struct error untidy;
    if (rv == 0 && layout_reclaim(layout, &untidy) != 0)
        log_warning("%s: %s", volume_path, untidy.message);
    ARRAY_FREE(&scan.files);
    *next_serial = scan.next_serial;
    return rv;
}
