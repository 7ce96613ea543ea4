/* TRANSFER_BLOCK: sends a replica, finished or not, to the nodes that are to join its pipeline.
 *
 * Towards them it is an ordinary write, of the stage TRANSFER_UNFINISHED. They keep the replica,
 * unfinished and synced, only once they have all of it. */
#include "common/block_reader.h"
#include "datanode/downstream.h"
#include "datanode/pipeline.h"
#include "datanode/replica_reader.h"

struct transfer {
    struct exchange *exchange;
    const Hdfs__TransferOp *op;
    struct replica_reader reader;
    struct downstream downstream;
    int64_t sequence;
};

static int open_targets(struct transfer *transfer, struct error *err)
{
    Hdfs__ClientHeader header = *transfer->op->header;
    header.client = BLOCK_READER_PEER_NAME;
    Hdfs__Checksum checksum = HDFS__CHECKSUM__INIT;
    checksum.type = CHECKSUM_STORED.type;
    checksum.chunk_size = CHECKSUM_STORED.chunk_size;
    Hdfs__WriteOp op = HDFS__WRITE_OP__INIT;
    op.header = &header;
    op.stage = HDFS__WRITE_STAGE__TRANSFER_UNFINISHED;
    op.checksum = &checksum;
    op.targets = transfer->op->targets;
    op.n_targets = transfer->op->n_targets;
    return downstream_open(&transfer->downstream, transfer->exchange, &op, err);
}

static int await_ack(struct transfer *transfer, struct error *err)
{
    struct arena arena = {.limit_bytes = ACK_ARENA_BYTES};
    const Hdfs__Ack *ack = socket_receive_message(
        &transfer->downstream.socket, &hdfs__ack__descriptor, ACK_MAX_BYTES, &arena, err);
    int rv = ack != NULL ? 0 : error_code_of(err);
    if (ack != NULL && (pipeline_ack_reports_failure(ack) || ack->sequence != transfer->sequence))
        rv = error_set(err, ERR_IO, "a target failed to store the replica");
    arena_free(&arena);
    return rv;
}

/* At the end of the replica, this is the empty packet that says so. */
static int send_packet(struct transfer *transfer, struct packet *packet, struct error *err)
{
    struct replica_reader *reader = &transfer->reader;
    *packet = (struct packet){
        .offset = reader->position,
        .sequence = ++transfer->sequence,
        .last = !replica_reader_has_more(reader),
    };
    int rv = packet->last ? 0 : replica_reader_next(reader, err);
    if (rv != 0)
        return rv;
    packet->data_size = (uint32_t)(reader->position - packet->offset);
    packet->sums_size = (uint32_t)checksum_bytes(CHECKSUM_STORED, packet->data_size);
    rv = transfer_send_packet(&transfer->downstream.socket, packet, reader->sums, reader->data.data,
                              err);
    return rv != 0 ? rv : await_ack(transfer, err);
}

static int send_replica(struct transfer *transfer, struct volume *volume,
                        const struct replica *replica, struct error *err)
{
    int rv = replica_reader_open(&transfer->reader, volume, replica, false, err);
    if (rv != 0)
        return rv;
    rv = open_targets(transfer, err);
    for (struct packet packet = {0}; rv == 0 && !packet.last;)
        rv = send_packet(transfer, &packet, err);
    downstream_close(&transfer->downstream, transfer->exchange);
    replica_reader_close(&transfer->reader);
    return rv;
}

static int find_and_send(struct transfer *transfer, struct error *err)
{
    const Hdfs__Block *block = transfer->op->header->target->block;
    if (transfer->op->n_targets == 0)
        return error_set(err, ERR_INVALID, "no target was named");
    struct replica replica;
    struct volume *volume = store_hold_best(transfer->exchange->store, block->id, &replica);
    if (volume == NULL)
        return error_set(err, ERR_NOT_FOUND, "there is no replica here");
    int rv = replica_check_usable(&replica, block->stamp, err);
    if (rv == 0)
        rv = send_replica(transfer, volume, &replica, err);
    volume_drop(volume);
    return rv;
}

int exchange_transfer_block(struct exchange *exchange, struct error *err)
{
    struct transfer transfer = {.exchange = exchange, .op = exchange->request.transfer};
    if (find_and_send(&transfer, err) != 0)
        return exchange_refuse(exchange, transfer.downstream.bad_link.text, err);
    return exchange_accept(exchange, err);
}
