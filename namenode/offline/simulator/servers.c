#include "namenode/offline/simulator/servers.h"

#include <assert.h>
#include <math.h>
#include <stdio.h>

#include "common/clock.h"
#include "common/ipc.h"
#include "namenode/blocks/deletes.h"
#include "namenode/blocks/rejoin.h"

/* Reports */

static void report(struct servers *servers, uint32_t node, Cluster__Report *message,
                   Cluster__Report__KindCase kind)
{
    message->kind_case = kind;
    cluster_receive(servers->cluster, node, message);
}

struct volume_list {
    Cluster__Volumes message;
    Cluster__Volume volumes[SERVER_DISKS_MAX];
    Cluster__Volume *pointers[SERVER_DISKS_MAX];
};

enum disk_mode servers_disk_mode(const struct servers *servers, uint32_t disk)
{
    const struct drive *drive = &servers->drives.items[disk];
    /* One with two speeds need not be idle to go low, and never stops. */
    if (servers->has_two_speed_disks)
        return MIN(drive->rest, DISK_LOW);
    return servers->cluster->now_ms - drive->used_ms >= drive->rest_after_ms ? drive->rest
                                                                             : DISK_ACTIVE;
}

static void list_volume(const struct servers *servers, uint32_t disk, struct volume_list *list)
{
    const struct drive *drive = &servers->drives.items[disk];
    size_t at = list->message.n_usable++;
    list->volumes[at] = (Cluster__Volume){
        .id = disk,
        .path = "",
        .free_bytes = drive->capacity_bytes - MIN(drive->stored_bytes, drive->capacity_bytes),
        .digest = disk < cluster_disk_count(servers->cluster)
                      ? cluster_volume(servers->cluster, disk)->digest
                      : 0,
        .rest = (Cluster__DiskMode)drive->rest,
        .mode = (Cluster__DiskMode)servers_disk_mode(servers, disk),
    };
    list->pointers[at] = &list->volumes[at];
    list->message.usable = list->pointers;
}

static Cluster__Volumes *list_volumes(const struct servers *servers, uint32_t node,
                                      struct volume_list *list)
{
    list->message = (Cluster__Volumes)CLUSTER__VOLUMES__INIT;
    EACH_DISK_OF (disk, &servers->cluster->topology, node)
        list_volume(servers, disk, list);
    return &list->message;
}

/* Joining */

static void join(struct servers *servers, const struct server_spec *spec)
{
    struct volume_list list = {.message = CLUSTER__VOLUMES__INIT};
    for (uint32_t i = 0; i < spec->disk_count; i++) {
        ARRAY_PUSH(&servers->drives, (struct drive){.capacity_bytes = spec->disk_bytes});
        list_volume(servers, (uint32_t)servers->drives.count - 1, &list);
    }
    ARRAY_PUSH(&servers->servers, (struct server){0});

    Cluster__Machine machine = CLUSTER__MACHINE__INIT;
    machine.awake_watts = spec->machine.awake_watts;
    machine.busy_watts = spec->machine.busy_watts;
    machine.asleep_watts = spec->machine.asleep_watts;
    machine.never_off = spec->machine.never_off;

    char name[LABEL_SIZE];
    char rack[LABEL_SIZE];
    snprintf(name, sizeof name, "%zu", servers->servers.count - 1);
    snprintf(rack, sizeof rack, "%u", spec->rack);
    Cluster__Hello hello = CLUSTER__HELLO__INIT;
    hello.protocol_version = CLUSTER_PROTOCOL_VERSION;
    hello.cluster_id = (char *)servers->cluster->cluster_id;
    hello.name = hello.host = name;
    hello.rack = rack;
    hello.port = 1;
    hello.software_version = TORPOR_VERSION;
    hello.volumes = &list.message;
    hello.machine = &machine;

    uint32_t node;
    struct error err;
    int rv = rejoin_admit(servers->cluster, &hello, name, &node, &err);
    assert(rv == 0);
    rejoin_hello(servers->cluster, node, &hello);
}

void servers_start(struct servers *servers, struct cluster *cluster, const server_list *specs)
{
    *servers = (struct servers){.cluster = cluster, .is_instant = true};
    ARRAY_EACH (spec, specs)
        join(servers, spec);
}

void servers_free(struct servers *servers)
{
    ARRAY_EACH (server, &servers->servers) {
        ARRAY_FREE(&server->fetches);
        ARRAY_FREE(&server->reads);
    }
    ARRAY_FREE(&servers->servers);
    ARRAY_FREE(&servers->drives);
    ARRAY_FREE(&servers->deletions);
}

/* Commands. A volume's id is its disk's number, and a node's host its own. */

static void take_power_command(struct servers *servers, uint32_t id, bool sleep, uint64_t sequence)
{
    const struct cluster *cluster = servers->cluster;
    const struct power_model *model = &cluster->settings.energy.power;
    const struct node *node = cluster_node(cluster, id);
    struct server *server = &servers->servers.items[id];
    uint64_t boot_ms = node->machine.never_off ? model->disk.start_ms : model->server.boot_ms;
    servers->wake_count += server->told_to_sleep && !sleep;
    server->told_to_sleep = sleep;
    server->power_sequence = sequence;
    server->booted_ms = cluster->now_ms + (sleep || servers->is_instant ? 0 : boot_ms);
    servers->has_power_commands = true;
    servers->sleep_count += sleep;
    servers->most_sleeps_in_a_day = MAX(servers->most_sleeps_in_a_day, node->sleeps_today);
}

