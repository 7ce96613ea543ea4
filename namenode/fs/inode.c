#include "namenode/fs/inode.h"

#include <assert.h>
#include <string.h>

#include "namenode/fs/leases.h"
#include "namenode/fs/policy.h"
#include "namenode/fs/totals.h"

/* Rows load in order of id, so a directory can be named as a parent before its own row comes. */
static struct inode *add_inode(struct fs *fs, uint64_t id, bool is_directory, const char *name)
{
    size_t size = offsetof(struct inode, name_room) + strlen(name) + 1;
    struct inode *inode =
        slab_alloc(&fs->cluster->slabs, MIN(MAX(size, sizeof *inode), SLAB_OBJECT_MAX));
    inode->id = id;
    inode->is_directory = is_directory;
    inode->entry.name = inode->name_room;
    if (is_directory)
        inode->totals = slab_alloc(&fs->cluster->slabs, sizeof *inode->totals);
    else
        inode->blocks = &inode->only_block;
    id_map_add(&fs->inodes, inode);
    return inode;
}

static struct inode *find_or_add_directory(struct fs *fs, uint64_t id)
{
    static const struct traits blank = {.owner = "", .group = "", .policy_awake = AWAKE_INHERITED};
    struct inode *directory = inode_find(fs, id);
    if (directory == NULL) {
        directory = add_inode(fs, id, true, "");
        directory->traits = traits_acquire(fs, &blank);
    }
    return directory;
}

void inodes_init(struct fs *fs)
{
    fs->root = find_or_add_directory(fs, ROOT_ID);
    fs->limbo = find_or_add_directory(fs, LIMBO_ID);
}

static void free_inode(struct fs *fs, struct inode *inode)
{
    if (inode->is_directory)
        slab_free(inode->totals);
    else if (inode->blocks != &inode->only_block)
        free(inode->blocks);
    if (inode->entry.name != inode->name_room)
        free(inode->entry.name);
    traits_release(fs, inode->traits);
    slab_free(inode->usage);
    slab_free(inode);
}

void inodes_free(struct fs *fs)
{
    ID_MAP_EACH (struct inode, inode, &fs->inodes)
        free_inode(fs, inode);
    id_map_free(&fs->inodes);
    id_map_free(&fs->availability_setters);
    traits_free(fs);
}

/* Reading */

struct inode *inode_child(const struct inode *directory, const char *name, size_t size)
{
    return inode_of_entry(name_tree_find(directory->children, name, size));
}

struct inode *inode_child_after(const struct inode *directory, const char *name)
{
    return inode_of_entry(name_tree_after(directory->children, name, strlen(name), NULL));
}

bool inode_is_within(const struct inode *inode, const struct inode *ancestor)
{
    while (inode != NULL && inode != ancestor)
        inode = inode->parent;
    return inode != NULL;
}

struct block *inode_last_block(const struct inode *file)
{
    return file->block_count > 0 ? file->blocks[file->block_count - 1] : NULL;
}

uint64_t inode_length(const struct inode *inode)
{
    uint64_t length = 0;
    for (uint32_t i = 0; !inode->is_directory && i < inode->block_count; i++)
        length += inode->blocks[i]->length;
    return length;
}

/* Rows */

void inode_row_set_standing(Stored__Inode *row, struct standing standing)
{
    row->temperature = standing.class.temperature;
    row->season = standing.class.season;
    row->tide = standing.class.tide;
    row->since_day = standing.since_day;
    row->pool = standing.pool;
    row->is_quiet = standing.is_quiet;
    row->is_pinned = standing.is_pinned;
    row->is_learned = standing.is_learned;
    /* Zeros are left out, as most are. */
    row->has_temperature = row->temperature != 0;
    row->has_season = row->season != 0;
    row->has_tide = row->tide != 0;
    row->has_since_day = row->since_day != 0;
    row->has_pool = row->pool != 0;
    row->has_is_quiet = row->is_quiet;
    row->has_is_pinned = row->is_pinned;
    row->has_is_learned = row->is_learned;
}

/* These numbers index tables, so one that this release does not know becomes the first. */
static uint8_t known_or_zero(uint32_t value, uint32_t count)
{
    return value < count ? (uint8_t)value : 0;
}

static struct file_class class_of(uint32_t temperature, uint32_t season, uint32_t tide)
{
    return (struct file_class){known_or_zero(temperature, TEMPERATURE_COUNT),
                               known_or_zero(season, SEASON_COUNT),
                               known_or_zero(tide, TIDE_COUNT)};
}

static struct standing standing_of(const Stored__Inode *row)
{
    return (struct standing){
        .class = class_of(row->temperature, row->season, row->tide),
        .pool = known_or_zero(row->pool, POOL_COUNT) & (POOL_COUNT - 1U),
        .is_quiet = row->is_quiet,
        .is_pinned = row->is_pinned,
        .is_learned = row->is_learned,
        .since_day = row->since_day,
    };
}

