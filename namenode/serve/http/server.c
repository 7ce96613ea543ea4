#include "namenode/serve/http/server.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <time.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/listener.h"
#include "common/log.h"
#include "namenode/serve/http/flow.h"

enum {
    CONNECTIONS_MAX = 2048,
    /* For a request's head and the response's. Each may hold two long paths, encoded. */
    CONNECTION_BYTES = 128 * 1024,
    /* A transfer uses one thread at most, so this many are always left for other requests. */
    SPARE_THREADS = 16,
    LISTEN_BACKLOG = 4096,
    KEEPALIVE_SECONDS = 30,
    KEEPALIVE_PROBE_SECONDS = 5,
    TEND_EVERY_MS = 1000,
    STOP_SECONDS = 3,
};

struct http_server {
    struct http_backend backend;
    struct flows flows;
    struct MHD_Daemon *daemon;
    pthread_t thread;
    atomic_bool is_told_to_stop;
};

/* The HTTP thread */

static int wait_limit_ms(struct http_server *server)
{
    MHD_UNSIGNED_LONG_LONG limit_ms;
    if (MHD_get_timeout(server->daemon, &limit_ms) == MHD_YES)
        return (int)MIN(limit_ms, TEND_EVERY_MS);
    return list_is_empty(&server->flows.all) ? -1 : TEND_EVERY_MS;
}

static void *serve(void *argument)
{
    struct http_server *server = argument;
    struct flows *flows = &server->flows;
    struct pollfd sources[] = {
        {flows->workers.done_fd, POLLIN, 0},
        {MHD_get_daemon_info(server->daemon, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd, POLLIN, 0},
    };
    uint64_t tended_ms = 0;
    /* Whatever ends a wait, an error included, the same is done after it. */
    while (!atomic_load(&server->is_told_to_stop)) {
        (void)poll(sources, COUNT_OF(sources), wait_limit_ms(server));
        flows_collect(flows);
        (void)MHD_run(server->daemon);
        if (clock_steady_ms() - tended_ms >= TEND_EVERY_MS) {
            tended_ms = clock_steady_ms();
            flows_tend(flows, tended_ms);
        }
    }

    flows_stop(flows);
    MHD_stop_daemon(server->daemon);
    while (!list_is_empty(&flows->all)) {
        (void)poll(sources, 1, TEND_EVERY_MS);
        flows_collect(flows);
    }
    return NULL;
}

/* Starting */

/* Connections inherit the probes, by which an upload from a host that has gone is given up. */
static bool enable_keepalive(int fd)
{
    const int on = 1;
    const int idle_seconds = KEEPALIVE_SECONDS;
    const int probe_seconds = KEEPALIVE_PROBE_SECONDS;
    return setsockopt(fd, SOL_SOCKET, SO_KEEPALIVE, &on, sizeof on) == 0 &&
           setsockopt(fd, IPPROTO_TCP, TCP_KEEPIDLE, &idle_seconds, sizeof idle_seconds) == 0 &&
           setsockopt(fd, IPPROTO_TCP, TCP_KEEPINTVL, &probe_seconds, sizeof probe_seconds) == 0;
}

static int listen_on(const struct address *address, int *fd, struct error *err)
{
    struct listener bound;
    int rv = listener_bind(address, &bound, err);
    if (rv != 0)
        return rv;
    if (bound.is_loopback_by_surprise)
        log_warning(LISTENER_SURPRISE, address->host);
    *fd = bound.fd;
    if (enable_keepalive(*fd) && listen(*fd, LISTEN_BACKLOG) == 0)
        return 0;
    rv = error_errno(err, errno, "cannot listen on %s", address_text(address).text);
    close(*fd);
    return rv;
}

static int start_daemon(struct http_server *server, const struct address *address,
                        struct error *err)
{
    int fd;
    int rv = listen_on(address, &fd, err);
    if (rv != 0)
        return rv;
    struct flows *flows = &server->flows;
    /* clang-format off */
    server->daemon = MHD_start_daemon(
        MHD_USE_EPOLL | MHD_ALLOW_SUSPEND_RESUME, 0, NULL, NULL, flow_on_request, flows,
        MHD_OPTION_LISTEN_SOCKET, fd,
        MHD_OPTION_URI_LOG_CALLBACK, flow_on_target, flows,
        MHD_OPTION_NOTIFY_COMPLETED, flow_on_completed, flows,
        MHD_OPTION_CONNECTION_LIMIT, (unsigned)CONNECTIONS_MAX,
        MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)CONNECTION_BYTES,
        MHD_OPTION_CONNECTION_TIMEOUT, FLOW_IDLE_SECONDS,
        MHD_OPTION_STRICT_FOR_CLIENT, 1,
        MHD_OPTION_END);
    /* clang-format on */
    if (server->daemon == NULL) /* It may have closed `fd`, and the process is about to end. */
        return error_set(err, ERR_IO, "libmicrohttpd did not start");

    int errnum = pthread_create(&server->thread, NULL, serve, server);
    if (errnum == 0)
        return 0;
    MHD_stop_daemon(server->daemon);
    return error_errno(err, errnum, "cannot start a thread for HTTP");
}

int http_server_start(const struct address *address, const struct http_backend *backend,
                      uint32_t transfers_max, struct http_server **server, struct error *err)
{
    struct http_server *started = must_calloc(1, sizeof *started);
    started->backend = *backend;
    started->flows.backend = &started->backend;
    started->flows.transfers.max = transfers_max;
    list_init(&started->flows.all);

    int rv = workers_init(&started->flows.workers, transfers_max + SPARE_THREADS, err);
    if (rv != 0)
        goto fail;
    rv = start_daemon(started, address, err);
    if (rv != 0)
        goto fail_after_workers;
    *server = started;
    return 0;

fail_after_workers:
    workers_free(&started->flows.workers);
fail:
    close(backend->handover_fd);
    free(started);
    return rv;
}

void http_server_stop(struct http_server *server)
{
    atomic_store(&server->is_told_to_stop, true);
    (void)eventfd_write(server->flows.workers.done_fd, 1); /* Only to end the thread's wait. */

    struct timespec deadline;
    clock_gettime(CLOCK_MONOTONIC, &deadline);
    deadline.tv_sec += STOP_SECONDS;
    if (pthread_clockjoin_np(server->thread, NULL, CLOCK_MONOTONIC, &deadline) != 0) {
        log_warning("stopping with HTTP transfers that still wait for DataNodes");
        return;
    }
    workers_free(&server->flows.workers);
    close(server->backend.handover_fd);
    free(server);
}
