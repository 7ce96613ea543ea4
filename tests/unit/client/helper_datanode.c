/* The DataNodes of helper_cluster.h. The first of a pipeline answers for the rest. */
#include <stdio.h>

#include "common/array.h"
#include "common/checksum.h"
#include "common/transfer.h"
#include "tests/unit/client/helper_cluster.h"

enum {
    READ_PACKET_BYTES = 64 * 1024,
    SUMS_MAX_BYTES = 16 * 1024,
};

static void *receive(struct socket *socket, const ProtobufCMessageDescriptor *type,
                     struct arena *arena)
{
    struct error err;
    return socket_receive_message(socket, type, TRANSFER_MESSAGE_MAX_BYTES, arena, &err);
}

static bool send_message(struct socket *socket, const ProtobufCMessage *message)
{
    struct error err;
    return transfer_send_message(socket, message, &err) == 0;
}

static bool has_fault_in(const struct fake_node *node, enum fake_fault fault,
                         const struct packet *packet)
{
    return node->fault == fault && node->fault_offset >= packet->offset &&
           node->fault_offset < packet->offset + packet->data_size;
}

static bool send_range(struct fake_node *node, struct socket *socket, const Hdfs__ReadOp *op)
{
    const Hdfs__Block *block = op->header->target->block;
    const uint8_t *content = node->cluster->content + block->id * FAKE_BLOCK_BYTES;
    uint64_t end = (op->offset + op->length + CHUNK_SIZE - 1) / CHUNK_SIZE * CHUNK_SIZE;
    end = MIN(end, block->length);

    struct error err;
    struct packet packet = {.offset = op->offset / CHUNK_SIZE * CHUNK_SIZE};
    for (; !packet.last; packet.offset += packet.data_size) {
        uint8_t data[READ_PACKET_BYTES];
        uint8_t sums[SUMS_MAX_BYTES];
        packet.data_size = (uint32_t)MIN(sizeof data, end - packet.offset);
        packet.sums_size = (uint32_t)checksum_bytes(CHECKSUM_STORED, packet.data_size);
        packet.last = packet.data_size == 0;
        memcpy(data, content + packet.offset, packet.data_size);
        checksum_compute(CHECKSUM_STORED, data, packet.data_size, sums);
        if (has_fault_in(node, FAULT_CORRUPT, &packet))
            data[node->fault_offset - packet.offset]++;
        if (has_fault_in(node, FAULT_DIES_MIDWAY, &packet) ||
            transfer_send_packet(socket, &packet, sums, data, &err) != 0)
            return false;
    }
    return true;
}

/* Returns whether the connection can carry another request. */
static bool serve_read(struct fake_node *node, struct socket *socket, struct arena *arena)
{
    const Hdfs__ReadOp *op = receive(socket, &hdfs__read_op__descriptor, arena);
    if (op == NULL || node->fault == FAULT_SILENT)
        return op != NULL;

    Hdfs__Checksum checksum = HDFS__CHECKSUM__INIT;
    checksum.type = CHECKSUM_STORED.type;
    checksum.chunk_size = CHUNK_SIZE;
    Hdfs__ReadStart start = HDFS__READ_START__INIT;
    start.checksum = &checksum;
    start.chunk_offset = op->offset / CHUNK_SIZE * CHUNK_SIZE;
    Hdfs__OpReply reply = HDFS__OP_REPLY__INIT;
    reply.read_start = &start;
    if (node->fault == FAULT_REFUSES)
        reply.status = HDFS__TRANSFER_STATUS__ERROR;
    return send_message(socket, &reply.base) && node->fault != FAULT_REFUSES &&
           send_range(node, socket, op) &&
           receive(socket, &hdfs__read_verdict__descriptor, arena) != NULL;
}

static void receive_packets(struct fake_node **chain, size_t count, struct socket *socket,
                            uint8_t *block)
{
    struct error err;
    struct packet packet = {0};
    while (!packet.last && transfer_receive_head(socket, &packet, &err) == 0) {
        uint8_t sums[SUMS_MAX_BYTES];
        uint8_t *data = block + packet.offset;
        if (packet.sums_size > sizeof sums || packet.offset + packet.data_size > FAKE_BLOCK_BYTES ||
            socket_receive(socket, sums, packet.sums_size, &err) != 0 ||
            socket_receive(socket, data, packet.data_size, &err) != 0 ||
            checksum_verify(CHECKSUM_STORED, data, packet.data_size, sums) != packet.data_size)
            return;
        if (packet.sequence == PACKET_SEQUENCE_HEARTBEAT)
            chain[0]->heartbeats++;
        else
            chain[0]->packets++;

        Hdfs__TransferStatus replies[FAKE_NODES] = {HDFS__TRANSFER_STATUS__SUCCESS};
        for (size_t i = 0; i < count; i++) {
            if (has_fault_in(chain[i], FAULT_DIES_MIDWAY, &packet))
                replies[i] = HDFS__TRANSFER_STATUS__ERROR;
        }
        Hdfs__Ack ack = HDFS__ACK__INIT;
        ack.sequence = packet.sequence;
        ack.n_replies = count;
        ack.replies = replies;
        if (chain[0]->fault != FAULT_WITHHOLDS_ACKS && !send_message(socket, &ack.base))
            return;
    }
}

static void serve_write(struct fake_node *node, struct socket *socket, struct arena *arena)
{
    const Hdfs__WriteOp *op = receive(socket, &hdfs__write_op__descriptor, arena);
    if (op == NULL)
        return;
    struct fake_node *chain[FAKE_NODES] = {node};
    size_t count = 1;
    for (size_t i = 0; i < FAKE_NODES && count <= op->n_targets; i++) {
        if (node->cluster->nodes[i].server.port == op->targets[count - 1]->id->transfer_port)
            chain[count++] = &node->cluster->nodes[i];
    }

    char bad_link[32] = "";
    Hdfs__OpReply reply = HDFS__OP_REPLY__INIT;
    reply.first_bad_link = bad_link;
    for (size_t i = 0; i < count && bad_link[0] == '\0'; i++) {
        if (chain[i]->fault == FAULT_REFUSES) {
            reply.status = HDFS__TRANSFER_STATUS__ERROR;
            snprintf(bad_link, sizeof bad_link, "127.0.0.1:%u", chain[i]->server.port);
        }
    }
    uint8_t *block = node->cluster->received + op->header->target->block->id * FAKE_BLOCK_BYTES;
    if (send_message(socket, &reply.base) && bad_link[0] == '\0')
        receive_packets(chain, count, socket, block);
}

void fake_datanode_serve(void *context, struct socket *socket)
{
    struct fake_node *node = context;
    struct arena arena = {0};
    struct error err;
    uint8_t start[3];
    for (int served = 0; socket_receive(socket, start, sizeof start, &err) == 0; served++) {
        node->requests++;
        if (start[2] == TRANSFER_WRITE_BLOCK)
            serve_write(node, socket, &arena);
        if (start[2] != TRANSFER_READ_BLOCK || (served > 0 && node->fault == FAULT_ONE_REQUEST) ||
            !serve_read(node, socket, &arena))
            break;
    }
    arena_free(&arena);
}
