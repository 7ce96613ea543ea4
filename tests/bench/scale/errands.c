#include "tests/bench/scale/errands.h"

#include <inttypes.h>

#include "common/hash.h"
#include "common/units.h"
#include "common/wire.h"
#include "proto/hdfs_namenode.pb-c.h"
#include "tests/bench/scale/bench.h"

#define FILE_BYTES  (4 * MIB)
#define BLOCK_BYTES (128 * MIB)
#define CLIENT_NAME "DFSClient_NONMAPREDUCE_1234567890_1"

enum {
    FILES_PER_DIRECTORY = 1000,
    COPIES = 3,
    /* Far less than a file, or a million reads in a minute would be a load that no node serves. */
    READ_BYTES = 4096,
};

struct path {
    char text[96];
};

static struct path path_of(uint64_t number, bool is_flat)
{
    struct path path;
    snprintf(path.text, sizeof path.text, FILES_ROOT "/job-%05" PRIu64 "/part-%07" PRIu64 ".orc",
             is_flat ? 0 : number / FILES_PER_DIRECTORY, number);
    return path;
}

static uint64_t choose(const struct errand *errand)
{
    const struct files *files = errand->context;
    return hash_u64(hash_u64(files->seed) + errand->index) % files->count;
}

static struct path chosen_path(const struct errand *errand)
{
    const struct files *files = errand->context;
    return path_of(choose(errand), files->is_flat);
}

static struct path path_beside(const struct errand *errand, const char *ending)
{
    struct path path;
    snprintf(path.text, sizeof path.text, "%.60s-%" PRIu64 "%s", chosen_path(errand).text,
             errand->index, ending);
    return path;
}

static void expect_true(const struct errand *errand, const char *what)
{
    const Hdfs__BoolReply *reply = errand->reply;
    if (!reply->result)
        FAIL("the NameNode would not %s", what);
}

/* Writing */

static void create(struct errand *errand, const char *path)
{
    Hdfs__Permission permission = HDFS__PERMISSION__INIT;
    permission.mode = 0644;
    Hdfs__CreateRequest request = HDFS__CREATE_REQUEST__INIT;
    request.path = wire_bytes(path);
    request.permission = &permission;
    request.client = CLIENT_NAME;
    request.flags = HDFS__CREATE_FLAG__CREATE;
    request.create_parents = true;
    request.replication = COPIES;
    request.block_size = BLOCK_BYTES;
    errand_call(errand, "create", &request.base, &hdfs__status_reply__descriptor);
}

static void add_block(struct errand *errand, const char *path)
{
    const Hdfs__StatusReply *created = errand->reply;
    Hdfs__AddBlockRequest request = HDFS__ADD_BLOCK_REQUEST__INIT;
    request.path = wire_bytes(path);
    request.client = CLIENT_NAME;
    request.has_file_id = true;
    request.file_id = errand->memo = created->status->file_id;
    errand_call(errand, "addBlock", &request.base, &hdfs__block_reply__descriptor);
}

/* DataNodes learn from the token which volumes the NameNode chose. */
static void write_replicas(struct fleet *fleet, const Hdfs__LocatedBlock *located)
{
    Cluster__Grant *grant = cluster__grant__unpack(NULL, located->token->identifier.len,
                                                   located->token->identifier.data);
    if (grant == NULL || grant->n_volume_ids != COPIES)
        FAIL("a block was not given %d volumes", COPIES);
    Cluster__Replica replica = CLUSTER__REPLICA__INIT;
    replica.block_id = located->block->id;
    replica.stamp = located->block->stamp;
    replica.length = FILE_BYTES;
    for (size_t i = 0; i < COPIES; i++)
        fleet_write(fleet, grant->volume_ids[i], &replica);
    cluster__grant__free_unpacked(grant, NULL);
}

static void complete(struct errand *errand, const char *path)
{
    const struct files *files = errand->context;
    const Hdfs__BlockReply *added = errand->reply;
    write_replicas(files->fleet, added->block);
    Hdfs__Block last = *added->block->block;
    last.has_length = true;
    last.length = FILE_BYTES;
    Hdfs__CompleteRequest request = HDFS__COMPLETE_REQUEST__INIT;
    request.path = wire_bytes(path);
    request.client = CLIENT_NAME;
    request.last = &last;
    request.has_file_id = true;
    request.file_id = errand->memo;
    errand_call(errand, "complete", &request.base, &hdfs__bool_reply__descriptor);
}

static void write_file(struct errand *errand, const char *path)
{
    static void (*const steps[])(struct errand *, const char *) = {create, add_block, complete};
    if (errand->step < sizeof steps / sizeof *steps)
        steps[errand->step](errand, path);
    else
        expect_true(errand, "close a file");
}

void errand_write(struct errand *errand)
{
    write_file(errand, path_of(errand->index, false).text);
}