void inode_row_set_pin(Stored__Inode *row, const struct class_pin *pin)
{
    struct class_pin own = pin != NULL ? *pin : (struct class_pin){0};
    row->has_sets_pin = pin != NULL;
    row->sets_pin = pin != NULL;
    row->has_pinned_temperature = own.has_temperature;
    row->has_pinned_season = own.has_season;
    row->has_pinned_tide = own.has_tide;
    row->pinned_temperature = own.class.temperature;
    row->pinned_season = own.class.season;
    row->pinned_tide = own.class.tide;
}

static struct class_pin pin_of(const Stored__Inode *row)
{
    return (struct class_pin){
        .class = class_of(row->pinned_temperature, row->pinned_season, row->pinned_tide),
        .has_temperature = row->has_pinned_temperature,
        .has_season = row->has_pinned_season,
        .has_tide = row->has_pinned_tide,
    };
}

Stored__Inode inode_to_row(const struct fs *fs, const struct inode *inode)
{
    Stored__Inode row = STORED__INODE__INIT;
    row.id = inode->id;
    row.parent_id = inode->parent != NULL ? inode->parent->id : 0;
    row.name = inode->parent != NULL ? inode->entry.name : "";
    row.is_directory = inode->is_directory;
    row.mode = inode->mode;
    row.owner = (char *)inode->traits->owner;
    row.group = (char *)inode->traits->group;
    row.modified_ms = inode->modified_ms;
    row.accessed_ms = inode->accessed_ms;
    row.policy_replication = inode->traits->policy_replication;
    row.policy_awake = inode->traits->policy_awake;
    row.has_policy_availability = inode->traits->policy_availability > 0;
    row.policy_availability = inode->traits->policy_availability;
    inode_row_set_pin(&row, inode->traits->sets_pin ? &inode->traits->pin : NULL);
    if (!inode->is_directory) {
        row.replication = inode->traits->replication;
        row.block_size = inode->traits->block_size;
        row.writer = (char *)leases_holder(fs, inode->id);
        row.keywords = (char *)inode->traits->keywords;
        row.has_created_day = true;
        row.created_day = inode->created_day;
        inode_row_set_standing(&row, inode->standing);
    } else if (inode->imported_below_id != 0) {
        row.has_imported_below_id = true;
        row.imported_below_id = inode->imported_below_id;
        row.has_imported_day = true;
        row.imported_day = inode->imported_day;
        row.has_imported_files_existed = true;
        row.imported_files_existed = inode->imported_files_existed;
    }
    return row;
}

Stored__Inode inode_new_row(struct fs *fs, const struct inode *parent, const char *name,
                            const char *owner, uint32_t mode)
{
    Stored__Inode row = STORED__INODE__INIT;
    row.id = journal_next_serial(fs->journal);
    row.parent_id = parent->id;
    row.name = (char *)name;
    row.is_directory = true;
    row.mode = mode;
    row.owner = (char *)owner;
    row.group = (char *)parent->traits->group;
    row.modified_ms = fs->wall_ms;
    row.policy_awake = AWAKE_INHERITED;
    return row;
}

struct inode *inode_save(struct fs *fs, const Stored__Inode *row)
{
    journal_put(fs->journal, &row->base);
    return inode_find(fs, row->id);
}

void inode_touch(struct fs *fs, const struct inode *inode)
{
    if (inode->modified_ms == fs->wall_ms)
        return;
    Stored__Inode row = inode_to_row(fs, inode);
    row.modified_ms = fs->wall_ms;
    inode_save(fs, &row);
}

static void leave_parent(struct inode *inode)
{
    name_tree_remove(&inode->parent->children, &inode->entry);
    inode->parent->file_count -= !inode->is_directory;
}

/* `name` may be the one that it has. */
static void set_name(struct inode *inode, const char *name)
{
    char *old = inode->entry.name;
    size_t size = strlen(name) + 1;
    bool fits = offsetof(struct inode, name_room) + size <= slab_object_size(inode);
    inode->entry.name = fits ? memmove(inode->name_room, name, size) : must_strdup(name);
    if (old != inode->name_room)
        free(old);
}

static bool is_at(const struct inode *inode, const Stored__Inode *row)
{
    return row->id == ROOT_ID || (inode->parent != NULL && inode->parent->id == row->parent_id &&
                                  strcmp(inode->entry.name, row->name) == 0);
}

static void place(struct fs *fs, struct inode *inode, const Stored__Inode *row)
{
    if (inode->parent != NULL)
        leave_parent(inode);
    set_name(inode, row->name);
    inode->parent = find_or_add_directory(fs, row->parent_id);
    name_tree_add(&inode->parent->children, &inode->entry);
    inode->parent->file_count += !inode->is_directory;
}

static void erase_inode(struct fs *fs, uint64_t id)
{
    struct inode *inode = id_map_remove(&fs->inodes, id);
    assert(inode->is_directory ? inode->children == NULL : inode->block_count == 0);
    leases_apply(fs, id, NULL);
    totals_count(fs, inode, -1);
    leave_parent(inode);
    free_inode(fs, inode);
}

