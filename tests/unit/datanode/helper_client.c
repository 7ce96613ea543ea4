#include "tests/unit/datanode/helper_client.h"

#include <netinet/tcp.h>

enum {
    PACKET_DATA_BYTES = 64 * 1024
};

void client_connect(struct socket *socket, const struct test_node *node)
{
    assert_ok(socket_connect(socket, &node->site.config.listen, TEST_TIMEOUT_MS, &err));
}

void client_expect_end(struct socket *socket)
{
    uint8_t byte;
    struct error err;
    assert_int_equal(socket_receive(socket, &byte, 1, &err), ERR_CLOSED);
    socket_close(socket);
}

Hdfs__Block client_describe_block(uint64_t block_id, uint64_t stamp)
{
    Hdfs__Block block = HDFS__BLOCK__INIT;
    block.pool = "torpor";
    block.id = block_id;
    block.stamp = stamp;
    return block;
}

/* Writing */

static Hdfs__Token *make_token(struct write_options options)
{
    Cluster__Grant grant = site_grant(options.block_id, CLUSTER__GRANT__ACCESS__WRITE);
    grant.volume_ids = &options.volume_id;
    grant.n_volume_ids = options.volume_id != 0 ? 1 : 0;
    return site_sign(grant);
}

static Hdfs__NodeInfo *make_target(uint16_t port, struct arena *arena)
{
    Hdfs__NodeInfo *target = must_have(arena_alloc(arena, 1, sizeof *target));
    hdfs__node_info__init(target);
    target->id = must_have(arena_alloc(arena, 1, sizeof *target->id));
    hdfs__node_id__init(target->id);
    target->id->address = "127.0.0.1";
    target->id->transfer_port = port;
    return target;
}

static void *receive_reply(struct test_writer *writer, const ProtobufCMessageDescriptor *type)
{
    struct error err;
    void *reply = socket_receive_message(&writer->socket, type, TRANSFER_MESSAGE_MAX_BYTES,
                                         &writer->replies, &err);
    if (reply == NULL)
        fail_msg("%s", err.message);
    /* The Go client waits for five bytes, the length among them, before it parses any. */
    assert_true(protobuf_c_message_get_packed_size(must_have(reply)) >= 4);
    return must_have(reply);
}

static Hdfs__WriteStage stage_for(struct write_options options)
{
    if (options.append)
        return HDFS__WRITE_STAGE__APPEND;
    if (options.new_stamp == 0)
        return HDFS__WRITE_STAGE__CREATE_REPLICA;
    return options.closing ? HDFS__WRITE_STAGE__CLOSE_RECOVERY
                           : HDFS__WRITE_STAGE__STREAMING_RECOVERY;
}

static void set_cork(struct test_writer *writer, int corked)
{
    assert_int_equal(setsockopt(writer->socket.fd, IPPROTO_TCP, TCP_CORK, &corked, sizeof corked),
                     0);
}

static void send_whole(struct test_writer *writer, struct write_options options)
{
    writer->spoil_checksums = options.spoils_whole;
    writer_send(writer, (struct packet){.data_size = options.whole_bytes});
    writer->spoil_checksums = false;
    writer_send(writer, (struct packet){options.whole_bytes, .sequence = 1, .last = true});
}

static const Hdfs__OpReply *send_request(struct test_writer *writer, const struct test_node *node,
                                         enum transfer_op kind, struct write_options options)
{
    bool has_kind = options.checksum.chunk_size != 0;
    *writer = (struct test_writer){.checksum = has_kind ? options.checksum : CHECKSUM_STORED};
    Hdfs__Block block = client_describe_block(options.block_id, options.stamp);
    Hdfs__BlockHeader target = HDFS__BLOCK_HEADER__INIT;
    target.block = &block;
    target.token = make_token(options);
    Hdfs__ClientHeader header = HDFS__CLIENT_HEADER__INIT;
    header.target = &target;
    header.client = "libtorpor-test";
    Hdfs__Checksum checksum = HDFS__CHECKSUM__INIT;
    checksum.type = writer->checksum.type;
    checksum.chunk_size = writer->checksum.chunk_size;

