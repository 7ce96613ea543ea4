#include "datanode/pipeline.h"

#include <errno.h>
#include <inttypes.h>
#include <poll.h>

#include "common/clock.h"
#include "common/units.h"
#include "datanode/packet_room.h"
#include "datanode/stored_packet.h"

enum {
    /* Few enough that their acknowledgements fit in any socket's buffer. So downstream never waits
     * for us to read while we wait for it to. */
    IN_FLIGHT_MAX_PACKETS = 512,
    /* Of an acknowledgement that reports a broken connection, and so belongs to no packet. */
    SEQUENCE_UNKNOWN = -2,
    /* A packet is bulk if it is this large, and this far into its block. */
    BULK_MIN_BYTES = 32 * 1024,
    BULK_MIN_OFFSET = 1024 * 1024,
};

struct packet_in_flight {
    int64_t sequence;
    uint64_t end; /* In the block. */
};

struct pipeline {
    struct pipeline_plan plan;
    struct socket *upstream;
    bool got_last;

    /* A ring of the packets that downstream has yet to acknowledge. */
    struct packet_in_flight in_flight[IN_FLIGHT_MAX_PACKETS];
    size_t in_flight_start;
    size_t in_flight_count;
    uint64_t ack_deadline_ms;

    /* Reused from one packet to the next. */
    struct packet_room room;
    struct buffer ack;
    struct arena arena;
};

/* Acknowledgements */

/* `downstream` has the replies of the nodes after this one. */
static int send_ack(struct pipeline *pipeline, int64_t sequence, Hdfs__TransferStatus own,
                    const Hdfs__TransferStatus *downstream, size_t downstream_count,
                    struct error *err)
{
    Hdfs__TransferStatus replies[PIPELINE_MAX_NODES] = {own};
    for (size_t i = 0; i < downstream_count; i++)
        replies[1 + i] = downstream[i];
    Hdfs__Ack ack = HDFS__ACK__INIT;
    ack.sequence = sequence;
    ack.replies = replies;
    ack.n_replies = 1 + downstream_count;

    buffer_clear(&pipeline->ack);
    wire_append_delimited(&pipeline->ack, &ack.base);
    return socket_send(pipeline->upstream, &pipeline->ack, err);
}

/* Before the acknowledgement goes up, so that a reader who hears of a flush sees its bytes. */
static void make_visible(struct pipeline *pipeline, uint64_t end)
{
    struct replica_writer *writer = pipeline->plan.writer;
    if (end > writer->claim.acknowledged_length)
        writer->claim.acknowledged_length = MIN(end, writer->replica.length);
}

/* Each of these two passes on the error in `err`. If upstream cannot be told, it will notice. */

static int blame_self(struct pipeline *pipeline, int64_t sequence, struct error *err)
{
    struct error unsent;
    (void)send_ack(pipeline, sequence, request_status_for(err->code), NULL, 0, &unsent);
    return error_code_of(err);
}

static int blame_downstream(struct pipeline *pipeline, struct error *err)
{
    struct error unsent;
    const Hdfs__TransferStatus failed = HDFS__TRANSFER_STATUS__ERROR;
    (void)send_ack(pipeline, SEQUENCE_UNKNOWN, HDFS__TRANSFER_STATUS__SUCCESS, &failed, 1, &unsent);
    return error_wrap(err, "the next node");
}

bool pipeline_ack_reports_failure(const Hdfs__Ack *ack)
{
    for (size_t i = 0; i < ack->n_replies; i++) {
        if (ack->replies[i] != HDFS__TRANSFER_STATUS__SUCCESS)
            return true;
    }
    return false;
}

static bool is_expected(const struct pipeline *pipeline, const Hdfs__Ack *ack)
{
    if (pipeline_ack_reports_failure(ack))
        return ack->n_replies <= pipeline->plan.downstream_count;
    return ack->n_replies == pipeline->plan.downstream_count && pipeline->in_flight_count > 0 &&
           ack->sequence == pipeline->in_flight[pipeline->in_flight_start].sequence;
}

static void restart_ack_deadline(struct pipeline *pipeline)
{
    pipeline->ack_deadline_ms = clock_steady_ms() + (uint64_t)pipeline->plan.downstream->timeout_ms;
}

