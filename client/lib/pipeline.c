/* Acknowledgements are read only when the window is full, at a sync and at the block's end. They
 * are so small that a window's worth never blocks the DataNode, so one thread does for both
 * directions. */
#include "client/lib/pipeline.h"

#include <inttypes.h>
#include <limits.h>
#include <sys/param.h>

#include "client/lib/failure.h"
#include "client/lib/replica_check.h"
#include "common/transfer.h"

#define NO_CULPRIT SIZE_MAX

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
    return client_node_name(pipeline->located->nodes[index]);
}

/* When the pipeline has gone silent or broken, and no node has said why. The first may only have
 * been waiting for another, and dropping the healthy nodes one by one would lose the block. */
static size_t find_culprit(const struct pipeline *pipeline)
{
    for (size_t i = 1; i < pipeline->located->n_nodes; i++) {
        if (!replica_node_responds(pipeline->client, pipeline->located, i))
            return i;
    }
    return 0;
}

static int fail(struct pipeline *pipeline, struct error *err)
{
    socket_close(&pipeline->socket);
    if (pipeline->culprit == NO_CULPRIT)
        pipeline->culprit = find_culprit(pipeline);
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

static void append_packet(struct buffer *out, const struct window_slot *slot)
{
    uint8_t head[PACKET_HEAD_MAX_SIZE];
    buffer_append(out, head, packet_encode_head(&slot->packet, head));
    if (slot->packet.data_size == 0)
        return;
    buffer_append(out, slot->sums, slot->packet.sums_size);
    buffer_append(out, slot->data, slot->packet.data_size);
}

static int send_request(struct pipeline *pipeline, Hdfs__WriteStage stage, uint64_t new_stamp,
                        struct error *err)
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
    op.stage = stage;
    if (stage != HDFS__WRITE_STAGE__CREATE_REPLICA) {
        op.min_length = pipeline->window->acknowledged_bytes;
        op.max_length = pipeline->window->sealed_bytes;
        op.new_stamp = new_stamp;
    }
    op.pipeline_size = (uint32_t)located->n_nodes;
    op.checksum = &checksum;
    if (located->n_storage_types == located->n_nodes) {
        op.has_storage_type = true;
        op.storage_type = located->storage_types[0];
        op.n_target_storage_types = op.n_targets;
        op.target_storage_types = located->storage_types + 1;
    }

    struct buffer bytes = {0};
    transfer_append_request(&bytes, TRANSFER_WRITE_BLOCK, &op.base);
    pipeline->unsent = pipeline->window->oldest;
    while (window_holds_block(pipeline->window) && pipeline->unsent < pipeline->window->next)
        append_packet(&bytes, window_slot(pipeline->window, pipeline->unsent++));
    int rv = socket_send(&pipeline->socket, &bytes, err);
    buffer_free(&bytes);
    return rv;
}

static int await_acceptance(struct pipeline *pipeline, struct error *err)
{
    const Hdfs__OpReply *reply = receive(pipeline, &hdfs__op_reply__descriptor, err);
    if (reply == NULL)
        return error_code_of(err);
    int rv = transfer_reply_error(reply, err);
    if (rv != 0)
        pipeline->culprit = 0;
    for (size_t i = 0; rv != 0 && i < pipeline->located->n_nodes; i++) {
        const char *link = reply->first_bad_link;
        if (link != NULL && strcmp(link, node_name(pipeline, i).text) == 0)
            pipeline->culprit = i;
    }
    return rv;
}

static int ask(struct pipeline *pipeline, Hdfs__WriteStage stage, uint64_t new_stamp,
               struct error *err)
{
    /* Longer for each node, so that the one before a silent node gives up first and names it. */
    pipeline->usual_timeout_ms = pipeline->socket.timeout_ms;
    uint64_t timeout_ms =
        (uint64_t)pipeline->usual_timeout_ms * (12 + pipeline->located->n_nodes) / 12;
    pipeline->socket.timeout_ms = (int)MIN(timeout_ms, INT_MAX);
    int rv = send_request(pipeline, stage, new_stamp, err);
    return rv != 0 ? rv : await_acceptance(pipeline, err);
}

static int set_up(struct pipeline *pipeline, const Hdfs__LocatedBlock *located,
                  Hdfs__WriteStage stage, uint64_t new_stamp, struct error *err)
{
    pipeline->located = located;
    pipeline->culprit = NO_CULPRIT;
    pipeline->setback.code = 0;
    pipeline->is_reusable = stage == HDFS__WRITE_STAGE__CREATE_REPLICA;
    if (pipeline->is_reusable &&
        pool_take(&pipeline->client->datanodes, node_name(pipeline, 0).text, &pipeline->socket)) {
        int rv = ask(pipeline, stage, new_stamp, err);
        if (rv != ERR_CLOSED)
            return rv == 0 ? 0 : fail(pipeline, err);
        socket_close(&pipeline->socket); /* The node had just given up waiting on it. */
    }

    if (client_connect_node(pipeline->client, located->nodes[0], &pipeline->socket, err) != 0) {
        pipeline->culprit = 0;
        return fail(pipeline, err);
    }
    return ask(pipeline, stage, new_stamp, err) == 0 ? 0 : fail(pipeline, err);
}

