/* An availability target stands for a replication that changes with the nodes. So the files under
 * one are in no directory's `replicated_bytes`, and a summary adds them target by target. */
#include "namenode/fs/totals.h"

#include "namenode/fs/policy.h"

/* Unsigned arithmetic wraps, so a factor of -1 subtracts. */
static void add(struct totals *totals, const struct totals *part, uint64_t factor)
{
    totals->sums.length += factor * part->sums.length;
    totals->sums.replicated_bytes += factor * part->sums.replicated_bytes;
    totals->sums.file_count += factor * part->sums.file_count;
    totals->sums.directory_count += factor * part->sums.directory_count;
    totals->inheriting_length += factor * part->inheriting_length;
    totals->inheriting_bytes += factor * part->inheriting_bytes;
}

static struct totals of_bytes(const struct inode *file, uint64_t length)
{
    return (struct totals){
        .sums.length = length,
        .inheriting_length = length,
        .inheriting_bytes = length * file->traits->replication,
    };
}

/* With the inode itself, and before its own policy is applied. */
static struct totals of_inode(const struct inode *inode)
{
    struct totals totals =
        inode->is_directory ? *inode->totals : of_bytes(inode, inode_length(inode));
    totals.sums.directory_count += inode->is_directory;
    totals.sums.file_count += !inode->is_directory;
    return totals;
}

static bool follows_target(const struct traits *traits)
{
    return traits->policy_replication == REPLICATION_INHERITED && traits->policy_availability > 0;
}

static void add_above(const struct inode *inode, struct totals part, uint64_t factor)
{
    for (; inode->parent != NULL; inode = inode->parent) {
        const struct traits *traits = inode->traits;
        if (traits->policy_replication != REPLICATION_INHERITED || follows_target(traits)) {
            part.sums.replicated_bytes += part.inheriting_length * traits->policy_replication;
            part.inheriting_length = 0;
            part.inheriting_bytes = 0;
        }
        add(inode->parent->totals, &part, factor);
    }
}

void totals_count(struct fs *fs, struct inode *inode, int sign)
{
    add_above(inode, of_inode(inode), (uint64_t)sign);
    if (follows_target(inode->traits) && sign > 0)
        id_map_add(&fs->availability_setters, inode);
    else if (follows_target(inode->traits))
        (void)id_map_remove(&fs->availability_setters, inode->id);
}

void totals_lengthen(const struct inode *file, uint64_t growth)
{
    if (growth != 0)
        add_above(file, of_bytes(file, growth), 1);
}

static uint64_t inherited_bytes(const struct fs *fs, const struct inode *inode)
{
    struct totals totals = of_inode(inode);
    struct policy policy = policy_of(fs, inode);
    return policy.replication_from != NULL ? totals.inheriting_length * policy.replication
                                           : totals.inheriting_bytes;
}

struct tree_summary totals_summarize(const struct fs *fs, const struct inode *top)
{
    struct tree_summary summary = of_inode(top).sums;
    summary.replicated_bytes += inherited_bytes(fs, top);
    if (!top->is_directory)
        return summary;
    ID_MAP_EACH (const struct inode, setter, &fs->availability_setters) {
        if (setter != top && inode_is_within(setter, top))
            summary.replicated_bytes += inherited_bytes(fs, setter);
    }
    return summary;
}