static int relay_ack(struct pipeline *pipeline, struct error *err)
{
    arena_reset(&pipeline->arena);
    const Hdfs__Ack *ack = socket_receive_message(pipeline->plan.downstream, &hdfs__ack__descriptor,
                                                  ACK_MAX_BYTES, &pipeline->arena, err);
    if (ack == NULL)
        return blame_downstream(pipeline, err);
    if (!is_expected(pipeline, ack)) {
        error_format(err, ERR_PROTOCOL, "an acknowledgement does not match its packet");
        return blame_downstream(pipeline, err);
    }

    if (!pipeline_ack_reports_failure(ack))
        make_visible(pipeline, pipeline->in_flight[pipeline->in_flight_start].end);
    int rv = send_ack(pipeline, ack->sequence, HDFS__TRANSFER_STATUS__SUCCESS, ack->replies,
                      ack->n_replies, err);
    if (rv != 0)
        return rv;
    if (pipeline_ack_reports_failure(ack))
        return error_set(err, ERR_IO, "a later node of the pipeline failed");
    pipeline->in_flight_start = (pipeline->in_flight_start + 1) % IN_FLIGHT_MAX_PACKETS;
    pipeline->in_flight_count--;
    restart_ack_deadline(pipeline);
    return 0;
}

/* Packets */

/* Downstream may have hung up because of a node after it, and have said so before it did. */
static int explain_failed_forward(struct pipeline *pipeline, struct error *err)
{
    if (err->code != ERR_CLOSED)
        return blame_downstream(pipeline, err);
    int rv = 0;
    while (rv == 0)
        rv = relay_ack(pipeline, err);
    return rv;
}

static void expect_ack(struct pipeline *pipeline, const struct packet *packet)
{
    if (pipeline->in_flight_count == 0)
        restart_ack_deadline(pipeline);
    size_t slot = (pipeline->in_flight_start + pipeline->in_flight_count++) % IN_FLIGHT_MAX_PACKETS;
    pipeline->in_flight[slot] =
        (struct packet_in_flight){packet->sequence, packet->offset + packet->data_size};
}

static int verify(const struct pipeline *pipeline, const struct packet *packet, struct error *err)
{
    struct checksum_kind kind = pipeline->plan.checksum;
    if (packet->sums_size != checksum_bytes(kind, packet->data_size))
        return error_set(err, ERR_PROTOCOL, "a packet has the wrong number of checksums");
    const uint8_t *sums = pipeline->room.body.data;
    size_t good = checksum_verify(kind, sums + packet->sums_size, packet->data_size, sums);
    if (good < packet->data_size)
        return error_set(err, ERR_CORRUPT, "bad checksum at byte %" PRIu64, packet->offset + good);
    return 0;
}

static int write_packet(struct pipeline *pipeline, const struct packet *packet, struct error *err)
{
    struct replica_writer *writer = pipeline->plan.writer;
    bool as_stored = checksum_is_stored(pipeline->plan.checksum);
    const uint8_t *sums = pipeline->room.body.data;
    struct slice data = {sums + packet->sums_size, packet->data_size};

    int rv = replica_writer_write(writer, packet->offset, data, as_stored ? sums : NULL, err);
    if (rv != 0)
        return rv;
    pipeline->plan.exchange->uncounted_bytes += data.size;
    if (packet->last && packet->offset + data.size < writer->replica.length)
        return error_set(err, ERR_INVALID, "the last packet ends before the replica does");
    if (packet->last)
        return replica_writer_finish(writer, err);
    return packet->sync ? replica_writer_sync(writer, err) : 0;
}

static int store(struct pipeline *pipeline, const struct packet *packet, struct error *err)
{
    return write_packet(pipeline, packet, err) == 0 ? 0
                                                    : blame_self(pipeline, packet->sequence, err);
}

/* In this order all the nodes write, and sync, at the same time. */
static int forward_then_store(struct pipeline *pipeline, const struct packet *packet,
                              struct error *err)
{
    const uint8_t *sums = pipeline->room.body.data;
    const uint8_t *data = sums + packet->sums_size;
    if (transfer_send_packet(pipeline->plan.downstream, packet, sums, data, err) != 0)
        return explain_failed_forward(pipeline, err);
    expect_ack(pipeline, packet);
    return store(pipeline, packet, err);
}

/* In this order the data goes on from the page cache, which saves a copy. */
static int store_then_forward(struct pipeline *pipeline, const struct packet *packet,
                              struct error *err)
{
    struct socket *downstream = pipeline->plan.downstream;
    int rv = store(pipeline, packet, err);
    if (rv != 0)
        return rv;
    if (stored_packet_begin(downstream, packet, pipeline->room.body.data, err) != 0)
        return explain_failed_forward(pipeline, err);
    rv = stored_packet_send_data(downstream, &pipeline->plan.writer->files, packet->offset,
                                 packet->data_size, err);
    if (rv == ERR_IO || rv == ERR_CORRUPT)
        return blame_self(pipeline, packet->sequence, err);
    if (rv != 0)
        return explain_failed_forward(pipeline, err);
    expect_ack(pipeline, packet);
    return 0;
}

