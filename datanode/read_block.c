/* READ_BLOCK. For a reader that is known to verify them, checksums go out as they are stored and
 * the data by sendfile(2), so the bytes are never copied here. If it does not then say that they
 * were good, suspicions.h checks them.
 *
 * For any other reader they are verified here, as the Go client hands a damaged chunk on to its
 * caller. So is a replica in quarantine, which is served only for a salvage. The protocol has no
 * way to report a failure in mid-stream, so the connection ends before a damaged chunk, and a read
 * that starts at one is refused. */
#include <inttypes.h>
#include <netinet/tcp.h>

#include "common/bulk.h"
#include "common/checksum.h"
#include "common/units.h"
#include "datanode/exchange.h"
#include "datanode/remains.h"
#include "datanode/stored_packet.h"

enum {
    /* Large enough to make the calls few, small enough to stay in the reader's cache. */
    PACKET_DATA_BYTES = 256 * 1024,
    PACKET_SUMS_BYTES = PACKET_DATA_BYTES / CHUNK_SIZE * CHECKSUM_SIZE,
    /* A reader that has taken this many is streaming, and gets long ones from then on. Others are
     * spared them, as the Java client waits for a whole packet before it yields a byte. */
    PACKETS_BEFORE_LONG = 4,
    LONG_PACKET_DATA_BYTES = 1024 * 1024,
    LONG_PACKET_SUMS_BYTES = LONG_PACKET_DATA_BYTES / CHUNK_SIZE * CHECKSUM_SIZE,
    /* Up to here a copy costs less than the calls that it saves. */
    SHORT_READ_MAX_BYTES = 64 * 1024,
};

struct reading {
    struct exchange *exchange;
    struct opened_replica opened;
    bool with_sums;
    uint64_t position; /* Always at the start of a chunk, until the end. */
    uint64_t end;
    int64_t sequence;
    uint8_t *verified; /* Room for a packet's data, if it is to be verified here. */
};

/* Widens the range to whole chunks. */
static int choose_range(struct reading *reading, const Hdfs__ReadOp *op, struct error *err)
{
    uint64_t length = reading->opened.replica.length;
    if (op->offset > length || op->length > length - op->offset) {
        return error_set(err, ERR_INVALID,
                         "cannot read %s from byte %" PRIu64 ": the replica has %" PRIu64,
                         units_bytes(op->length).text, op->offset, length);
    }
    uint64_t end_chunk = (op->offset + op->length + CHUNK_SIZE - 1) / CHUNK_SIZE;
    reading->position = op->offset / CHUNK_SIZE * CHUNK_SIZE;
    reading->end = MIN(end_chunk * CHUNK_SIZE, length);
    return 0;
}

static void append_acceptance(const struct reading *reading, struct buffer *out)
{
    Hdfs__Checksum checksum = HDFS__CHECKSUM__INIT;
    checksum.type = reading->with_sums ? CHECKSUM_STORED.type : HDFS__CHECKSUM_TYPE__NONE;
    checksum.chunk_size = CHUNK_SIZE;
    Hdfs__ReadStart start = HDFS__READ_START__INIT;
    start.checksum = &checksum;
    start.chunk_offset = reading->position;
    Hdfs__OpReply reply = exchange_acceptance();
    reply.read_start = &start;
    wire_append_delimited(out, &reply.base);
}

static int load_sums(struct reading *reading, struct packet *packet, uint8_t *sums,
                     struct error *err)
{
    packet->sums_size = (uint32_t)checksum_bytes(CHECKSUM_STORED, packet->data_size);
    const struct opened_replica *opened = &reading->opened;
    return layout_read_sums(&opened->files, &opened->replica, packet->offset, packet->data_size,
                            sums, err);
}

/* A long packet gives the reader as much time as the ordinary ones that it stands for. */
static int send_data(struct reading *reading, size_t size, struct error *err)
{
    struct exchange *exchange = reading->exchange;
    for (uint64_t end = reading->position + size; reading->position < end;) {
        size_t part_size = (size_t)MIN(end - reading->position, PACKET_DATA_BYTES);
        int rv = stored_packet_send_data(exchange->client, &reading->opened.files,
                                         reading->position, part_size, err);
        if (rv != 0)
            return rv;
        reading->position += part_size;
        exchange->uncounted_bytes += part_size;
        pace_begin(&exchange->pace);
    }
    return 0;
}

/* At the end of the range, this is the empty packet that says so. */
static int send_packet(struct reading *reading, struct error *err)
{
    size_t max_size =
        reading->sequence < PACKETS_BEFORE_LONG ? PACKET_DATA_BYTES : LONG_PACKET_DATA_BYTES;
    struct packet packet = {
        .offset = reading->position,
        .sequence = reading->sequence++,
        .data_size = (uint32_t)MIN(reading->end - reading->position, max_size),
        .last = reading->position == reading->end,
    };
    reading->exchange->sent.end = packet.offset + packet.data_size;
    uint8_t sums[LONG_PACKET_SUMS_BYTES];
    int rv = reading->with_sums && !packet.last ? load_sums(reading, &packet, sums, err) : 0;
    if (rv == 0)
        rv = stored_packet_begin(reading->exchange->client, &packet, sums, err);
    return rv != 0 ? rv : send_data(reading, packet.data_size, err);
}

/* Loads up to `*size` bytes from the position, and cuts `*size` to those that are good. */
static int load_verified(struct reading *reading, size_t *size, uint8_t *sums, struct error *err)
{
    *size = (size_t)MIN(reading->end - reading->position, *size);
    reading->exchange->sent.end = reading->position + *size;
    *size = remains_read(&reading->opened, reading->position, *size, reading->verified, sums);
    if (*size == 0)
        return error_set(err, ERR_CORRUPT, "the replica is damaged at byte %" PRIu64,
                         reading->position);
    return 0;
}

