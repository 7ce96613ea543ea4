#include "namenode/fs/orphans.h"

#include <inttypes.h>
#include <string.h>

#include "common/log.h"
#include "namenode/blocks/recovery.h"
#include "namenode/fs/leases.h"
#include "namenode/fs/writers.h"

static bool is_adopted(const struct writer *writer)
{
    return strcmp(writer->lease->entry.name, ORPHANS_HOLDER) == 0;
}

bool orphans_is_adopted(const struct fs *fs, const struct inode *file)
{
    const struct writer *writer = id_map_get(&fs->writers, file->id);
    return writer != NULL && is_adopted(writer);
}

static void close_if_recovered(struct fs *fs, struct inode *file)
{
    struct block *last = inode_last_block(file);
    if (last != NULL && last->edge->open &&
        !(cluster_is_sure(fs->cluster) && recovery_advance(fs->cluster, last)))
        return;
    writers_close(fs, file);
    fs->cluster->has_news = true;
    log_info("closed %s at %" PRIu64 " bytes, after a truncate or the loss of its writer",
             file->entry.name, inode_length(file));
}

void orphans_adopt(struct fs *fs, struct inode *file)
{
    if (!orphans_is_adopted(fs, file)) {
        Stored__Inode row = inode_to_row(fs, file);
        row.writer = ORPHANS_HOLDER;
        inode_save(fs, &row);
    }
    close_if_recovered(fs, file);
}

int orphans_claim(struct fs *fs, struct inode *file, const char *path, struct error *err)
{
    const struct writer *writer = id_map_get(&fs->writers, file->id);
    if (writer == NULL)
        return 0;
    if (!is_adopted(writer) && leases_silence_ms(fs, writer) < fs->settings.lease_soft_ms) {
        return error_set(err, ERR_BEING_WRITTEN, "%s is being written by %s", path,
                         writer->lease->entry.name);
    }
    orphans_adopt(fs, file);
    if (leases_holder(fs, file->id) == NULL)
        return 0;
    return error_set(err, ERR_RECOVERING,
                     "%s has lost its writer or was truncated, and is being closed; try again",
                     path);
}

void orphans_work(struct fs *fs)
{
    fs->cluster->has_recovery_news = false;
    if (fs_is_read_only(fs))
        return;
    /* Gathered first, since closing a file changes the map. */
    ARRAY(struct inode *) orphans = {0};
    ID_MAP_EACH (const struct writer, writer, &fs->writers) {
        if (is_adopted(writer) || leases_silence_ms(fs, writer) >= fs->settings.lease_hard_ms)
            ARRAY_PUSH(&orphans, inode_find(fs, writer->file_id));
    }
    ARRAY_EACH (file, &orphans)
        orphans_adopt(fs, *file);
    ARRAY_FREE(&orphans);
}
