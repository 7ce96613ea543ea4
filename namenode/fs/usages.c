#include "namenode/fs/usages.h"

#include <inttypes.h>

#include "common/log.h"
#include "namenode/fs/classes.h"

enum {
    /* With so many waiting they are saved at once, which bounds the work of a stop or a backup. */
    UNSAVED_MAX = 32768
};

/* Counting */

static void mark_unsaved(struct fs *fs, struct inode *inode)
{
    struct usages *usages = &fs->usages;
    if (inode->has_unsaved_usage)
        return;
    inode->has_unsaved_usage = true;
    if (usages->unsaved_ids.count == 0)
        usages->unsaved_since_ms = fs->cluster->now_ms;
    ARRAY_PUSH(&usages->unsaved_ids, inode->id);
}

static void add_to_inode(struct fs *fs, struct inode *inode, int32_t day, double reads)
{
    if (inode->usage == NULL)
        inode->usage = must_calloc(1, sizeof *inode->usage);
    usage_add(inode->usage, day, reads);
    mark_unsaved(fs, inode);
}

void usages_add(struct fs *fs, struct inode *file, int32_t day, double reads)
{
    if (!(reads > 0) || day < 0 || file->parent == fs->limbo)
        return;
    add_to_inode(fs, file, day, reads);
    add_to_inode(fs, file->parent, day, reads);
}

void usages_replace(struct fs *fs, struct inode *inode, struct usage *usage)
{
    free(inode->usage);
    inode->usage = usage;
    mark_unsaved(fs, inode);
}

/* Without a walk over its blocks, all but the last of which are full as a rule. */
static double rough_length(const struct inode *file)
{
    const struct block *last = inode_last_block(file);
    uint64_t last_length = last->edge->open ? file->block_size : last->length;
    return (double)MAX((file->block_count - 1) * file->block_size + last_length, 1);
}

/* A reader of a few bytes waits as long for a wake as a reader of all. So a day's first read
 * counts as a whole one, and later ones add to it only once they have made up the difference. */
static double count_at_least_one(struct inode *file, int32_t today, double reads)
{
    if (usage_is_empty(file->usage) || file->usage->latest_day < today) {
        file->advanced_reads = (float)MAX(1 - reads, 0);
        return MAX(reads, 1);
    }
    double repaid = MIN(reads, (double)file->advanced_reads);
    file->advanced_reads -= (float)repaid;
    return reads - repaid;
}

static void note_served(void *context, const struct block *block, uint64_t bytes)
{
    struct fs *fs = context;
    struct inode *file = inode_find(fs, block->file_id);
    if (file == NULL || bytes == 0)
        return;
    int32_t today = fs_today(fs);
    usages_add(fs, file, today,
               count_at_least_one(file, today, (double)bytes / rough_length(file)));
    classes_promote(fs, file);
}

void usages_init(struct fs *fs)
{
    fs->cluster->read_listener = (struct read_listener){note_served, fs};
}

void usages_free(struct fs *fs)
{
    ARRAY_FREE(&fs->usages.unsaved_ids);
}

/* Rows */

void usages_start(struct fs *fs)
{
    if (fs->usages.has_first_day)
        return;
    Stored__Recording row = STORED__RECORDING__INIT;
    row.first_day = fs_today(fs);
    journal_put(fs->journal, &row.base);
}

void usages_save(struct fs *fs, struct inode *inode)
{
    if (!inode->has_unsaved_usage)
        return;
    uint8_t bytes[USAGE_SAVED_SIZE];
    usage_save(inode->usage, bytes);
    Stored__Usage row = STORED__USAGE__INIT;
    row.inode_id = inode->id;
    row.saved = (ProtobufCBinaryData){sizeof bytes, bytes};
    journal_put(fs->journal, &row.base);
}

static void save_some(struct fs *fs, size_t count)
{
    struct usages *usages = &fs->usages;
    for (; count > 0 && usages->unsaved_ids.count > 0; count--) {
        struct inode *inode =
            inode_find(fs, usages->unsaved_ids.items[--usages->unsaved_ids.count]);
        if (inode != NULL)
            usages_save(fs, inode);
    }
    usages->is_saving = usages->unsaved_ids.count > 0;
}

bool usages_work(struct fs *fs, uint32_t effort)
{
    struct usages *usages = &fs->usages;
    bool is_due = usages->is_saving || usages->unsaved_ids.count >= UNSAVED_MAX ||
                  fs->cluster->now_ms - usages->unsaved_since_ms >= USAGES_SAVE_DELAY_MS;
    if (!is_due || fs_is_read_only(fs))
        return false;
    save_some(fs, effort);
    return usages->is_saving;
}

void usages_save_all(struct fs *fs)
{
    if (!fs_is_read_only(fs))
        save_some(fs, SIZE_MAX);
}

void usages_erase(struct fs *fs, const struct inode *inode)
{
    if (inode->usage == NULL)
        return;
    Stored__Usage row = STORED__USAGE__INIT;
    row.inode_id = inode->id;
    journal_erase(fs->journal, &row.base);
}

void usages_apply(struct fs *fs, const Stored__Usage *row, bool erase)
{
    struct inode *inode = inode_find(fs, row->inode_id);
    if (inode == NULL)
        return;
    inode->has_unsaved_usage = false;
    if (erase) {
        free(inode->usage);
        inode->usage = NULL;
        return;
    }
    if (inode->usage == NULL)
        inode->usage = must_calloc(1, sizeof *inode->usage);
    struct error err;
    if (usage_load(inode->usage, (struct slice){row->saved.data, row->saved.len}, &err) != 0) {
        log_warning("the history of inode %" PRIu64 " starts again: %s", inode->id, err.message);
        inode->created_day = fs_today(fs); /* Or it would look unread. */
    }
}