static const struct traits *acquire_traits_of(struct fs *fs, const Stored__Inode *row)
{
    struct traits traits = {
        .owner = row->owner,
        .group = row->group,
        .policy_availability = row->policy_availability,
        .policy_replication = (uint16_t)row->policy_replication,
        .policy_awake = (int16_t)row->policy_awake,
        .sets_pin = row->sets_pin,
        .pin = pin_of(row),
        .replication = (uint16_t)row->replication,
        .block_size = row->block_size,
        .keywords = row->keywords,
    };
    return traits_acquire(fs, &traits);
}

static bool has_access(const struct inode *inode, const struct traits *traits, uint32_t mode)
{
    return inode->mode == mode && inode->traits->owner == traits->owner &&
           inode->traits->group == traits->group;
}

/* The mark is never taken off, as that would need a walk. */
static void mark_mixed_access_above(const struct inode *directory)
{
    struct inode *above = directory->parent;
    if (above == NULL ||
        (!directory->has_mixed_access && has_access(above, directory->traits, directory->mode)))
        return;
    for (; above != NULL; above = above->parent)
        above->has_mixed_access = true;
}

static void apply_to_directory(struct inode *directory, const Stored__Inode *row)
{
    directory->imported_below_id = row->imported_below_id;
    directory->imported_day = row->imported_day;
    directory->imported_files_existed = row->imported_files_existed;
    mark_mixed_access_above(directory);
}

static void apply_to_file(struct fs *fs, struct inode *file, const Stored__Inode *row)
{
    file->standing = standing_of(row);
    file->created_day = row->has_created_day
                            ? row->created_day
                            : calendar_day(&fs->settings.classify.calendar, row->modified_ms);
    leases_apply(fs, file->id, row->writer);
}

void inode_apply(struct fs *fs, const Stored__Inode *row, bool erase)
{
    if (erase) {
        erase_inode(fs, row->id);
        return;
    }
    struct inode *inode = inode_find(fs, row->id);
    if (inode == NULL)
        inode = add_inode(fs, row->id, row->is_directory, row->name);
    const struct traits *traits = acquire_traits_of(fs, row);
    const struct traits *old_traits = inode->traits; /* NULL if it is new. */
    if (inode->is_directory && inode->totals->sums.directory_count > 0)
        inode->has_mixed_access |= !has_access(inode, traits, row->mode);

    bool moves = !is_at(inode, row);
    bool counts_anew = moves || traits != old_traits;
    if (counts_anew && old_traits != NULL)
        totals_count(fs, inode, -1);
    inode->traits = traits;
    if (moves)
        place(fs, inode, row);
    if (counts_anew)
        totals_count(fs, inode, +1);

    inode->mode = (uint16_t)row->mode;
    inode->modified_ms = row->modified_ms;
    inode->accessed_ms = row->accessed_ms;
    if (inode->is_directory)
        apply_to_directory(inode, row);
    else
        apply_to_file(fs, inode, row);
    if (old_traits != NULL) /* Last, since the row may borrow from them. */
        traits_release(fs, old_traits);
}

/* A concatenation has given the block to another file by now. */
static void drop_last_block(struct fs *fs, struct inode *file)
{
    struct block *block = file->blocks[--file->block_count];
    totals_lengthen(file, -block->length);
    if (block->file_id == file->id)
        hypergraph_apply_erase(fs->cluster, block);
    struct block *last = inode_last_block(file);
    if (last != NULL && last->file_id == file->id)
        last->is_last = true;
}

/* The capacity is the next power of two, and so needs no field. */
static void make_room_for_block(struct inode *file)
{
    size_t count = file->block_count;
    if (count == 0 || (count & (count - 1)) != 0)
        return;
    if (file->blocks == &file->only_block)
        file->blocks = must_memdup(file->blocks, sizeof *file->blocks);
    file->blocks = must_realloc(file->blocks, 2 * count, sizeof *file->blocks);
}

/* Blocks come and go only at a file's end. */
void inode_apply_block(struct fs *fs, const Stored__Block *row, bool erase)
{
    struct inode *file = inode_find(fs, row->file_id);
    assert(file != NULL && !file->is_directory && row->index <= file->block_count);
    if (erase) {
        assert(row->index + 1 == file->block_count);
        drop_last_block(fs, file);
        return;
    }

    bool is_new = row->index == file->block_count;
    totals_lengthen(file, row->length - (is_new ? 0 : file->blocks[row->index]->length));
    if (is_new) {
        make_room_for_block(file);
        if (file->block_count > 0)
            inode_last_block(file)->is_last = false;
        file->block_count++;
    }
    file->blocks[row->index] = hypergraph_apply(fs->cluster, row, policy_demand(fs, file));
    file->blocks[row->index]->is_last = row->index + 1 == file->block_count;
}
