/* The DataNodes of helper_cluster.h. The first of a pipeline answers for the rest. */
#include <stdio.h>

#include "client/lib/window.h"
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
        if (has_fault_in(node, FAULT_CORRUPT_ONCE, &packet)) {
            data[0]++;
            node->fault = FAULT_NONE;
        }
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
    bool refuses = node->fault == FAULT_REFUSES || op->offset >= FAKE_BLOCK_BYTES ||
                   node->replicas[op->header->target->block->id].is_quarantined;
    if (refuses)
        reply.status = HDFS__TRANSFER_STATUS__ERROR;
    if (!send_message(socket, &reply.base) || refuses || !send_range(node, socket, op))
        return false;

    const Hdfs__ReadVerdict *verdict = receive(socket, &hdfs__read_verdict__descriptor, arena);
    if (verdict != NULL && verdict->status == HDFS__TRANSFER_STATUS__ERROR_CHECKSUM)
        node->bad_verdicts++;
    return verdict != NULL;
}

struct chain {
    struct fake_node *nodes[FAKE_NODES];
    size_t count;
    uint64_t block_id;
};

/* Returns how many nodes took the packet before one failed. */
static size_t store_packet(const struct chain *chain, const struct packet *packet,
                           const uint8_t *data)
{
    for (size_t i = 0; i < chain->count; i++) {
        struct fake_node *node = chain->nodes[i];
        struct fake_replica *replica = &node->replicas[chain->block_id];
        if (has_fault_in(node, FAULT_DIES_MIDWAY, packet) ||
            has_fault_in(node, FAULT_SILENT, packet) ||
            (node->fault == FAULT_DIES_AT_END && packet->last) || packet->offset > replica->length)
            return i;
        memcpy(replica->data + packet->offset, data, packet->data_size);
        replica->length = MAX(replica->length, packet->offset + packet->data_size);
        if (packet->sync)
            replica->synced_length = replica->length;
        replica->is_finished = packet->last;
    }
    return chain->count;
}

static bool receive_packet(struct socket *socket, struct packet *packet, uint8_t *data)
{
    struct error err;
    uint8_t sums[SUMS_MAX_BYTES];
    return transfer_receive_head(socket, packet, &err) == 0 && packet->sums_size <= sizeof sums &&
           packet->data_size <= WINDOW_PACKET_BYTES &&
           packet->offset + packet->data_size <= FAKE_BLOCK_BYTES &&
           (packet->data_size == 0 || packet->offset % CHUNK_SIZE == 0) &&
           socket_receive(socket, sums, packet->sums_size, &err) == 0 &&
           socket_receive(socket, data, packet->data_size, &err) == 0 &&
           checksum_verify(CHECKSUM_STORED, data, packet->data_size, sums) == packet->data_size;
}

static void receive_packets(const struct chain *chain, struct socket *socket)
{
    struct fake_node *first = chain->nodes[0];
    uint8_t data[WINDOW_PACKET_BYTES];
    struct packet packet = {0};
    size_t stored = chain->count;
    while (stored == chain->count && !packet.last && receive_packet(socket, &packet, data)) {
        if (packet.sequence == PACKET_SEQUENCE_HEARTBEAT) {
            first->heartbeats++;
        } else {
            first->packets++;
            stored = store_packet(chain, &packet, data);
        }

        Hdfs__TransferStatus replies[FAKE_NODES + 1] = {HDFS__TRANSFER_STATUS__SUCCESS};
        replies[stored] = HDFS__TRANSFER_STATUS__ERROR;
        Hdfs__Ack ack = HDFS__ACK__INIT;
        ack.sequence = packet.sequence;
        ack.n_replies = MIN(stored + 1, chain->count);
        ack.replies = replies;
        if (stored < chain->count && chain->nodes[stored]->fault == FAULT_SILENT) {
            while (receive_packet(socket, &packet, data))
                continue;
        } else if (stored > 0 && first->fault != FAULT_WITHHOLDS_ACKS) {
            (void)send_message(socket, &ack.base);
        }
    }
}

/* As strict as Apache HDFS is about a recovery. */
static bool open_replica(struct fake_node *node, const Hdfs__WriteOp *op)
{
    const Hdfs__Block *block = op->header->target->block;
    struct fake_replica *replica = &node->replicas[block->id];
    if (node->fault == FAULT_REFUSES)
        return false;
    if (op->stage == HDFS__WRITE_STAGE__CREATE_REPLICA) {
        replica->stamp = block->stamp;
        replica->length = 0;
        replica->is_finished = false;
        return true;
    }

    bool closes = op->stage == HDFS__WRITE_STAGE__CLOSE_RECOVERY;
    if (node->fault == FAULT_REFUSES_RECOVERY || (replica->is_finished && !closes) ||
        replica->stamp < block->stamp || replica->stamp >= op->new_stamp ||
        replica->length < op->min_length || replica->length > op->max_length)
        return false;
    replica->stamp = op->new_stamp;
    replica->length = op->min_length;
    replica->is_finished = closes;
    return true;
}

static void serve_write(struct fake_node *node, struct socket *socket, struct arena *arena)
{
    const Hdfs__WriteOp *op = receive(socket, &hdfs__write_op__descriptor, arena);
    if (op == NULL)
        return;
    struct chain chain = {{node}, 1, op->header->target->block->id};
    for (size_t i = 0; i < op->n_targets; i++) {
        uint32_t port = op->targets[i]->id->transfer_port;
        chain.nodes[chain.count++] = fake_cluster_node(node->cluster, port);
    }

    char bad_link[32] = "";
    Hdfs__OpReply reply = HDFS__OP_REPLY__INIT;
    reply.first_bad_link = bad_link;
    for (size_t i = 0; i < chain.count && bad_link[0] == '\0'; i++) {
        if (!open_replica(chain.nodes[i], op)) {
            reply.status = HDFS__TRANSFER_STATUS__ERROR;
            snprintf(bad_link, sizeof bad_link, "127.0.0.1:%u", chain.nodes[i]->server.port);
        }
    }
    if (send_message(socket, &reply.base) && bad_link[0] == '\0' &&
        op->stage != HDFS__WRITE_STAGE__CLOSE_RECOVERY)
        receive_packets(&chain, socket);
}

static void serve_transfer(struct fake_node *node, struct socket *socket, struct arena *arena)
{
    const Hdfs__TransferOp *op = receive(socket, &hdfs__transfer_op__descriptor, arena);
    if (op == NULL)
        return;
    uint64_t block_id = op->header->target->block->id;
    struct fake_node *target = fake_cluster_node(node->cluster, op->targets[0]->id->transfer_port);
    Hdfs__OpReply reply = HDFS__OP_REPLY__INIT;
    if (target->fault == FAULT_REFUSES)
        reply.status = HDFS__TRANSFER_STATUS__ERROR;
    else
        memcpy(&target->replicas[block_id], &node->replicas[block_id], sizeof *node->replicas);
    (void)send_message(socket, &reply.base);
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
        if (start[2] == TRANSFER_TRANSFER_BLOCK)
            serve_transfer(node, socket, &arena);
        if (start[2] != TRANSFER_READ_BLOCK || (served > 0 && node->fault == FAULT_ONE_REQUEST) ||
            !serve_read(node, socket, &arena))
            break;
    }
    arena_free(&arena);
}
