/* READ_BLOCK. Checksums go out as they are stored and the data by sendfile(2), so the bytes are
 * never copied here. It is the reader who verifies them; if it does not say that it has,
 * suspicions.h does. */
#include <inttypes.h>
#include <netinet/tcp.h>
#include <poll.h>

#include "common/checksum.h"
#include "datanode/exchange.h"

enum {
    /* Large enough to make the calls few, small enough to stay in the reader's cache. */
    PACKET_DATA_BYTES = 256 * 1024,
    PACKET_SUMS_BYTES = PACKET_DATA_BYTES / CHUNK_SIZE * CHECKSUM_SIZE,
};

struct reading {
    struct exchange *exchange;
    struct opened_replica opened;
    bool with_sums;
    uint64_t position; /* Always at the start of a chunk, until the end. */
    uint64_t end;
    int64_t sequence;
};

/* Widens the range to whole chunks. */
static int choose_range(struct reading *reading, const Hdfs__ReadOp *op, struct error *err)
{
    uint64_t length = reading->opened.replica.length;
    if (op->offset > length || op->length > length - op->offset) {
        return error_set(err, ERR_INVALID,
                         "%" PRIu64 " bytes from byte %" PRIu64
                         " were asked for, but the replica has %" PRIu64,
                         op->length, op->offset, length);
    }
    uint64_t end_chunk = (op->offset + op->length + CHUNK_SIZE - 1) / CHUNK_SIZE;
    reading->position = op->offset / CHUNK_SIZE * CHUNK_SIZE;
    reading->end = MIN(end_chunk * CHUNK_SIZE, length);
    return 0;
}

static int send_acceptance(struct reading *reading, struct error *err)
{
    Hdfs__Checksum checksum = HDFS__CHECKSUM__INIT;
    checksum.type = reading->with_sums ? CHECKSUM_STORED.type : HDFS__CHECKSUM_TYPE__NONE;
    checksum.chunk_size = CHUNK_SIZE;
    Hdfs__ReadStart start = HDFS__READ_START__INIT;
    start.checksum = &checksum;
    start.chunk_offset = reading->position;
    return exchange_accept(reading->exchange, &start, err);
}

static int load_sums(struct reading *reading, struct packet *packet, uint8_t *sums,
                     struct error *err)
{
    packet->sums_size = (uint32_t)checksum_bytes(CHECKSUM_STORED, packet->data_size);
    const struct opened_replica *opened = &reading->opened;
    return layout_read_sums(&opened->files, &opened->replica, packet->offset, packet->data_size,
                            sums, err);
}

static int send_data(struct reading *reading, size_t size, struct error *err)
{
    struct socket *client = reading->exchange->client;
    int rv = 0;
    while (rv == 0 && size > 0) {
        size_t sent;
        rv = layout_send_data(&reading->opened.files, reading->position, size, client->fd, &sent,
                              err);
        if (rv == 0 && sent == 0)
            rv = socket_wait(client, POLLOUT, err);
        reading->position += sent;
        reading->exchange->uncounted_bytes += sent;
        size -= sent;
    }
    return rv;
}

/* At the end of the range, this is the empty packet that says so. */
static int send_packet(struct reading *reading, struct error *err)
{
    struct packet packet = {
        .offset = reading->position,
        .sequence = reading->sequence++,
        .data_size = (uint32_t)MIN(reading->end - reading->position, PACKET_DATA_BYTES),
        .last = reading->position == reading->end,
    };
    reading->exchange->sent.end = packet.offset + packet.data_size;
    uint8_t sums[PACKET_SUMS_BYTES];
    int rv = reading->with_sums && !packet.last ? load_sums(reading, &packet, sums, err) : 0;
    if (rv != 0)
        return rv;

    uint8_t head[PACKET_HEAD_MAX_SIZE];
    struct iovec pieces[] = {{head, packet_encode_head(&packet, head)}, {sums, packet.sums_size}};
    rv = socket_send_pieces(reading->exchange->client, pieces, COUNT_OF(pieces), err);
    return rv != 0 ? rv : send_data(reading, packet.data_size, err);
}

/* While corked, the small pieces share segments with the data. It works without, only slower. */
static void set_cork(struct socket *socket, int corked)
{
    (void)setsockopt(socket->fd, IPPROTO_TCP, TCP_CORK, &corked, sizeof corked);
}

static int send_range(struct reading *reading, struct error *err)
{
    reading->exchange->sent.offset = reading->position;
    reading->exchange->sent.end = reading->position;
    set_cork(reading->exchange->client, true);
    int rv = send_acceptance(reading, err);
    while (rv == 0 && reading->position < reading->end)
        rv = send_packet(reading, err);
    if (rv == 0)
        rv = send_packet(reading, err);
    set_cork(reading->exchange->client, false);
    return rv;
}

int exchange_read_block(struct exchange *exchange, struct error *err)
{
    const Hdfs__ReadOp *op = exchange->request.read;
    const Hdfs__Block *block = op->header->target->block;
    struct reading reading = {
        .exchange = exchange,
        .with_sums = op->send_checksums,
    };
    int rv = store_open_replica(exchange->store, block->id, block->stamp, &reading.opened, err);
    exchange->sent.volume_id = reading.opened.volume_id;
    exchange->sent.replica = reading.opened.replica;
    if (rv == 0)
        rv = choose_range(&reading, op, err);
    rv = rv == 0 ? send_range(&reading, err) : exchange_refuse(exchange, "", err);
    layout_close(&reading.opened.files);
    return rv;
}
