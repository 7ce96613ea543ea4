#include "namenode/blocks/cycle.h"
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/rejoin.h"
#include "tests/sim/sim.h"

/* The daemon ticks more often, but anything up to two seconds is on time. */
#define TICK_MS SECOND_MS

/* Commands */

static void release_command(struct sim *sim, struct waiter *waiter, enum wait_outcome outcome)
{
    struct message *message = CONTAINER_OF(waiter, struct message, waiter);
    message->link->welcomed = true;
    if (outcome == WAIT_CRASHED)
        free(message);
    else
        network_send_down(sim, message);
}

static void queue_command(struct sim *sim, struct link *link, const Cluster__Command *command)
{
    note_message("command", link->host->name, &command->base);
    struct message *message = message_pack(link, &command->base);
    message->waiter.release = release_command;
    message->waiter.patient = command->kind_case == CLUSTER__COMMAND__KIND_DELETE;
    if (command->kind_case == CLUSTER__COMMAND__KIND_POSITION && link->welcomed)
        network_send_down(sim, message);
    else
        storage_wait(sim, &message->waiter);
}

static void send_command(void *context, uint32_t node, const Cluster__Command *command)
{
    struct sim *sim = context;
    struct link *link = sim->edge.links[node];
    if (link == NULL)
        return;
    queue_command(sim, link, command);
    check_command(sim, link, command);
}

/* Connections */

static void end_link(struct sim *sim, struct link *link)
{
    sim->edge.links[link->node] = NULL;
    link->node = NO_NODE;
    link->host->admitted = NULL;
    network_break(sim, link);
}

static void hang_up(void *context, uint32_t node)
{
    struct sim *sim = context;
    if (sim->edge.links[node] != NULL)
        end_link(sim, sim->edge.links[node]);
}

void edge_on_link_ended(struct sim *sim, void *subject)
{
    struct link *link = subject;
    uint32_t node = link->node;
    if (node == NO_NODE)
        return;
    end_link(sim, link);
    nodes_unlink(sim_cluster(sim), node, "it broke");
}

static void refuse(struct sim *sim, struct link *link)
{
    Cluster__Refusal refusal = CLUSTER__REFUSAL__INIT;
    refusal.reason = sim->err.message;
    Cluster__Command command = CLUSTER__COMMAND__INIT;
    command.kind_case = CLUSTER__COMMAND__KIND_REFUSAL;
    command.refusal = &refusal;
    queue_command(sim, link, &command);
}

static void greet(struct sim *sim, struct link *link, const Cluster__Report *report)
{
    rollback_hear_hello(sim, link->host);
    uint32_t node;
    if (rejoin_admit(sim_cluster(sim), report->hello, "sim", &node, &sim->err) != 0) {
        refuse(sim, link);
        return;
    }
    link->node = node;
    link->host->admitted = link;
    sim->edge.links[node] = link;
    knowledge_hear(sim, link, report);
    rejoin_hello(sim_cluster(sim), node, report->hello);
}

void edge_receive(struct sim *sim, struct link *link, const Cluster__Report *report)
{
    note_message("report", link->host->name, &report->base);
    if (report->kind_case == CLUSTER__REPORT__KIND_HELLO) {
        greet(sim, link, report);
    } else if (link->node != NO_NODE) {
        knowledge_hear(sim, link, report);
        cluster_receive(sim_cluster(sim), link->node, report);
    }
}

/* The loop */

static void on_plan_done(struct sim *sim, void *subject)
{
    struct edge_model *edge = subject;
    cycle_enact(sim_cluster(sim), &edge->plan);
    plan_free(&edge->plan);
    edge->planning = false;
}

static void plan_if_due(struct sim *sim)
{
    struct edge_model *edge = &sim->edge;
    if (edge->planning || !cycle_is_due(sim_cluster(sim)))
        return;
    tally("event", "a plan was made");
    struct snapshot snapshot = cycle_begin(sim_cluster(sim));
    edge->plan = plan(&snapshot);
    snapshot_free(&snapshot);
    edge->planning = true;
    events_add(sim, draw_delay_ms(sim, 300), on_plan_done, edge);
}

void edge_finish_turn(struct sim *sim)
{
    if (!sim->edge.running)
        return;
    struct cluster *cluster = sim_cluster(sim);
    do {
        if (cluster->has_news) {
            cluster->has_news = false;
            requests_retry_held(sim);
        }
    } while (state_settle(&sim->edge.state));
    plan_if_due(sim);
    if (!list_is_empty(&sim->storage.waiters))
        storage_commit(sim);
}

static void on_tick(struct sim *sim, void *subject)
{
    state_tick(&sim->edge.state);
    storage_commit(sim);
    events_add(sim, TICK_MS, on_tick, subject);
}

void edge_set_time(struct sim *sim)
{
    state_set_time(&sim->edge.state, sim->now_ms, sim->now_ms - sim->edge.wall_lag_ms);
}

void edge_start(struct sim *sim)
{
    struct edge_model *edge = &sim->edge;
    trace("the NameNode starts");
    struct cluster_link link = {.send = send_command, .hang_up = hang_up, .context = sim};
    state_init(&edge->state, &sim->world.fs, &sim->world.cluster, link, random_next(&sim->random));
    edge_set_time(sim);
    storage_load(sim);
    state_start(&edge->state, SIM_CLUSTER_ID, sim->storage.image.transaction);
    list_init(&edge->held_requests);
    edge->running = true;
    sim->rollback.witnessed = false;
    sim->ledger.read_transaction = 0;
    events_add(sim, TICK_MS, on_tick, edge);
}

void edge_crash(struct sim *sim)
{
    struct edge_model *edge = &sim->edge;
    edge->running = false;
    events_cancel(sim, edge);
    ARRAY_EACH (host, &sim->hosts) {
        if (host->admitted != NULL)
            end_link(sim, host->admitted);
        network_break(sim, host->link);
    }
    storage_crash(sim);
    requests_drop_held(sim);
    plan_free(&edge->plan);
    edge->planning = false;
    state_free(&edge->state);
}

struct drive *edge_drive(struct sim *sim, uint32_t disk)
{
    return drives_find(sim, cluster_volume(sim_cluster(sim), disk)->volume_id);
}
