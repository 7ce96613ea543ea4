/* HDFS calls that read the namespace. Only those that open a file for reading wake nodes. */
#include "common/clock.h"
#include "namenode/blocks/reads.h"
#include "namenode/fs/leases.h"
#include "namenode/fs/namespace.h"
#include "namenode/fs/totals.h"
#include "namenode/serve/hdfs/describe.h"

/* As in HDFS, so that few reads cause a write. */
#define ACCESS_TIME_STEP_MS HOUR_MS
#define NO_QUOTA            UINT64_MAX /* Java's -1. */

enum {
    LISTING_PAGE_ENTRIES = 1000,
    LISTING_PAGE_BLOCKS = 10000,
};

/* An absent path is no error: `*inode` is then NULL, and the reply is left empty. */
static int find_if_present(struct call *call, ProtobufCBinaryData path, struct inode **inode,
                           struct error *err)
{
    int rv = call_inode(call, path, inode, err);
    if (rv != 0)
        *inode = NULL;
    return rv == ERR_NOT_FOUND ? 0 : rv;
}

static int reply_with_status(struct call *call, ProtobufCBinaryData path, struct inode **inode,
                             struct error *err)
{
    int rv = find_if_present(call, path, inode, err);
    if (*inode != NULL) {
        Hdfs__StatusReply *reply = call_reply(call, &hdfs__status_reply__descriptor);
        reply->status = describe_inode(call, *inode);
    }
    return rv;
}

/* Locations in a listing are for planning a job, so they wake nothing and promise nothing. */
static Hdfs__FileStatus *describe_entry(struct call *call, const struct inode *inode,
                                        size_t *block_count)
{
    const Hdfs__ListRequest *request = call->request;
    Hdfs__FileStatus *status = describe_inode(call, inode);
    if (request->need_locations && !inode->is_directory) {
        status->locations =
            describe_blocks(call, inode, describe_overlap(inode, 0, UINT64_MAX), USE_PLANNING);
        *block_count += inode->block_count;
    }
    return status;
}

/* In a large namespace the files' blocks are not in the cache. Asked for together, they arrive
 * in much less time than one by one. */
static void prefetch_blocks(struct name_cursor cursor, size_t file_count)
{
    for (; file_count > 0; file_count--) {
        const struct inode *child = inode_of_entry(name_cursor_next(&cursor));
        if (!child->is_directory && child->block_count > 0)
            __builtin_prefetch(&child->blocks[0]->length);
    }
}

static void list_directory(struct call *call, const struct inode *directory, Hdfs__Listing *listing)
{
    const Hdfs__ListRequest *request = call->request;
    const char *after =
        must_have(arena_copy(call->arena, request->start_after.data, request->start_after.len));
    (void)name_tree_after(directory->children, after, strlen(after), &listing->remaining);
    struct name_cursor cursor;
    name_cursor_seek(&cursor, directory->children, after, strlen(after));

    size_t page_size = MIN(listing->remaining, LISTING_PAGE_ENTRIES);
    listing->entries = call_array(call, page_size, sizeof *listing->entries);
    prefetch_blocks(cursor, page_size);
    size_t block_count = 0;
    while (listing->n_entries < page_size && block_count < LISTING_PAGE_BLOCKS) {
        const struct inode *child = inode_of_entry(name_cursor_next(&cursor));
        Hdfs__FileStatus *status = describe_entry(call, child, &block_count);
        status->name = wire_bytes(child->entry.name);
        listing->entries[listing->n_entries++] = status;
        listing->remaining--;
    }
}

