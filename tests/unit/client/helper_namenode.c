/* The NameNode of helper_cluster.h. */
#include "client/lib/methods.h"
#include "common/array.h"
#include "tests/unit/client/helper_cluster.h"

enum {
    FRAME_MAX_BYTES = 64 * 1024,
    HOLD_POLL_MS = 5,
};

struct call {
    struct fake_cluster *cluster;
    struct ipc_call_id id;
    const void *request;
    bool not_yet;
    struct buffer out;
};

/* A LocatedBlock with all that it points to. */
struct placed_block {
    Hdfs__LocatedBlock located;
    Hdfs__Block block;
    Hdfs__Token token;
    Hdfs__NodeId ids[FAKE_NODES];
    Hdfs__NodeInfo infos[FAKE_NODES];
    Hdfs__NodeInfo *nodes[FAKE_NODES];
};

static bool is_listed(uint16_t port, Hdfs__NodeInfo *const *nodes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (nodes[i]->id->transfer_port == port)
            return true;
    }
    return false;
}

/* A block's id is its index in the file. */
static void place(const struct call *call, uint64_t index, Hdfs__NodeInfo *const *excluded,
                  size_t excluded_count, struct placed_block *placed)
{
    *placed = (struct placed_block){.located = HDFS__LOCATED_BLOCK__INIT,
                                    .block = HDFS__BLOCK__INIT,
                                    .token = HDFS__TOKEN__INIT};
    placed->block.pool = placed->token.kind = placed->token.service = "";
    placed->block.id = index;
    placed->block.has_length = true;
    placed->block.length = MIN(FAKE_BLOCK_BYTES, FAKE_FILE_BYTES - index * FAKE_BLOCK_BYTES);
    placed->located.block = &placed->block;
    placed->located.token = &placed->token;
    placed->located.offset = index * FAKE_BLOCK_BYTES;
    placed->located.nodes = placed->nodes;

    for (size_t i = 0; i < FAKE_NODES && !call->not_yet; i++) {
        uint16_t port = call->cluster->nodes[i].server.port;
        if (is_listed(port, excluded, excluded_count))
            continue;
        hdfs__node_id__init(&placed->ids[i]);
        placed->ids[i].address = placed->ids[i].host_name = placed->ids[i].uuid = "127.0.0.1";
        placed->ids[i].transfer_port = port;
        hdfs__node_info__init(&placed->infos[i]);
        placed->infos[i].id = &placed->ids[i];
        placed->nodes[placed->located.n_nodes++] = &placed->infos[i];
    }
}

static Hdfs__FileStatus describe(const struct call *call, bool is_directory)
{
    static Hdfs__Permission permission = HDFS__PERMISSION__INIT;
    Hdfs__FileStatus status = HDFS__FILE_STATUS__INIT;
    status.type = is_directory ? HDFS__FILE_TYPE__DIRECTORY : HDFS__FILE_TYPE__FILE;
    status.permission = &permission;
    status.owner = status.group = "tester";
    status.length = FAKE_FILE_BYTES;
    status.has_block_size = status.has_file_id = true;
    status.block_size = FAKE_BLOCK_BYTES;
    status.file_id = call->cluster->file_id;
    return status;
}

static void answer_status(struct call *call, bool is_directory)
{
    Hdfs__FileStatus status = describe(call, is_directory);
    Hdfs__StatusReply reply = HDFS__STATUS_REPLY__INIT;
    reply.status = &status;
    ipc_append_reply(&call->out, &call->id, &reply.base);
}

static void answer_stat(struct call *call)
{
    ProtobufCBinaryData path = ((const Hdfs__PathRequest *)call->request)->path;
    answer_status(call, path.len == 4 && memcmp(path.data, "/dir", 4) == 0);
}

static void answer_create(struct call *call)
{
    answer_status(call, false);
}

static void answer_list(struct call *call)
{
    Hdfs__FileStatus status = describe(call, false);
    status.name = wire_bytes(call->cluster->listed_name);
    Hdfs__FileStatus *entries[] = {&status};
    Hdfs__Listing listing = HDFS__LISTING__INIT;
    listing.n_entries = 1;
    listing.entries = entries;
    listing.remaining = call->not_yet ? 1 : 0;
    Hdfs__ListReply reply = HDFS__LIST_REPLY__INIT;
    reply.listing = &listing;
    ipc_append_reply(&call->out, &call->id, &reply.base);
}

static void answer_locate(struct call *call)
{
    const Hdfs__LocateRequest *request = call->request;
    call->cluster->located_bytes = request->length;
    struct placed_block placed[FAKE_BLOCKS];
    Hdfs__LocatedBlock *located[FAKE_BLOCKS];
    Hdfs__LocatedBlocks blocks = HDFS__LOCATED_BLOCKS__INIT;
    blocks.blocks = located;
    for (uint64_t i = request->offset / FAKE_BLOCK_BYTES;
         i < FAKE_BLOCKS && i * FAKE_BLOCK_BYTES < request->offset + request->length; i++) {
        place(call, i, NULL, 0, &placed[i]);
        located[blocks.n_blocks++] = &placed[i].located;
    }
    Hdfs__LocateReply reply = HDFS__LOCATE_REPLY__INIT;
    reply.locations = &blocks;
    ipc_append_reply(&call->out, &call->id, &reply.base);
}

