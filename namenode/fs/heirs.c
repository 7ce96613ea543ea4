#include "namenode/fs/heirs.h"

#include <string.h>

#include "common/clock.h"
#include "common/hash.h"
#include "namenode/fs/policy.h"
#include "namenode/fs/usages.h"

#define BEQUEST_MS (10 * MINUTE_MS)

enum {
    /* A bequest takes the slot that its name hashes to, from whatever was there. */
    BEQUEST_SLOTS = 4096
};

struct bequest {
    uint64_t name_hash;
    uint64_t made_ms;
    struct usage *usage; /* Owned. NULL in an empty slot. */
    double reads;
    int32_t created_day;
    struct standing standing;
};

static uint64_t name_hash_of(const struct inode *file)
{
    return hash_u64(file->parent->id) ^ hash_bytes(file->entry.name, strlen(file->entry.name));
}

void heirs_bequeath(struct fs *fs, const struct inode *file)
{
    bool is_cold =
        file->standing.class.temperature == TEMPERATURE_COLD && !file->standing.is_pinned;
    struct usage usage = usages_of(file);
    if (usage_is_empty(&usage) || is_cold)
        return;
    if (fs->bequests == NULL)
        fs->bequests = must_calloc(BEQUEST_SLOTS, sizeof *fs->bequests);
    uint64_t name_hash = name_hash_of(file);
    struct bequest *bequest = &fs->bequests[name_hash % BEQUEST_SLOTS];
    free(bequest->usage);
    *bequest = (struct bequest){
        .name_hash = name_hash,
        .made_ms = fs->cluster->now_ms,
        .usage = must_memdup(&usage, sizeof usage),
        .reads = usages_all_reads(file),
        .created_day = file->created_day,
        .standing = file->standing,
    };
}

void heirs_claim(struct fs *fs, struct inode *file)
{
    if (fs->bequests == NULL)
        return;
    uint64_t name_hash = name_hash_of(file);
    struct bequest *bequest = &fs->bequests[name_hash % BEQUEST_SLOTS];
    if (bequest->name_hash != name_hash || fs->cluster->now_ms - bequest->made_ms > BEQUEST_MS ||
        bequest->reads <= usages_all_reads(file))
        return;

    usages_replace(fs, file, bequest->usage);
    free(bequest->usage);
    bequest->usage = NULL;
    bequest->reads = 0;
    Stored__Inode row = inode_to_row(fs, file);
    row.created_day = MIN(bequest->created_day, file->created_day);
    inode_row_set_standing(&row, bequest->standing);
    inode_save(fs, &row);
    usages_save(fs, file); /* With the row: an old file with no history would look unread. */
    policy_update_blocks(fs, file);
}

void heirs_free(struct fs *fs)
{
    for (size_t i = 0; fs->bequests != NULL && i < BEQUEST_SLOTS; i++)
        free(fs->bequests[i].usage);
    free(fs->bequests);
}
