#include <stdio.h>
#include <string.h>

#include "common/ipc.h"
#include "tests/sim/sim.h"

void host_report(struct sim *sim, struct host *host, const ProtobufCMessage *content)
{
    if (host->link == NULL)
        return;
    const ProtobufCFieldDescriptor *field = cluster__report__descriptor.fields;
    while (field->descriptor != content->descriptor)
        field++;
    Cluster__Report report = CLUSTER__REPORT__INIT;
    report.kind_case = (Cluster__Report__KindCase)field->id;
    memcpy((char *)&report + field->offset, &content, sizeof content);
    network_send_up(sim, host->link, &report);
}

/* Power and work */

static event_handler on_work_done;

static void report_power(struct sim *sim, struct host *host)
{
    Cluster__PowerChanged change = CLUSTER__POWER_CHANGED__INIT;
    change.asleep = host->power == HOST_ASLEEP;
    change.sequence = host->power_sequence;
    change.volumes = drives_describe(sim, host);
    host_report(sim, host, &change.base);
}

/* For a host that is awake and has nothing running. */
static void work_or_sleep(struct sim *sim, struct host *host)
{
    if (!list_is_empty(&host->work)) {
        events_add(sim, draw_delay_ms(sim, 200), on_work_done, host);
    } else if (host->wants_sleep) {
        host->power = HOST_ASLEEP;
        report_power(sim, host);
    }
}

static void on_work_done(struct sim *sim, void *subject)
{
    struct host *host = subject;
    struct message *message = messages_take_first(&host->work);
    host_work(sim, host, message_unpack(sim, message, &cluster__command__descriptor));
    free(message);
    sim->touched = true;
    work_or_sleep(sim, host);
}

static void on_woken(struct sim *sim, void *subject)
{
    struct host *host = subject;
    if (sim->now_ms < host->stuck_until_ms) {
        note("event", "a wake got stuck", host->name);
        events_add(sim, host->stuck_until_ms - sim->now_ms, on_woken, host);
        return;
    }
    host->power = HOST_AWAKE;
    if (!host->wants_sleep)
        report_power(sim, host);
    work_or_sleep(sim, host);
}

static void wake_if_asleep(struct sim *sim, struct host *host)
{
    if (host->power != HOST_ASLEEP)
        return;
    host->power = HOST_WAKING;
    host->wants_sleep = false;
    events_add(sim, host->wake_ms, on_woken, host);
}

bool host_answers(struct sim *sim, struct host *host)
{
    if (host->power == HOST_ASLEEP)
        note("event", "a request woke a host", host->name);
    wake_if_asleep(sim, host);
    return host->power == HOST_AWAKE;
}

static void obey_power(struct sim *sim, struct host *host, bool sleep, uint64_t sequence)
{
    host->power_sequence = sequence;
    host->wants_sleep = sleep;
    if (host->power == (sleep ? HOST_ASLEEP : HOST_AWAKE))
        report_power(sim, host);
    else if (!sleep)
        wake_if_asleep(sim, host);
    else if (host->power == HOST_AWAKE && list_is_empty(&host->work))
        work_or_sleep(sim, host);
}

static void queue_work(struct sim *sim, struct host *host, struct message *message)
{
    bool was_idle = list_is_empty(&host->work);
    list_append(&host->work, &message->waiter.link);
    if (host_answers(sim, host) && was_idle)
        work_or_sleep(sim, host);
}

/* The link */

static void on_connect_due(struct sim *sim, void *subject)
{
    struct host *host = subject;
    if (!sim->edge.running || sim->now_ms < host->cut_off_until_ms) {
        events_add(sim, draw(sim, 500, 3 * SECOND_MS), on_connect_due, host);
        return;
    }
    host->link = network_connect(sim, host);
    host->power_sequence = 0;

    char rack[16];
    snprintf(rack, sizeof rack, "rack%u", host->rack);
    Cluster__Hello hello = CLUSTER__HELLO__INIT;
    hello.protocol_version = CLUSTER_PROTOCOL_VERSION;
    hello.cluster_id = SIM_CLUSTER_ID;
    hello.name = host->name;
    hello.rack = rack;
    hello.host = "";
    hello.port = HOST_FIRST_PORT + host->index;
    hello.software_version = TORPOR_VERSION;
    hello.asleep = host->power != HOST_AWAKE;
    hello.volumes = drives_describe(sim, host);
    hello.last_seen = host->has_position ? &host->position : NULL;
    host_report(sim, host, &hello.base);
}

