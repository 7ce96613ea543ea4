#include "namenode/fs/writers.h"

#include <inttypes.h>
#include <string.h>

#include "common/units.h"
#include "namenode/blocks/replicas.h"
#include "namenode/blocks/writes.h"
#include "namenode/fs/classes.h"
#include "namenode/fs/heirs.h"
#include "namenode/fs/leases.h"
#include "namenode/fs/namespace.h"
#include "namenode/fs/orphans.h"
#include "namenode/fs/policy.h"

/* As in HDFS, it is for clients to insist on whole chunks. The Go client does not. */
static int check_block_size(uint64_t size, struct error *err)
{
    if (size < BLOCK_SIZE_MIN || size > BLOCK_SIZE_MAX)
        return block_size_refuse(size, ERR_IO, err);
    return 0;
}

int writers_check_client(const char *client, struct error *err)
{
    if (strlen(client) > LEASE_NAME_MAX_BYTES || strcmp(client, ORPHANS_HOLDER) == 0)
        return error_set(err, ERR_INVALID, "the client's name is reserved, or over %d bytes",
                         LEASE_NAME_MAX_BYTES);
    return 0;
}

static int check_target(struct fs *fs, const struct new_file *request, struct inode *existing,
                        struct error *err)
{
    if (existing == NULL && !request->may_create)
        return error_set(err, ERR_NOT_FOUND, "%s does not exist", request->path);
    if (existing != NULL && existing->is_directory)
        return error_set(err, ERR_EXISTS, "%s already exists as a directory", request->path);
    if (existing == NULL || request->overwrite)
        return 0;
    int rv = orphans_claim(fs, existing, request->path, err);
    return rv != 0 ? rv : error_set(err, ERR_EXISTS, "%s already exists", request->path);
}

int writers_create(struct fs *fs, const struct new_file *request, struct inode **file,
                   struct error *err)
{
    struct inode *existing = path_lookup(fs, request->path).inode;
    int rv = policy_check_replication(request->replication, err);
    if (rv == 0)
        rv = writers_check_client(request->client, err);
    if (rv == 0)
        rv = check_block_size(request->block_size, err);
    if (rv == 0)
        rv = check_target(fs, request, existing, err);
    if (rv != 0)
        return rv;

    if (existing != NULL)
        namespace_unlink(fs, existing);
    struct inode *parent;
    rv = namespace_reach_parent(fs, request->path, request->create_parents, request->owner,
                                MODE_OF_PARENT, &parent, err);
    if (rv != 0)
        return rv;

    Stored__Inode row =
        inode_new_row(fs, parent, path_name(request->path), request->owner, request->mode);
    row.is_directory = false;
    row.accessed_ms = fs->wall_ms;
    row.has_created_day = true;
    row.created_day = fs_today(fs);
    inode_row_set_standing(&row, (struct standing){.since_day = row.created_day});
    row.block_size = request->block_size;
    row.writer = (char *)request->client;
    row.replication = request->replication;
    /* Clients always name a replication, so only one that is not the default was chosen. */
    if (request->replication != fs->settings.replication)
        row.policy_replication = request->replication;
    inode_touch(fs, parent);
    *file = inode_save(fs, &row);
    heirs_claim(fs, *file);
    if (pin_fixes_any(policy_pin(*file, NULL))) /* Its blocks can go straight to their pool. */
        classes_review(fs, *file);
    return 0;
}

static struct inode *find_file(const struct fs *fs, const struct open_file *name)
{
    struct inode *file =
        name->id != 0 ? inode_find(fs, name->id) : path_lookup(fs, name->path).inode;
    return file != NULL && !file->is_directory && inode_is_within(file, fs->root) ? file : NULL;
}

/* Also checks that the client holds it, and renews the client's lease. */
static int find_held_file(struct fs *fs, const struct open_file *name, struct inode **file,
                          struct error *err)
{
    int rv = writers_check_client(name->client, err);
    if (rv != 0)
        return rv;
    *file = find_file(fs, name);
    if (*file == NULL) {
        return error_set(err, ERR_LEASE_LOST,
                         "%s does not exist: it was deleted or replaced while open", name->path);
    }
    const char *holder = leases_holder(fs, (*file)->id);
    if (holder == NULL || strcmp(holder, name->client) != 0)
        return error_set(err, ERR_LEASE_LOST, "%s is not open for %s", name->path, name->client);
    leases_renew(fs, name->client);
    return 0;
}

int writers_find_block(struct fs *fs, uint64_t block_id, const char *client, struct block **block,
                       struct error *err)
{
    *block = block_find(fs->cluster, block_id);
    if (*block == NULL) {
        return error_set(err, ERR_LEASE_LOST,
                         "block %" PRIu64 " is gone: its file was deleted, replaced or recovered",
                         block_id);
    }
    if (!(*block)->edge->open)
        return error_set(err, ERR_IO, "block %" PRIu64 " is not being written", block_id);
    struct inode *file;
    struct open_file name = {.path = "the block's file", .id = (*block)->file_id, .client = client};
    return find_held_file(fs, &name, &file, err);
}

/* The id of the block that lies `back` places before the file's last, or 0. */
static uint64_t block_id_from_end(const struct inode *file, uint32_t back)
{
    return file->block_count > back ? file->blocks[file->block_count - 1 - back]->id : 0;
}

