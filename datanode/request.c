#include "datanode/request.h"

#include "common/array.h"
#include "common/block_reader.h"

enum {
    REQUEST_START_SIZE = 3, /* The version and the op. */
    REQUEST_ARENA_BYTES = 4 * TRANSFER_MESSAGE_MAX_BYTES,
    VERDICT_MAX_BYTES = 16,
};

static bool is_supported(uint8_t op)
{
    return op == TRANSFER_READ_BLOCK || op == TRANSFER_WRITE_BLOCK ||
           op == TRANSFER_TRANSFER_BLOCK || op == TRANSFER_BLOCK_CHECKSUM;
}

/* Returns the message's target, or NULL. */
static const Hdfs__BlockHeader *unpack(struct request *request, struct slice bytes,
                                       struct error *err)
{
    struct arena *arena = &request->arena;
    arena->limit_bytes = REQUEST_ARENA_BYTES;
    switch (request->op) {
    case TRANSFER_READ_BLOCK:
        request->read = wire_unpack(&hdfs__read_op__descriptor, bytes, arena, err);
        return request->read != NULL ? request->read->header->target : NULL;
    case TRANSFER_TRANSFER_BLOCK:
        request->transfer = wire_unpack(&hdfs__transfer_op__descriptor, bytes, arena, err);
        return request->transfer != NULL ? request->transfer->header->target : NULL;
    case TRANSFER_BLOCK_CHECKSUM:
        request->checksum = wire_unpack(&hdfs__checksum_op__descriptor, bytes, arena, err);
        return request->checksum != NULL ? request->checksum->target : NULL;
    default:
        request->write = wire_unpack(&hdfs__write_op__descriptor, bytes, arena, err);
        return request->write != NULL ? request->write->header->target : NULL;
    }
}

int request_take(struct slice *in, struct request *request, struct error *err)
{
    if (in->size < REQUEST_START_SIZE)
        return ERR_AGAIN;
    if (wire_get_u16(in->data) != TRANSFER_VERSION) {
        return error_set(err, ERR_PROTOCOL,
                         "this port speaks HDFS's data transfer protocol, version %d, unencrypted",
                         TRANSFER_VERSION);
    }
    uint8_t op = in->data[2];
    struct slice rest = *in;
    struct slice message;
    slice_advance(&rest, REQUEST_START_SIZE);
    int rv = wire_take_delimited(&rest, TRANSFER_MESSAGE_MAX_BYTES, &message, err);
    if (rv != 0)
        return rv;
    if (!is_supported(op))
        return error_set(err, ERR_UNSUPPORTED, "operation %u is not supported", op);

    *in = rest;
    request->op = (enum transfer_op)op;
    request->target = unpack(request, message, err);
    return request->target != NULL ? 0 : error_code_of(err);
}

int request_take_verdict(struct slice *in, bool *complained, struct error *err)
{
    *complained = false;
    if (in->size == 0)
        return ERR_AGAIN;
    /* A request starts with a zero, which as a verdict's length is impossible. */
    if (in->data[0] == 0)
        return 0;
    struct slice bytes;
    int rv = wire_take_delimited(in, VERDICT_MAX_BYTES, &bytes, err);
    if (rv != 0)
        return rv;
    struct arena arena = {.limit_bytes = REQUEST_ARENA_BYTES};
    const Hdfs__ReadVerdict *verdict =
        wire_unpack(&hdfs__read_verdict__descriptor, bytes, &arena, err);
    *complained = verdict != NULL && verdict->status == HDFS__TRANSFER_STATUS__ERROR_CHECKSUM;
    rv = verdict != NULL ? 0 : error_code_of(err);
    arena_free(&arena);
    return rv;
}

static Cluster__Grant__Access access_needed(const struct request *request)
{
    if (request->op == TRANSFER_READ_BLOCK && request->read->offset != BLOCK_READER_PROBE_OFFSET)
        return CLUSTER__GRANT__ACCESS__READ;
    return request->op == TRANSFER_BLOCK_CHECKSUM ? CLUSTER__GRANT__ACCESS__READ
                                                  : CLUSTER__GRANT__ACCESS__WRITE;
}

int request_authorize(struct request *request, const struct cluster_key *key, uint64_t wall_ms,
                      struct error *err)
{
    const Hdfs__BlockHeader *target = request->target;
    request->grant = grant_open(key, target->token, wall_ms, &request->arena, err);
    if (request->grant == NULL)
        return error_code_of(err);
    return grant_check_use(request->grant, target->block->id, access_needed(request), err);
}

const char *request_verb(const struct request *request)
{
    switch (request->op) {
    case TRANSFER_READ_BLOCK:
        return "reading";
    case TRANSFER_TRANSFER_BLOCK:
        return "transferring";
    case TRANSFER_BLOCK_CHECKSUM:
        return "checksumming";
    default:
        return "writing";
    }
}

bool request_is_from_peer(const struct request *request)
{
    return request->op == TRANSFER_READ_BLOCK &&
           strcmp(request->read->header->client, BLOCK_READER_PEER_NAME) == 0;
}

bool request_verifies(const struct request *request)
{
    static const char *const careful[] = {"libtorpor-", "DFSClient_", BLOCK_READER_PEER_NAME};
    for (size_t i = 0; request->read->send_checksums && i < COUNT_OF(careful); i++) {
        if (strncmp(request->read->header->client, careful[i], strlen(careful[i])) == 0)
            return true;
    }
    return false;
}

void request_free(struct request *request)
{
    arena_free(&request->arena);
    *request = (struct request){0};
}

Hdfs__TransferStatus request_status_for(int code)
{
    switch (code) {
    case ERR_CORRUPT:
        return HDFS__TRANSFER_STATUS__ERROR_CHECKSUM;
    case ERR_EXISTS:
        return HDFS__TRANSFER_STATUS__ERROR_EXISTS;
    case ERR_UNSUPPORTED:
        return HDFS__TRANSFER_STATUS__ERROR_UNSUPPORTED;
    default:
        return HDFS__TRANSFER_STATUS__ERROR;
    }
}

Hdfs__OpReply request_refusal(const struct error *cause)
{
    Hdfs__OpReply reply = HDFS__OP_REPLY__INIT;
    reply.status = request_status_for(cause->code);
    reply.first_bad_link = "";
    reply.message = (char *)cause->message;
    return reply;
}