int pipeline_open(struct pipeline *pipeline, const Hdfs__LocatedBlock *located, struct error *err)
{
    struct window *window = pipeline->window;
    int rv = set_up(pipeline, located, HDFS__WRITE_STAGE__CREATE_REPLICA, 0, err);
    if (rv != 0 || !window_holds_block(window))
        return rv;
    /* Unless both its packets are acknowledged, neither is: all goes to the next block. */
    struct window before = *window;
    rv = pipeline_flush(pipeline, 0, err);
    if (rv != 0)
        *window = before;
    return rv;
}

int pipeline_append(struct pipeline *pipeline, const Hdfs__LocatedBlock *located,
                    uint64_t new_stamp, bool is_retry, struct error *err)
{
    Hdfs__WriteStage stage =
        is_retry ? HDFS__WRITE_STAGE__APPEND_RECOVERY : HDFS__WRITE_STAGE__APPEND;
    return set_up(pipeline, located, stage, new_stamp, err);
}

int pipeline_reopen(struct pipeline *pipeline, const Hdfs__LocatedBlock *located,
                    uint64_t new_stamp, struct error *err)
{
    struct window *window = pipeline->window;
    if (!window_is_ending(window))
        return set_up(pipeline, located, HDFS__WRITE_STAGE__STREAMING_RECOVERY, new_stamp, err);

    int rv = set_up(pipeline, located, HDFS__WRITE_STAGE__CLOSE_RECOVERY, new_stamp, err);
    if (rv == 0) {
        (void)window_acknowledge(window, window->oldest);
        pipeline->unsent = window->next;
    }
    return rv;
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
    if (ack->n_replies != node_count || ack->sequence >= pipeline->unsent ||
        !window_acknowledge(pipeline->window, ack->sequence))
        return error_set(err, ERR_PROTOCOL, "an acknowledgement is incomplete or out of order");
    return 0;
}

/* Takes the acknowledgements that have already come. */
static int receive_ready_acks(struct pipeline *pipeline, struct error *err)
{
    int rv = 0;
    while (rv == 0 && socket_has_input(&pipeline->socket))
        rv = receive_ack(pipeline, err);
    return rv;
}

static int send_next(struct pipeline *pipeline, struct error *err)
{
    const struct window_slot *slot = window_slot(pipeline->window, pipeline->unsent++);
    pipeline->sent_lately = true;
    int rv = transfer_send_packet(&pipeline->socket, &slot->packet, slot->sums, slot->data, err);
    /* Before it stopped reading, the first node may have said which one failed. */
    if (rv != 0)
        (void)receive_ready_acks(pipeline, err);
    return rv;
}

int pipeline_flush(struct pipeline *pipeline, size_t max_unacknowledged, struct error *err)
{
    int rv = pipeline->setback.code;
    if (rv != 0)
        *err = pipeline->setback;
    while (rv == 0 && pipeline->unsent < pipeline->window->next)
        rv = send_next(pipeline, err);
    while (rv == 0 && window_unacknowledged(pipeline->window) > max_unacknowledged)
        rv = receive_ack(pipeline, err);
    return rv == 0 ? 0 : fail(pipeline, err);
}

void pipeline_keep_alive(struct pipeline *pipeline)
{
    bool was_busy = pipeline->sent_lately;
    pipeline->sent_lately = false;
    if (!pipeline_is_open(pipeline) || was_busy || pipeline->setback.code != 0)
        return;

    struct error err;
    struct packet heartbeat = {.sequence = PACKET_SEQUENCE_HEARTBEAT};
    int rv = receive_ready_acks(pipeline, &err);
    /* Nodes that still owe acknowledgements are not idle, and sending to them could block. */
    if (rv == 0 && window_unacknowledged(pipeline->window) == 0)
        rv = transfer_send_packet(&pipeline->socket, &heartbeat, NULL, NULL, &err);
    if (rv != 0)
        pipeline->setback = err;
}

void pipeline_end(struct pipeline *pipeline)
{
    pipeline->socket.timeout_ms = pipeline->usual_timeout_ms;
    if (pipeline->is_reusable && pipeline_is_open(pipeline))
        pool_give(&pipeline->client->datanodes, node_name(pipeline, 0).text, &pipeline->socket);
    socket_close(&pipeline->socket);
}

void pipeline_free(struct pipeline *pipeline)
{
    socket_close(&pipeline->socket);
    arena_free(&pipeline->arena);
}
