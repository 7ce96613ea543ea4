/* Acknowledgements are read only when the window is full or the block ends. They are so small that
 * a window's worth never blocks the DataNode, so one thread does for both directions. */
#include "client/lib/pipeline.h"

#include <inttypes.h>
#include <limits.h>
#include <sys/param.h>

#include "client/lib/failure.h"
#include "common/transfer.h"

void pipeline_init(struct pipeline *pipeline, struct torpor_client *client, struct window *window)
{
    *pipeline = (struct pipeline){
        .client = client,
        .window = window,
        .socket = SOCKET_CLOSED,
        .arena = {.limit_bytes = 4 * TRANSFER_MESSAGE_MAX_BYTES},
    };
}

static struct address_text node_name(const struct pipeline *pipeline, size_t index)
{
    struct address address = client_node_address(pipeline->located->nodes[index]);
    return address_text(&address);
}

static int fail(struct pipeline *pipeline, struct error *err)
{
    socket_close(&pipeline->socket);
    err->code = ERR_UNAVAILABLE;
    return error_wrap(err, "cannot write block %" PRIu64 " to the DataNode at %s",
                      pipeline->located->block->id, node_name(pipeline, pipeline->culprit).text);
}

static void *receive(struct pipeline *pipeline, const ProtobufCMessageDescriptor *type,
                     struct error *err)
{
    arena_reset(&pipeline->arena);
    return socket_receive_message(&pipeline->socket, type, TRANSFER_MESSAGE_MAX_BYTES,
                                  &pipeline->arena, err);
}

static int send_request(struct pipeline *pipeline, struct error *err)
{
    const Hdfs__LocatedBlock *located = pipeline->located;
    Hdfs__BlockHeader target = HDFS__BLOCK_HEADER__INIT;
    target.block = located->block;
    target.token = located->token;
    Hdfs__ClientHeader header = HDFS__CLIENT_HEADER__INIT;
    header.target = &target;
    header.client = pipeline->client->name;
    Hdfs__Checksum checksum = HDFS__CHECKSUM__INIT;
    checksum.type = CHECKSUM_STORED.type;
    checksum.chunk_size = CHECKSUM_STORED.chunk_size;

    Hdfs__WriteOp op = HDFS__WRITE_OP__INIT;
    op.header = &header;
    op.n_targets = located->n_nodes - 1;
    op.targets = located->nodes + 1;
    op.stage = HDFS__WRITE_STAGE__CREATE_REPLICA;
    op.pipeline_size = (uint32_t)located->n_nodes;
    op.checksum = &checksum;
    if (located->n_storage_types == located->n_nodes) {
        op.has_storage_type = true;
        op.storage_type = located->storage_types[0];
        op.n_target_storage_types = op.n_targets;
        op.target_storage_types = located->storage_types + 1;
    }
    return transfer_send_request(&pipeline->socket, TRANSFER_WRITE_BLOCK, &op.base, err);
}

static int await_acceptance(struct pipeline *pipeline, struct error *err)
{
    const Hdfs__OpReply *reply = receive(pipeline, &hdfs__op_reply__descriptor, err);
    if (reply == NULL)
        return error_code_of(err);
    int rv = transfer_reply_error(reply, err);
    for (size_t i = 0; rv != 0 && i < pipeline->located->n_nodes; i++) {
        const char *link = reply->first_bad_link;
        if (link != NULL && strcmp(link, node_name(pipeline, i).text) == 0)
            pipeline->culprit = i;
    }
    return rv;
}

int pipeline_open(struct pipeline *pipeline, const Hdfs__LocatedBlock *located, struct error *err)
{
    const struct time_limits *limits = &pipeline->client->rpc.limits;
    pipeline->located = located;
    pipeline->sent_bytes = 0;
    pipeline->culprit = 0;
    struct address first = client_node_address(located->nodes[0]);
    if (socket_connect(&pipeline->socket, &first, limits->connect_ms, err) != 0)
        return fail(pipeline, err);

    /* Longer for each node, so that the one before a silent node gives up first and names it. */
    uint64_t timeout_ms = (uint64_t)limits->answer_ms * (12 + located->n_nodes) / 12;
    pipeline->socket.timeout_ms = (int)MIN(timeout_ms, INT_MAX);
    if (send_request(pipeline, err) != 0 || await_acceptance(pipeline, err) != 0)
        return fail(pipeline, err);
    return 0;
}

static int receive_ack(struct pipeline *pipeline, struct error *err)
{
    const Hdfs__Ack *ack = receive(pipeline, &hdfs__ack__descriptor, err);
    if (ack == NULL)
        return error_code_of(err);

    size_t node_count = pipeline->located->n_nodes;
    for (size_t i = 0; i < MIN(ack->n_replies, node_count); i++) {
        if (ack->replies[i] == HDFS__TRANSFER_STATUS__SUCCESS)
            continue;
        pipeline->culprit = i;
        if (ack->replies[i] == HDFS__TRANSFER_STATUS__ERROR_CHECKSUM)
            return error_set(err, ERR_IO, "the data was damaged on its way there");
        return error_set(err, ERR_IO, "it failed, or has no room");
    }
    if (ack->sequence == PACKET_SEQUENCE_HEARTBEAT)
        return 0;
    if (ack->n_replies != node_count || !window_acknowledge(pipeline->window, ack->sequence))
        return error_set(err, ERR_PROTOCOL, "an acknowledgement is incomplete or out of order");
    return 0;
}

/* Takes the acknowledgements that have already come. */
static int receive_ready_acks(struct pipeline *pipeline, struct error *err)
{
    int rv = 0;
    while (rv == 0 && pool_socket_has_input(&pipeline->socket))
        rv = receive_ack(pipeline, err);
    return rv;
}

static int send_next(struct pipeline *pipeline, size_t max_unacknowledged, struct error *err)
{
    const struct window_slot *slot = window_seal(pipeline->window, pipeline->sent_bytes);
    pipeline->sent_bytes += slot->packet.data_size;
    pipeline->sent_lately = true;
    int rv = transfer_send_packet(&pipeline->socket, &slot->packet, slot->sums, slot->data, err);
    /* Before it hung up, the first node may have said which one failed. */
    if (rv == ERR_CLOSED)
        (void)receive_ready_acks(pipeline, err);

    while (rv == 0 && window_unacknowledged(pipeline->window) > max_unacknowledged)
        rv = receive_ack(pipeline, err);
    return rv == 0 ? 0 : fail(pipeline, err);
}

int pipeline_send(struct pipeline *pipeline, struct error *err)
{
    return send_next(pipeline, WINDOW_PACKETS - 1, err);
}

int pipeline_finish(struct pipeline *pipeline, struct error *err)
{
    int rv = send_next(pipeline, 0, err);
    socket_close(&pipeline->socket);
    return rv;
}

int pipeline_keep_alive(struct pipeline *pipeline, struct error *err)
{
    if (pipeline->sent_lately) {
        pipeline->sent_lately = false;
        return 0;
    }
    struct packet heartbeat = {.sequence = PACKET_SEQUENCE_HEARTBEAT};
    int rv = receive_ready_acks(pipeline, err);
    /* Nodes that still owe acknowledgements are not idle, and sending to them could block. */
    if (rv == 0 && window_unacknowledged(pipeline->window) == 0)
        rv = transfer_send_packet(&pipeline->socket, &heartbeat, NULL, NULL, err);
    return rv == 0 ? 0 : fail(pipeline, err);
}

void pipeline_free(struct pipeline *pipeline)
{
    socket_close(&pipeline->socket);
    arena_free(&pipeline->arena);
}
