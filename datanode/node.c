#include "datanode/node.h"

#include "common/cluster_key.h"
#include "common/daemon.h"
#include "common/service.h"
#include "common/units.h"
#include "datanode/backups.h"
#include "datanode/chores.h"
#include "datanode/key_keeper.h"
#include "datanode/position_keeper.h"
#include "datanode/power.h"
#include "datanode/power_down.h"
#include "datanode/reports.h"
#include "datanode/scrubs.h"
#include "datanode/server.h"
#include "datanode/slack.h"
#include "datanode/upkeep.h"

static const int stop_signals[] = {SIGTERM, SIGINT};

/* Every job gets a thread at once, since a transfer may wait on another node that waits on us. */
static const struct workers_limits worker_limits = {.threads = SIZE_MAX, .stack_bytes = 256 * KIB};

struct node {
    const struct config *config;
    struct cluster_key key;
    uv_loop_t loop;
    struct store store;
    struct workers workers;
    struct slack slack;
    struct power power;
    struct power_down power_down;
    struct server server;
    struct suspicions suspicions;
    struct chores chores;
    struct scrubs scrubs;
    struct upkeep upkeep;
    struct backups backups;
    struct position_keeper position;
    struct key_keeper key_keeper;
    struct link link;

    uv_async_t changes_signal;
    uv_timer_t heartbeat_timer;
    uint32_t heartbeat_ms; /* 0 while there is no link. */
    uv_signal_t signals[COUNT_OF(stop_signals)];
    bool stopping;
};

/* Reports */

static void on_store_changed(void *owner)
{
    struct node *node = owner;
    must_succeed(uv_async_send(&node->changes_signal));
}

static void on_changes_signal(uv_async_t *signal)
{
    struct node *node = signal->data;
    report_changes(&node->link, &node->store);
}

static void send_heartbeat(uv_timer_t *timer)
{
    struct node *node = timer->data;
    struct traffic traffic = server_take_traffic(&node->server);
    report_heartbeat(&node->link, &node->store, &traffic, node->server.transfer_count);
    traffic_free(&traffic);
    slack_tick(&node->slack, uv_now(&node->loop));
    upkeep_tick(&node->upkeep, uv_now(&node->loop));
    power_down_check_clocks(&node->power_down);
}

static void update_heartbeats(struct node *node)
{
    service_status("%s, %s the NameNode", power_is_asleep(&node->power) ? "asleep" : "awake",
                   node->heartbeat_ms != 0 ? "linked to" : "waiting for");
    uv_timer_t *timer = &node->heartbeat_timer;
    if (node->heartbeat_ms == 0 || power_is_asleep(&node->power))
        must_succeed(uv_timer_stop(timer));
    else
        must_succeed(uv_timer_start(timer, send_heartbeat, 0, node->heartbeat_ms));
}

/* Power */

static void on_fell_asleep(void *owner)
{
    struct node *node = owner;
    const struct traffic *unreported = &node->server.traffic;
    if (unreported->read_bytes > 0 || unreported->written_bytes > 0)
        send_heartbeat(&node->heartbeat_timer);
    update_heartbeats(node);
    server_close_kept(&node->server);
    slack_release(&node->slack);
}

static void on_woke(void *owner)
{
    struct node *node = owner;
    update_heartbeats(node);
    power_down_call_off(&node->power_down);
    server_resume(&node->server);
    chores_resume(&node->chores);
    scrubs_resume(&node->scrubs);
    position_keeper_resume(&node->position);
}

static void confirm_power(void *owner, bool asleep, uint64_t sequence)
{
    struct node *node = owner;
    report_power(&node->link, &node->store, asleep, sequence);
}

static const struct power_events power_events = {on_fell_asleep, on_woke, confirm_power};

/* The link */

static void on_connected(void *owner)
{
    struct node *node = owner;
    report_hello(&node->link, &node->store, power_is_asleep(&node->power), &node->position.latest,
                 node->power_down.failure);
}

