#include "namenode/serve/server.h"

#include "common/daemon.h"
#include "common/service.h"
#include "common/units.h"
#include "namenode/blocks/history.h"
#include "namenode/serve/admission.h"
#include "namenode/serve/connection.h"
#include "namenode/serve/dispatch.h"
#include "namenode/serve/link.h"
#include "namenode/serve/switchboard.h"
#include "namenode/store/load.h"

/* What one request may unpack into. */
#define REQUEST_ARENA_BYTES (16 * MIB)

/* A few megabytes, which the store writes in some tens of milliseconds. */
#define LAG_MAX_RECORDS 16384

void server_update_time(struct server *server)
{
    state_set_time(&server->state, clock_steady_ms() + server->clock_offset_ms, clock_wall_ms());
}

void server_list_warnings(const struct server *server,
                          const char *warnings[SERVER_WARNINGS_MAX + 1])
{
    if (server->commit.failure.code != 0)
        *warnings++ = server->commit.failure.message;
    if (server->state.cluster.now_ms - server->refused_ms < REFUSAL_MEMORY_MS)
        *warnings++ = server->last_refusal;
    if (server->state.cluster.now_ms - server->key_refused_ms < REFUSAL_MEMORY_MS)
        *warnings++ = server->key_refusal.message;
    if (server->key_change.failure.code != 0)
        *warnings++ = server->key_change.failure.message;
    else if (cluster_key_is_changing(&server->keyring.key))
        *warnings++ = "the old key works until every node has the new one; see `torpor key status`";
    if (server->backups.failure.code != 0)
        *warnings++ = server->backups.failure.message;
    if (server->audit.failure.code != 0)
        *warnings++ = server->audit.failure.message;
    *warnings = NULL;
}

/* The loop */

static void keep_turning(uv_idle_t *handle)
{
    (void)handle;
}

static void turn_once(uv_timer_t *timer)
{
    (void)timer;
}

static void on_before_waiting(uv_prepare_t *handle)
{
    struct server *server = CONTAINER_OF(handle, struct server, before_waiting);
    struct cluster *cluster = &server->state.cluster;
    struct journal *journal = &server->state.journal;
    server_update_time(server);
    connection_resume_all(server);
    bool more = turnstile_turn(&server->turnstile);
    if (cluster->has_news) {
        cluster->has_news = false;
        dispatch_retry_held(server);
    }
    journal->store_lagging = journal->transaction - journal->synced_transaction > LAG_MAX_RECORDS;
    if (journal->store_lagging)
        commit_start(&server->commit);
    more |= state_settle(&server->state) || cluster->has_news;
    planning_work(server);
    group_lookup_start_if_wanted(&server->group_lookup, &server->loop, &server->state);
    commit_start_if_awaited(&server->commit);

    /* None of these can fail on an open handle. */
    if (history_has_put_off_telling(cluster) && !uv_is_active((uv_handle_t *)&server->telling))
        (void)uv_timer_start(&server->telling, turn_once, HISTORY_TELL_GAP_MS, 0);
    (void)(more ? uv_idle_start(&server->busy, keep_turning) : uv_idle_stop(&server->busy));
}

static void update_service_status(const struct cluster *cluster)
{
    uint32_t awake = 0;
    uint32_t total = 0;
    for (uint32_t id = 0; id < cluster_node_count(cluster); id++) {
        const struct node *node = cluster_node(cluster, id);
        total += node->duty != DUTY_REMOVED;
        awake += node_is_serving(node);
    }
    service_status("serving, with %u of %u nodes awake", awake, total);
}

static void on_tick(uv_timer_t *timer)
{
    struct server *server = CONTAINER_OF(timer, struct server, tick);
    server_update_time(server);
    state_tick(&server->state);
    admission_tick(server);
    backups_work(&server->backups);
    key_change_tick(&server->key_change);
    audit_flush(&server->audit, &server->loop, server->state.fs.wall_ms);
    commit_start(&server->commit);
    update_service_status(&server->state.cluster);
}

static void close_handle(uv_handle_t *handle, void *context)
{
    (void)context;
    if (!uv_is_closing(handle))
        uv_close(handle, NULL);
}

/* The loop ends once the plan that may be under way has. */
static void stop(struct server *server)
{
    server->stopping = true;
    service_stopping();
    acceptor_close(&server->acceptor);
    connection_close_all(server);
    switchboard_close(server);
    commit_close(&server->commit);
    uv_walk(&server->loop, close_handle, NULL);
}

static void on_stop_signal(uv_signal_t *handle, int number)
{
    log_info("stopping on signal %d", number);
    gateway_stop(handle->data, stop);
}

