/* WRITE_BLOCK: opens the replica, passes the request on to the rest of the pipeline, and answers
 * once all of it stands. If any node refuses, none keeps a replica. pipeline.c then takes over. */

#include "common/clock.h"
#include "datanode/pipeline.h"
#include "proto/cluster.pb-c.h"

enum {
    /* A node waits this much longer for each node after the next, so that the one nearest to a
     * silent node speaks first and the right one is blamed. Clients add 5 s for each. */
    TIMEOUT_PER_NODE_MS = 3000,
    LINGER_MS = 2000,
};

struct writing {
    struct exchange *exchange;
    const Hdfs__WriteOp *op;
    struct replica_writer writer;
    struct socket downstream;
    struct address_text bad_link; /* The later node that failed, if one did. */
};

static int check_request(const Hdfs__WriteOp *op, struct error *err)
{
    Hdfs__ChecksumType type = op->checksum->type;
    if ((type != HDFS__CHECKSUM_TYPE__CRC32 && type != HDFS__CHECKSUM_TYPE__CRC32C) ||
        op->checksum->chunk_size == 0)
        return error_set(err, ERR_UNSUPPORTED, "data must come with CRC32 or CRC32C checksums");
    if (op->n_targets >= PIPELINE_MAX_NODES)
        return error_set(err, ERR_INVALID, "a pipeline has at most %d nodes", PIPELINE_MAX_NODES);
    return 0;
}

/* The NameNode's choice is advice, so a token that holds none is no error. */
static struct volume_ids granted_volumes(struct request *request)
{
    const Hdfs__Token *token = request->header->target->token;
    if (token == NULL || token->identifier.len == 0)
        return (struct volume_ids){0};
    struct error ignored;
    struct slice identifier = {token->identifier.data, token->identifier.len};
    const Cluster__Grant *grant =
        wire_unpack(&cluster__grant__descriptor, identifier, &request->arena, &ignored);
    if (grant == NULL || grant->block_id != request->header->target->block->id)
        return (struct volume_ids){0};
    return (struct volume_ids){grant->volume_ids, grant->n_volume_ids};
}

static int open_replica(struct writing *writing, struct error *err)
{
    struct exchange *exchange = writing->exchange;
    const Hdfs__Block *block = writing->op->header->target->block;
    if (writing->op->stage != HDFS__WRITE_STAGE__CREATE_REPLICA)
        return error_set(err, ERR_UNSUPPORTED, "appending and pipeline recovery are not supported");
    return replica_writer_create(&writing->writer, exchange->store, block->id, block->stamp,
                                 granted_volumes(&exchange->request), &exchange->interrupt, err);
}

/* Downstream */

static Hdfs__WriteOp without_first_target(const Hdfs__WriteOp *op)
{
    Hdfs__WriteOp rest = *op;
    rest.targets++;
    rest.n_targets--;
    if (rest.n_target_storage_types > 0) {
        rest.target_storage_types++;
        rest.n_target_storage_types--;
    }
    if (rest.n_target_pinnings > 0) {
        rest.target_pinnings++;
        rest.n_target_pinnings--;
    }
    return rest;
}

static int ask_downstream(struct writing *writing, const Hdfs__NodeId *next, struct error *err)
{
    struct exchange *exchange = writing->exchange;
    struct address address = {.port = (uint16_t)next->transfer_port};
    if (next->transfer_port > UINT16_MAX ||
        snprintf(address.host, sizeof address.host, "%s", next->address) >= HOST_SIZE)
        return error_set(err, ERR_INVALID, "its address is malformed");

    Hdfs__WriteOp rest = without_first_target(writing->op);
    int timeout_ms = exchange->client->timeout_ms + (int)rest.n_targets * TIMEOUT_PER_NODE_MS;
    int rv =
        interrupt_connect(&exchange->interrupt, &writing->downstream, &address, timeout_ms, err);
    if (rv != 0)
        return rv;
    return transfer_send_request(&writing->downstream, TRANSFER_WRITE_BLOCK, &rest.base, err);
}

static int open_downstream(struct writing *writing, struct error *err)
{
    const Hdfs__NodeId *next = writing->op->targets[0]->id;
    const Hdfs__OpReply *reply = NULL;
    if (ask_downstream(writing, next, err) == 0) {
        reply = socket_receive_message(&writing->downstream, &hdfs__op_reply__descriptor,
                                       TRANSFER_MESSAGE_MAX_BYTES,
                                       &writing->exchange->request.arena, err);
    }
    if (reply != NULL && transfer_reply_error(reply, err) == 0)
        return 0;

    char *bad_link = writing->bad_link.text;
    if (reply != NULL && reply->first_bad_link != NULL && reply->first_bad_link[0] != '\0') {
        snprintf(bad_link, sizeof writing->bad_link.text, "%s", reply->first_bad_link);
        return error_code_of(err);
    }
    /* Clients compare it with the same two fields joined in this way, IPv6 or not. */
    snprintf(bad_link, sizeof writing->bad_link.text, "%s:%u", next->address, next->transfer_port);
    return error_wrap(err, "%s", bad_link);
}

/* Upstream */

static int refuse(struct writing *writing, struct error *err)
{
    struct error unsent; /* The refusal's cause is the error that matters. */
    Hdfs__OpReply reply = request_refusal(err);
    reply.first_bad_link = writing->bad_link.text;
    (void)transfer_send_message(writing->exchange->client, &reply.base, &unsent);
    return error_code_of(err);
}

static int accept_and_stream(struct writing *writing, struct error *err)
{
    Hdfs__OpReply reply = HDFS__OP_REPLY__INIT;
    reply.status = HDFS__TRANSFER_STATUS__SUCCESS;
    reply.first_bad_link = "";
    int rv = transfer_send_message(writing->exchange->client, &reply.base, err);
    if (rv != 0)
        return rv;

    const Hdfs__WriteOp *op = writing->op;
    struct pipeline_plan plan = {
        .exchange = writing->exchange,
        .writer = &writing->writer,
        .checksum = {op->checksum->type, op->checksum->chunk_size},
        .downstream = op->n_targets > 0 ? &writing->downstream : NULL,
        .downstream_count = op->n_targets,
    };
    return pipeline_run(&plan, err);
}

/* Closing on a writer that is still sending would reset the connection. It would then blame this
 * node, and never read the acknowledgement that names the right one. */
static void linger(struct socket *client)
{
    uint64_t deadline_ms = clock_steady_ms() + LINGER_MS;
    client->timeout_ms = LINGER_MS;
    bool open = shutdown(client->fd, SHUT_WR) == 0;
    while (open && clock_steady_ms() < deadline_ms) {
        uint8_t discarded[16 * 1024];
        struct error ignored;
        open = socket_receive(client, discarded, sizeof discarded, &ignored) == 0;
    }
}

int exchange_write_block(struct exchange *exchange, struct error *err)
{
    struct writing writing = {
        .exchange = exchange,
        .op = exchange->request.write,
        .downstream = SOCKET_CLOSED,
    };
    if (check_request(writing.op, err) != 0 || open_replica(&writing, err) != 0)
        return refuse(&writing, err);
    if (writing.op->n_targets > 0 && open_downstream(&writing, err) != 0) {
        interrupt_disconnect(&exchange->interrupt, &writing.downstream);
        replica_writer_discard(&writing.writer);
        return refuse(&writing, err);
    }

    int rv = accept_and_stream(&writing, err);
    interrupt_disconnect(&exchange->interrupt, &writing.downstream);
    replica_writer_close(&writing.writer);
    if (rv != 0)
        linger(exchange->client);
    return rv;
}