static int send_verified_packet(struct reading *reading, struct error *err)
{
    uint8_t sums[PACKET_SUMS_BYTES];
    size_t size = PACKET_DATA_BYTES;
    int rv = load_verified(reading, &size, sums, err);
    if (rv != 0)
        return rv;
    struct packet packet = {
        .offset = reading->position,
        .sequence = reading->sequence++,
        .sums_size = reading->with_sums ? (uint32_t)checksum_bytes(CHECKSUM_STORED, size) : 0,
        .data_size = (uint32_t)size,
    };
    reading->position += size;
    reading->exchange->uncounted_bytes += size;
    return transfer_send_packet(reading->exchange->client, &packet, sums, reading->verified, err);
}

/* While corked, the small pieces share segments with the data. It works without, only slower. */
static void set_cork(struct socket *socket, int corked)
{
    (void)setsockopt(socket->fd, IPPROTO_TCP, TCP_CORK, &corked, sizeof corked);
}

static int send_range(struct reading *reading, struct error *err)
{
    struct buffer acceptance = {0};
    append_acceptance(reading, &acceptance);
    set_cork(reading->exchange->client, true);
    int rv = socket_send(reading->exchange->client, &acceptance, err);
    buffer_free(&acceptance);
    while (rv == 0 && reading->position < reading->end) {
        pace_begin(&reading->exchange->pace);
        rv = reading->verified != NULL ? send_verified_packet(reading, err)
                                       : send_packet(reading, err);
    }
    if (rv == 0)
        rv = send_packet(reading, err);
    pace_end(&reading->exchange->pace);
    set_cork(reading->exchange->client, false);
    return rv;
}

static void append_head(const struct packet *packet, struct buffer *out)
{
    uint8_t head[PACKET_HEAD_MAX_SIZE];
    buffer_append(out, head, packet_encode_head(packet, head));
}

/* Puts together the whole answer to a short read, to go out in one call. Returns false if the range
 * is long or anything is amiss with it, and send_range() then deals with it. */
static bool compose_short_answer(const struct reading *reading, struct buffer *out)
{
    uint64_t size = reading->end - reading->position;
    if (size == 0 || size > SHORT_READ_MAX_BYTES || !reading->with_sums)
        return false;
    struct packet packet = {
        .offset = reading->position,
        .sums_size = (uint32_t)checksum_bytes(CHECKSUM_STORED, size),
        .data_size = (uint32_t)size,
    };
    append_acceptance(reading, out);
    append_head(&packet, out);
    uint8_t *sums = buffer_extend(out, packet.sums_size + packet.data_size);
    if (sums == NULL || remains_read(&reading->opened, packet.offset, packet.data_size,
                                     sums + packet.sums_size, sums) < size)
        return false;
    append_head(&(struct packet){.offset = reading->end, .sequence = 1, .last = true}, out);
    return true;
}

static int send_short_answer(struct reading *reading, const struct buffer *answer,
                             struct error *err)
{
    struct exchange *exchange = reading->exchange;
    exchange->sent.end = reading->end;
    exchange->uncounted_bytes += reading->end - reading->position;
    pace_begin(&exchange->pace);
    int rv = socket_send(exchange->client, answer, err);
    pace_end(&exchange->pace);
    return rv;
}

static int open_replica(struct reading *reading, struct error *err)
{
    struct exchange *exchange = reading->exchange;
    const Hdfs__Block *block = exchange->request.target->block;
    bool salvage = exchange->request.grant->salvage;
    int rv = store_open_replica(exchange->store, block->id, block->stamp, salvage, &reading->opened,
                                err);
    exchange->sent.volume_id = reading->opened.volume_id;
    exchange->sent.replica = reading->opened.replica;
    /* The NameNode knows it as damaged, and waiting will not bring back files that are lost. */
    if (salvage && (rv == ERR_NOT_FOUND || rv == ERR_IO))
        rv = err->code = ERR_CORRUPT;
    return rv;
}

static int begin_verifying(struct reading *reading, struct error *err)
{
    uint8_t sum[CHECKSUM_SIZE];
    size_t size = CHUNK_SIZE;
    reading->verified = must_have(bulk_alloc(PACKET_DATA_BYTES));
    return reading->position < reading->end ? load_verified(reading, &size, sum, err) : 0;
}

static int answer_at_length(struct reading *reading, struct error *err)
{
    bool verifies_here = reading->opened.replica.state == REPLICA_QUARANTINED ||
                         !request_verifies(&reading->exchange->request);
    if (verifies_here && begin_verifying(reading, err) != 0)
        return exchange_refuse(reading->exchange, "", err);
    return send_range(reading, err);
}

static int answer(struct reading *reading, struct error *err)
{
    struct buffer whole = {0};
    int rv = compose_short_answer(reading, &whole) ? send_short_answer(reading, &whole, err)
                                                   : answer_at_length(reading, err);
    buffer_free(&whole);
    return rv;
}

int exchange_read_block(struct exchange *exchange, struct error *err)
{
    const Hdfs__ReadOp *op = exchange->request.read;
    struct reading reading = {
        .exchange = exchange,
        .with_sums = op->send_checksums,
    };
    int rv = open_replica(&reading, err);
    if (rv == 0)
        rv = choose_range(&reading, op, err);
    exchange->sent.offset = reading.position;
    exchange->sent.end = reading.position;
    rv = rv == 0 ? answer(&reading, err) : exchange_refuse(exchange, "", err);
    free(reading.verified);
    store_close_replica(&reading.opened);
    return rv;
}
