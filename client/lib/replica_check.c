#include "client/lib/replica_check.h"

#include <sys/param.h>

#include "client/lib/methods.h"
#include "common/block_reader.h"

enum {
    /* More than any DataNode puts in a packet. */
    SECOND_LOOK_BYTES = 1024 * 1024,
    SINK_BYTES = 16 * 1024,
};

struct look {
    struct socket socket;
    struct block_reader stream;
    bool is_streaming; /* The DataNode has accepted the request. */
};

/* A check is no use of the file. Under a peer's name it stays out of the file's history. */
static int start(struct look *look, const Hdfs__LocatedBlock *located, uint64_t offset,
                 uint64_t length, struct error *err)
{
    struct block_request request = {located->block, located->token, BLOCK_READER_PEER_NAME, offset,
                                    length};
    int rv = block_reader_start(&look->stream, &look->socket, &request, err);
    look->is_streaming = rv == 0;
    return rv;
}

static int read_range(struct look *look, struct torpor_client *client,
                      const Hdfs__LocatedBlock *located, size_t node_index, uint64_t offset,
                      uint64_t length, struct error *err)
{
    int rv = client_connect_node(client, located->nodes[node_index], &look->socket, err);
    if (rv == 0)
        rv = start(look, located, offset, length, err);
    while (rv == 0 && look->stream.position < look->stream.end) {
        uint8_t sink[SINK_BYTES];
        size_t got;
        rv = block_reader_read(&look->stream, sink, sizeof sink, &got, err);
    }
    /* The data is verified already, so a failure here tells nothing about it. */
    struct error ignored;
    if (rv == 0)
        (void)block_reader_finish(&look->stream, &ignored);
    return rv;
}

static void end_look(struct look *look)
{
    socket_close(&look->socket);
    block_reader_free(&look->stream);
}

static int skip_bytes(struct socket *socket, size_t size, struct error *err)
{
    int rv = 0;
    for (size_t done = 0; rv == 0 && done < size; done += SINK_BYTES) {
        uint8_t sink[SINK_BYTES];
        rv = socket_receive(socket, sink, MIN(size - done, sizeof sink), err);
    }
    return rv;
}

/* A DataNode listens for the verdict only once it has sent the whole range. */
static int tell_datanode(struct socket *socket, struct error *err)
{
    struct packet packet = {0};
    for (size_t skipped = 0; !packet.last; skipped += MAX(packet.data_size, CHUNK_SIZE)) {
        if (skipped > SECOND_LOOK_BYTES)
            return error_set(err, ERR_PROTOCOL, "the DataNode sent more than was asked for");
        if (transfer_receive_head(socket, &packet, err) != 0 ||
            skip_bytes(socket, (size_t)packet.sums_size + packet.data_size, err) != 0)
            return error_code_of(err);
    }
    Hdfs__ReadVerdict verdict = HDFS__READ_VERDICT__INIT;
    verdict.status = HDFS__TRANSFER_STATUS__ERROR_CHECKSUM;
    return transfer_send_message(socket, &verdict.base, err);
}

int replica_tell_namenode(struct torpor_client *client, const Hdfs__LocatedBlock *located,
                          size_t node_index, struct error *err)
{
    Hdfs__LocatedBlock bad = *located;
    bad.n_nodes = 1;
    bad.nodes += node_index;
    bad.n_cached = 0;
    bad.n_storage_types = located->n_storage_types == located->n_nodes ? 1 : 0;
    if (bad.n_storage_types > 0)
        bad.storage_types += node_index;
    bad.n_storage_ids = located->n_storage_ids == located->n_nodes ? 1 : 0;
    if (bad.n_storage_ids > 0)
        bad.storage_ids += node_index;

    Hdfs__LocatedBlock *blocks[] = {&bad};
    Hdfs__BadBlocksRequest request = HDFS__BAD_BLOCKS_REQUEST__INIT;
    request.n_blocks = 1;
    request.blocks = blocks;
    return rpc_call_void(&client->rpc, &method_report_bad, &request.base, err);
}

bool replica_report(struct torpor_client *client, const Hdfs__LocatedBlock *located,
                    size_t node_index, uint64_t offset)
{
    /* A report that is lost is made again by the next reader, or by the scrubber. */
    struct error ignored;
    struct look look = {0};
    uint64_t length = MIN(located->block->length - offset, SECOND_LOOK_BYTES);
    int rv = read_range(&look, client, located, node_index, offset, length, &ignored);
    if (rv == ERR_CORRUPT && look.is_streaming)
        (void)tell_datanode(&look.socket, &ignored);
    end_look(&look);
    if (rv != 0)
        (void)replica_tell_namenode(client, located, node_index, &ignored);
    return rv != 0;
}

int replica_check(struct torpor_client *client, const Hdfs__LocatedBlock *located,
                  size_t node_index, struct error *err)
{
    struct look look = {0};
    int rv = read_range(&look, client, located, node_index, 0, located->block->length, err);
    uint64_t reached = look.stream.position;
    end_look(&look);
    if (rv == ERR_CORRUPT && !replica_report(client, located, node_index, reached))
        return error_set(err, ERR_IO, "its data was damaged on the way here");
    return rv;
}

bool replica_node_responds(struct torpor_client *client, const Hdfs__LocatedBlock *located,
                           size_t node_index)
{
    struct error ignored;
    struct look look = {0};
    if (client_connect_node(client, located->nodes[node_index], &look.socket, &ignored) != 0)
        return false;
    look.socket.timeout_ms = MIN(look.socket.timeout_ms, client->rpc.limits.connect_ms);
    int rv = start(&look, located, BLOCK_READER_PROBE_OFFSET, 1, &ignored);
    end_look(&look);
    return rv != ERR_TIMEOUT && rv != ERR_CLOSED;
}
