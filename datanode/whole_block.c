#include "datanode/whole_block.h"

#include <sys/ioctl.h>

#include "datanode/downstream.h"
#include "datanode/pipeline.h"

enum {
    /* Two heads, the most data that is packed, and its checksums. */
    WHOLE_MAX_BYTES = 64 * 1024
};

/* Taking */

static bool take_head(struct slice *in, struct packet *packet)
{
    struct error ignored;
    size_t size = in->size >= PACKET_PREFIX_SIZE ? packet_head_size(in->data) : 0;
    if (size == 0 || size > in->size ||
        packet_decode_head((struct slice){in->data, size}, packet, &ignored) != 0)
        return false;
    slice_advance(in, size);
    return (size_t)packet->sums_size + packet->data_size <= in->size;
}

static bool parse(struct slice in, struct whole_block *block)
{
    struct packet *body = &block->packets[0];
    struct packet *end = &block->packets[1];
    block->bytes = in;
    if (!take_head(&in, body))
        return false;
    block->sums = in.data;
    block->data = (struct slice){in.data + body->sums_size, body->data_size};
    slice_advance(&in, (size_t)body->sums_size + body->data_size);
    if (!take_head(&in, end))
        return false;
    block->bytes.size -= in.size;

    bool is_all = body->offset == 0 && !body->last && end->last && end->offset == body->data_size &&
                  end->data_size == 0 && end->sums_size == 0;
    return is_all && body->sums_size == checksum_bytes(CHECKSUM_STORED, body->data_size);
}

/* The loop has read little more than it needed for the request. */
static void receive_waiting(struct socket *client)
{
    int waiting_bytes = 0;
    if (ioctl(client->fd, FIONREAD, &waiting_bytes) != 0 || waiting_bytes <= 0)
        return;
    size_t size = MIN((size_t)waiting_bytes, WHOLE_MAX_BYTES);
    uint8_t *room = buffer_reserve(&client->input, size);
    ssize_t got = room != NULL ? recv(client->fd, room, size, 0) : 0;
    client->input.size += got > 0 ? (size_t)got : 0; /* The next receive meets any failure. */
}

bool whole_block_take(struct exchange *exchange, struct whole_block *block)
{
    struct socket *client = exchange->client;
    const Hdfs__WriteOp *op = exchange->request.write;
    if (op->stage != HDFS__WRITE_STAGE__CREATE_REPLICA || socket_unread(client).size == 0 ||
        !checksum_is_stored(checksum_kind_of(op->checksum)))
        return false;
    if (!parse(socket_unread(client), block)) {
        receive_waiting(client);
        if (!parse(socket_unread(client), block))
            return false;
    }
    struct slice data = block->data;
    if (checksum_verify(CHECKSUM_STORED, data.data, data.size, block->sums) < data.size)
        return false;
    client->input_start += block->bytes.size;
    return true;
}

/* Writing */

static int await_ack(struct downstream *downstream, struct exchange *exchange, int64_t sequence,
                     struct error *err)
{
    const Hdfs__WriteOp *op = exchange->request.write;
    const Hdfs__Ack *ack = socket_receive_message(&downstream->socket, &hdfs__ack__descriptor,
                                                  ACK_MAX_BYTES, &exchange->request.arena, err);
    if (ack == NULL)
        return downstream_blame(downstream, 0, err);
    for (size_t i = 0; i < MIN(ack->n_replies, op->n_targets); i++) {
        if (ack->replies[i] != HDFS__TRANSFER_STATUS__SUCCESS) {
            error_format(err, ERR_IO, "it failed to store the block");
            return downstream_blame(downstream, i, err);
        }
    }
    if (ack->n_replies != op->n_targets || ack->sequence != sequence) {
        error_format(err, ERR_PROTOCOL, "an acknowledgement does not match its packet");
        return downstream_blame(downstream, 0, err);
    }
    return 0;
}

static int await_rest(struct downstream *downstream, struct exchange *exchange,
                      const struct whole_block *block, struct error *err)
{
    int rv = downstream_await(downstream, exchange, err);
    for (size_t i = 0; rv == 0 && i < COUNT_OF(block->packets); i++)
        rv = await_ack(downstream, exchange, block->packets[i].sequence, err);
    if (rv == 0)
        downstream_keep(downstream, exchange);
    return rv;
}

static int store(struct exchange *exchange, const struct whole_block *block,
                 struct replica_writer *writer, struct error *err)
{
    int rv = replica_writer_write(writer, 0, block->data, block->sums, err);
    if (rv != 0)
        return rv;
    exchange->uncounted_bytes += block->data.size;
    return replica_writer_finish(writer, err);
}

static int confirm(struct exchange *exchange, const struct whole_block *block, struct error *err)
{
    struct buffer answer = {0};
    Hdfs__OpReply acceptance = exchange_acceptance();
    wire_append_delimited(&answer, &acceptance.base);

    Hdfs__TransferStatus replies[PIPELINE_MAX_NODES];
    Hdfs__Ack ack = HDFS__ACK__INIT;
    ack.replies = replies;
    ack.n_replies = 1 + exchange->request.write->n_targets;
    for (size_t i = 0; i < ack.n_replies; i++)
        replies[i] = HDFS__TRANSFER_STATUS__SUCCESS;
    for (size_t i = 0; i < COUNT_OF(block->packets); i++) {
        ack.sequence = block->packets[i].sequence;
        wire_append_delimited(&answer, &ack.base);
    }
    int rv = socket_send(exchange->client, &answer, err);
    buffer_free(&answer);
    return rv;
}

/* Closing an empty replica would make files for it, and sync them. */
static void give_up(struct replica_writer *writer)
{
    if (writer->replica.length == 0)
        replica_writer_discard(writer);
    else
        replica_writer_close(writer);
}

int whole_block_write(struct exchange *exchange, const struct whole_block *block,
                      struct replica_writer *writer, struct error *err)
{
    const Hdfs__WriteOp *op = exchange->request.write;
    struct downstream downstream = {.socket = SOCKET_CLOSED};
    bool is_end = op->n_targets == 0;
    /* Forwarding first lets all the nodes sync at the same time. */
    int rv = is_end ? 0 : downstream_ask(&downstream, exchange, op, block->bytes, err);
    if (rv == 0)
        rv = store(exchange, block, writer, err);
    if (rv == 0 && !is_end)
        rv = await_rest(&downstream, exchange, block, err);
    downstream_close(&downstream, exchange);
    if (rv != 0) {
        give_up(writer);
        return exchange_refuse(exchange, downstream.bad_link.text, err);
    }
    rv = confirm(exchange, block, err);
    replica_writer_close(writer);
    return rv;
}
