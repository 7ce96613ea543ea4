/* HDFS calls that change nothing. Only getBlockLocations wakes nodes. */
#include "common/checksum.h"
#include "namenode/blocks/reads.h"
#include "namenode/fs/namespace.h"
#include "namenode/serve/hdfs_describe.h"

enum {
    LISTING_PAGE_ENTRIES = 1000,
    LISTING_PAGE_BLOCKS = 10000,
    PACKET_SIZE = 64 * 1024,
    BUFFER_SIZE = 4096,
};

static int get_file_info(struct call *call, struct error *err)
{
    const Hdfs__PathRequest *request = call->request;
    struct inode *inode;
    int rv = call_inode(call, request->path, &inode, err);
    if (rv != 0)
        return rv == ERR_NOT_FOUND ? 0 : rv;
    Hdfs__StatusReply *reply = call_reply(call, &hdfs__status_reply__descriptor);
    reply->status = describe_inode(call, inode);
    return 0;
}

/* Locations in a listing are for planning a job, so they wake nothing and promise nothing. */
static Hdfs__FileStatus *describe_entry(struct call *call, const struct inode *inode,
                                        size_t *block_count)
{
    const Hdfs__ListRequest *request = call->request;
    Hdfs__FileStatus *status = describe_inode(call, inode);
    if (request->need_locations && !inode->is_directory) {
        status->locations =
            describe_blocks(call, inode, describe_overlap(inode, 0, UINT64_MAX), false);
        *block_count += inode->block_count;
    }
    return status;
}

static void list_directory(struct call *call, const struct inode *directory, Hdfs__Listing *listing)
{
    const Hdfs__ListRequest *request = call->request;
    const char *after =
        must_have(arena_copy(call->arena, request->start_after.data, request->start_after.len));
    const struct inode *child = inode_of_entry(
        name_tree_after(directory->children, after, strlen(after), &listing->remaining));

    size_t page_size = MIN(listing->remaining, LISTING_PAGE_ENTRIES);
    listing->entries = call_array(call, page_size, sizeof *listing->entries);
    size_t block_count = 0;
    while (listing->n_entries < page_size && block_count < LISTING_PAGE_BLOCKS) {
        Hdfs__FileStatus *status = describe_entry(call, child, &block_count);
        status->name = wire_bytes(child->entry.name);
        listing->entries[listing->n_entries++] = status;
        listing->remaining--;
        child = inode_child_after(directory, child->entry.name);
    }
}

static int get_listing(struct call *call, struct error *err)
{
    const Hdfs__ListRequest *request = call->request;
    struct inode *inode;
    int rv = call_inode(call, request->path, &inode, err);
    if (rv != 0)
        return rv == ERR_NOT_FOUND ? 0 : rv;
    if (inode->is_directory && access_inode(&call->caller, inode, RIGHTS_TO_LIST, err) != 0)
        return error_code_of(err);

    Hdfs__ListReply *reply = call_reply(call, &hdfs__list_reply__descriptor);
    Hdfs__Listing *listing = reply->listing = call_new(call, &hdfs__listing__descriptor);
    if (inode->is_directory) {
        list_directory(call, inode, listing);
        return 0;
    }
    size_t block_count = 0;
    listing->entries = call_array(call, 1, sizeof *listing->entries);
    listing->entries[listing->n_entries++] = describe_entry(call, inode, &block_count);
    return 0;
}

static int get_block_locations(struct call *call, struct error *err)
{
    const Hdfs__LocateRequest *request = call->request;
    struct cluster *cluster = &call->state->cluster;
    struct inode *file;
    int rv = call_file(call, request->path, &file, err);
    if (rv == 0)
        rv = access_inode(&call->caller, file, RIGHT_READ, err);
    if (rv != 0)
        return rv;

    struct block_range range = describe_overlap(file, request->offset, request->length);
    if (range.count > 0 && reads_prepare(cluster, file->blocks + range.first, range.count) != 0)
        return ERR_AGAIN;
    for (uint32_t i = 0; i < range.count; i++)
        reads_note_named(cluster, file->blocks[range.first + i]);

    Hdfs__LocateReply *reply = call_reply(call, &hdfs__locate_reply__descriptor);
    reply->locations = describe_blocks(call, file, range, true);
    return 0;
}

static int get_content_summary(struct call *call, struct error *err)
{
    const Hdfs__PathRequest *request = call->request;
    struct inode *inode;
    int rv = call_inode(call, request->path, &inode, err);
    if (rv == 0)
        rv = access_list_tree(&call->caller, inode, err);
    if (rv != 0)
        return rv;

    struct tree_summary tree = namespace_summarize(&call->state->fs, inode);
    Hdfs__SummaryReply *reply = call_reply(call, &hdfs__summary_reply__descriptor);
    Hdfs__Summary *summary = reply->summary = call_new(call, &hdfs__summary__descriptor);
    summary->length = tree.length;
    summary->file_count = tree.file_count;
    summary->directory_count = tree.directory_count;
    summary->space_consumed = tree.replicated_bytes;
    summary->quota = UINT64_MAX; /* Java's -1: none. */
    summary->space_quota = UINT64_MAX;
    return 0;
}

static int get_server_defaults(struct call *call, struct error *err)
{
    (void)err;
    Hdfs__DefaultsReply *reply = call_reply(call, &hdfs__defaults_reply__descriptor);
    Hdfs__Defaults *defaults = reply->defaults = call_new(call, &hdfs__defaults__descriptor);
    defaults->block_size = call->state->fs.settings.block_size;
    defaults->replication = call->state->fs.settings.replication;
    defaults->chunk_size = CHUNK_SIZE;
    defaults->packet_size = PACKET_SIZE;
    defaults->buffer_size = BUFFER_SIZE;
    defaults->has_checksum_type = true;
    defaults->checksum_type = HDFS__CHECKSUM_TYPE__CRC32C;
    return 0;
}

static int get_fs_stats(struct call *call, struct error *err)
{
    (void)err;
    const struct cluster *cluster = &call->state->cluster;
    Hdfs__UsageReply *reply = call_reply(call, &hdfs__usage_reply__descriptor);
    for (uint32_t disk = 0; disk < cluster_disk_count(cluster); disk++) {
        if (disk_is_live(&cluster->topology, disk)) {
            reply->used_bytes += cluster_disk(cluster, disk)->used_bytes;
            reply->free_bytes += cluster_disk(cluster, disk)->free_bytes;
        }
    }
    struct block_health health = hypergraph_health(cluster);
    reply->capacity_bytes = reply->used_bytes + reply->free_bytes;
    reply->under_replicated = health.under_replicated;
    reply->missing_blocks = health.missing;
    return 0;
}

const struct method hdfs_read_methods[] = {
    {"getFileInfo", &hdfs__path_request__descriptor, get_file_info, METHOD_READS},
    {"getBlockLocations", &hdfs__locate_request__descriptor, get_block_locations, METHOD_READS},
    {"getListing", &hdfs__list_request__descriptor, get_listing, METHOD_READS},
    {"getContentSummary", &hdfs__path_request__descriptor, get_content_summary, METHOD_READS},
    {"getServerDefaults", &hdfs__empty__descriptor, get_server_defaults, METHOD_READS},
    {"getFsStats", &hdfs__empty__descriptor, get_fs_stats, METHOD_READS},
    {0},
};
