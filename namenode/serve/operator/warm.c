/* Warming a tree, and telling a page at a time whether its blocks can be read at once. */
#include "common/clock.h"
#include "common/log.h"
#include "common/units.h"
#include "namenode/fs/tree_checks.h"
#include "namenode/fs/wake_budget.h"
#include "namenode/fs/warmth.h"
#include "namenode/serve/operator/operator.h"

/* Any reader may warm a tree. Keeping it awake for good is for its owner, by a policy. */
#define LONGEST_WARMTH_MS (31 * DAY_MS)

enum {
    /* Inodes and blocks. */
    PAGE_EFFORT = 4000
};

static bool has_copy_up(const struct cluster *cluster, const struct block *block)
{
    for (uint32_t i = 0; i < block->edge->disk_count; i++) {
        if (node_is_up(node_of_disk(&cluster->topology, block->edge->disks[i])))
            return true;
    }
    return false;
}

/* A tree that is too large to look through at once may. */
static bool may_need_wake(const struct cluster *cluster, const struct inode *top)
{
    size_t effort = 0;
    for (const struct inode *inode = top; inode != NULL; inode = path_walk_next(top, inode)) {
        uint32_t block_count = inode->is_directory ? 0 : inode->block_count;
        effort += 1 + block_count;
        if (effort > PAGE_EFFORT)
            return true;
        for (uint32_t i = 0; i < block_count; i++) {
            if (!has_copy_up(cluster, inode->blocks[i]))
                return true;
        }
    }
    return false;
}

int operator_warm(struct call *call, struct error *err)
{
    const Op__WarmRequest *request = call->request;
    struct fs *fs = &call->state->fs;
    if (request->duration_ms > LONGEST_WARMTH_MS) {
        return error_set(
            err, ERR_INVALID,
            "a tree stays warm for at most %s; for longer, use 'torpor policy set --awake 1'",
            units_duration(LONGEST_WARMTH_MS).text);
    }
    struct inode *top;
    bool is_checked;
    int rv = call_inode(call, request->path, &top, err);
    if (rv == 0)
        rv = tree_checks_advance(fs, &call->caller, top, &is_checked, call->arena, err);
    if (rv != 0)
        return rv;

    Op__WarmReply *reply = call_reply(call, &op__warm_reply__descriptor);
    if (!is_checked) {
        reply->has_is_checking = reply->is_checking = true;
        return 0;
    }
    if (request->duration_ms > 0) {
        if (warmth_until_ms(fs, top) == 0 && may_need_wake(fs->cluster, top) &&
            wake_budget_sponsor(fs, err) != 0)
            return error_code_of(err);
        warmth_extend(fs, top, fs->wall_ms + request->duration_ms);
        log_info("%s warms %s for %s", call->user, path_of(top, call->arena),
                 units_duration(request->duration_ms).text);
    } else {
        reply->has_ended = true;
        reply->ended = warmth_end(fs, top);
    }
    reply->warm_until_ms = warmth_until_ms(fs, top);
    reply->has_warm_until_ms = reply->warm_until_ms != 0;
    return 0;
}

static void count_block(const struct cluster *cluster, const struct block *block,
                        Op__WarmthPage *page)
{
    bool may_wake = false;
    for (uint32_t i = 0; i < block->edge->disk_count; i++) {
        uint32_t disk = block->edge->disks[i];
        if (disk_is_serving(&cluster->topology, disk) &&
            cluster_disk(cluster, disk)->mode != DISK_STOPPED) {
            page->ready_blocks++;
            return;
        }
        may_wake |= disk_is_dependable(&cluster->topology, disk) ||
                    datanode_of_disk(cluster, disk)->expected;
    }
    page->waking_blocks += may_wake;
    page->unavailable_blocks += !may_wake;
}

int operator_check_warmth(struct call *call, struct error *err)
{
    const Op__WarmthRequest *request = call->request;
    const struct fs *fs = &call->state->fs;
    struct inode *top;
    const char *after = NULL;
    int rv = call_inode_for(call, request->path, RIGHT_READ, &top, err);
    if (rv == 0 && request->has_resume_after)
        rv = call_reach(call, request->resume_after, &after, err);
    if (rv != 0)
        return rv;

    Op__WarmthPage *page = call_reply(call, &op__warmth_page__descriptor);
    page->is_warm = warmth_until_ms(fs, top) != 0;
    const struct inode *inode = after != NULL ? path_walk_after(fs, top, after) : top;
    for (size_t effort = 0; inode != NULL; inode = path_walk_next(top, inode)) {
        /* The place to resume is a name, which only those who may list its directory get to see. */
        if (inode != top && access_inode(&call->caller, inode->parent, RIGHTS_TO_LIST, err) != 0)
            return error_code_of(err);
        uint32_t block_count = inode->is_directory ? 0 : inode->block_count;
        for (uint32_t i = 0; i < block_count; i++)
            count_block(fs->cluster, inode->blocks[i], page);
        effort += 1 + block_count;
        if (effort >= PAGE_EFFORT) {
            page->has_resume_after = true;
            page->resume_after = wire_bytes(path_of(inode, call->arena));
            break;
        }
    }
    return 0;
}
