#include "namenode/fs/inode.h"

#include <assert.h>
#include <string.h>

#include "namenode/fs/leases.h"
#include "namenode/fs/policy.h"

static const char *intern_principal(struct fs *fs, const char *name)
{
    struct name_node *node = name_tree_find(fs->principals, name, strlen(name));
    if (node == NULL) {
        node = must_calloc(1, sizeof *node);
        node->name = must_strdup(name);
        name_tree_add(&fs->principals, node);
    }
    return node->name;
}

/* Rows load in order of id, so a directory can be named as a parent before its own row comes. */
static struct inode *find_or_add(struct fs *fs, uint64_t id, bool is_directory)
{
    struct inode *inode = inode_find(fs, id);
    if (inode == NULL) {
        inode = must_calloc(1, sizeof *inode);
        inode->id = id;
        inode->is_directory = is_directory;
        inode->policy_awake = AWAKE_INHERITED;
        inode->owner = "";
        inode->group = "";
        id_map_add(&fs->inodes, inode);
    }
    return inode;
}

void inodes_init(struct fs *fs)
{
    fs->root = find_or_add(fs, ROOT_ID, true);
    fs->limbo = find_or_add(fs, LIMBO_ID, true);
}

static void free_inode(struct inode *inode)
{
    if (!inode->is_directory) {
        free(inode->blocks);
        free(inode->keywords);
    }
    free(inode->usage);
    free(inode->entry.name);
    free(inode);
}

static void free_principal(struct name_node *node, void *context)
{
    (void)context;
    free(node->name);
    free(node);
}

void inodes_free(struct fs *fs)
{
    ID_MAP_EACH (struct inode, inode, &fs->inodes)
        free_inode(inode);
    id_map_free(&fs->inodes);
    name_tree_each(fs->principals, free_principal, NULL);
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
        .pool = known_or_zero(row->pool, POOL_COUNT),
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
    row.owner = (char *)inode->owner;
    row.group = (char *)inode->group;
    row.modified_ms = inode->modified_ms;
    row.accessed_ms = inode->accessed_ms;
    row.policy_replication = inode->policy_replication;
    row.policy_awake = inode->policy_awake;
    row.has_policy_availability = inode->policy_availability > 0;
    row.policy_availability = inode->policy_availability;
    inode_row_set_pin(&row, inode->sets_pin ? &inode->pin : NULL);
    if (!inode->is_directory) {
        row.replication = inode->replication;
        row.block_size = inode->block_size;
        row.writer = (char *)leases_holder(fs, inode->id);
        row.keywords = inode->keywords;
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
    row.group = (char *)parent->group;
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

static void place(struct fs *fs, struct inode *inode, uint64_t parent_id, const char *name)
{
    struct inode *parent = find_or_add(fs, parent_id, true);
    if (inode->parent == parent && strcmp(inode->entry.name, name) == 0)
        return;
    char *new_name = must_strdup(name);
    if (inode->parent != NULL)
        leave_parent(inode);
    free(inode->entry.name);
    inode->entry.name = new_name;
    inode->parent = parent;
    name_tree_add(&parent->children, &inode->entry);
    parent->file_count += !inode->is_directory;
}

static void erase_inode(struct fs *fs, uint64_t id)
{
    struct inode *inode = id_map_remove(&fs->inodes, id);
    assert(inode->is_directory ? inode->children == NULL : inode->block_count == 0);
    leases_apply(fs, id, NULL);
    leave_parent(inode);
    free_inode(inode);
}

static void apply_to_file(struct fs *fs, struct inode *file, const Stored__Inode *row)
{
    file->replication = (uint16_t)row->replication;
    file->block_size = row->block_size;
    file->standing = standing_of(row);
    file->created_day = row->has_created_day
                            ? row->created_day
                            : calendar_day(&fs->settings.classify.calendar, row->modified_ms);
    if (row->keywords != file->keywords) {
        free(file->keywords);
        file->keywords = row->keywords != NULL ? must_strdup(row->keywords) : NULL;
    }
    leases_apply(fs, file->id, row->writer);
}

void inode_apply(struct fs *fs, const Stored__Inode *row, bool erase)
{
    if (erase) {
        erase_inode(fs, row->id);
        return;
    }
    struct inode *inode = find_or_add(fs, row->id, row->is_directory);
    inode->mode = (uint16_t)row->mode;
    inode->owner = intern_principal(fs, row->owner);
    inode->group = intern_principal(fs, row->group);
    inode->modified_ms = row->modified_ms;
    inode->accessed_ms = row->accessed_ms;
    inode->policy_replication = (uint16_t)row->policy_replication;
    inode->policy_awake = (int16_t)row->policy_awake;
    inode->policy_availability = row->policy_availability;
    fs->has_availability_targets |= row->has_policy_availability;
    inode->sets_pin = row->sets_pin;
    inode->pin = pin_of(row);
    if (inode->is_directory) {
        inode->imported_below_id = row->imported_below_id;
        inode->imported_day = row->imported_day;
        inode->imported_files_existed = row->imported_files_existed;
    } else {
        apply_to_file(fs, inode, row);
    }
    if (row->id != ROOT_ID)
        place(fs, inode, row->parent_id, row->name);
}

/* A concatenation has given the block to another file by now. */
static void drop_last_block(struct fs *fs, struct inode *file)
{
    struct block *block = file->blocks[--file->block_count];
    if (block->file_id == file->id)
        hypergraph_apply_erase(fs->cluster, block);
    struct block *last = inode_last_block(file);
    if (last != NULL && last->file_id == file->id)
        last->is_last = true;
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

    if (row->index == file->block_count) {
        /* The capacity is the next power of two, and so needs no field. */
        size_t count = file->block_count++;
        if ((count & (count - 1)) == 0)
            file->blocks = must_realloc(file->blocks, MAX(2 * count, 1), sizeof *file->blocks);
        if (count > 0)
            file->blocks[count - 1]->is_last = false;
    }
    file->blocks[row->index] = hypergraph_apply(fs->cluster, row, policy_demand(fs, file));
    file->blocks[row->index]->is_last = row->index + 1 == file->block_count;
}