static void answer_defaults(struct call *call)
{
    Hdfs__Defaults defaults = HDFS__DEFAULTS__INIT;
    defaults.block_size = FAKE_BLOCK_BYTES;
    defaults.replication = FAKE_NODES;
    Hdfs__DefaultsReply reply = HDFS__DEFAULTS_REPLY__INIT;
    reply.defaults = &defaults;
    ipc_append_reply(&call->out, &call->id, &reply.base);
}

static void answer_add_block(struct call *call)
{
    const Hdfs__AddBlockRequest *request = call->request;
    struct placed_block placed;
    place(call, request->previous != NULL ? 1 : 0, request->excluded, request->n_excluded, &placed);
    Hdfs__BlockReply reply = HDFS__BLOCK_REPLY__INIT;
    reply.block = &placed.located;
    ipc_append_reply(&call->out, &call->id, &reply.base);
}

/* It passes for an empty reply too, since unknown fields are skipped. */
static void answer_yes(struct call *call)
{
    Hdfs__BoolReply reply = HDFS__BOOL_REPLY__INIT;
    reply.result = !call->not_yet;
    ipc_append_reply(&call->out, &call->id, &reply.base);
}

static void answer_complete(struct call *call)
{
    const Hdfs__CompleteRequest *request = call->request;
    call->cluster->completed_bytes = request->last != NULL ? request->last->length : 0;
    answer_yes(call);
}

static const struct {
    const char *name;
    const ProtobufCMessageDescriptor *request_type;
    void (*answer)(struct call *call);
} methods[FAKE_METHODS] = {
    [FAKE_STAT] = {"getFileInfo", &hdfs__path_request__descriptor, answer_stat},
    [FAKE_LIST] = {"getListing", &hdfs__list_request__descriptor, answer_list},
    [FAKE_LOCATE] = {"getBlockLocations", &hdfs__locate_request__descriptor, answer_locate},
    [FAKE_DEFAULTS] = {"getServerDefaults", &hdfs__empty__descriptor, answer_defaults},
    [FAKE_CREATE] = {"create", &hdfs__create_request__descriptor, answer_create},
    [FAKE_ADD_BLOCK] = {"addBlock", &hdfs__add_block_request__descriptor, answer_add_block},
    [FAKE_ABANDON] = {"abandonBlock", &hdfs__abandon_block_request__descriptor, answer_yes},
    [FAKE_COMPLETE] = {"complete", &hdfs__complete_request__descriptor, answer_complete},
    [FAKE_RENEW] = {"renewLease", &hdfs__renew_lease_request__descriptor, answer_yes},
    [FAKE_RENAME] = {"rename2", &hdfs__rename_request__descriptor, answer_yes},
    [FAKE_DELETE] = {"delete", &hdfs__delete_request__descriptor, answer_yes},
};

static bool use_one(atomic_int *count)
{
    return *count > 0 && (*count)-- > 0;
}

/* Whatever comes during a hold is a ping. Returns false if the client hangs up. */
static bool hold(struct fake_cluster *cluster, struct fake_script *script, struct socket *socket)
{
    struct error err;
    struct slice frame;
    int rv = 0;
    socket->timeout_ms = HOLD_POLL_MS;
    while (script->held && rv != ERR_CLOSED) {
        rv = socket_receive_frame(socket, FRAME_MAX_BYTES, &frame, &err);
        cluster->pings += rv == 0;
    }
    socket->timeout_ms = -1;
    return rv != ERR_CLOSED;
}

/* Returns false to hang up. */
static bool answer(struct call *call, struct socket *socket, struct slice frame,
                   struct arena *arena)
{
    struct error err;
    const Ipc__MethodHeader *header =
        wire_unpack_delimited(&ipc__method_header__descriptor, &frame, arena, &err);
    size_t method = 0;
    while (method < FAKE_METHODS && strcmp(methods[method].name, header->method) != 0)
        method++;
    if (method == FAKE_METHODS)
        return false;
    call->request = wire_unpack_delimited(methods[method].request_type, &frame, arena, &err);

    struct fake_script *script = &call->cluster->scripts[method];
    script->calls++;
    if (!hold(call->cluster, script, socket) || use_one(&script->hang_ups))
        return false;
    if (use_one(&script->refusals)) {
        error_format(&err, script->refusal_code, "the NameNode's own words\n\tat a stack trace");
        ipc_append_failure(&call->out, &call->id, &err);
    } else {
        call->not_yet = use_one(&script->not_yets);
        methods[method].answer(call);
    }
    return socket_send(socket, &call->out, &err) == 0;
}

void fake_namenode_serve(void *context, struct socket *socket)
{
    struct error err;
    uint8_t preamble[IPC_PREAMBLE_SIZE];
    struct slice frame;
    bool going = socket_receive(socket, preamble, sizeof preamble, &err) == 0;
    while (going && socket_receive_frame(socket, FRAME_MAX_BYTES, &frame, &err) == 0) {
        struct arena arena = {0};
        struct call call = {.cluster = context};
        going = ipc_take_call_id(&frame, &arena, &call.id, &err) == 0 && call.id.retry_count == -1;
        if (going && call.id.number >= 0)
            going = answer(&call, socket, frame, &arena);
        buffer_free(&call.out);
        arena_free(&arena);
    }
}
