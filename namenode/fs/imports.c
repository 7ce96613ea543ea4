#include "namenode/fs/imports.h"

#include "common/clock.h"
#include "namenode/fs/class_pass.h"

int imports_check(const struct fs *fs, const struct import_progress *progress, struct error *err)
{
    size_t count = fs->imports.count;
    bool goes_on = (size_t)progress->index + 1 == count &&
                   fs->imports.items[progress->index].id == progress->id;
    if (goes_on)
        return 0;
    if (progress->index != count)
        return error_set(err, ERR_IO, "another import has begun; run this one again after it");
    if (count >= IMPORTS_MAX)
        return error_set(err, ERR_IO, "there have been %d imports, the most allowed", IMPORTS_MAX);
    return 0;
}

void imports_cover(struct fs *fs, struct inode *directory, int32_t first_day, bool files_existed)
{
    Stored__Inode row = inode_to_row(fs, directory);
    row.imported_day = row.has_imported_day ? MIN(row.imported_day, first_day) : first_day;
    row.has_imported_day = true;
    /* What an earlier import was told of its files does not hold for newer ones. */
    if (files_existed || !row.imported_files_existed) {
        row.imported_below_id = fs->journal->next_serial;
        row.imported_files_existed = files_existed;
    }
    row.has_imported_below_id = true;
    row.has_imported_files_existed = true;
    inode_save(fs, &row);
}

void imports_record(struct fs *fs, const struct inode *directory,
                    const struct import_progress *progress)
{
    Stored__Import row = STORED__IMPORT__INIT;
    row.index = progress->index;
    row.id = progress->id;
    row.directory_id = directory->id;
    row.first_ms = progress->first_ms;
    row.last_ms = progress->last_ms;
    journal_put(fs->journal, &row.base);
}

void imports_finish(struct fs *fs, struct inode *directory, bool files_existed)
{
    uint64_t first_ms = UINT64_MAX;
    ARRAY_EACH (import, &fs->imports) {
        if (import->directory_id == directory->id)
            first_ms = MIN(first_ms, import->first_ms);
    }
    if (first_ms == UINT64_MAX)
        return;
    imports_cover(fs, directory, (int32_t)(first_ms / DAY_MS), files_existed);
    class_pass_request(fs);
}

bool imports_overlap(const struct fs *fs, const struct import *earlier,
                     const struct inode *directory)
{
    const struct inode *covered = inode_find(fs, earlier->directory_id);
    return covered != NULL &&
           (inode_is_within(directory, covered) || inode_is_within(covered, directory));
}

void imports_backdate(const struct fs *fs, const struct inode *file, struct file_facts *facts)
{
    for (const struct inode *above = file->parent; above != NULL; above = above->parent) {
        if (file->id >= above->imported_below_id)
            continue;
        /* A copy that kept its times shows since when the file has been there to be read. */
        int32_t existed_day = above->imported_day;
        if (!above->imported_files_existed)
            existed_day = calendar_day(&fs->settings.classify.calendar, file->modified_ms);
        facts->created_day = MIN(facts->created_day, existed_day);
        facts->history_day = MIN(facts->history_day, above->imported_day);
    }
    if (!usage_is_empty(facts->usage))
        facts->created_day = MIN(facts->created_day, facts->usage->first_day);
}

void imports_apply(struct fs *fs, const Stored__Import *row)
{
    struct import import = {row->id, row->directory_id, row->first_ms, row->last_ms};
    if (row->index < fs->imports.count)
        fs->imports.items[row->index] = import;
    else
        ARRAY_PUSH(&fs->imports, import);
}
