#include "namenode/fs/fs.h"

#include "namenode/fs/answers.h"
#include "namenode/fs/attributes.h"
#include "namenode/fs/class_pass.h"
#include "namenode/fs/class_pools.h"
#include "namenode/fs/classes.h"
#include "namenode/fs/heirs.h"
#include "namenode/fs/imports.h"
#include "namenode/fs/leases.h"
#include "namenode/fs/namespace.h"
#include "namenode/fs/policy.h"
#include "namenode/fs/tokens.h"
#include "namenode/fs/tree_checks.h"
#include "namenode/fs/usages.h"
#include "namenode/fs/user_trash.h"
#include "namenode/fs/wake_budget.h"
#include "namenode/fs/warmth.h"

enum {
    /* Inodes and blocks in one slice: about a millisecond. */
    SLICE_EFFORT = 500,
    /* Erasing a block takes a record for each of its copies too. */
    REAP_EFFORT = 200,
};

void fs_init(struct fs *fs, const struct fs_settings *settings, struct cluster *cluster)
{
    *fs = (struct fs){.settings = *settings, .journal = cluster->journal, .cluster = cluster};
    list_init(&fs->answers_by_age);
    inodes_init(fs);
    accounts_init(&fs->accounts);
    usages_init(fs);
    classes_init(fs);
}

void fs_free(struct fs *fs)
{
    leases_free(fs);
    inodes_free(fs);
    attributes_free(fs);
    answers_free(fs);
    tokens_free(fs);
    accounts_free(&fs->accounts);
    ARRAY_EACH (sweep, &fs->sweeps)
        free(sweep->after);
    ARRAY_FREE(&fs->sweeps);
    usages_free(fs);
    classes_free(fs);
    class_pass_free(fs);
    heirs_free(fs);
    warmth_free(fs);
    wake_budget_free(fs);
    tree_checks_free(fs);
    ARRAY_FREE(&fs->imports);
}

void fs_format(struct fs *fs, const char *superuser)
{
    Stored__Inode row = inode_to_row(fs, fs->root);
    row.mode = 0755;
    row.owner = (char *)superuser;
    row.group = fs->settings.supergroup != NULL ? fs->settings.supergroup : "supergroup";
    row.modified_ms = fs->wall_ms;
    inode_save(fs, &row);
}

bool fs_apply(struct fs *fs, const Stored__Record *record)
{
    switch (record->row_case) {
    case STORED__RECORD__ROW_INODE:
        inode_apply(fs, record->inode, record->erase);
        return true;
    case STORED__RECORD__ROW_BLOCK:
        inode_apply_block(fs, record->block, record->erase);
        return true;
    case STORED__RECORD__ROW_ATTRIBUTE:
        attributes_apply(fs, record->attribute, record->erase);
        return true;
    case STORED__RECORD__ROW_TOKEN:
        tokens_apply(fs, record->token, record->erase);
        return true;
    case STORED__RECORD__ROW_ANSWER:
        answers_apply(fs, record->answer, record->erase);
        return true;
    case STORED__RECORD__ROW_USAGE:
        usages_apply(fs, record->usage, record->erase);
        return true;
    case STORED__RECORD__ROW_RECORDING:
        fs->usages.has_first_day = true;
        fs->usages.first_day = record->recording->first_day;
        return true;
    case STORED__RECORD__ROW_WARMTH:
        warmth_apply(fs, record->warmth, record->erase);
        return true;
    case STORED__RECORD__ROW_IMPORT:
        imports_apply(fs, record->import);
        return true;
    default:
        return false;
    }
}

void fs_start(struct fs *fs)
{
    usages_start(fs);
    class_pools_weigh_moves(fs);
    class_pools_tick(fs);
    class_pass_request(fs);
    warmth_start(fs);
}

void fs_tick(struct fs *fs)
{
    class_pools_tick(fs);
    class_pass_tick(fs);
    user_trash_tick(fs);
    warmth_tick(fs);
}

bool fs_work(struct fs *fs)
{
    if (fs->cluster->risks_changed && fs->availability_setters.count > 0)
        policy_refresh(fs, fs->root);
    fs->cluster->risks_changed = false;
    wake_budget_work(fs);

    bool more = policy_sweep(fs, SLICE_EFFORT);
    if (fs->journal->store_lagging) /* Or the records of a huge tree would pile up in memory. */
        return more;
    more |= namespace_reap(fs, REAP_EFFORT);
    more |= answers_expire(fs, SLICE_EFFORT);
    more |= usages_work(fs, SLICE_EFFORT);
    more |= class_pass_work(fs, SLICE_EFFORT);
    return more;
}
