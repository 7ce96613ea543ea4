/* WRITE_BLOCK: opens the replica as the stage asks, passes the request on to the rest of the
 * pipeline, and answers once all of it stands. pipeline.c then takes over. If any node refuses,
 * none keeps a new replica, and each keeps an old one for the client's next attempt. */
#include "common/clock.h"
#include "datanode/downstream.h"
#include "datanode/pipeline.h"
#include "datanode/whole_block.h"

enum {
    LINGER_MS = 2000,
};

struct writing {
    struct exchange *exchange;
    const Hdfs__WriteOp *op;
    struct replica_writer writer;
    struct downstream downstream;
};

static int check_request(const Hdfs__WriteOp *op, struct error *err)
{
    if (!checksum_is_usable(op->checksum))
        return error_set(err, ERR_UNSUPPORTED, "data must come with CRC32 or CRC32C checksums");
    if (op->n_targets >= PIPELINE_MAX_NODES)
        return error_set(err, ERR_INVALID, "a pipeline has at most %d nodes", PIPELINE_MAX_NODES);
    return 0;
}

static struct volume_ids granted_volumes(const struct request *request)
{
    return (struct volume_ids){request->grant->volume_ids, request->grant->n_volume_ids};
}

static int create_replica(struct writing *writing, struct error *err)
{
    struct exchange *exchange = writing->exchange;
    struct replica_writer *writer = &writing->writer;
    const Hdfs__Block *block = writing->op->header->target->block;
    struct volume *volume;
    int rv = store_hold_for_write(exchange->store, block->id, granted_volumes(&exchange->request),
                                  &volume, err);
    if (rv != 0)
        return rv;
    if (writing->op->stage == HDFS__WRITE_STAGE__TRANSFER_UNFINISHED)
        replica_writer_create_transfer(writer, volume, block->id, block->stamp);
    else
        rv = replica_writer_create(writer, volume, block->id, block->stamp, &exchange->interrupt,
                                   err);
    volume_drop(volume);
    return rv;
}

static int reopen_replica(struct writing *writing, struct error *err)
{
    struct exchange *exchange = writing->exchange;
    const Hdfs__WriteOp *op = writing->op;
    const Hdfs__Block *block = op->header->target->block;
    struct reopening wanted = {
        .block_id = block->id,
        .min_stamp = block->stamp,
        .new_stamp = op->new_stamp,
        .min_length = op->min_length,
        /* At the other stages every byte was acknowledged. */
        .max_length =
            op->stage == HDFS__WRITE_STAGE__STREAMING_RECOVERY ? op->max_length : op->min_length,
        .appends = op->stage == HDFS__WRITE_STAGE__APPEND ||
                   op->stage == HDFS__WRITE_STAGE__APPEND_RECOVERY,
    };
    /* The Go client appends under the stamp that the block has. */
    bool keeps_stamp = wanted.new_stamp == wanted.min_stamp && wanted.appends;
    if (wanted.new_stamp <= wanted.min_stamp && !keeps_stamp)
        return error_set(err, ERR_INVALID, "a recovery needs a newer stamp");

    /* A copy that has moved between two of this node's volumes may still be on both. */
    struct volume_ids preferred =
        wanted.appends ? granted_volumes(&exchange->request) : (struct volume_ids){0};
    struct volume *volume = store_hold_granted(exchange->store, block->id, preferred);
    if (volume == NULL)
        return error_set(err, ERR_NOT_FOUND, "there is no replica here");
    int rv = replica_writer_reopen(&writing->writer, volume, &wanted, &exchange->interrupt, err);
    volume_drop(volume);
    return rv;
}

static int open_replica(struct writing *writing, struct error *err)
{
    switch (writing->op->stage) {
    case HDFS__WRITE_STAGE__CREATE_REPLICA:
    case HDFS__WRITE_STAGE__TRANSFER_UNFINISHED:
        return create_replica(writing, err);
    case HDFS__WRITE_STAGE__STREAMING_RECOVERY:
    case HDFS__WRITE_STAGE__CLOSE_RECOVERY:
    case HDFS__WRITE_STAGE__APPEND:
    case HDFS__WRITE_STAGE__APPEND_RECOVERY:
        return reopen_replica(writing, err);
    default:
        return error_set(err, ERR_UNSUPPORTED, "stage %d is not supported",
                         (int)writing->op->stage);
    }
}

static int accept_and_stream(struct writing *writing, struct error *err)
{
    int rv = exchange_accept(writing->exchange, err);
    if (rv != 0)
        return rv;

    const Hdfs__WriteOp *op = writing->op;
    struct pipeline_plan plan = {
        .exchange = writing->exchange,
        .writer = &writing->writer,
        .checksum = checksum_kind_of(op->checksum),
        .downstream = op->n_targets > 0 ? &writing->downstream.socket : NULL,
        .downstream_count = op->n_targets,
    };
    return pipeline_run(&plan, err);
}

/* Closing on a writer that is still sending would reset the connection. It would then blame this
 * node, and never read the acknowledgement that names the right one. */
static void linger(struct socket *client)
{
    client->deadline_ms = clock_steady_ms() + LINGER_MS;
    client->timeout_ms = LINGER_MS;
    bool open = shutdown(client->fd, SHUT_WR) == 0;
    while (open && clock_steady_ms() < client->deadline_ms) {
        uint8_t discarded[16 * 1024];
        struct error ignored;
        open = socket_receive(client, discarded, sizeof discarded, &ignored) == 0;
    }
}

/* No packets follow the reply. */
static int finish_and_accept(struct writing *writing, struct error *err)
{
    if (replica_writer_finish(&writing->writer, err) != 0)
        return exchange_refuse(writing->exchange, "", err);
    return exchange_accept(writing->exchange, err);
}

int exchange_write_block(struct exchange *exchange, struct error *err)
{
    const Hdfs__WriteOp *op = exchange->request.write;
    struct writing writing = {.exchange = exchange, .op = op, .downstream.socket = SOCKET_CLOSED};
    if (check_request(op, err) != 0 || open_replica(&writing, err) != 0)
        return exchange_refuse(exchange, "", err);
    struct whole_block whole;
    if (whole_block_take(exchange, &whole))
        return whole_block_write(exchange, &whole, &writing.writer, err);
    if (op->n_targets > 0 && downstream_open(&writing.downstream, exchange, op, err) != 0) {
        downstream_close(&writing.downstream, exchange);
        if (op->stage == HDFS__WRITE_STAGE__CREATE_REPLICA)
            replica_writer_discard(&writing.writer);
        else
            replica_writer_close(&writing.writer);
        return exchange_refuse(exchange, writing.downstream.bad_link.text, err);
    }

    bool only_closes = op->stage == HDFS__WRITE_STAGE__CLOSE_RECOVERY;
    int rv = only_closes ? finish_and_accept(&writing, err) : accept_and_stream(&writing, err);
    if (rv == 0 && op->n_targets > 0 && op->stage == HDFS__WRITE_STAGE__CREATE_REPLICA)
        downstream_keep(&writing.downstream, exchange);
    downstream_close(&writing.downstream, exchange);
    replica_writer_close(&writing.writer);
    if (rv != 0)
        linger(exchange->client);
    return rv;
}