static void on_welcomed(void *owner, const Cluster__Welcome *welcome)
{
    struct node *node = owner;
    node->heartbeat_ms = welcome->heartbeat_ms;
    node->power_down.failure[0] = '\0';
    throttle_set_rate(&node->store.copying, welcome->copy_rate);
    throttle_set_rate(&node->store.scrubbing, welcome->scrub_rate);
    rests_take_control(node->store.rests, welcome->dry_run);
    update_heartbeats(node);
}

static void set_disk_rest(struct node *node, const Cluster__SetDiskRest *order)
{
    /* A mode from a newer NameNode errs towards awake. */
    bool is_known = (unsigned)order->rest <= REST_STOPPED;
    enum rest_mode mode = is_known ? (enum rest_mode)order->rest : REST_ACTIVE;
    store_set_rest(&node->store, order->volume_id, mode, order->idle_ms);
}

static int on_command(void *owner, const Cluster__Command *command, struct error *err)
{
    struct node *node = owner;
    switch (command->kind_case) {
    case CLUSTER__COMMAND__KIND_SLEEP:
        power_command(&node->power, true, command->sleep->sequence);
        scrubs_cut_short(&node->scrubs);
        position_keeper_resume(&node->position);
        return 0;
    case CLUSTER__COMMAND__KIND_WAKE:
        power_command(&node->power, false, command->wake->sequence);
        power_down_call_off(&node->power_down);
        return 0;
    case CLUSTER__COMMAND__KIND_POWER_DOWN:
        power_down_obey(&node->power_down, command->power_down);
        return 0;
    case CLUSTER__COMMAND__KIND_LIST_REPLICAS:
        report_inventory(&node->link, &node->store, command->list_replicas->volume_id);
        slack_note_work(&node->slack, uv_now(&node->loop));
        return 0;
    case CLUSTER__COMMAND__KIND_SCRUB:
        scrubs_add(&node->scrubs, command->scrub);
        return 0;
    case CLUSTER__COMMAND__KIND_BACKUP_PIECE:
        backups_add(&node->backups, command->backup_piece);
        return 0;
    case CLUSTER__COMMAND__KIND_POSITION:
        position_keeper_note(&node->position, command->position);
        return 0;
    case CLUSTER__COMMAND__KIND_SET_DISK_REST:
        set_disk_rest(node, command->set_disk_rest);
        return 0;
    case CLUSTER__COMMAND__KIND_DRY_RUN:
        rests_take_control(node->store.rests, command->dry_run->is_on);
        return 0;
    case CLUSTER__COMMAND__KIND_KEY:
        return key_keeper_take(&node->key_keeper, command->key, err);
    default:
        return chores_add(&node->chores, command, err);
    }
}

static void on_link_lost(void *owner)
{
    struct node *node = owner;
    node->heartbeat_ms = 0;
    update_heartbeats(node);
    power_forget_commands(&node->power);
    power_down_call_off(&node->power_down);
    chores_drop_waiting(&node->chores);
    scrubs_cut_short(&node->scrubs);
}

static const struct link_events link_events = {on_connected, on_welcomed, on_command, on_link_lost};

/* Starting and stopping */

static void stop(struct node *node)
{
    if (node->stopping)
        return;
    node->stopping = true;
    service_stopping();
    power_stop(&node->power);
    power_down_stop(&node->power_down);
    rests_stop(node->store.rests);
    link_stop(&node->link);
    server_stop(&node->server);
    chores_stop(&node->chores);
    scrubs_cut_short(&node->scrubs);
    position_keeper_stop(&node->position);
    uv_close((uv_handle_t *)&node->heartbeat_timer, NULL);
}

static void on_stop_signal(uv_signal_t *signal, int number)
{
    (void)number;
    log_info("stopping");
    stop(signal->data);
}

/* The signals outlast stop(), and do not keep the loop running. */
static void open_handles(struct node *node)
{
    must_succeed(uv_timer_init(&node->loop, &node->heartbeat_timer));
    node->heartbeat_timer.data = node;
    must_succeed(uv_async_init(&node->loop, &node->changes_signal, on_changes_signal));
    node->changes_signal.data = node;
    uv_unref((uv_handle_t *)&node->changes_signal);
    for (size_t i = 0; i < COUNT_OF(stop_signals); i++) {
        must_succeed(uv_signal_init(&node->loop, &node->signals[i]));
        node->signals[i].data = node;
        must_succeed(uv_signal_start(&node->signals[i], on_stop_signal, stop_signals[i]));
        uv_unref((uv_handle_t *)&node->signals[i]);
    }
}