static void take_copy(struct servers *servers, uint32_t node, const Cluster__Copy *copy)
{
    struct fetch fetch = {
        .replica = *copy->replica,
        .disk = (uint32_t)copy->volume_id,
        .source = (uint32_t)strtoul(copy->sources[0]->host, NULL, 10),
        .left_bytes = (double)copy->replica->length,
    };
    ARRAY_PUSH(&servers->servers.items[node].fetches, fetch);
}

static void take_delete(struct servers *servers, const Cluster__Delete *order)
{
    uint32_t disk = (uint32_t)order->volume_id;
    struct drive *drive = &servers->drives.items[disk];
    drive->used_ms = servers->cluster->now_ms;
    for (size_t i = 0; i < order->n_replicas; i++) {
        drive->stored_bytes -= MIN(order->replicas[i]->length, drive->stored_bytes);
        ARRAY_PUSH(&servers->deletions, (struct deletion){disk, order->replicas[i]->block_id});
    }
}

void servers_take_command(struct servers *servers, uint32_t node, const Cluster__Command *command)
{
    struct drive *drives = servers->drives.items;
    switch (command->kind_case) {
    case CLUSTER__COMMAND__KIND_SLEEP:
        take_power_command(servers, node, true, command->sleep->sequence);
        break;
    case CLUSTER__COMMAND__KIND_WAKE:
        take_power_command(servers, node, false, command->wake->sequence);
        break;
    case CLUSTER__COMMAND__KIND_REPLICATE:
        take_copy(servers, node, command->replicate);
        break;
    case CLUSTER__COMMAND__KIND_MIGRATE:
        take_copy(servers, node, command->migrate);
        break;
    case CLUSTER__COMMAND__KIND_DELETE:
        take_delete(servers, command->delete_);
        break;
    case CLUSTER__COMMAND__KIND_SCRUB:
        drives[command->scrub->volume_id].is_scrubbing = true;
        break;
    case CLUSTER__COMMAND__KIND_SET_DISK_REST:
        drives[command->set_disk_rest->volume_id].rest =
            (enum disk_mode)command->set_disk_rest->rest;
        drives[command->set_disk_rest->volume_id].rest_after_ms = command->set_disk_rest->idle_ms;
        break;
    default: /* The others follow only from faults, or need no answer. */
        break;
    }
}

/* Answers */

static bool answer_power_commands(struct servers *servers)
{
    bool any = false;
    for (uint32_t node = 0; node < servers->servers.count; node++) {
        struct server *server = &servers->servers.items[node];
        if (server->answered_sequence == server->power_sequence ||
            server->booted_ms > servers->cluster->now_ms)
            continue;
        server->answered_sequence = server->power_sequence;
        EACH_DISK_OF (disk, &servers->cluster->topology, node)
            servers->drives.items[disk].used_ms = servers->cluster->now_ms;

        struct volume_list list;
        Cluster__PowerChanged change = CLUSTER__POWER_CHANGED__INIT;
        change.asleep = server->told_to_sleep;
        change.sequence = server->power_sequence;
        change.volumes = list_volumes(servers, node, &list);
        report(servers, node, &(Cluster__Report){.power_changed = &change},
               CLUSTER__REPORT__KIND_POWER_CHANGED);
        any = true;
    }
    return any;
}

bool servers_answer(struct servers *servers)
{
    bool any = servers->deletions.count > 0;
    ARRAY_EACH (deletion, &servers->deletions) {
        Cluster__Deleted deleted = {
            .volume_id = deletion->disk, .n_block_ids = 1, .block_ids = &deletion->block_id};
        report(servers, cluster_disk(servers->cluster, deletion->disk)->node,
               &(Cluster__Report){.deleted = &deleted}, CLUSTER__REPORT__KIND_DELETED);
    }
    servers->deletions.count = 0;
    if (servers->has_power_commands) {
        servers->has_power_commands = false;
        any |= answer_power_commands(servers);
    }
    return any;
}

uint64_t servers_next_boot_ms(const struct servers *servers)
{
    uint64_t next_ms = UINT64_MAX;
    ARRAY_EACH (server, &servers->servers) {
        if (server->answered_sequence != server->power_sequence)
            next_ms = MIN(next_ms, server->booted_ms);
    }
    return next_ms;
}

/* Work */

void servers_note_stored(struct servers *servers, uint32_t disk, uint64_t length)
{
    servers->drives.items[disk].stored_bytes += length;
    servers->drives.items[disk].used_ms = servers->cluster->now_ms;
}

