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

/* TLS 1.2 or 1.3, always with forward secrecy. */
#define TLS_PRIORITIES "NORMAL:-VERS-ALL:+VERS-TLS1.3:+VERS-TLS1.2:-RSA"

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
    FRUITLESS_ROUNDS_MAX = 8,
    NAP_MS = 50,
};

struct http_server {
    struct http_backend backend;
    struct flows flows;
    struct MHD_Daemon *daemon;
    pthread_t thread;
    atomic_bool is_told_to_stop;

    bool has_tls;
    uint64_t tls_progress;
    uint64_t fruitless_rounds; /* In a row, with no event and no progress. */
};

/* The HTTP thread */

/* libmicrohttpd asks to be run again at once for as long as any TLS handshake waits for its peer,
 * which would keep a core busy. So rounds that achieve nothing are counted, and then spaced out. */
static void count_round(struct http_server *server, bool had_event)
{
    if (!server->has_tls)
        return;
    uint64_t before = server->tls_progress;
    if (!had_event)
        server->tls_progress = flows_tls_progress(&server->flows);
    bool is_fruitless = !had_event && server->tls_progress == before;
    server->fruitless_rounds = is_fruitless ? server->fruitless_rounds + 1 : 0;
}

static int wait_limit_ms(struct http_server *server)
{
    MHD_UNSIGNED_LONG_LONG limit_ms;
    if (MHD_get_timeout(server->daemon, &limit_ms) != MHD_YES)
        return list_is_empty(&server->flows.all) ? -1 : TEND_EVERY_MS;
    if (limit_ms == 0 && server->fruitless_rounds >= FRUITLESS_ROUNDS_MAX)
        return NAP_MS;
    return (int)MIN(limit_ms, TEND_EVERY_MS);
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
        bool had_event = poll(sources, COUNT_OF(sources), wait_limit_ms(server)) > 0;
        flows_collect(flows);
        (void)MHD_run(server->daemon);
        count_round(server, had_event);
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

static int start_daemon(struct http_server *server, const struct http_settings *settings,
                        struct error *err)
{
    int fd;
    int rv = listen_on(&settings->address, &fd, err);
    if (rv != 0)
        return rv;
    struct flows *flows = &server->flows;
    const struct certificate *certificate = &settings->certificate;
    server->has_tls = certificate->key != NULL;
    unsigned tls_flag = server->has_tls ? MHD_USE_TLS : 0;
    struct MHD_OptionItem tls_options[] = {
        {MHD_OPTION_HTTPS_MEM_CERT, 0, certificate->chain},
        {MHD_OPTION_HTTPS_MEM_KEY, 0, certificate->key},
        {MHD_OPTION_HTTPS_PRIORITIES, 0, (char[]){TLS_PRIORITIES}},
        {MHD_OPTION_END, 0, NULL},
    };
    if (!server->has_tls)
        tls_options[0].option = MHD_OPTION_END;
    /* clang-format off */
    server->daemon = MHD_start_daemon(
        MHD_USE_EPOLL | MHD_ALLOW_SUSPEND_RESUME | tls_flag, 0, NULL, NULL, flow_on_request, flows,
        MHD_OPTION_LISTEN_SOCKET, fd,
        MHD_OPTION_URI_LOG_CALLBACK, flow_on_target, flows,
        MHD_OPTION_NOTIFY_COMPLETED, flow_on_completed, flows,
        MHD_OPTION_CONNECTION_LIMIT, (unsigned)CONNECTIONS_MAX,
        MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)CONNECTION_BYTES,
        MHD_OPTION_CONNECTION_TIMEOUT, FLOW_IDLE_SECONDS,
        MHD_OPTION_STRICT_FOR_CLIENT, 1,
        MHD_OPTION_ARRAY, tls_options,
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

int http_server_start(const struct http_settings *settings, const struct http_backend *backend,
                      struct http_server **server, struct error *err)
{
    struct http_server *started = must_calloc(1, sizeof *started);
    started->backend = *backend;
    started->flows.backend = &started->backend;
    started->flows.transfers.max = settings->transfers_max;
    screen_init(&started->flows.screen, settings);
    list_init(&started->flows.all);

    int rv = workers_init(&started->flows.workers, settings->transfers_max + SPARE_THREADS, err);
    if (rv != 0)
        goto fail;
    rv = start_daemon(started, settings, err);
    if (rv != 0)
        goto fail_after_workers;
    *server = started;
    return 0;

fail_after_workers:
    workers_free(&started->flows.workers);
fail:
    close(backend->handover_fd);
    screen_free(&started->flows.screen);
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
    screen_free(&server->flows.screen);
    free(server);
}