static void connect_parts(struct node *node)
{
    struct store *store = &node->store;
    struct workers *workers = &node->workers;
    struct gate *gate = &node->power.gate;
    store_init(store, node->config, node->key.cluster_id, on_store_changed, node);
    node->power = (struct power){store, workers, &power_events, .owner = node};
    power_init(&node->power);
    struct link *link = &node->link;
    node->power_down = (struct power_down){node->config, &node->power, .link = link};
    node->chores = (struct chores){store, workers, gate, .link = link};
    chores_init(&node->chores);
    node->scrubs = (struct scrubs){store, workers, gate, .link = link};
    scrubs_init(&node->scrubs);
    node->backups = (struct backups){node->config, workers, gate, .link = link};
    node->upkeep = (struct upkeep){store, workers, .gate = gate};
    node->suspicions = (struct suspicions){store, workers, .gate = gate};
    node->server = (struct server){
        node->config, store, workers, gate, .suspicions = &node->suspicions, .key = &node->key};
    node->position = (struct position_keeper){node->config->directory, node->key.cluster_id,
                                              workers, .gate = gate};
    node->link = (struct link){&node->config->namenode, &node->key, &link_events, .owner = node};
    node->key_keeper = (struct key_keeper){node->config, &node->key, workers, .link = link};
    key_keeper_init(&node->key_keeper);
    node->link.family = config_link_family(node->config);
}

static int run(struct node *node, struct error *err)
{
    const struct config *config = node->config;
    link_start(&node->link, &node->loop);
    power_down_start(&node->power_down, &node->loop);
    position_keeper_init(&node->position, &node->loop);
    int rv = server_start(&node->server, &node->loop, err);
    if (rv == 0)
        rv = position_keeper_load(&node->position, err);
    if (rv == 0)
        rv = rests_start(node->store.rests, err);
    if (rv == 0)
        rv = store_open(&node->store, err);
    if (rv == 0) {
        log_info("%s serves on %s", config->name, address_text(&config->listen).text);
        uv_update_time(&node->loop); /* The scan may have been long. */
        update_heartbeats(node);
        service_ready();
    } else {
        stop(node);
    }
    uv_run(&node->loop, UV_RUN_DEFAULT);
    return rv != 0 ? rv : position_keeper_flush(&node->position, err);
}

static void dismantle(struct node *node)
{
    workers_stop(&node->workers);
    uv_close((uv_handle_t *)&node->changes_signal, NULL);
    for (size_t i = 0; i < COUNT_OF(stop_signals); i++)
        uv_close((uv_handle_t *)&node->signals[i], NULL);
    uv_run(&node->loop, UV_RUN_DEFAULT);
    must_succeed(uv_loop_close(&node->loop));
    chores_free(&node->chores);
    store_free(&node->store);
}

int node_serve(const struct config *config, struct error *err)
{
    struct node node = {.config = config};
    int rv = key_keeper_load(config, &node.key, err);
    if (rv == 0)
        rv = config_prepare_directory(config, err);
    if (rv == 0)
        rv = daemon_claim_directory(config->directory, err);
    if (rv != 0)
        return rv;
    int status = uv_loop_init(&node.loop);
    if (status != 0)
        return error_errno(err, -status, "cannot start the event loop");

    open_handles(&node);
    connect_parts(&node);
    node.slack.workers = &node.workers;
    rv = workers_start(&node.workers, worker_limits, err);
    if (rv == 0)
        rv = workers_attach(&node.workers, &node.loop, err);
    if (rv == 0)
        rv = run(&node, err);
    else
        uv_close((uv_handle_t *)&node.heartbeat_timer, NULL);
    dismantle(&node);
    return rv;
}
