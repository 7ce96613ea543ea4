#include "namenode/fs/fs.h"

#include "namenode/fs/leases.h"
#include "namenode/fs/namespace.h"
#include "namenode/fs/policy.h"

enum {
    /* Inodes and blocks in one slice: about a millisecond. */
    SLICE_EFFORT = 500
};

void fs_init(struct fs *fs, const struct fs_settings *settings, struct cluster *cluster)
{
    *fs = (struct fs){.settings = *settings, .journal = cluster->journal, .cluster = cluster};
    inodes_init(fs);
}

void fs_free(struct fs *fs)
{
    leases_free(fs);
    inodes_free(fs);
    ARRAY_EACH (sweep, &fs->sweeps)
        free(sweep->after);
    ARRAY_FREE(&fs->sweeps);
}

void fs_format(struct fs *fs, const char *superuser)
{
    Stored__Inode row = inode_to_row(fs, fs->root);
    row.mode = 0755;
    row.owner = (char *)superuser;
    row.group = "supergroup";
    row.modified_ms = fs->wall_ms;
    inode_save(fs, &row);
}

bool fs_work(struct fs *fs)
{
    if (fs->cluster->risks_changed && fs->has_availability_targets)
        policy_refresh(fs, fs->root);
    fs->cluster->risks_changed = false;

    bool more_to_reap = namespace_reap(fs, SLICE_EFFORT);
    return policy_sweep(fs, SLICE_EFFORT) || more_to_reap;
}