void errand_create(struct errand *errand)
{
    write_file(errand, path_beside(errand, ".tmp").text);
}

/* Reading */

/* Gives the block once the answer has come, and until then NULL. */
static const Hdfs__LocatedBlock *locate(struct errand *errand, const char *path)
{
    if (errand->step == 0) {
        Hdfs__LocateRequest request = HDFS__LOCATE_REQUEST__INIT;
        request.path = wire_bytes(path);
        request.length = BLOCK_BYTES;
        errand_call(errand, "getBlockLocations", &request.base, &hdfs__locate_reply__descriptor);
        return NULL;
    }
    const Hdfs__LocatedBlocks *found = ((const Hdfs__LocateReply *)errand->reply)->locations;
    if (found == NULL || found->n_blocks != 1 || found->blocks[0]->n_nodes == 0)
        FAIL("%s cannot be read", path);
    return found->blocks[0];
}

void errand_read(struct errand *errand)
{
    const struct files *files = errand->context;
    const Hdfs__LocatedBlock *block = locate(errand, path_of(errand->index, files->is_flat).text);
    if (block != NULL)
        fleet_read(files->fleet, block->nodes[0]->id->transfer_port, block->block->id, READ_BYTES);
}

void errand_open(struct errand *errand)
{
    (void)locate(errand, chosen_path(errand).text);
}

void errand_stat(struct errand *errand)
{
    const Hdfs__StatusReply *reply = errand->reply;
    if (reply != NULL && (reply->status == NULL || reply->status->length != FILE_BYTES))
        FAIL("%s is missing or has the wrong length", chosen_path(errand).text);
    if (reply != NULL)
        return;
    struct path path = chosen_path(errand);
    Hdfs__PathRequest request = HDFS__PATH_REQUEST__INIT;
    request.path = wire_bytes(path.text);
    errand_call(errand, "getFileInfo", &request.base, &hdfs__status_reply__descriptor);
}

void errand_list(struct errand *errand)
{
    const struct files *files = errand->context;
    const Hdfs__ListReply *reply = errand->reply;
    if (reply != NULL &&
        (reply->listing == NULL || reply->listing->n_entries != FILES_PER_DIRECTORY))
        FAIL("a page of a listing is not full");
    if (reply != NULL)
        return;
    uint64_t first = choose(errand) / FILES_PER_DIRECTORY * FILES_PER_DIRECTORY;
    struct path path = path_of(first, files->is_flat);
    char *slash = strrchr(path.text, '/');
    *slash = '\0';
    *strrchr(slash + 1, '.') = '\0'; /* So it comes just before the first. */
    Hdfs__ListRequest request = HDFS__LIST_REQUEST__INIT;
    request.path = wire_bytes(path.text);
    request.start_after = wire_bytes(slash + 1);
    errand_call(errand, "getListing", &request.base, &hdfs__list_reply__descriptor);
}

/* Changing the tree */

static void rename_file(struct errand *errand, const char *source, const char *destination)
{
    Hdfs__RenameRequest request = HDFS__RENAME_REQUEST__INIT;
    request.source = wire_bytes(source);
    request.destination = wire_bytes(destination);
    if (errand->step == 0)
        errand_call(errand, "rename", &request.base, &hdfs__bool_reply__descriptor);
    else
        expect_true(errand, "rename a file");
}

void errand_rename(struct errand *errand)
{
    rename_file(errand, path_beside(errand, ".tmp").text, path_beside(errand, ".new").text);
}

void errand_flatten(struct errand *errand)
{
    rename_file(errand, path_of(errand->index, false).text, path_of(errand->index, true).text);
}

static void delete_path(struct errand *errand, const char *path)
{
    Hdfs__DeleteRequest request = HDFS__DELETE_REQUEST__INIT;
    request.path = wire_bytes(path);
    if (errand->step == 0)
        errand_call(errand, "delete", &request.base, &hdfs__bool_reply__descriptor);
    else
        expect_true(errand, "delete a path");
}

void errand_delete(struct errand *errand)
{
    delete_path(errand, path_beside(errand, ".new").text);
}

void errand_rmdir(struct errand *errand)
{
    delete_path(errand, path_beside(errand, ".d").text);
}

void errand_mkdir(struct errand *errand)
{
    struct path path = path_beside(errand, ".d");
    Hdfs__Permission permission = HDFS__PERMISSION__INIT;
    permission.mode = 0755;
    Hdfs__MkdirsRequest request = HDFS__MKDIRS_REQUEST__INIT;
    request.path = wire_bytes(path.text);
    request.permission = &permission;
    if (errand->step == 0)
        errand_call(errand, "mkdirs", &request.base, &hdfs__bool_reply__descriptor);
    else
        expect_true(errand, "make a directory");
}