/* Whether it is new data in a long stream, for which cost matters more than delay. */
static bool is_bulk(const struct pipeline *pipeline, const struct packet *packet)
{
    return packet->data_size >= BULK_MIN_BYTES && packet->offset >= BULK_MIN_OFFSET &&
           packet->offset == pipeline->plan.writer->replica.length && !packet->sync &&
           !packet->last;
}

static int receive_packet(struct pipeline *pipeline, struct packet *packet, struct error *err)
{
    int rv = transfer_receive_head(pipeline->upstream, packet, err);
    if (rv != 0)
        return rv;
    size_t size = (size_t)packet->sums_size + packet->data_size;
    struct pace *pace = &pipeline->plan.exchange->pace;
    pace_begin(pace);
    rv = packet_room_receive(&pipeline->room, pipeline->upstream, size, err);
    pace_end(pace);
    return rv;
}

static int relay_packet(struct pipeline *pipeline, struct error *err)
{
    struct packet packet;
    if (receive_packet(pipeline, &packet, err) != 0)
        return blame_self(pipeline, SEQUENCE_UNKNOWN, err);
    if (verify(pipeline, &packet, err) != 0)
        return blame_self(pipeline, packet.sequence, err);

    bool is_end = pipeline->plan.downstream == NULL;
    int rv;
    if (is_end)
        rv = store(pipeline, &packet, err);
    else if (is_bulk(pipeline, &packet))
        rv = store_then_forward(pipeline, &packet, err);
    else
        rv = forward_then_store(pipeline, &packet, err);
    if (rv != 0)
        return rv;
    packet_room_shrink(&pipeline->room);
    pipeline->got_last = packet.last;
    if (!is_end)
        return 0;
    make_visible(pipeline, packet.offset + packet.data_size);
    return send_ack(pipeline, packet.sequence, HDFS__TRANSFER_STATUS__SUCCESS, NULL, 0, err);
}

/* Waiting */

static int patience_ms(const struct pipeline *pipeline)
{
    if (pipeline->in_flight_count == 0)
        return pipeline->upstream->timeout_ms;
    uint64_t now_ms = clock_steady_ms();
    return (int)(pipeline->ack_deadline_ms - MIN(pipeline->ack_deadline_ms, now_ms));
}

/* Waits for either neighbour, and relays one acknowledgement or, failing that, one packet. */
static int relay_next(struct pipeline *pipeline, struct error *err)
{
    struct socket *downstream = pipeline->plan.downstream;
    if (socket_unread(downstream).size > 0)
        return relay_ack(pipeline, err);

    bool wants_packet = !pipeline->got_last && pipeline->in_flight_count < IN_FLIGHT_MAX_PACKETS;
    bool has_packet = wants_packet && socket_unread(pipeline->upstream).size > 0;
    struct pollfd watches[] = {
        {.fd = downstream->fd, .events = POLLIN},
        {.fd = wants_packet ? pipeline->upstream->fd : -1, .events = POLLIN},
    };
    if (poll(watches, COUNT_OF(watches), has_packet ? 0 : patience_ms(pipeline)) < 0)
        return errno == EINTR ? 0 : error_errno(err, errno, "poll");

    if (watches[0].revents != 0)
        return relay_ack(pipeline, err);
    if (pipeline->in_flight_count > 0 && patience_ms(pipeline) == 0) {
        error_format(err, ERR_TIMEOUT, "no acknowledgement for %s",
                     units_duration((uint64_t)downstream->timeout_ms).text);
        return blame_downstream(pipeline, err);
    }
    if (has_packet || watches[1].revents != 0)
        return relay_packet(pipeline, err);
    if (pipeline->in_flight_count > 0)
        return 0;
    return error_set(err, ERR_TIMEOUT, "the writer was silent for %s",
                     units_duration((uint64_t)pipeline->upstream->timeout_ms).text);
}

int pipeline_run(const struct pipeline_plan *plan, struct error *err)
{
    struct pipeline pipeline = {
        .plan = *plan,
        .upstream = plan->exchange->client,
        .room.shared_bytes = plan->exchange->large_packet_bytes,
        .arena.limit_bytes = ACK_ARENA_BYTES,
    };
    pace_begin(&plan->exchange->pace); /* Clients open a pipeline when they have a packet for it. */
    int rv = 0;
    while (rv == 0 && (!pipeline.got_last || pipeline.in_flight_count > 0))
        rv = plan->downstream != NULL ? relay_next(&pipeline, err) : relay_packet(&pipeline, err);
    packet_room_free(&pipeline.room);
    buffer_free(&pipeline.ack);
    arena_free(&pipeline.arena);
    return rv;
}
