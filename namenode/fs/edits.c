#include "namenode/fs/edits.h"

#include <inttypes.h>

#include "namenode/blocks/history.h"
#include "namenode/blocks/reopen.h"
#include "namenode/blocks/replicas.h"
#include "namenode/fs/leases.h"
#include "namenode/fs/namespace.h"
#include "namenode/fs/orphans.h"
#include "namenode/fs/writers.h"

static bool is_being_cut_to(const struct fs *fs, const struct inode *file, uint64_t length)
{
    const struct block *last = inode_last_block(file);
    return orphans_is_adopted(fs, file) && inode_length(file) == length && last != NULL &&
           last->edge->open && block_opening(fs->cluster, last)->open_bytes == last->length;
}

/* Appending */

/* History that was lost may have appended under the same stamp, on nodes that are away. Its
 * replicas would pass for this append's, or for a later one's. So the block first gets a new stamp,
 * by being cut to the length that it has. */
static int restamp(struct fs *fs, const struct edit *edit, struct block *last, struct error *err)
{
    struct reopen_order order = {last->length, last->length, edit->is_impatient};
    if (reopen_block(fs->cluster, last, &order, err) != 0)
        return error_code_of(err);
    orphans_adopt(fs, edit->file);
    return error_set(err, ERR_AGAIN, "its last block is getting a new stamp");
}

static bool awaits_restamp(const struct fs *fs, const struct edit *edit)
{
    if (edit->is_impatient || !is_being_cut_to(fs, edit->file, inode_length(edit->file)))
        return false;
    const struct block *last = inode_last_block(edit->file);
    struct copies pipeline = edge_copies(last->edge);
    return history_predates_loss(fs->cluster, last->stamp) &&
           copies_where(&fs->cluster->topology, &pipeline, disk_is_reachable).count > 0;
}

static int reopen_to_append(struct fs *fs, const struct edit *edit, struct block *last,
                            struct error *err)
{
    if (history_predates_loss(fs->cluster, last->stamp))
        return restamp(fs, edit, last, err);
    struct reopen_order order = {
        .length = last->length,
        .open_bytes = edit->file->traits->block_size,
        .is_impatient = edit->is_impatient,
    };
    return reopen_block(fs->cluster, last, &order, err);
}

int edits_append(struct fs *fs, const struct edit *edit, const char *client, bool starts_block,
                 struct error *err)
{
    struct inode *file = edit->file;
    if (file->is_directory)
        return error_set(err, ERR_EXISTS, "cannot append to %s: it is a directory", edit->path);
    if (awaits_restamp(fs, edit))
        return error_set(err, ERR_AGAIN, "the last block of %s is getting a new stamp", edit->path);
    int rv = writers_check_client(client, err);
    if (rv == 0)
        rv = orphans_claim(fs, file, edit->path, err);
    if (rv != 0)
        return rv;

    struct block *last = inode_last_block(file);
    if (last != NULL && last->length < file->traits->block_size && !starts_block &&
        reopen_to_append(fs, edit, last, err) != 0)
        return error_wrap(err, "cannot append to %s", edit->path);
    Stored__Inode row = inode_to_row(fs, file);
    row.writer = (char *)client;
    inode_save(fs, &row);
    return 0;
}

/* Truncating */

int edits_truncate(struct fs *fs, const struct edit *edit, uint64_t length, struct error *err)
{
    struct inode *file = edit->file;
    if (is_being_cut_to(fs, file, length))
        return 0;
    if (orphans_claim(fs, file, edit->path, err) != 0)
        return error_code_of(err);
    uint64_t old_length = inode_length(file);
    if (length > old_length) {
        return error_set(err, ERR_INVALID,
                         "cannot truncate %s to %" PRId64 " bytes: it has %" PRIu64, edit->path,
                         (int64_t)length, old_length);
    }
    if (length == old_length)
        return 0;

    uint32_t kept_count = 0;
    uint64_t kept_length = 0;
    while (kept_length < length)
        kept_length += file->blocks[kept_count++]->length;
    bool cuts_block = kept_length > length;
    if (cuts_block) {
        struct block *last = file->blocks[kept_count - 1];
        uint64_t rest = last->length - (kept_length - length);
        struct reopen_order order = {rest, rest, edit->is_impatient};
        if (reopen_block(fs->cluster, last, &order, err) != 0)
            return error_wrap(err, "cannot truncate %s", edit->path);
    }
    while (file->block_count > kept_count)
        replicas_erase_block(fs->cluster, inode_last_block(file));
    inode_touch(fs, file);
    if (cuts_block)
        orphans_adopt(fs, file);
    return 0;
}

/* Concatenating */

int edits_check_target(const struct fs *fs, const struct inode *target, struct error *err)
{
    if (leases_holder(fs, target->id) == NULL)
        return 0;
    return error_set(err, ERR_INVALID, "cannot concatenate to %s: it is being written",
                     target->entry.name);
}

static const char *flaw_of_source(const struct fs *fs, const struct inode *target,
                                  const struct inode *source)
{
    if (source->parent != target->parent)
        return "it is not in the target's directory";
    if (source == target)
        return "it is the target";
    if (leases_holder(fs, source->id) != NULL)
        return "it is being written";
    if (source->block_count == 0)
        return "it is empty";
    return source->traits->block_size > target->traits->block_size
               ? "its block size is above the target's"
               : NULL;
}

static int check_sources(const struct fs *fs, const struct inode *target,
                         struct inode *const *sources, size_t count, struct error *err)
{
    struct id_map seen = {0};
    uint64_t block_count = target->block_count;
    int rv = 0;
    for (size_t i = 0; rv == 0 && i < count; i++) {
        const char *flaw = id_map_get(&seen, sources[i]->id) != NULL
                               ? "it is named twice"
                               : flaw_of_source(fs, target, sources[i]);
        if (flaw != NULL)
            rv = error_set(err, ERR_INVALID, "cannot concatenate %s: %s", sources[i]->entry.name,
                           flaw);
        else
            id_map_add(&seen, sources[i]);
        block_count += sources[i]->block_count;
    }
    id_map_free(&seen);
    if (rv == 0 && block_count > FILE_BLOCKS_MAX)
        rv = error_set(err, ERR_IO, "a file may have at most %d blocks", FILE_BLOCKS_MAX);
    return rv;
}

/* A block's row is keyed by its place. It is saved at the new one before the old one is erased. */
static void hand_over_blocks(struct fs *fs, struct inode *source, const struct inode *target)
{
    for (uint32_t i = 0; i < source->block_count; i++) {
        struct block_row row = block_to_row(fs->cluster, source->blocks[i]);
        row.stored.file_id = target->id;
        row.stored.index = target->block_count;
        block_save(fs->cluster, &row);
    }
    while (source->block_count > 0) {
        Stored__Block row = STORED__BLOCK__INIT;
        row.file_id = source->id;
        row.index = source->block_count - 1;
        journal_erase(fs->journal, &row.base);
    }
}

int edits_concat(struct fs *fs, struct inode *target, struct inode *const *sources, size_t count,
                 struct error *err)
{
    if (edits_check_target(fs, target, err) != 0 ||
        check_sources(fs, target, sources, count, err) != 0)
        return error_code_of(err);
    for (size_t i = 0; i < count; i++) {
        hand_over_blocks(fs, sources[i], target);
        namespace_unlink(fs, sources[i]);
    }
    inode_touch(fs, target);
    fs->cluster->wants_plan = true; /* The blocks now have the target's demand. */
    return 0;
}
