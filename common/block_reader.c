#include "common/block_reader.h"

#include <inttypes.h>

#include "common/array.h"
#include "common/clock.h"

enum {
    /* A reader that takes this much in this time is fast, and gets a wide socket. */
    TRIAL_BYTES = 4 * 1024 * 1024,
    TRIAL_MS = 20,
    WIDE_SOCKET_BYTES = 8 * 1024 * 1024,
};

static int accept_reply(struct block_reader *reader, const Hdfs__OpReply *reply, struct error *err)
{
    int rv = transfer_reply_error(reply, err);
    if (rv != 0)
        return rv;
    const Hdfs__ReadStart *start = reply->read_start;
    if (start == NULL || start->chunk_offset > reader->position)
        return error_set(err, ERR_PROTOCOL, "the DataNode starts at the wrong offset");

    if (!checksum_is_usable(start->checksum))
        return error_set(err, ERR_UNSUPPORTED, "the replica has no checksums that can be verified");
    reader->checksum = checksum_kind_of(start->checksum);
    reader->received = start->chunk_offset;
    reader->packet_end = start->chunk_offset;
    return 0;
}

int block_reader_start(struct block_reader *reader, struct socket *socket,
                       const struct block_request *request, struct error *err)
{
    reader->socket = socket;
    reader->position = request->offset;
    reader->end = request->offset + request->length;
    reader->ready = (struct slice){0};
    reader->trial_end = request->offset + TRIAL_BYTES;
    reader->trial_start_ms = clock_steady_ms();

    Hdfs__BlockHeader target = HDFS__BLOCK_HEADER__INIT;
    target.block = (Hdfs__Block *)request->block;
    target.token = (Hdfs__Token *)request->token;
    Hdfs__ClientHeader header = HDFS__CLIENT_HEADER__INIT;
    header.target = &target;
    header.client = (char *)request->client;
    Hdfs__ReadOp op = HDFS__READ_OP__INIT;
    op.header = &header;
    op.offset = request->offset;
    op.length = request->length;
    int rv = transfer_send_request(socket, TRANSFER_READ_BLOCK, &op.base, err);
    if (rv != 0)
        return rv;

    struct arena arena = {.limit_bytes = 4 * TRANSFER_MESSAGE_MAX_BYTES};
    Hdfs__OpReply *reply = socket_receive_message(socket, &hdfs__op_reply__descriptor,
                                                  TRANSFER_MESSAGE_MAX_BYTES, &arena, err);
    rv = reply != NULL ? accept_reply(reader, reply, err) : error_code_of(err);
    arena_free(&arena);
    return rv;
}

static uint8_t *scratch(struct buffer *buffer, size_t size)
{
    buffer_clear(buffer);
    return buffer_extend(buffer, size);
}

/* The kernel sizes a socket's buffer by the round trip. Where that is short, a fast reader and its
 * node take turns to wait for each other. For a slow reader, more would only fill memory. */
static void widen_if_fast(struct block_reader *reader)
{
    if (reader->received < reader->trial_end)
        return;
    uint64_t now_ms = clock_steady_ms();
    bool is_fast = now_ms - reader->trial_start_ms <= TRIAL_MS;
    if (is_fast)
        socket_widen(reader->socket, WIDE_SOCKET_BYTES);
    reader->trial_end = is_fast ? UINT64_MAX : reader->received + TRIAL_BYTES;
    reader->trial_start_ms = now_ms;
}

static int begin_packet(struct block_reader *reader, struct error *err)
{
    widen_if_fast(reader);
    struct packet packet;
    int rv = transfer_receive_head(reader->socket, &packet, err);
    if (rv != 0)
        return rv;
    if (packet.data_size == 0)
        return error_set(err, ERR_IO, "the replica ends early, at byte %" PRIu64, reader->position);
    if (packet.offset != reader->received ||
        packet.sums_size != checksum_bytes(reader->checksum, packet.data_size))
        return error_set(err, ERR_PROTOCOL, "a packet is out of order or lacks checksums");

    uint8_t *sums = scratch(&reader->sums, packet.sums_size);
    if (sums == NULL)
        return error_set(err, ERR_NO_MEMORY, "out of memory");
    reader->packet_offset = packet.offset;
    reader->packet_end = packet.offset + packet.data_size;
    return socket_receive(reader->socket, sums, packet.sums_size, err);
}

/* Receives and verifies the next part of a packet, into `ready`. One that is wanted from its start
 * and fits goes straight to `out`. */
static int receive_part(struct block_reader *reader, uint8_t *out, size_t out_size,
                        struct error *err)
{
    int rv = reader->received == reader->packet_end ? begin_packet(reader, err) : 0;
    if (rv != 0)
        return rv;
    uint64_t offset = reader->received;
    uint32_t chunk_size = reader->checksum.chunk_size;
    uint32_t max_size = MAX(BLOCK_READER_PART_BYTES / chunk_size, 1) * chunk_size;
    size_t size = (size_t)MIN(reader->packet_end - offset, max_size);

    bool direct = offset == reader->position && size <= out_size;
    uint8_t *data = direct ? out : scratch(&reader->data, size);
    if (data == NULL)
        return error_set(err, ERR_NO_MEMORY, "out of memory");
    rv = socket_receive(reader->socket, data, size, err);
    if (rv != 0)
        return rv;

    const uint8_t *sums =
        reader->sums.data + checksum_bytes(reader->checksum, offset - reader->packet_offset);
    size_t good = checksum_verify(reader->checksum, data, size, sums);
    if (good < size)
        return error_set(err, ERR_CORRUPT, "bad checksum at byte %" PRIu64, offset + good);

    reader->received += size;
    reader->ready = (struct slice){data, (size_t)MIN(size, reader->end - offset)};
    slice_advance(&reader->ready, (size_t)MIN(reader->ready.size, reader->position - offset));
    return 0;
}

int block_reader_read(struct block_reader *reader, void *out, size_t size, size_t *got,
                      struct error *err)
{
    *got = 0;
    if (reader->position == reader->end || size == 0)
        return 0;
    while (reader->ready.size == 0) {
        int rv = receive_part(reader, out, size, err);
        if (rv != 0)
            return rv;
    }

    *got = MIN(size, reader->ready.size);
    if (reader->ready.data != out)
        memcpy(out, reader->ready.data, *got);
    slice_advance(&reader->ready, *got);
    reader->position += *got;
    return 0;
}

int block_reader_finish(struct block_reader *reader, struct error *err)
{
    struct packet packet = {0};
    bool is_between_packets = reader->received == reader->packet_end;
    int rv = is_between_packets ? transfer_receive_head(reader->socket, &packet, err) : 0;
    if (rv != 0)
        return rv;
    if (!packet.last || packet.data_size != 0 || packet.sums_size != 0)
        return error_set(err, ERR_PROTOCOL, "the DataNode sent more than was asked for");

    Hdfs__ReadVerdict verdict = HDFS__READ_VERDICT__INIT;
    verdict.status = HDFS__TRANSFER_STATUS__CHECKSUM_OK;
    struct buffer bytes = {0};
    wire_append_delimited(&bytes, &verdict.base);
    /* Nobody waits for it, so it may ride with the next request and spare the node a wake-up. */
    rv = bytes.failed
             ? error_set(err, ERR_NO_MEMORY, "out of memory")
             : socket_send_opening(reader->socket, &(struct iovec){bytes.data, bytes.size}, 1, err);
    buffer_free(&bytes);
    return rv;
}

void block_reader_free(struct block_reader *reader)
{
    buffer_free(&reader->sums);
    buffer_free(&reader->data);
}
