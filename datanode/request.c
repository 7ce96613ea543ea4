#include "datanode/request.h"

#include "common/block_reader.h"

enum {
    REQUEST_START_SIZE = 3, /* The version and the op. */
    REQUEST_ARENA_BYTES = 4 * TRANSFER_MESSAGE_MAX_BYTES,
    VERDICT_MAX_BYTES = 16,
};

static int unpack(struct request *request, struct slice bytes, struct error *err)
{
    request->arena.limit_bytes = REQUEST_ARENA_BYTES;
    if (request->op == TRANSFER_READ_BLOCK) {
        request->read = wire_unpack(&hdfs__read_op__descriptor, bytes, &request->arena, err);
        request->header = request->read != NULL ? request->read->header : NULL;
    } else if (request->op == TRANSFER_TRANSFER_BLOCK) {
        request->transfer =
            wire_unpack(&hdfs__transfer_op__descriptor, bytes, &request->arena, err);
        request->header = request->transfer != NULL ? request->transfer->header : NULL;
    } else {
        request->write = wire_unpack(&hdfs__write_op__descriptor, bytes, &request->arena, err);
        request->header = request->write != NULL ? request->write->header : NULL;
    }
    return request->header != NULL ? 0 : error_code_of(err);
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
    if (op != TRANSFER_READ_BLOCK && op != TRANSFER_WRITE_BLOCK && op != TRANSFER_TRANSFER_BLOCK)
        return error_set(err, ERR_UNSUPPORTED, "operation %u is not supported", op);

    *in = rest;
    request->op = (enum transfer_op)op;
    return unpack(request, message, err);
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

bool request_is_from_peer(const struct request *request)
{
    return strcmp(request->header->client, BLOCK_READER_PEER_NAME) == 0;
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