    Hdfs__NodeInfo *targets[COUNT_OF(options.target_ports)];
    Hdfs__WriteOp op = HDFS__WRITE_OP__INIT;
    op.header = &header;
    op.stage = stage_for(options);
    op.new_stamp = options.new_stamp;
    op.min_length = options.min_length;
    op.max_length = options.max_length;
    op.checksum = &checksum;
    op.targets = targets;
    for (size_t i = 0; i < COUNT_OF(targets) && options.target_ports[i] != 0; i++)
        targets[op.n_targets++] = make_target(options.target_ports[i], &writer->replies);
    writer->node_count = 1 + op.n_targets;

    Hdfs__TransferOp transfer = HDFS__TRANSFER_OP__INIT;
    transfer.header = &header;
    transfer.targets = targets;
    transfer.n_targets = op.n_targets;

    client_connect(&writer->socket, node);
    const ProtobufCMessage *message = kind == TRANSFER_WRITE_BLOCK ? &op.base : &transfer.base;
    set_cork(writer, true);
    assert_ok(transfer_send_request(&writer->socket, kind, message, &err));
    if (options.whole_bytes > 0)
        send_whole(writer, options);
    set_cork(writer, false);
    return receive_reply(writer, &hdfs__op_reply__descriptor);
}

const Hdfs__OpReply *writer_request(struct test_writer *writer, const struct test_node *node,
                                    struct write_options options)
{
    return send_request(writer, node, TRANSFER_WRITE_BLOCK, options);
}

int client_transfer(const struct test_node *node, struct write_options options, struct error *err)
{
    struct test_writer writer;
    int rv =
        transfer_reply_error(send_request(&writer, node, TRANSFER_TRANSFER_BLOCK, options), err);
    writer_close(&writer);
    return rv;
}

void writer_open(struct test_writer *writer, const struct test_node *node,
                 struct write_options options)
{
    assert_ok(transfer_reply_error(writer_request(writer, node, options), &err));
}

void writer_send(struct test_writer *writer, struct packet packet)
{
    struct slice data = pattern(packet.offset, packet.data_size);
    packet.sums_size = (uint32_t)checksum_bytes(writer->checksum, data.size);
    uint8_t *sums = must_have(arena_alloc(&writer->replies, packet.sums_size + 1, 1));
    checksum_compute(writer->checksum, data.data, data.size, sums);
    if (writer->spoil_checksums)
        sums[0] ^= 1;
    assert_ok(transfer_send_packet(&writer->socket, &packet, sums, data.data, &err));
}

const Hdfs__Ack *writer_next_ack(struct test_writer *writer)
{
    return receive_reply(writer, &hdfs__ack__descriptor);
}

void writer_expect_success(struct test_writer *writer, int64_t sequence)
{
    const Hdfs__Ack *ack = writer_next_ack(writer);
    assert_int_equal(ack->sequence, sequence);
    assert_int_equal(ack->n_replies, writer->node_count);
    for (size_t i = 0; i < ack->n_replies; i++)
        assert_int_equal(ack->replies[i], HDFS__TRANSFER_STATUS__SUCCESS);
}

void writer_put(struct test_writer *writer, struct packet packet)
{
    writer_send(writer, packet);
    writer_expect_success(writer, packet.sequence);
}

void writer_finish(struct test_writer *writer, uint64_t length)
{
    writer_put(writer, (struct packet){.offset = length, .sequence = INT32_MAX, .last = true});
    assert_int_equal(shutdown(writer->socket.fd, SHUT_WR), 0);
    client_expect_end(&writer->socket);
    writer_close(writer);
}

void writer_close(struct test_writer *writer)
{
    socket_close(&writer->socket);
    arena_free(&writer->replies);
}