/* Returns whether it is whole. */
static bool advance_fetch(struct servers *servers, struct server *server, struct fetch *fetch,
                          double *allowed_bytes)
{
    /* A copy that was trimmed and is not yet deleted needs only to be confirmed. */
    if (deletes_find(servers->cluster, fetch->disk, fetch->replica.block_id) != NULL)
        return true;
    struct server *source = &servers->servers.items[fetch->source];
    double spare_bytes =
        source == server ? server->spare_bytes / 2 : fmin(server->spare_bytes, source->spare_bytes);
    double bytes = servers->is_instant
                       ? fetch->left_bytes
                       : fmin(fetch->left_bytes, fmax(fmin(*allowed_bytes, spare_bytes), 0));
    server->spare_bytes -= bytes;
    source->spare_bytes -= bytes;
    *allowed_bytes -= bytes;
    fetch->left_bytes -= bytes;
    source->copied_out_bytes += bytes;
    servers->drives.items[fetch->disk].background_bytes += bytes;
    servers->drives.items[fetch->disk].used_ms = servers->cluster->now_ms;
    if (fetch->left_bytes > 0)
        return false;
    servers_note_stored(servers, fetch->disk, fetch->replica.length);
    return true;
}

static void fetch_copies(struct servers *servers, uint32_t node, double duration_s)
{
    struct server *server = &servers->servers.items[node];
    uint64_t copy_rate = servers->cluster->settings.copy_rate;
    double allowed_bytes = copy_rate > 0 ? (double)copy_rate * duration_s : INFINITY;
    size_t kept = 0;
    ARRAY_EACH (fetch, &server->fetches) {
        if (!advance_fetch(servers, server, fetch, &allowed_bytes)) {
            server->fetches.items[kept++] = *fetch;
            continue;
        }
        Cluster__Stored stored = {.volume_id = fetch->disk, .replica = &fetch->replica};
        report(servers, node, &(Cluster__Report){.stored = &stored}, CLUSTER__REPORT__KIND_STORED);
    }
    server->fetches.count = kept;
}

static void scrub(struct servers *servers, uint32_t node, double duration_s)
{
    const struct topology *topology = &servers->cluster->topology;
    uint32_t count = 0;
    EACH_DISK_OF (disk, topology, node)
        count += servers->drives.items[disk].is_scrubbing;
    uint64_t scrub_rate = servers->cluster->settings.scrub_rate;
    double bytes = fmax(servers->servers.items[node].spare_bytes, 0);
    if (scrub_rate > 0)
        bytes = fmin(bytes, (double)scrub_rate * duration_s);

    EACH_DISK_OF (disk, topology, node) {
        struct drive *drive = &servers->drives.items[disk];
        if (!drive->is_scrubbing)
            continue;
        drive->is_scrubbing = false;
        drive->used_ms = servers->cluster->now_ms;
        drive->background_bytes +=
            fmin(bytes / count, fmax((double)drive->stored_bytes - drive->scrubbed_bytes, 0));
        drive->scrubbed_bytes += bytes / count;
        Cluster__Scrubbed scrubbed = {
            .volume_id = disk, .reached_end = drive->scrubbed_bytes >= (double)drive->stored_bytes};
        if (scrubbed.reached_end)
            drive->scrubbed_bytes = 0;
        report(servers, node, &(Cluster__Report){.scrubbed = &scrubbed},
               CLUSTER__REPORT__KIND_SCRUBBED);
    }
}

static void send_heartbeat(struct servers *servers, uint32_t node)
{
    struct server *server = &servers->servers.items[node];
    ARRAY(Cluster__BlockRead *) reads = {0};
    ARRAY_EACH (read, &server->reads)
        ARRAY_PUSH(&reads, read);

    struct volume_list list;
    Cluster__Heartbeat heartbeat = CLUSTER__HEARTBEAT__INIT;
    heartbeat.volumes = list_volumes(servers, node, &list);
    heartbeat.read_bytes = (uint64_t)server->served_bytes.reads;
    heartbeat.written_bytes = (uint64_t)server->served_bytes.writes;
    heartbeat.n_reads = reads.count;
    heartbeat.reads = reads.items;
    report(servers, node, &(Cluster__Report){.heartbeat = &heartbeat},
           CLUSTER__REPORT__KIND_HEARTBEAT);

    ARRAY_FREE(&reads);
    server->reads.count = 0;
    server->served_bytes = (struct load){0};
}

void servers_pass(struct servers *servers, uint64_t duration_ms)
{
    const struct cluster *cluster = servers->cluster;
    double duration_s = (double)duration_ms / SECOND_MS;
    double servable_bytes = (double)cluster->settings.energy.node_rate * duration_s;
    for (uint32_t node = 0; node < servers->servers.count; node++) {
        struct server *server = &servers->servers.items[node];
        server->spare_bytes =
            servable_bytes - server->served_bytes.reads - server->served_bytes.writes;
    }

    for (uint32_t node = 0; node < servers->servers.count; node++) {
        if (cluster_node(cluster, node)->state != NODE_AWAKE)
            continue;
        fetch_copies(servers, node, duration_s);
        if (cluster_node(cluster, node)->scrubbing)
            scrub(servers, node, duration_s);
        send_heartbeat(servers, node);
    }
    (void)answer_power_commands(servers);
}
