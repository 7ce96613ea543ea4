#include "datanode/exchange.h"

#include <inttypes.h>

static void log_failure(const struct exchange *exchange, enum log_level level,
                        const struct error *err)
{
    log_write(level, "%s block %" PRIu64 " failed: %s", request_verb(&exchange->request),
              exchange->request.target->block->id, err->message);
}

static bool serve_read(struct exchange *exchange)
{
    struct error err;
    int rv = exchange_read_block(exchange, &err);
    /* Readers hang up when they have enough, and ask for blocks that have since moved. */
    bool routine = rv == ERR_CLOSED || rv == ERR_NOT_FOUND || rv == ERR_TIMEOUT;
    if (rv != 0)
        log_failure(exchange, routine ? LOG_LEVEL_DEBUG : LOG_LEVEL_WARNING, &err);
    return rv == 0;
}

static bool serve_write(struct exchange *exchange)
{
    struct error err;
    int rv = exchange_write_block(exchange, &err);
    if (rv != 0)
        log_failure(exchange, LOG_LEVEL_WARNING, &err);
    return rv == 0 && exchange->request.write->stage == HDFS__WRITE_STAGE__CREATE_REPLICA;
}

bool exchange_serve(struct exchange *exchange)
{
    struct error err;
    enum transfer_op op = exchange->request.op;
    exchange->sent = (struct suspicion){0};
    if (op == TRANSFER_READ_BLOCK)
        return serve_read(exchange);
    if (op == TRANSFER_WRITE_BLOCK)
        return serve_write(exchange);
    if (op == TRANSFER_TRANSFER_BLOCK && exchange_transfer_block(exchange, &err) != 0)
        log_failure(exchange, LOG_LEVEL_WARNING, &err);
    if (op == TRANSFER_BLOCK_CHECKSUM && exchange_block_checksum(exchange, &err) != 0)
        log_failure(exchange, LOG_LEVEL_WARNING, &err);
    return false;
}

Hdfs__OpReply exchange_acceptance(void)
{
    Hdfs__OpReply reply = HDFS__OP_REPLY__INIT;
    reply.status = HDFS__TRANSFER_STATUS__SUCCESS;
    reply.first_bad_link = "";
    return reply;
}

int exchange_accept(struct exchange *exchange, struct error *err)
{
    Hdfs__OpReply reply = exchange_acceptance();
    return transfer_send_message(exchange->client, &reply.base, err);
}

int exchange_refuse(struct exchange *exchange, const char *bad_link, struct error *err)
{
    struct error unsent; /* The refusal's cause is the error that matters. */
    Hdfs__OpReply reply = request_refusal(err);
    reply.first_bad_link = (char *)bad_link;
    (void)transfer_send_message(exchange->client, &reply.base, &unsent);
    return error_code_of(err);
}
