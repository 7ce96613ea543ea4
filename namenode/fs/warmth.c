#include "namenode/fs/warmth.h"

#include "namenode/fs/policy.h"

/* As its row has it. It outlives a deleted inode, until its time is up. */
struct warmth {
    uint64_t inode_id;
    uint64_t until_ms;
    uint64_t origin_id;
};

/* Of the inode's own and its ancestors', the one that ends last; or NULL. */
static const struct warmth *longest(const struct fs *fs, const struct inode *inode)
{
    const struct warmth *best = NULL;
    for (; fs->warmths.by_inode.count > 0 && inode != NULL; inode = inode->parent) {
        const struct warmth *own = id_map_get(&fs->warmths.by_inode, inode->id);
        if (own != NULL && (best == NULL || own->until_ms > best->until_ms))
            best = own;
    }
    return best;
}

uint64_t warmth_until_ms(const struct fs *fs, const struct inode *inode)
{
    const struct warmth *warmth = longest(fs, inode);
    return warmth != NULL ? warmth->until_ms : 0;
}

static Stored__Warmth row_of(struct warmth warmth)
{
    Stored__Warmth row = STORED__WARMTH__INIT;
    row.inode_id = warmth.inode_id;
    row.until_ms = warmth.until_ms;
    row.origin_id = warmth.origin_id;
    return row;
}

static void save(struct fs *fs, struct warmth warmth)
{
    Stored__Warmth row = row_of(warmth);
    journal_put(fs->journal, &row.base);
}

static void refresh(struct fs *fs, uint64_t inode_id)
{
    struct inode *inode = inode_find(fs, inode_id);
    if (inode != NULL)
        policy_refresh(fs, inode);
    fs->cluster->wants_plan = true;
}

void warmth_extend(struct fs *fs, struct inode *inode, uint64_t until_ms)
{
    const struct warmth *own = id_map_get(&fs->warmths.by_inode, inode->id);
    bool was_warm = longest(fs, inode) != NULL;
    if (own == NULL || own->until_ms < until_ms)
        save(fs, (struct warmth){inode->id, until_ms, inode->id});
    if (!was_warm)
        refresh(fs, inode->id);
}

static bool lies_within(const struct fs *fs, uint64_t inode_id, const struct inode *top)
{
    const struct inode *inode = top != NULL ? inode_find(fs, inode_id) : NULL;
    return inode != NULL && inode_is_within(inode, top);
}

/* Ends those whose time is up, and if `top` is not NULL those that warmth_end() does. */
static size_t end_some(struct fs *fs, const struct inode *top)
{
    ARRAY(struct warmth) ending = {0};
    fs->warmths.next_end_ms = UINT64_MAX;
    ID_MAP_EACH (const struct warmth, warmth, &fs->warmths.by_inode) {
        if (warmth->until_ms <= fs->wall_ms || lies_within(fs, warmth->inode_id, top) ||
            lies_within(fs, warmth->origin_id, top))
            ARRAY_PUSH(&ending, *warmth);
        else
            fs->warmths.next_end_ms = MIN(fs->warmths.next_end_ms, warmth->until_ms);
    }
    ARRAY_EACH (warmth, &ending) {
        Stored__Warmth row = row_of(*warmth);
        journal_erase(fs->journal, &row.base);
        refresh(fs, warmth->inode_id);
    }
    size_t count = ending.count;
    ARRAY_FREE(&ending);
    return count;
}

size_t warmth_end(struct fs *fs, const struct inode *top)
{
    return end_some(fs, top);
}

bool warmth_follow(struct fs *fs, const struct inode *inode, const struct inode *parent)
{
    const struct warmth *before = longest(fs, inode);
    if (before == NULL)
        return longest(fs, parent) != NULL;
    if (before->inode_id != inode->id &&
        !lies_within(fs, parent->id, inode_find(fs, before->inode_id)))
        save(fs, (struct warmth){inode->id, before->until_ms, before->origin_id});
    return false;
}

void warmth_apply(struct fs *fs, const Stored__Warmth *row, bool erase)
{
    struct warmths *warmths = &fs->warmths;
    free(id_map_remove(&warmths->by_inode, row->inode_id));
    if (erase)
        return;
    struct warmth warmth = {row->inode_id, row->until_ms, row->origin_id};
    id_map_add(&warmths->by_inode, must_memdup(&warmth, sizeof warmth));
    warmths->next_end_ms = MIN(warmths->next_end_ms, row->until_ms);
}

/* The rows load after the blocks, whose demands therefore lack them. */
void warmth_start(struct fs *fs)
{
    ID_MAP_EACH (const struct warmth, warmth, &fs->warmths.by_inode)
        refresh(fs, warmth->inode_id);
}

void warmth_tick(struct fs *fs)
{
    if (fs->wall_ms >= fs->warmths.next_end_ms && !fs->journal->store_failing)
        (void)end_some(fs, NULL);
}

void warmth_free(struct fs *fs)
{
    id_map_free_objects(&fs->warmths.by_inode);
}
