/* fsck: each file's blocks and where they are, a page at a time. It reads memory alone, and
 * wakes nodes only for a caller that goes on to read every copy. */
#include "namenode/blocks/deletes.h"
#include "namenode/blocks/reads.h"
#include "namenode/fs/leases.h"
#include "namenode/fs/path.h"
#include "namenode/fs/policy.h"
#include "namenode/serve/operator/operator.h"

enum {
    /* Inodes and blocks. */
    PAGE_EFFORT = 1000
};

static uint32_t count_quarantined(const struct cluster *cluster, const struct block *block)
{
    uint32_t count = 0;
    for (uint32_t disk = 0; disk < cluster_disk_count(cluster); disk++) {
        const struct doomed *doomed = deletes_find(cluster, disk, block->id);
        count += doomed != NULL && doomed->kind == STORED__DOOMED__KIND__QUARANTINED;
    }
    return count;
}

static Op__FsckBlock *check_block(struct call *call, const struct block *block)
{
    struct cluster *cluster = &call->state->cluster;
    struct copies copies = reads_order(cluster, block);
    Op__FsckBlock *report = call_new(call, &op__fsck_block__descriptor);
    report->id = block->id;
    report->length = block->length;
    report->n_nodes = copies.count;
    report->nodes = call_array(call, copies.count, sizeof *report->nodes);
    for (uint32_t i = 0; i < copies.count; i++) {
        report->nodes[i] = datanode_of_disk(cluster, copies.disks[i])->name;
        report->awake_copies += disk_is_serving(&cluster->topology, copies.disks[i]);
    }
    report->has_quarantined_copies = copies.count == 0;
    report->quarantined_copies = copies.count == 0 ? count_quarantined(cluster, block) : 0;
    return report;
}

/* The values rise with severity. */
static Op__FsckFile__Health health_of(const struct block *block)
{
    switch (block->edge->verdict) {
    case VERDICT_MISSING:
        return OP__FSCK_FILE__HEALTH__MISSING_BLOCKS;
    case VERDICT_LAST_COPY:
    case VERDICT_TOO_FEW:
    case VERDICT_AWAITING_DISK:
        return OP__FSCK_FILE__HEALTH__UNDER_REPLICATED;
    default:
        return OP__FSCK_FILE__HEALTH__HEALTHY;
    }
}

static Op__FsckFile *check_file(struct call *call, const struct inode *file)
{
    const struct fs *fs = &call->state->fs;
    struct policy policy = policy_of(fs, file);
    Op__FsckFile *report = call_new(call, &op__fsck_file__descriptor);
    report->path = wire_bytes(path_of(file, call->arena));
    report->length = inode_length(file);
    report->replication = policy.replication;
    report->awake = policy.awake;
    report->health = leases_holder(fs, file->id) != NULL ? OP__FSCK_FILE__HEALTH__BEING_WRITTEN
                                                         : OP__FSCK_FILE__HEALTH__HEALTHY;
    report->n_blocks = file->block_count;
    report->blocks = call_array(call, file->block_count, sizeof *report->blocks);
    for (uint32_t i = 0; i < file->block_count; i++) {
        report->blocks[i] = check_block(call, file->blocks[i]);
        report->health = MAX(report->health, health_of(file->blocks[i]));
    }
    return report;
}

/* The report shows what a listing would. Waking a file's holders is for those who may read it. */
static int check_rights(struct call *call, const struct inode *top, const struct inode *inode,
                        struct error *err)
{
    const Op__FsckRequest *request = call->request;
    /* A page may resume anywhere, so the directory is not known to have been checked. */
    if (inode != top && access_inode(&call->caller, inode->parent, RIGHTS_TO_LIST, err) != 0)
        return error_code_of(err);
    if (inode->is_directory)
        return access_inode(&call->caller, inode, RIGHTS_TO_LIST, err);
    return request->wake_holders ? access_inode(&call->caller, inode, RIGHT_READ, err) : 0;
}

static uint32_t count_live_nodes(const struct cluster *cluster)
{
    uint32_t count = 0;
    for (uint32_t id = 0; id < cluster_node_count(cluster); id++) {
        const struct node *node = cluster_node(cluster, id);
        count += node->duty != DUTY_REMOVED && node->state != NODE_DEAD;
    }
    return count;
}

int operator_fsck(struct call *call, struct error *err)
{
    const Op__FsckRequest *request = call->request;
    struct inode *top;
    int rv = call_inode(call, request->path, &top, err);
    if (rv != 0)
        return rv;
    const struct inode *inode = top;
    if (request->has_resume_after) {
        const char *after;
        rv = call_reach(call, request->resume_after, &after, err);
        if (rv != 0)
            return rv;
        inode = path_walk_after(&call->state->fs, top, after);
    }

    Op__FsckPage *page = call_reply(call, &op__fsck_page__descriptor);
    page->files = call_array(call, PAGE_EFFORT, sizeof *page->files);
    page->has_live_nodes = true;
    page->live_nodes = count_live_nodes(&call->state->cluster);
    bool waits = false;
    for (size_t effort = 0; inode != NULL; inode = path_walk_next(top, inode)) {
        rv = check_rights(call, top, inode, err);
        if (rv != 0)
            return rv;
        if (!inode->is_directory) {
            page->files[page->n_files++] = check_file(call, inode);
            effort += inode->block_count;
            for (uint32_t i = 0; request->wake_holders && i < inode->block_count; i++)
                waits |= reads_wake_holders(&call->state->cluster, inode->blocks[i]) != 0;
        }
        if (++effort >= PAGE_EFFORT) {
            page->has_resume_after = true;
            page->resume_after = wire_bytes(path_of(inode, call->arena));
            break;
        }
    }
    return waits ? ERR_AGAIN : 0;
}
