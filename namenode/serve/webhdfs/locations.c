/* Operations that say where a file's blocks are. Over HTTP that is only ever for planning a job, so
 * they wake nothing. */
#include "namenode/fs/access.h"
#include "namenode/serve/webhdfs/describe.h"
#include "namenode/serve/webhdfs/operation.h"

/* Only the blocks that overlap the operation's range are left in it. */
static const Hdfs__LocatedBlocks *locate(struct operation *op, struct error *err)
{
    uint64_t offset = (uint64_t)parameter_number(&op->parameters, "offset", 0, INT64_MAX, 0);
    uint64_t length =
        (uint64_t)parameter_number(&op->parameters, "length", 0, INT64_MAX, INT64_MAX);
    if (operation_stat_file(op, err) == NULL || operation_check_access(op, RIGHT_READ, err) != 0)
        return NULL;

    Hdfs__ListRequest request = HDFS__LIST_REQUEST__INIT;
    request.path = wire_bytes(op->path);
    request.need_locations = true;
    const Hdfs__ListReply *reply =
        operation_call(op, "getListing", &request.base, &hdfs__list_reply__descriptor, err);
    if (reply == NULL)
        return NULL;
    /* A file lists as one entry with no name. It may have been replaced since it was seen. */
    const Hdfs__Listing *listing = reply->listing;
    if (listing == NULL || listing->n_entries != 1 || listing->entries[0]->name.len > 0) {
        (void)operation_not_found(op->path, err);
        return NULL;
    }

    Hdfs__LocatedBlocks *file = listing->entries[0]->locations;
    size_t kept = 0;
    for (size_t i = 0; i < file->n_blocks; i++) {
        Hdfs__LocatedBlock *located = file->blocks[i];
        if (located->offset + located->block->length > offset &&
            located->offset < offset + MAX(length, 1))
            file->blocks[kept++] = located;
    }
    file->n_blocks = kept;
    return file;
}

static json_t *json_of_name(const Hdfs__NodeInfo *node)
{
    return json_sprintf("%s:%u", node->id->address, node->id->transfer_port);
}

/* The public form */

static json_t *json_of_location(const Hdfs__LocatedBlock *located)
{
    json_t *hosts = json_array();
    json_t *names = json_array();
    json_t *paths = json_array();
    for (size_t i = 0; i < located->n_nodes; i++) {
        const Hdfs__NodeInfo *node = located->nodes[i];
        json_append(hosts, json_string(node->id->host_name));
        json_append(names, json_of_name(node));
        json_append(paths, json_sprintf("%s/%s:%u", node->location, node->id->address,
                                        node->id->transfer_port));
    }
    json_t *object = json_object();
    json_put_long(object, "offset", located->offset);
    json_put_long(object, "length", located->block->length);
    json_put(object, "corrupt", json_boolean(located->corrupt));
    json_put(object, "hosts", hosts);
    json_put(object, "names", names);
    json_put(object, "topologyPaths", paths);
    json_put(object, "cachedHosts", json_array());
    json_put(object, "storageTypes",
             json_of_storage_types(located->storage_types, located->n_storage_types));
    return object;
}

static int get_file_block_locations(struct operation *op, struct error *err)
{
    const Hdfs__LocatedBlocks *file = locate(op, err);
    if (file == NULL)
        return error_code_of(err);
    json_t *locations = json_array();
    for (size_t i = 0; i < file->n_blocks; i++)
        json_append(locations, json_of_location(file->blocks[i]));
    return operation_respond(op, "BlockLocations", json_pack("{so}", "BlockLocation", locations));
}

/* The form that Java's client asked for before 3.4 */

static json_t *json_of_node(const Hdfs__NodeInfo *node)
{
    json_t *object = json_object();
    json_put(object, "ipAddr", json_string(node->id->address));
    json_put(object, "hostName", json_string(node->id->host_name));
    json_put(object, "name", json_of_name(node));
    json_put(object, "storageID", json_string(node->id->uuid));
    json_put(object, "networkLocation", json_string(node->location));
    json_put_long(object, "xferPort", node->id->transfer_port);
    json_put_long(object, "infoPort", node->id->info_port);
    json_put_long(object, "ipcPort", node->id->ipc_port);
    return object;
}

static json_t *json_of_located(const Hdfs__LocatedBlock *located)
{
    if (located == NULL)
        return json_null();
    json_t *block = json_object();
    json_put(block, "blockPoolId", json_string(located->block->pool));
    json_put_long(block, "blockId", located->block->id);
    json_put_long(block, "generationStamp", located->block->stamp);
    json_put_long(block, "numBytes", located->block->length);
    json_t *nodes = json_array();
    for (size_t i = 0; i < located->n_nodes; i++)
        json_append(nodes, json_of_node(located->nodes[i]));

    json_t *object = json_object();
    json_put(object, "block", block);
    json_put(object, "blockToken", json_pack("{ss}", "urlString", "AAAAAA")); /* An empty one. */
    json_put_long(object, "startOffset", located->offset);
    json_put(object, "isCorrupt", json_boolean(located->corrupt));
    json_put(object, "locations", nodes);
    json_put(object, "cachedLocations", json_array());
    json_put(object, "storageTypes",
             json_of_storage_types(located->storage_types, located->n_storage_types));
    return object;
}

static int get_block_locations(struct operation *op, struct error *err)
{
    const Hdfs__LocatedBlocks *file = locate(op, err);
    if (file == NULL)
        return error_code_of(err);
    json_t *blocks = json_array();
    for (size_t i = 0; i < file->n_blocks; i++)
        json_append(blocks, json_of_located(file->blocks[i]));
    json_t *object = json_object();
    json_put_long(object, "fileLength", file->file_length);
    json_put(object, "isUnderConstruction", json_boolean(file->being_written));
    json_put(object, "isLastBlockComplete", json_boolean(file->last_block_complete));
    json_put(object, "locatedBlocks", blocks);
    json_put(object, "lastLocatedBlock", json_of_located(file->last_block));
    return operation_respond(op, "LocatedBlocks", object);
}

const struct operation_kind webhdfs_locations[] = {
    {"GET", "GETFILEBLOCKLOCATIONS", get_file_block_locations},
    {"GET", "GET_BLOCK_LOCATIONS", get_block_locations},
    {0},
};
