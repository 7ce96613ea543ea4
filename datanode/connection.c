#include "datanode/connection.h"

#include <inttypes.h>
#include <unistd.h>

struct connection *connection_open(struct server *server, int fd, const struct address *peer)
{
    struct connection *connection = must_calloc(1, sizeof *connection);
    if (uv_poll_init_socket(server->loop, &connection->poll, fd) != 0) {
        close(fd);
        free(connection);
        return NULL;
    }
    connection->server = server;
    connection->peer = *peer;
    list_init(&connection->link);
    connection->poll.data = connection;
    connection->exchange.store = server->store;
    connection->exchange.large_packet_bytes = &server->large_packet_bytes;
    connection->exchange.next_nodes = &server->next_nodes;
    connection->exchange.client = &connection->socket;
    interrupt_init(&connection->exchange.interrupt, fd);
    socket_adopt(&connection->socket, fd, (int)server->config->transfer_timeout_ms);
    return connection;
}

static void free_connection(uv_handle_t *poll)
{
    struct connection *connection = poll->data;
    socket_close(&connection->socket);
    request_free(&connection->exchange.request);
    queries_free(connection->queries);
    free(connection);
}

void connection_close(struct connection *connection)
{
    buffer_free(&connection->socket.input); /* Many may be closed for it in one turn of the loop. */
    uv_close((uv_handle_t *)&connection->poll, free_connection);
}

static void refuse_with(struct connection *connection, const Hdfs__OpReply *reply)
{
    struct error unsent; /* The loop cannot wait for a client with no room even for this. */
    connection->socket.timeout_ms = 0;
    (void)transfer_send_message(&connection->socket, &reply->base, &unsent);
    connection_close(connection);
}

void connection_refuse(struct connection *connection, const struct error *cause)
{
    Hdfs__OpReply reply = request_refusal(cause);
    refuse_with(connection, &reply);
}

void connection_deny(struct connection *connection, const struct error *cause)
{
    const struct request *request = &connection->exchange.request;
    char what[96];
    snprintf(what, sizeof what, "refused %s block %" PRIu64 " from", request_verb(request),
             request->target->block->id);
    refusal_log_add(&connection->server->denials, what, &connection->peer, cause->message);
    Hdfs__OpReply reply = request_refusal(cause);
    reply.status = HDFS__TRANSFER_STATUS__ERROR_ACCESS_TOKEN;
    refuse_with(connection, &reply);
}
