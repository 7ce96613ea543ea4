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

static const Hdfs__OpReply *ask(struct downstream *downstream, struct exchange *exchange,
                                const Hdfs__WriteOp *rest, struct error *err)
{
    struct socket *socket = &downstream->socket;
    if (transfer_send_request(socket, TRANSFER_WRITE_BLOCK, &rest->base, err) != 0)
        return NULL;
    return socket_receive_message(socket, &hdfs__op_reply__descriptor, TRANSFER_MESSAGE_MAX_BYTES,
                                  &exchange->request.arena, err);
}

static const Hdfs__OpReply *connect_and_ask(struct downstream *downstream,
                                            struct exchange *exchange, const Hdfs__WriteOp *op,
                                            struct error *err)
{
    struct socket *socket = &downstream->socket;
    Hdfs__WriteOp rest = without_first_target(op);
    int timeout_ms = exchange->client->timeout_ms + (int)rest.n_targets * TIMEOUT_PER_NODE_MS;
    if (op->stage == HDFS__WRITE_STAGE__CREATE_REPLICA &&
        pool_take(exchange->next_nodes, downstream->name.text, socket)) {
        socket->timeout_ms = timeout_ms;
        interrupt_watch(&exchange->interrupt, socket->fd);
        const Hdfs__OpReply *reply = ask(downstream, exchange, &rest, err);
        if (reply != NULL || err->code != ERR_CLOSED)
            return reply;
        downstream_close(downstream, exchange); /* The node had just given up waiting on it. */
    }

    const Hdfs__NodeId *next = op->targets[0]->id;
    struct address address;
    if (address_from_host(next->address, next->transfer_port, &address, err) != 0 ||
        interrupt_connect(&exchange->interrupt, socket, &address, timeout_ms, err) != 0)
        return NULL;
    return ask(downstream, exchange, &rest, err);
}

int downstream_open(struct downstream *downstream, struct exchange *exchange,
                    const Hdfs__WriteOp *op, struct error *err)
{
    *downstream = (struct downstream){.socket = SOCKET_CLOSED};
    const Hdfs__NodeId *next = op->targets[0]->id;
    /* Clients compare a bad link with the same two fields joined in this way, IPv6 or not. */
    snprintf(downstream->name.text, sizeof downstream->name.text, "%s:%u", next->address,
             next->transfer_port);
    const Hdfs__OpReply *reply = connect_and_ask(downstream, exchange, op, err);
    if (reply != NULL && transfer_reply_error(reply, err) == 0)
        return 0;

    char *bad_link = downstream->bad_link.text;
    if (reply != NULL && reply->first_bad_link != NULL && reply->first_bad_link[0] != '\0') {
        snprintf(bad_link, sizeof downstream->bad_link.text, "%s", reply->first_bad_link);
        return error_code_of(err);
    }
    downstream->bad_link = downstream->name;
    return error_wrap(err, "%s", bad_link);
}

void downstream_keep(struct downstream *downstream, struct exchange *exchange)
{
    interrupt_watch(&exchange->interrupt, -1);
    pool_give(exchange->next_nodes, downstream->name.text, &downstream->socket);
}

void downstream_close(struct downstream *downstream, struct exchange *exchange)
{
    interrupt_disconnect(&exchange->interrupt, &downstream->socket);
}
