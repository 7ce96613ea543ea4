#include "namenode/fs/policy.h"

#include <inttypes.h>
#include <string.h>

#include "common/hash.h"
#include "common/units.h"
#include "namenode/fs/classes.h"
#include "namenode/fs/warmth.h"

struct policy policy_of(const struct fs *fs, const struct inode *inode)
{
    struct policy policy = {
        .replication = inode->is_directory ? fs->settings.replication : inode->traits->replication,
    };
    int32_t awake = fs->settings.awake;
    for (const struct inode *setter = inode; setter != NULL; setter = setter->parent) {
        if (policy.replication_from == NULL &&
            setter->traits->policy_replication != REPLICATION_INHERITED) {
            policy.replication_from = setter;
            policy.replication = setter->traits->policy_replication;
        }
        if (policy.replication_from == NULL && setter->traits->policy_availability > 0) {
            policy.replication_from = setter;
            policy.availability = setter->traits->policy_availability;
            policy.replication = availability_replication(&fs->cluster->risks, policy.availability);
        }
        if (policy.awake_from == NULL && setter->traits->policy_awake != AWAKE_INHERITED) {
            policy.awake_from = setter;
            awake = setter->traits->policy_awake;
        }
    }
    policy.awake_auto = awake == AWAKE_AUTO;
    if (policy.awake_auto)
        awake = !inode->is_directory && inode->standing.is_quiet ? 0 : 1;
    policy.awake = MIN((uint32_t)awake, policy.replication);
    return policy;
}

struct demand policy_demand(const struct fs *fs, const struct inode *file)
{
    struct policy policy = policy_of(fs, file);
    bool is_warmed = policy.awake == 0 && warmth_until_ms(fs, file) != 0;
    uint8_t pool = file->standing.pool;
    return (struct demand){
        .replication = (uint8_t)MIN(policy.replication, REPLICATION_MAX),
        .awake = is_warmed ? 1 : (uint8_t)MIN(policy.awake, REPLICATION_MAX),
        .pool = pool,
        .group = pool == POOL_COLD ? (uint8_t)hash_u64(file->parent->id) : 0,
        .is_passing = is_warmed,
    };
}

struct class_pin policy_pin(const struct inode *inode, const struct inode **from)
{
    while (inode != NULL && !inode->traits->sets_pin)
        inode = inode->parent;
    if (from != NULL)
        *from = inode;
    return inode != NULL ? inode->traits->pin : (struct class_pin){0};
}

int policy_check_replication(uint64_t replication, struct error *err)
{
    if (replication < 1 || replication > REPLICATION_ASKED_MAX) {
        return error_set(err, ERR_IO, "a replication of %" PRIu64 " is not from 1 to %d",
                         replication, REPLICATION_ASKED_MAX);
    }
    return 0;
}

int policy_parse_awake(const char *name, const char *text, int32_t *awake, struct error *err)
{
    bool is_auto = strcmp(text, "auto") == 0;
    uint64_t count = 0;
    if (!is_auto && (units_parse_count(text, &count, err) != 0 || count > REPLICATION_MAX))
        return error_set(err, ERR_INVALID, "%s is a count up to %d, or auto", name,
                         REPLICATION_MAX);
    *awake = is_auto ? AWAKE_AUTO : (int32_t)count;
    return 0;
}

void policy_set(struct fs *fs, struct inode *inode, uint32_t replication, int32_t awake)
{
    Stored__Inode row = inode_to_row(fs, inode);
    row.policy_replication = replication;
    row.policy_awake = awake;
    if (replication != REPLICATION_INHERITED) {
        row.has_policy_availability = false;
        row.policy_availability = 0;
    }
    inode_save(fs, &row);
    policy_refresh(fs, inode);
}

void policy_set_availability(struct fs *fs, struct inode *inode, double target)
{
    Stored__Inode row = inode_to_row(fs, inode);
    row.has_policy_availability = target > 0;
    row.policy_availability = target;
    if (target > 0)
        row.policy_replication = REPLICATION_INHERITED;
    inode_save(fs, &row);
    policy_refresh(fs, inode);
}

void policy_set_pin(struct fs *fs, struct inode *inode, const struct class_pin *pin)
{
    Stored__Inode row = inode_to_row(fs, inode);
    inode_row_set_pin(&row, pin);
    inode_save(fs, &row);
    policy_refresh(fs, inode);
}

void policy_update_blocks(struct fs *fs, const struct inode *file)
{
    struct demand demand = policy_demand(fs, file);
    for (uint32_t i = 0; i < file->block_count; i++)
        hypergraph_set_demand(fs->cluster, file->blocks[i], demand);
}

void policy_refresh(struct fs *fs, struct inode *inode)
{
    if (inode->is_directory) {
        ARRAY_PUSH(&fs->sweeps, (struct policy_sweep){.directory_id = inode->id});
        fs->cluster->demands_spreading = true;
        return;
    }
    classes_review(fs, inode);
    policy_update_blocks(fs, inode);
}

/* The sweeps are a stack, so it is never deeper than the tree. They are not stored: demands are
 * worked out afresh when the blocks load, and pins reach their files in the first pass. */
bool policy_sweep(struct fs *fs, uint32_t effort)
{
    while (fs->sweeps.count > 0 && effort > 0) {
        struct policy_sweep *sweep = &fs->sweeps.items[fs->sweeps.count - 1];
        const struct inode *directory = inode_find(fs, sweep->directory_id);
        struct inode *child = NULL;
        if (directory != NULL)
            child = inode_child_after(directory, sweep->after != NULL ? sweep->after : "");
        free(sweep->after);
        if (child == NULL) {
            fs->sweeps.count--;
            continue;
        }
        sweep->after = must_strdup(child->entry.name);
        policy_refresh(fs, child);
        effort -= MIN(effort, child->is_directory ? 1 : 1 + child->block_count);
    }
    fs->cluster->demands_spreading = fs->sweeps.count > 0;
    return fs->cluster->demands_spreading;
}