static int get_listing(struct call *call, struct error *err)
{
    const Hdfs__ListRequest *request = call->request;
    struct inode *inode;
    int rv = find_if_present(call, request->path, &inode, err);
    if (inode == NULL)
        return rv;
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

static void note_access(struct fs *fs, const struct inode *file)
{
    if (fs_is_read_only(fs) || fs->wall_ms < file->accessed_ms ||
        fs->wall_ms - file->accessed_ms < ACCESS_TIME_STEP_MS)
        return;
    Stored__Inode row = inode_to_row(fs, file);
    row.accessed_ms = fs->wall_ms;
    inode_save(fs, &row);
}

/* A client that cannot wait for the wake is given blocks with no locations. It then asks again. */
static int locate_for_reader(struct call *call, const struct inode *file, struct block_range range,
                             Hdfs__LocatedBlocks **locations, struct error *err)
{
    if (access_inode(&call->caller, file, RIGHT_READ, err) != 0)
        return error_code_of(err);
    struct cluster *cluster = &call->state->cluster;
    bool waits =
        range.count > 0 && reads_prepare(cluster, file->blocks + range.first, range.count) != 0;
    if (waits && !call->is_impatient)
        return ERR_AGAIN;
    note_access(&call->state->fs, file);
    *locations = describe_blocks(call, file, range, waits ? USE_READING_EARLY : USE_READING);
    return 0;
}

static int get_block_locations(struct call *call, struct error *err)
{
    const Hdfs__LocateRequest *request = call->request;
    if (request->offset > INT64_MAX)
        return error_set(err, ERR_INVALID, "the offset is negative");
    struct inode *file;
    int rv = call_file(call, request->path, &file, err);
    if (rv != 0)
        return rv;
    Hdfs__LocateReply *reply = call_reply(call, &hdfs__locate_reply__descriptor);
    struct block_range range = describe_overlap(file, request->offset, request->length);
    return locate_for_reader(call, file, range, &reply->locations, err);
}

/* Whether a reader can be told all that it needs, with nothing to wake and no DataNode to ask. */
static bool is_ready_to_read(const struct call *call, const struct inode *inode)
{
    if (inode->is_directory || inode->block_count != 1 ||
        leases_holder(&call->state->fs, inode->id) != NULL ||
        !access_allows(&call->caller, inode, RIGHT_READ))
        return false;
    struct copies copies = edge_copies(inode_last_block(inode)->edge);
    return copies_where(&call->state->cluster.topology, &copies, disk_is_serving).count > 0;
}

static int get_file_info(struct call *call, struct error *err)
{
    const Hdfs__StatusRequest *request = call->request;
    struct inode *inode;
    int rv = reply_with_status(call, request->path, &inode, err);
    if (inode == NULL || !request->opens || !is_ready_to_read(call, inode))
        return rv;
    Hdfs__StatusReply *reply = call->reply;
    struct block_range range = describe_overlap(inode, 0, UINT64_MAX);
    return locate_for_reader(call, inode, range, &reply->status->locations, err);
}

static int get_located_file_info(struct call *call, struct error *err)
{
    const Hdfs__LocatedStatusRequest *request = call->request;
    struct inode *inode;
    int rv = reply_with_status(call, request->path, &inode, err);
    if (inode == NULL || inode->is_directory)
        return rv;
    Hdfs__StatusReply *reply = call->reply;
    struct block_range range = describe_overlap(inode, 0, UINT64_MAX);
    if (request->for_reading)
        return locate_for_reader(call, inode, range, &reply->status->locations, err);
    reply->status->locations = describe_blocks(call, inode, range, USE_PLANNING);
    return 0;
}

static int get_block_size(struct call *call, struct error *err)
{
    const Hdfs__PathRequest *request = call->request;
    struct inode *file;
    int rv = call_file(call, request->path, &file, err);
    if (rv == 0)
        describe_number(call, file->traits->block_size);
    return rv;
}

static int check_access(struct call *call, struct error *err)
{
    const Hdfs__AccessRequest *request = call->request;
    struct inode *inode;
    return call_inode_for(call, request->path, request->rights & RIGHTS_ALL, &inode, err);
}

static int summarize(struct call *call, struct tree_summary *tree, struct error *err)
{
    const Hdfs__PathRequest *request = call->request;
    struct inode *inode;
    int rv = call_inode(call, request->path, &inode, err);
    if (rv == 0)
        rv = access_list_tree(&call->caller, inode, err);
    if (rv == 0)
        *tree = totals_summarize(&call->state->fs, inode);
    return rv;
}

static int get_content_summary(struct call *call, struct error *err)
{
    struct tree_summary tree;
    int rv = summarize(call, &tree, err);
    if (rv != 0)
        return rv;
    Hdfs__SummaryReply *reply = call_reply(call, &hdfs__summary_reply__descriptor);
    Hdfs__Summary *summary = reply->summary = call_new(call, &hdfs__summary__descriptor);
    summary->length = tree.length;
    summary->file_count = tree.file_count;
    summary->directory_count = tree.directory_count;
    summary->space_consumed = tree.replicated_bytes;
    summary->quota = summary->space_quota = NO_QUOTA;
    return 0;
}

static int get_quota_usage(struct call *call, struct error *err)
{
    struct tree_summary tree;
    int rv = summarize(call, &tree, err);
    if (rv != 0)
        return rv;
    Hdfs__QuotaUsageReply *reply = call_reply(call, &hdfs__quota_usage_reply__descriptor);
    Hdfs__QuotaUsage *usage = reply->usage = call_new(call, &hdfs__quota_usage__descriptor);
    usage->name_count = tree.file_count + tree.directory_count;
    usage->space_consumed = tree.replicated_bytes;
    usage->quota = usage->space_quota = NO_QUOTA;
    return 0;
}

const struct method hdfs_read_methods[] = {
    {"getFileInfo", &hdfs__status_request__descriptor, get_file_info, METHOD_READS},
    {"getBlockLocations", &hdfs__locate_request__descriptor, get_block_locations, METHOD_READS},
    {"getListing", &hdfs__list_request__descriptor, get_listing, METHOD_READS},
    {"getFileLinkInfo", &hdfs__status_request__descriptor, get_file_info, METHOD_READS},
    {"getLocatedFileInfo", &hdfs__located_status_request__descriptor, get_located_file_info,
     METHOD_READS},
    {"getPreferredBlockSize", &hdfs__path_request__descriptor, get_block_size, METHOD_READS},
    {"checkAccess", &hdfs__access_request__descriptor, check_access, METHOD_READS},
    {"getContentSummary", &hdfs__path_request__descriptor, get_content_summary, METHOD_READS},
    {"getQuotaUsage", &hdfs__path_request__descriptor, get_quota_usage, METHOD_READS},
    {0},
};
