#include "namenode/fs/usages.h"

#include <inttypes.h>
#include <string.h>

#include "common/log.h"
#include "namenode/fs/classes.h"

enum {
    /* With so many waiting they are saved at once, which bounds the work of a stop. */
    UNSAVED_MAX = 32768
};

/* Packing */

struct history {
    struct usage usage;
    float advanced_reads; /* Of a file: counted today, and not yet served. */
};

enum {
    HISTORY_WORDS = sizeof(struct history) / sizeof(uint32_t)
};

/* A history without the words that are 0, which for most files is nearly all. */
struct packed_usage {
    uint64_t present; /* A bit for each word. */
    uint32_t words[];
};

_Static_assert(HISTORY_WORDS <= 64, "each word needs a bit");

static struct history history_of(const struct inode *inode)
{
    uint32_t words[HISTORY_WORDS] = {0};
    const struct packed_usage *packed = inode->usage;
    size_t count = 0;
    for (uint64_t left = packed != NULL ? packed->present : 0; left != 0; left &= left - 1)
        words[__builtin_ctzll(left)] = packed->words[count++];
    struct history history;
    memcpy(&history, words, sizeof history);
    return history;
}

static void keep_history(struct fs *fs, struct inode *inode, const struct history *history)
{
    uint32_t words[HISTORY_WORDS];
    memcpy(words, history, sizeof words);
    uint64_t present = 0;
    size_t count = 0;
    for (size_t i = 0; i < HISTORY_WORDS; i++) {
        if (words[i] != 0) {
            present |= UINT64_C(1) << i;
            words[count++] = words[i];
        }
    }
    slab_free(inode->usage);
    inode->usage = slab_alloc(&fs->cluster->slabs, sizeof *inode->usage + count * sizeof *words);
    inode->usage->present = present;
    memcpy(inode->usage->words, words, count * sizeof *words);
}

struct usage usages_of(const struct inode *inode)
{
    return history_of(inode).usage;
}

double usages_all_reads(const struct inode *inode)
{
    struct usage usage = usages_of(inode);
    return usage_is_empty(&usage) ? 0 : usage_reads(&usage, usage.first_day, usage.latest_day);
}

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
    struct history history = history_of(inode);
    usage_add(&history.usage, day, reads);
    keep_history(fs, inode, &history);
    mark_unsaved(fs, inode);
}

void usages_add(struct fs *fs, struct inode *file, int32_t day, double reads)
{
    if (!(reads > 0) || day < 0 || file->parent == fs->limbo)
        return;
    add_to_inode(fs, file, day, reads);
    add_to_inode(fs, file->parent, day, reads);
}

void usages_replace(struct fs *fs, struct inode *inode, const struct usage *usage)
{
    struct history history = history_of(inode);
    history.usage = *usage;
    keep_history(fs, inode, &history);
    mark_unsaved(fs, inode);
}

/* Without a walk over its blocks, all but the last of which are full as a rule. */
static double rough_length(const struct inode *file)
{
    const struct block *last = inode_last_block(file);
    uint64_t last_length = last->edge->open ? file->traits->block_size : last->length;
    return (double)MAX((file->block_count - 1) * file->traits->block_size + last_length, 1);
}

/* A reader of a few bytes waits as long for a wake as a reader of all. So a day's first read
 * counts as a whole one, and later ones add to it only once they have made up the difference. */
static double count_at_least_one(struct history *history, int32_t today, double reads)
{
    if (usage_is_empty(&history->usage) || history->usage.latest_day < today) {
        history->advanced_reads = (float)MAX(1 - reads, 0);
        return MAX(reads, 1);
    }
    double repaid = MIN(reads, (double)history->advanced_reads);
    history->advanced_reads -= (float)repaid;
    return reads - repaid;
}

static void note_served(void *context, const struct block *block, uint64_t bytes)
{
    struct fs *fs = context;
    struct inode *file = inode_find(fs, block->file_id);
    if (file == NULL || file->parent == fs->limbo || bytes == 0)
        return;
    int32_t today = fs_today(fs);
    struct history history = history_of(file);
    double reads = count_at_least_one(&history, today, (double)bytes / rough_length(file));
    keep_history(fs, file, &history);
    usages_add(fs, file, today, reads);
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
    struct usage usage = usages_of(inode);
    usage_save(&usage, bytes);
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

void usages_save_soon(struct fs *fs)
{
    fs->usages.is_saving = fs->usages.unsaved_ids.count > 0;
}

bool usages_are_saving(const struct fs *fs)
{
    return fs->usages.is_saving && !fs_is_read_only(fs);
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
        slab_free(inode->usage);
        inode->usage = NULL;
        return;
    }
    struct history history = history_of(inode);
    struct error err;
    if (usage_load(&history.usage, (struct slice){row->saved.data, row->saved.len}, &err) != 0) {
        log_warning("the history of inode %" PRIu64 " starts again: %s", inode->id, err.message);
        if (!inode->is_directory)
            inode->created_day = fs_today(fs); /* Or it would look unread. */
    }
    keep_history(fs, inode, &history);
}
