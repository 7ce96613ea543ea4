#include "datanode/downstream.h"

enum {
    /* A node waits this much longer for each node after the next, so that the one nearest to a
     * silent node speaks first and the right one is blamed. Clients add 5 s for each. */
    TIMEOUT_PER_NODE_MS = 3000,
};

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

/* Clients compare a bad link with the same two fields joined in this way, IPv6 or not. */
static struct address_text target_name(const struct downstream *downstream, size_t index)
{
    const Hdfs__NodeId *node = downstream->op->targets[index]->id;
    struct address_text name;
    snprintf(name.text, sizeof name.text, "%s:%u", node->address, node->transfer_port);
    return name;
}

int downstream_blame(struct downstream *downstream, size_t index, struct error *err)
{
    downstream->bad_link = target_name(downstream, index);
    return error_wrap(err, "%s", downstream->bad_link.text);
}

static int timeout_ms(const struct downstream *downstream, const struct exchange *exchange)
{
    return exchange->client->timeout_ms +
           (int)(downstream->op->n_targets - 1) * TIMEOUT_PER_NODE_MS;
}

static int send_request(struct downstream *downstream, struct error *err)
{
    Hdfs__WriteOp rest = without_first_target(downstream->op);
    struct buffer bytes = {0};
    transfer_append_request(&bytes, TRANSFER_WRITE_BLOCK, &rest.base);
    if (downstream->packets.size > 0)
        buffer_append(&bytes, downstream->packets.data, downstream->packets.size);
    int rv = socket_send(&downstream->socket, &bytes, err);
    buffer_free(&bytes);
    return rv;
}

static int ask_afresh(struct downstream *downstream, struct exchange *exchange, struct error *err)
{
    downstream_close(downstream, exchange);
    downstream->is_reused = false;
    const Hdfs__NodeId *next = downstream->op->targets[0]->id;
    struct address address;
    int rv = address_from_host(next->address, next->transfer_port, &address, err);
    if (rv == 0)
        rv = interrupt_connect(&exchange->interrupt, &downstream->socket, &address,
                               timeout_ms(downstream, exchange), err);
    if (rv == 0)
        rv = send_request(downstream, err);
    return rv == 0 ? 0 : downstream_blame(downstream, 0, err);
}

int downstream_ask(struct downstream *downstream, struct exchange *exchange,
                   const Hdfs__WriteOp *op, struct slice packets, struct error *err)
{
    *downstream = (struct downstream){SOCKET_CLOSED, op, .packets = packets};
    struct socket *socket = &downstream->socket;
    downstream->is_reused =
        op->stage == HDFS__WRITE_STAGE__CREATE_REPLICA &&
        pool_take(exchange->next_nodes, target_name(downstream, 0).text, socket);
    if (!downstream->is_reused)
        return ask_afresh(downstream, exchange, err);
    socket->timeout_ms = timeout_ms(downstream, exchange);
    interrupt_watch(&exchange->interrupt, socket->fd);
    int rv = send_request(downstream, err);
    if (rv == ERR_CLOSED)
        return ask_afresh(downstream, exchange, err);
    return rv == 0 ? 0 : downstream_blame(downstream, 0, err);
}

static const Hdfs__OpReply *receive_reply(struct downstream *downstream, struct exchange *exchange,
                                          struct error *err)
{
    return socket_receive_message(&downstream->socket, &hdfs__op_reply__descriptor,
                                  TRANSFER_MESSAGE_MAX_BYTES, &exchange->request.arena, err);
}

int downstream_await(struct downstream *downstream, struct exchange *exchange, struct error *err)
{
    const Hdfs__OpReply *reply = receive_reply(downstream, exchange, err);
    if (reply == NULL && err->code == ERR_CLOSED && downstream->is_reused) {
        /* The node had just given up waiting on that connection. */
        if (ask_afresh(downstream, exchange, err) != 0)
            return error_code_of(err);
        reply = receive_reply(downstream, exchange, err);
    }
    if (reply != NULL && transfer_reply_error(reply, err) == 0)
        return 0;
    if (reply == NULL || reply->first_bad_link == NULL || reply->first_bad_link[0] == '\0')
        return downstream_blame(downstream, 0, err);
    snprintf(downstream->bad_link.text, sizeof downstream->bad_link.text, "%s",
             reply->first_bad_link);
    return error_code_of(err);
}

int downstream_open(struct downstream *downstream, struct exchange *exchange,
                    const Hdfs__WriteOp *op, struct error *err)
{
    int rv = downstream_ask(downstream, exchange, op, (struct slice){0}, err);
    return rv != 0 ? rv : downstream_await(downstream, exchange, err);
}

void downstream_keep(struct downstream *downstream, struct exchange *exchange)
{
    interrupt_watch(&exchange->interrupt, -1);
    pool_give(exchange->next_nodes, target_name(downstream, 0).text, &downstream->socket);
}

void downstream_close(struct downstream *downstream, struct exchange *exchange)
{
    interrupt_disconnect(&exchange->interrupt, &downstream->socket);
}
