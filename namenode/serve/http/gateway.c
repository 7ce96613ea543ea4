#include "namenode/serve/http/gateway.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "namenode/serve/connection.h"
#include "namenode/serve/http/server.h"

static void on_handover(uv_poll_t *handle, int status, int events)
{
    struct server *server = CONTAINER_OF(handle, struct server, gateway.handovers);
    (void)status;
    (void)events;
    int fds[64];
    ssize_t size = read(server->gateway.handover_fd, fds, sizeof fds);
    if (size == 0)
        (void)uv_poll_stop(handle); /* The HTTP server has stopped. */
    for (ssize_t i = 0; i < size / (ssize_t)sizeof fds[0]; i++)
        connection_adopt(server, fds[i]);
}

/* Numeric, so that no transfer waits for a name. */
static int find_rpc_address(int listening_fd, struct address *address, struct error *err)
{
    struct sockaddr_storage endpoint = {0};
    socklen_t size = sizeof endpoint;
    if (getsockname(listening_fd, (struct sockaddr *)&endpoint, &size) != 0)
        return error_errno(err, errno, "cannot tell the NameNode's own address");
    *address = address_of_endpoint((struct sockaddr *)&endpoint);
    if (strcmp(address->host, "0.0.0.0") == 0 || strcmp(address->host, "::") == 0)
        snprintf(address->host, sizeof address->host, "127.0.0.1");
    return 0;
}

/* The writing end blocks, and is the caller's. */
static int open_handovers(struct server *server, int *writing_fd, struct error *err)
{
    struct gateway *gateway = &server->gateway;
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return error_errno(err, errno, "cannot open a pipe");
    gateway->is_open = true;
    gateway->handover_fd = ends[0];
    *writing_fd = ends[1];

    int status = uv_poll_init(&server->loop, &gateway->handovers, ends[0]);
    if (status == 0)
        status = uv_poll_start(&gateway->handovers, UV_READABLE, on_handover);
    if (status == 0)
        return 0;
    close(ends[1]);
    return error_errno(err, -status, "cannot watch a pipe");
}

int gateway_open(struct server *server, const struct config *config, struct error *err)
{
    const struct http_settings *settings = &config->http;
    if (!settings->is_on)
        return 0;
    struct http_backend backend;
    if (find_rpc_address(server->acceptor.listener.fd, &backend.rpc_address, err) != 0 ||
        open_handovers(server, &backend.handover_fd, err) != 0 ||
        http_server_start(settings, config->peers.request_timeout_ms, &backend,
                          &server->gateway.http, err) != 0)
        return error_wrap(err, "namenode.http");
    log_info("serving %s on %s", settings->certificate.key != NULL ? "HTTPS" : "HTTP",
             address_text(&settings->address).text);
    return 0;
}

static void stop_work(uv_work_t *work) /* Pool thread. */
{
    http_server_stop(CONTAINER_OF(work, struct gateway, stopping)->http);
}

static void stop_done(uv_work_t *work, int status)
{
    (void)status;
    struct server *server = CONTAINER_OF(work, struct server, gateway.stopping);
    server->gateway.http = NULL;
    server->gateway.stopped(server);
}

void gateway_stop(struct server *server, void (*stopped)(struct server *server))
{
    struct gateway *gateway = &server->gateway;
    if (gateway->stopped != NULL)
        return;
    gateway->stopped = stopped;
    if (gateway->http == NULL ||
        uv_queue_work(&server->loop, &gateway->stopping, stop_work, stop_done) != 0)
        stopped(server);
}

void gateway_close(struct gateway *gateway)
{
    if (gateway->is_open)
        close(gateway->handover_fd);
}