void writer_expect_blame(struct test_writer *writer, size_t position, Hdfs__TransferStatus status)
{
    const Hdfs__Ack *ack;
    do {
        ack = writer_next_ack(writer);
        assert_true(ack->n_replies > 0);
    } while (ack->replies[ack->n_replies - 1] == HDFS__TRANSFER_STATUS__SUCCESS);
    assert_int_equal(ack->n_replies, position + 1);
    assert_int_equal(ack->replies[position], status);
    for (size_t i = 0; i < position; i++)
        assert_int_equal(ack->replies[i], HDFS__TRANSFER_STATUS__SUCCESS);
    writer_close(writer);
}

void writer_expect_refusal(const struct test_node *node, struct write_options options,
                           uint16_t bad_port, const char *part)
{
    char bad_link[32] = "";
    if (bad_port != 0)
        snprintf(bad_link, sizeof bad_link, "127.0.0.1:%u", bad_port);
    struct test_writer writer;
    const Hdfs__OpReply *reply = writer_request(&writer, node, options);
    assert_int_not_equal(reply->status, HDFS__TRANSFER_STATUS__SUCCESS);
    assert_string_equal(reply->first_bad_link, bad_link);
    assert_contains(reply->message, part);
    writer_close(&writer);
}

void writer_begin(struct test_writer *writer, const struct test_node *node, uint64_t block_id,
                  uint64_t stamp, size_t length)
{
    writer_open(writer, node,
                (struct write_options){block_id, stamp, .volume_id = node->volume_ids[0]});
    for (size_t at = 0; at < length; at += PACKET_DATA_BYTES) {
        uint32_t size = (uint32_t)MIN(PACKET_DATA_BYTES, length - at);
        writer_put(writer, (struct packet){.offset = at, .data_size = size});
    }
}

void client_store(struct test_node *node, uint64_t block_id, uint64_t stamp, size_t length)
{
    struct test_writer writer;
    writer_begin(&writer, node, block_id, stamp, length);
    writer_finish(&writer, length);
    node_expect_stored(node, block_id, stamp, length);
}

/* Reading */

void client_start_read(struct socket *socket, const struct test_node *node,
                       struct read_options options)
{
    Hdfs__Block block = client_describe_block(options.block_id, options.stamp);
    struct block_request request = {&block, site_read_token(block.id), "libtorpor-test",
                                    options.offset, options.length};
    struct block_reader reader = {0};
    client_connect(socket, node);
    assert_ok(block_reader_start(&reader, socket, &request, &err));
    block_reader_free(&reader);
}

static int read_with(const Hdfs__Token *token, struct socket *socket, struct read_options options,
                     struct error *err)
{
    static uint8_t data[PATTERN_BYTES];
    Hdfs__Block block = client_describe_block(options.block_id, options.stamp);
    struct block_request request = {&block, token, "libtorpor-test", options.offset,
                                    options.length};
    struct block_reader reader = {0};
    int rv = block_reader_start(&reader, socket, &request, err);
    for (size_t done = 0, got = 0; rv == 0 && done < options.length; done += got)
        rv = block_reader_read(&reader, data + done, options.length - done, &got, err);
    if (rv == 0)
        rv = block_reader_finish(&reader, err);
    block_reader_free(&reader);
    if (rv == 0)
        assert_memory_equal(data, pattern(options.offset, options.length).data, options.length);
    return rv;
}

int client_read_on(struct socket *socket, struct read_options options, struct error *err)
{
    return read_with(site_read_token(options.block_id), socket, options, err);
}

int client_salvage(const struct test_node *node, struct read_options options, struct error *err)
{
    Cluster__Grant grant = site_grant(options.block_id, CLUSTER__GRANT__ACCESS__READ);
    grant.has_salvage = grant.salvage = true;
    struct socket socket;
    client_connect(&socket, node);
    int rv = read_with(site_sign(grant), &socket, options, err);
    socket_close(&socket);
    return rv;
}

int client_read(const struct test_node *node, struct read_options options, struct error *err)
{
    struct socket socket;
    client_connect(&socket, node);
    int rv = client_read_on(&socket, options, err);
    socket_close(&socket);
    return rv;
}

void assert_holds(const struct test_node *node, uint64_t block_id, uint64_t stamp, size_t length)
{
    assert_ok(client_read(node, (struct read_options){block_id, stamp, 0, length}, &err));
}
