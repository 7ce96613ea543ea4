#include "namenode/serve/http/server.h"

#include <errno.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <time.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/log.h"
#include "namenode/serve/http/flow.h"
#include "namenode/serve/http/porter.h"

/* TLS 1.2 or 1.3, always with forward secrecy. */
#define TLS_PRIORITIES "NORMAL:-VERS-ALL:+VERS-TLS1.3:+VERS-TLS1.2:-RSA"

enum {
    /* A transfer uses one thread at most, so this many are always left for other requests. */
    SPARE_THREADS = 16,
    TEND_EVERY_MS = 1000,
    STOP_SECONDS = 3,
    FRUITLESS_ROUNDS_MAX = 8,
    NAP_MS = 50,
};

struct http_server {
    struct http_backend backend;
    struct porter porter;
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
        {flows->workers.finished_fd, POLLIN, 0},
        {MHD_get_daemon_info(server->daemon, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd, POLLIN, 0},
        {-1, POLLIN, 0},
    };
    struct pollfd *newcomers = &sources[2];
    uint64_t tended_ms = 0;
    /* Whatever ends a wait, an error included, the same is done after it. */
    while (!atomic_load(&server->is_told_to_stop)) {
        int limit_ms = wait_limit_ms(server);
        newcomers->fd = porter_fd(&server->porter);
        if (newcomers->fd < 0 && (limit_ms < 0 || limit_ms > LISTENER_REST_MS))
            limit_ms = LISTENER_REST_MS;
        bool had_event = poll(sources, COUNT_OF(sources), limit_ms) > 0;
        workers_collect(&flows->workers);
        if (newcomers->revents != 0)
            porter_admit(&server->porter, server->daemon);
        (void)MHD_run(server->daemon);
        count_round(server, had_event);
        if (clock_steady_ms() - tended_ms >= TEND_EVERY_MS) {
            tended_ms = clock_steady_ms();
            porter_tend(&server->porter, tended_ms);
            flows_tend(flows, tended_ms);
        }
    }

    flows_stop(flows);
    MHD_stop_daemon(server->daemon);
    porter_close(&server->porter);
    while (!list_is_empty(&flows->all)) {
        (void)poll(sources, 1, TEND_EVERY_MS);
        workers_collect(&flows->workers);
    }
    return NULL;
}

/* Starting */

static int start_daemon(struct http_server *server, const struct http_settings *settings,
                        struct error *err)
{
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
        MHD_USE_EPOLL | MHD_USE_NO_LISTEN_SOCKET | MHD_ALLOW_SUSPEND_RESUME | tls_flag,
        0, NULL, NULL, flow_on_request, flows,
        MHD_OPTION_NOTIFY_CONNECTION, porter_on_connection, &server->porter,
        MHD_OPTION_URI_LOG_CALLBACK, flow_on_target, flows,
        MHD_OPTION_NOTIFY_COMPLETED, flow_on_completed, flows,
        MHD_OPTION_CONNECTION_LIMIT, (unsigned)(PORTER_CONNECTIONS_MAX + PORTER_LEAVING_MAX),
        MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)PORTER_CONNECTION_BYTES,
        MHD_OPTION_CONNECTION_TIMEOUT, FLOW_IDLE_SECONDS,
        MHD_OPTION_STRICT_FOR_CLIENT, 1,
        MHD_OPTION_ARRAY, tls_options,
        MHD_OPTION_END);
    /* clang-format on */
    if (server->daemon == NULL)
        return error_set(err, ERR_IO, "libmicrohttpd did not start");

    int errnum = pthread_create(&server->thread, NULL, serve, server);
    if (errnum == 0)
        return 0;
    MHD_stop_daemon(server->daemon);
    return error_errno(err, errnum, "cannot start a thread for HTTP");
}

int http_server_start(const struct http_settings *settings, uint64_t head_timeout_ms,
                      const struct http_backend *backend, struct http_server **server,
                      struct error *err)
{
    struct http_server *started = must_calloc(1, sizeof *started);
    started->backend = *backend;
    started->flows.backend = &started->backend;
    started->flows.transfers = (struct http_transfers){.max = settings->transfers_max,
                                                       .failures_lock = PTHREAD_MUTEX_INITIALIZER};
    screen_init(&started->flows.screen, settings);
    list_init(&started->flows.all);

    uint32_t transfers_max = MIN(settings->transfers_max, porter_affordable_transfers());
    struct workers_limits limits = {.threads = transfers_max + SPARE_THREADS, .stack_bytes = MIB};
    int rv = workers_start(&started->flows.workers, limits, err);
    if (rv == 0)
        rv = porter_open(&started->porter, &settings->address, head_timeout_ms, err);
    if (rv != 0)
        goto fail_after_workers;
    rv = start_daemon(started, settings, err);
    if (rv != 0)
        goto fail_after_porter;
    *server = started;
    return 0;

fail_after_porter:
    porter_close(&started->porter);
fail_after_workers:
    workers_stop(&started->flows.workers);
    close(backend->handover_fd);
    screen_free(&started->flows.screen);
    free(started);
    return rv;
}

void http_server_stop(struct http_server *server)
{
    atomic_store(&server->is_told_to_stop, true);
    (void)eventfd_write(server->flows.workers.finished_fd, 1); /* Only to end the thread's wait. */

    struct timespec deadline;
    clock_gettime(CLOCK_MONOTONIC, &deadline);
    deadline.tv_sec += STOP_SECONDS;
    if (pthread_clockjoin_np(server->thread, NULL, CLOCK_MONOTONIC, &deadline) != 0) {
        log_warning("stopping with HTTP transfers that still wait for DataNodes");
        return;
    }
    workers_stop(&server->flows.workers);
    close(server->backend.handover_fd);
    screen_free(&server->flows.screen);
    free(server);
}
