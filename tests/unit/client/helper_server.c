#include "tests/unit/client/helper_server.h"

#include <arpa/inet.h>
#include <unistd.h>

#include "client/lib/backoff.h"
#include "common/clock.h"
#include "tests/unit/unit.h"

static void *serve_connection(void *argument)
{
    struct server_connection *connection = argument;
    connection->server->serve(connection->server->context, &connection->socket);
    shutdown(connection->socket.fd, SHUT_RDWR);
    return NULL;
}

static void *accept_connections(void *argument)
{
    struct server *server = argument;
    while (server->connection_count < SERVER_MAX_CONNECTIONS) {
        int fd = accept4(server->fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
        if (fd < 0)
            break;
        struct server_connection *connection = &server->connections[server->connection_count++];
        connection->server = server;
        socket_adopt(&connection->socket, fd, -1);
        assert_int_equal(pthread_create(&connection->thread, NULL, serve_connection, connection),
                         0);
    }
    return NULL;
}

void server_start(struct server *server)
{
    struct sockaddr_in address = {
        .sin_family = AF_INET,
        .sin_port = htons(server->port),
        .sin_addr = {htonl(INADDR_LOOPBACK)},
    };
    socklen_t size = sizeof address;
    server->fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    int on = 1;
    assert_int_equal(setsockopt(server->fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on), 0);
    server->connection_count = 0;
    assert_int_equal(bind(server->fd, (struct sockaddr *)&address, size), 0);
    assert_int_equal(listen(server->fd, SOMAXCONN), 0);
    assert_int_equal(getsockname(server->fd, (struct sockaddr *)&address, &size), 0);
    server->port = ntohs(address.sin_port);
    assert_int_equal(pthread_create(&server->thread, NULL, accept_connections, server), 0);
}

void server_stop(struct server *server)
{
    if (server->fd < 0)
        return;
    shutdown(server->fd, SHUT_RDWR);
    pthread_join(server->thread, NULL);
    close(server->fd);
    server->fd = -1;
    for (int i = 0; i < server->connection_count; i++) {
        shutdown(server->connections[i].socket.fd, SHUT_RDWR);
        pthread_join(server->connections[i].thread, NULL);
        socket_close(&server->connections[i].socket);
    }
}

void await_count(const atomic_int *counter, int wanted)
{
    struct backoff backoff = {.budget_ms = 20 * SECOND_MS};
    while (*counter < wanted) {
        if (!backoff_pause(&backoff))
            fail_msg("the count stayed at %d, short of %d", *counter, wanted);
    }
}