/* An empty block is erased rather than closed, so a call that is repeated names none. */
static struct written_block unless_erased(const struct fs *fs, struct written_block written)
{
    bool erased = written.length == 0 && block_find(fs->cluster, written.id) == NULL;
    return erased ? (struct written_block){0} : written;
}

static int close_last_block(struct fs *fs, struct inode *file, struct written_block written,
                            uint64_t waited_ms, struct error *err)
{
    struct block *last = inode_last_block(file);
    /* After an append that began a new block, or an abandoned one, a client may name none. */
    if (written.id == 0 && (last == NULL || !last->edge->open))
        return 0;
    if (last == NULL || written.id != last->id)
        return error_set(err, ERR_IO, "block %" PRIu64 " is not the file's last", written.id);
    if (written.length == 0 && last->edge->open && last->length == 0) {
        replicas_erase_block(fs->cluster, last);
        return 0;
    }
    return writes_close_block(fs->cluster, last, written.length, waited_ms, err);
}

static struct block_order order_for(const struct fs *fs, const struct inode *file,
                                    const uint32_t *excluded_nodes, size_t excluded_count)
{
    return (struct block_order){
        .file_id = file->id,
        .index = file->block_count,
        .size = file->traits->block_size,
        .demand = policy_demand(fs, file),
        .excluded = excluded_nodes,
        .excluded_count = excluded_count,
    };
}

int writers_add_block(struct fs *fs, const struct open_file *name, const struct next_block *request,
                      uint64_t waited_ms, struct block **block, struct error *err)
{
    struct inode *file;
    int rv = find_held_file(fs, name, &file, err);
    if (rv != 0)
        return rv;
    *block = inode_last_block(file);
    if (*block != NULL && (*block)->edge->open && (*block)->length == 0 &&
        (request->previous.id == 0 || request->previous.id == block_id_from_end(file, 1)))
        return 0; /* The reply to the first try was lost. */

    rv = close_last_block(fs, file, request->previous, waited_ms, err);
    if (rv != 0)
        return rv;
    if (file->block_count >= FILE_BLOCKS_MAX) {
        return error_set(err, ERR_IO, "%s has %d blocks, the most allowed; use a larger block size",
                         name->path, FILE_BLOCKS_MAX);
    }
    struct block_order order =
        order_for(fs, file, request->excluded_nodes, request->excluded_count);
    order.waited_ms = waited_ms;
    return writes_open_block(fs->cluster, &order, block, err);
}

int writers_widen_pipeline(struct fs *fs, const struct block *block,
                           const struct spare_request *request, struct copies *pipeline,
                           struct error *err)
{
    struct block_order order = order_for(fs, inode_find(fs, block->file_id),
                                         request->excluded_nodes, request->excluded_count);
    return writes_widen_pipeline(fs->cluster, &order, request->count, pipeline, err);
}

int writers_sync(struct fs *fs, const struct open_file *name, uint64_t last_block_length,
                 struct error *err)
{
    struct inode *file;
    int rv = find_held_file(fs, name, &file, err);
    struct block *last = rv == 0 ? inode_last_block(file) : NULL;
    if (last != NULL && last->edge->open)
        writes_note_length(fs->cluster, last, last_block_length);
    return rv;
}

static bool ends_with(const struct fs *fs, const struct inode *file, struct written_block last)
{
    return unless_erased(fs, last).id == 0 ||
           (last.id == block_id_from_end(file, 0) && last.length == inode_last_block(file)->length);
}

int writers_complete(struct fs *fs, const struct open_file *name, struct written_block last,
                     uint64_t waited_ms, struct error *err)
{
    struct inode *file = find_file(fs, name);
    if (file != NULL && leases_holder(fs, file->id) == NULL && ends_with(fs, file, last))
        return 0; /* The reply to the first try was lost. */

    int rv = find_held_file(fs, name, &file, err);
    if (rv == 0)
        rv = close_last_block(fs, file, unless_erased(fs, last), waited_ms, err);
    for (uint32_t i = 0; rv == 0 && i < file->block_count; i++)
        rv = writes_await_minimum(fs->cluster, file->blocks[i], waited_ms, err);
    if (rv == 0)
        writers_close(fs, file);
    return rv;
}

void writers_close(struct fs *fs, struct inode *file)
{
    Stored__Inode row = inode_to_row(fs, file);
    row.writer = NULL;
    row.modified_ms = fs->wall_ms;
    inode_save(fs, &row);
    classes_review(fs, file);
}

int writers_abandon_block(struct fs *fs, const struct open_file *name, uint64_t block_id,
                          struct error *err)
{
    struct inode *file;
    int rv = find_held_file(fs, name, &file, err);
    if (rv != 0)
        return rv;
    struct block *last = inode_last_block(file);
    if (last == NULL || last->id != block_id || !last->edge->open)
        return 0;
    if (last->length > 0) {
        return error_set(err, ERR_IO, "block %" PRIu64 " cannot be abandoned: it holds %s of %s",
                         block_id, units_bytes(last->length).text, name->path);
    }
    replicas_erase_block(fs->cluster, last);
    return 0;
}