static int start_handles(struct server *server, struct error *err)
{
    const int stop_signals[] = {SIGTERM, SIGINT};
    int status = uv_timer_init(&server->loop, &server->tick);
    if (status == 0)
        status = uv_timer_start(&server->tick, on_tick, NAMENODE_TICK_MS, NAMENODE_TICK_MS);
    if (status == 0)
        status = uv_timer_init(&server->loop, &server->telling);
    if (status == 0)
        status = uv_idle_init(&server->loop, &server->busy);
    if (status == 0)
        status = uv_prepare_init(&server->loop, &server->before_waiting);
    if (status == 0)
        status = uv_prepare_start(&server->before_waiting, on_before_waiting);
    for (size_t i = 0; i < COUNT_OF(stop_signals) && status == 0; i++) {
        server->stop_signals[i].data = server;
        status = uv_signal_init(&server->loop, &server->stop_signals[i]);
        if (status == 0)
            status = uv_signal_start(&server->stop_signals[i], on_stop_signal, stop_signals[i]);
    }
    return status == 0 ? 0 : error_errno(err, -status, "cannot start the event loop");
}

static int run_loop(struct server *server, const struct config *config, struct error *err)
{
    int status = uv_loop_init(&server->loop);
    if (status != 0)
        return error_errno(err, -status, "cannot start the event loop");

    int rv = admission_open(server, config, err);
    if (rv != 0)
        rv = error_wrap(err, "namenode.listen");
    if (rv == 0)
        switchboard_open(server, config->driver_directory);
    if (rv == 0)
        rv = start_handles(server, err);
    if (rv == 0)
        rv = commit_open(&server->commit, &server->loop, err);
    if (rv == 0)
        rv = gateway_open(server, config, err);
    if (rv == 0) {
        log_info("serving cluster %s on %s: %zu files and directories, %zu blocks, %u nodes",
                 server->header.cluster_id, address_text(&config->listen).text,
                 server->state.fs.inodes.count - 1, server->state.cluster.blocks.count,
                 cluster_node_count(&server->state.cluster));
        service_ready();
    } else {
        stop(server);
    }
    (void)uv_run(&server->loop, UV_RUN_DEFAULT);
    (void)uv_loop_close(&server->loop);
    gateway_close(&server->gateway);
    audit_close(&server->audit, server->state.fs.wall_ms);
    planning_free(&server->planning);
    server_update_time(server);
    state_stop(&server->state);
    return rv != 0 ? rv : commit_finish(&server->commit, err);
}

/* Starting */

static int load_and_run(struct server *server, const struct config *config, struct store *store,
                        struct error *err)
{
    uint64_t seed;
    server->door = (struct door){
        .fs = &server->state.fs,
        .trusted = config->trusted_networks,
        .http_port = config->http.is_on ? config->http.address.port : 0,
        .is_https = config->http.certificate.key != NULL,
    };
    int rv = random_from_system(&seed, sizeof seed, err);
    if (rv == 0)
        rv = random_from_system(server->door.gateway_secret, sizeof server->door.gateway_secret,
                                err);
    if (rv == 0)
        rv = audit_open(&server->audit, &config->audit, config->directory, err);
    if (rv != 0)
        return rv;
    state_init(&server->state, &config->fs, &config->cluster, link_interface(server), seed);
    server_update_time(server);
    rv = store_load(store, &server->state, err);
    if (rv == 0) {
        server_update_time(server);
        tuning_init(&server->tuning, config, &server->state);
        state_start(&server->state, server->header.cluster_id, server->header.transaction);
        commit_init(&server->commit, store, &server->state.journal);
        rv = backups_init(&server->backups, &server->loop, store, &server->state.cluster, config,
                          err);
        if (rv == 0)
            rv = run_loop(server, config, err);
        backups_free(&server->backups);
        commit_free(&server->commit);
        tuning_free(&server->tuning);
    }
    state_free(&server->state);
    return rv;
}

int server_run(const struct config *config, struct error *err)
{
    if (!store_exists(config->directory)) {
        return error_set(err, ERR_NOT_FOUND,
                         "%s holds no metadata; check namenode.dir and its mount, then run "
                         "`torpor-namenode restore`, or for a new cluster `torpor-namenode format`",
                         config->directory);
    }
    struct server server = {
        .clock_offset_ms = clock_wall_ms() - clock_steady_ms(),
        .hold_ms = config->hold_ms,
        .request_arena.limit_bytes = REQUEST_ARENA_BYTES,
    };
    list_init(&server.connections);
    list_init(&server.paused_connections);
    list_init(&server.held_calls);
    turnstile_init(&server.turnstile, uv_hrtime, connection_serve);

    struct store *store;
    int rv = daemon_claim_directory(config->directory, err);
    if (rv == 0)
        rv = store_open(config->directory, &store, &server.header, err);
    if (rv != 0)
        return rv;
    rv = keyring_open(&server.keyring, config, server.header.cluster_id, err);
    key_change_init(&server.key_change, &server);
    if (rv == 0)
        rv = load_and_run(&server, config, store, err);

    store_close(store);
    key_change_free(&server.key_change);
    ARRAY_FREE(&server.links);
    arena_free(&server.request_arena);
    arena_free(&server.reply_arena);
    buffer_free(&server.output);
    return rv;
}
