/* A TCP server on loopback for tests, with a thread for each connection. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "common/socket.h"

enum {
    SERVER_MAX_CONNECTIONS = 256
};

struct server_connection {
    struct server *server;
    pthread_t thread;
    struct socket socket;
};

struct server {
    void (*serve)(void *context, struct socket *socket); /* Returning hangs up. */
    void *context;
    int fd;
    uint16_t port;
    pthread_t thread;
    struct server_connection connections[SERVER_MAX_CONNECTIONS];
    atomic_int connection_count;
};

/* Set `serve` and `context` first. A stopped one starts again on the same port. */
void server_start(struct server *server);

/* Hangs up on everyone, and refuses new connections. Harmless on a stopped one. */
void server_stop(struct server *server);

/* Fails the test unless the counter reaches `wanted` within some seconds. */
void await_count(const atomic_int *counter, int wanted);