void host_on_link_ended(struct sim *sim, void *subject)
{
    struct link *link = subject;
    struct host *host = link->host;
    if (host->link != link)
        return;
    host->link = NULL;
    host->wants_sleep = false; /* Without a NameNode it errs towards awake. */
    events_add(sim, draw(sim, 50, 2 * SECOND_MS), on_connect_due, host);
}

/* Heavy reading of one block, so that gears shift and extra copies come and go among the faults. */
static bool draw_surge(struct sim *sim, const struct host *host, Cluster__BlockRead *read)
{
    const struct drive *drive = draw_drive(sim);
    ARRAY_EACH (block, &sim->ledger.blocks) {
        if (drive->host == host && (*block)->replicas[drive->index].state == REPLICA_FINISHED) {
            read->block_id = (*block)->id;
            read->bytes = sim->world.cluster.energy.node_rate * draw(sim, 1, 100);
            return true;
        }
    }
    return false;
}

static void on_heartbeat_due(struct sim *sim, void *subject)
{
    struct host *host = subject;
    if (host->power == HOST_AWAKE) {
        Cluster__Heartbeat heartbeat = CLUSTER__HEARTBEAT__INIT;
        heartbeat.volumes = drives_describe(sim, host);
        Cluster__BlockRead read = CLUSTER__BLOCK_READ__INIT;
        Cluster__BlockRead *reads[] = {&read};
        if (!sim->calm && draw_surge(sim, host, &read)) {
            heartbeat.read_bytes = read.bytes;
            heartbeat.n_reads = COUNT_OF(reads);
            heartbeat.reads = reads;
        }
        host_report(sim, host, &heartbeat.base);
    }
    events_add(sim, sim->world.cluster.heartbeat_ms, on_heartbeat_due, host);
}

void host_receive(struct sim *sim, struct host *host, struct message *message)
{
    const Cluster__Command *command = message_unpack(sim, message, &cluster__command__descriptor);
    switch (command->kind_case) {
    case CLUSTER__COMMAND__KIND_WELCOME:
    case CLUSTER__COMMAND__KIND_SET_DISK_REST:
        break;
    case CLUSTER__COMMAND__KIND_REFUSAL:
        network_break(sim, host->link);
        break;
    case CLUSTER__COMMAND__KIND_SLEEP:
        obey_power(sim, host, true, command->sleep->sequence);
        break;
    case CLUSTER__COMMAND__KIND_WAKE:
        obey_power(sim, host, false, command->wake->sequence);
        break;
    case CLUSTER__COMMAND__KIND_POSITION:
        host->has_position = true;
        host->position = *command->position;
        host->position_is_from_old = sim->rollback.on_old;
        break;
    default:
        queue_work(sim, host, message);
        return;
    }
    free(message);
}

/* Starting and stopping */

void host_start(struct sim *sim, struct host *host)
{
    if (host->power != HOST_OFF || host->gone)
        return;
    trace("%s starts", host->name);
    host->power = HOST_AWAKE;
    events_add(sim, draw(sim, 1, SECOND_MS), on_connect_due, host);
    events_add(sim, sim->world.cluster.heartbeat_ms, on_heartbeat_due, host);
}

void host_crash(struct sim *sim, struct host *host, bool power_cut)
{
    events_cancel(sim, host);
    network_break(sim, host->link);
    host->link = NULL;
    host->power = HOST_OFF;
    host->wants_sleep = false;
    messages_free(&host->work);
    drives_interrupt(sim, host, power_cut);
}
