#include "tests/bench/scale/fleet.h"

#include "common/array.h"
#include "common/channel.h"
#include "common/id_map.h"
#include "common/ipc.h"
#include "common/replica_digest.h"
#include "common/units.h"
#include "tests/bench/scale/bench.h"

#define VOLUME_BYTES (4 * TIB)

enum {
    VOLUMES_PER_NODE = 4,
    NODES_PER_RACK = 20,
    RETRY_MS = 1000,
    INVENTORY_PAGE_REPLICAS = 8192,
    HEARTBEAT_READS_MAX = 16384,
};

struct replica {
    uint64_t block_id;
    uint64_t stamp;
    uint64_t length;
    uint64_t volume_id;
};

struct volume {
    struct id_map replicas;
    Cluster__Volume report;
    bool is_scrubbing;
};

struct node {
    struct fleet *fleet;
    uint32_t index;
    struct channel *channel; /* NULL between connections. */
    uv_timer_t timer;        /* For the next heartbeat, or the next connection. */
    bool is_welcomed;
    bool is_asleep;
    bool is_killed;
    uint64_t power_sequence;
    Cluster__Position position; /* Its epoch is 0 until the node is told one. */
    ARRAY(Cluster__BlockRead) reads;
    struct volume volumes[VOLUMES_PER_NODE];
    Cluster__Volume *usable[VOLUMES_PER_NODE];
    Cluster__Volumes volumes_report;
    struct buffer unsent;
};

struct fleet {
    const struct address *namenode;
    const struct cluster_key *key;
    uv_prepare_t before_waiting;
    ARRAY(struct node *) senders; /* Those with something unsent. */
    struct fleet_counts counts;
    struct arena arena;
    uint32_t node_count;
    struct node nodes[];
};

/* Replicas */

/* Volumes' ids count from 1. */
static struct node *node_of(struct fleet *fleet, uint64_t volume_id)
{
    if (volume_id == 0 || volume_id > (uint64_t)fleet->node_count * VOLUMES_PER_NODE)
        FAIL("a volume is unknown; give the same --nodes as when the directory was filled");
    return &fleet->nodes[(volume_id - 1) / VOLUMES_PER_NODE];
}

static struct volume *volume_of(struct fleet *fleet, uint64_t volume_id)
{
    return &node_of(fleet, volume_id)->volumes[(volume_id - 1) % VOLUMES_PER_NODE];
}

static void drop_replica(struct volume *volume, uint64_t block_id)
{
    struct replica *replica = id_map_remove(&volume->replicas, block_id);
    if (replica == NULL)
        return;
    volume->report.digest -= replica_digest(block_id, replica->stamp, replica->length);
    volume->report.free_bytes += replica->length;
    free(replica);
}

static void add_replica(struct fleet *fleet, struct replica replica)
{
    struct volume *volume = volume_of(fleet, replica.volume_id);
    drop_replica(volume, replica.block_id);
    id_map_add(&volume->replicas, must_memdup(&replica, sizeof replica));
    volume->report.digest += replica_digest(replica.block_id, replica.stamp, replica.length);
    volume->report.free_bytes -= MIN(replica.length, volume->report.free_bytes);
}

static uint64_t count_replicas(const struct node *node)
{
    uint64_t count = 0;
    for (size_t i = 0; i < VOLUMES_PER_NODE; i++)
        count += node->volumes[i].replicas.count;
    return count;
}

/* Reports */

static void flush_reports(uv_prepare_t *handle)
{
    struct fleet *fleet = CONTAINER_OF(handle, struct fleet, before_waiting);
    ARRAY_EACH (node, &fleet->senders) {
        if ((*node)->unsent.failed)
            out_of_memory();
        if ((*node)->channel != NULL)
            channel_send((*node)->channel, buffer_slice(&(*node)->unsent));
        buffer_free(&(*node)->unsent);
    }
    fleet->senders.count = 0;
}

static struct buffer *outbox(struct node *node)
{
    if (node->unsent.size == 0)
        ARRAY_PUSH(&node->fleet->senders, node);
    return &node->unsent;
}

/* `content` is of the type that `kind` names. */
static void report(struct node *node, Cluster__Report__KindCase kind, const void *content)
{
    Cluster__Report message = CLUSTER__REPORT__INIT;
    message.kind_case = kind;
    memcpy(&message.hello, &content, sizeof content);
    if (node->is_welcomed || kind == CLUSTER__REPORT__KIND_HELLO)
        wire_append_frame(outbox(node), &message.base);
}

static void set_asleep(struct node *node, bool is_asleep)
{
    node->is_asleep = is_asleep;
    Cluster__PowerChanged change = CLUSTER__POWER_CHANGED__INIT;
    change.asleep = is_asleep;
    change.sequence = node->power_sequence;
    change.volumes = &node->volumes_report;
    report(node, CLUSTER__REPORT__KIND_POWER_CHANGED, &change);
}

/* A scrub takes until the node's next heartbeat. */
static void finish_scrub(struct node *node, struct volume *volume)
{
    Cluster__Scrubbed scrubbed = CLUSTER__SCRUBBED__INIT;
    scrubbed.volume_id = volume->report.id;
    scrubbed.reached_end = true;
    report(node, CLUSTER__REPORT__KIND_SCRUBBED, &scrubbed);
    volume->is_scrubbing = false;
    node->fleet->counts.scrubbed += volume->replicas.count;
}

static void send_heartbeat(struct node *node)
{
    static Cluster__BlockRead *reads[HEARTBEAT_READS_MAX];
    Cluster__Heartbeat heartbeat = CLUSTER__HEARTBEAT__INIT;
    heartbeat.volumes = &node->volumes_report;
    heartbeat.reads = reads;
    ARRAY_EACH (read, &node->reads) {
        reads[heartbeat.n_reads++] = read;
        heartbeat.read_bytes += read->bytes;
    }
    report(node, CLUSTER__REPORT__KIND_HEARTBEAT, &heartbeat);
    ARRAY_FREE(&node->reads);
}

static void on_beat(uv_timer_t *timer)
{
    struct node *node = CONTAINER_OF(timer, struct node, timer);
    for (size_t i = 0; i < VOLUMES_PER_NODE; i++) {
        if (node->volumes[i].is_scrubbing)
            finish_scrub(node, &node->volumes[i]);
    }
    if (!node->is_asleep)
        send_heartbeat(node);
}

/* Commands */

static void start_timer(struct node *node, uv_timer_cb act, uint64_t within_ms, uint64_t repeat_ms)
{
    uint64_t first_ms = within_ms * (node->index + 1) / node->fleet->node_count;
    if (uv_timer_start(&node->timer, act, first_ms, repeat_ms) != 0)
        FAIL("cannot start a timer");
}

static void list_replicas(struct node *node, const struct volume *volume)
{
    static Cluster__Replica replicas[INVENTORY_PAGE_REPLICAS];
    static Cluster__Replica *pointers[INVENTORY_PAGE_REPLICAS];
    Cluster__Inventory page = CLUSTER__INVENTORY__INIT;
    page.volume_id = volume->report.id;
    page.replicas = pointers;
    ID_MAP_EACH (const struct replica, replica, &volume->replicas) {
        Cluster__Replica *listed = &replicas[page.n_replicas];
        cluster__replica__init(listed);
        listed->block_id = replica->block_id;
        listed->stamp = replica->stamp;
        listed->length = replica->length;
        pointers[page.n_replicas++] = listed;
        if (page.n_replicas == INVENTORY_PAGE_REPLICAS) {
            report(node, CLUSTER__REPORT__KIND_INVENTORY, &page);
            page.n_replicas = 0;
        }
    }
    page.last_page = true;
    report(node, CLUSTER__REPORT__KIND_INVENTORY, &page);
    node->fleet->counts.listed += volume->replicas.count;
}

static void delete_replicas(struct node *node, const Cluster__Delete *order)
{
    struct volume *volume = volume_of(node->fleet, order->volume_id);
    Cluster__Deleted deleted = CLUSTER__DELETED__INIT;
    deleted.volume_id = order->volume_id;
    deleted.n_block_ids = order->n_replicas;
    deleted.block_ids = must_calloc(order->n_replicas, sizeof *deleted.block_ids);
    for (size_t i = 0; i < order->n_replicas; i++) {
        deleted.block_ids[i] = order->replicas[i]->block_id;
        drop_replica(volume, deleted.block_ids[i]);
    }
    report(node, CLUSTER__REPORT__KIND_DELETED, &deleted);
    free(deleted.block_ids);
}

static void take_backup(struct node *node, const Cluster__BackupPiece *piece)
{
    Cluster__BackupTaken taken = CLUSTER__BACKUP_TAKEN__INIT;
    taken.name = piece->name;
    taken.size = piece->offset + piece->data.len;
    report(node, CLUSTER__REPORT__KIND_BACKUP_TAKEN, &taken);
}

static void keep_key(struct node *node, const Cluster__Key *key)
{
    Cluster__KeyKept kept = CLUSTER__KEY_KEPT__INIT;
    kept.revision = key->revision;
    kept.newest_id = cluster_key_newest(node->fleet->key)->id;
    report(node, CLUSTER__REPORT__KIND_KEY_KEPT, &kept);
}

static void set_disk_rest(struct node *node, const Cluster__SetDiskRest *order)
{
    Cluster__Volume *volume = &volume_of(node->fleet, order->volume_id)->report;
    volume->has_rest = true;
    volume->rest = order->rest;
}

static void obey(struct node *node, const Cluster__Command *command)
{
    struct fleet *fleet = node->fleet;
    switch (command->kind_case) {
    case CLUSTER__COMMAND__KIND_WELCOME:
        node->is_welcomed = true;
        start_timer(node, on_beat, command->welcome->heartbeat_ms, command->welcome->heartbeat_ms);
        break;
    case CLUSTER__COMMAND__KIND_SLEEP:
    case CLUSTER__COMMAND__KIND_WAKE:
        node->power_sequence = command->sleep->sequence;
        set_asleep(node, command->kind_case == CLUSTER__COMMAND__KIND_SLEEP);
        break;
    case CLUSTER__COMMAND__KIND_LIST_REPLICAS:
        list_replicas(node, volume_of(fleet, command->list_replicas->volume_id));
        break;
    case CLUSTER__COMMAND__KIND_REPLICATE:
    case CLUSTER__COMMAND__KIND_MIGRATE:
        fleet_write(fleet, command->migrate->volume_id, command->migrate->replica);
        fleet->counts.copied++;
        break;
    case CLUSTER__COMMAND__KIND_DELETE:
        delete_replicas(node, command->delete_);
        break;
    case CLUSTER__COMMAND__KIND_POSITION:
        node->position = *command->position;
        break;
    case CLUSTER__COMMAND__KIND_SCRUB:
        volume_of(fleet, command->scrub->volume_id)->is_scrubbing = true;
        break;
    case CLUSTER__COMMAND__KIND_BACKUP_PIECE:
        take_backup(node, command->backup_piece);
        break;
    case CLUSTER__COMMAND__KIND_SET_DISK_REST:
        set_disk_rest(node, command->set_disk_rest);
        break;
    case CLUSTER__COMMAND__KIND_KEY:
        keep_key(node, command->key);
        break;
    case CLUSTER__COMMAND__KIND_REFUSAL:
        FAIL("a node was refused: %s", command->refusal->reason);
    default: /* The others follow damage, a lost writer or a power driver, and there is none. */
        FAIL("a node got a command of kind %d, which it has no cause for", command->kind_case);
    }
}

/* Connections */

static void connect_node(uv_timer_t *timer);

static void on_connected(void *owner)
{
    static const uint8_t client_id[IPC_CLIENT_ID_SIZE];
    struct node *node = owner;
    char name[32];
    char rack[32];
    snprintf(name, sizeof name, "node%u", node->index);
    snprintf(rack, sizeof rack, "rack%u",
             node->index % MAX(node->fleet->node_count / NODES_PER_RACK, 2));

    Cluster__Hello hello = CLUSTER__HELLO__INIT;
    hello.protocol_version = CLUSTER_PROTOCOL_VERSION;
    hello.cluster_id = (char *)node->fleet->key->cluster_id;
    hello.name = name;
    hello.rack = rack;
    hello.host = "";
    hello.port = node->index + 1; /* Nobody connects to it. It tells which node a reply names. */
    hello.software_version = "simulated";
    hello.asleep = node->is_asleep;
    hello.volumes = &node->volumes_report;
    hello.last_seen = node->position.epoch != 0 ? &node->position : NULL;
    node->power_sequence = 0;
    ipc_append_greeting(outbox(node), client_id, "torpor-datanode", IPC_PROTOCOL_CLUSTER);
    report(node, CLUSTER__REPORT__KIND_HELLO, &hello);
}

static void on_received(void *owner, struct slice *in)
{
    struct node *node = owner;
    struct slice frame;
    struct error err;
    int rv;
    while ((rv = wire_take_frame(in, CLUSTER_FRAME_MAX_BYTES, &frame, &err)) == 0) {
        const Cluster__Command *command =
            wire_unpack(&cluster__command__descriptor, frame, &node->fleet->arena, &err);
        if (command == NULL)
            FAIL("%s", err.message);
        obey(node, command);
        arena_reset(&node->fleet->arena);
    }
    check(rv == ERR_AGAIN ? 0 : rv, &err);
}

static void on_closed(void *owner, const char *reason)
{
    (void)reason;
    struct node *node = owner;
    node->channel = NULL;
    node->is_welcomed = false;
    buffer_free(&node->unsent);
    start_timer(node, connect_node, RETRY_MS, RETRY_MS);
}

static void on_refused(void *owner, const struct error *cause)
{
    const struct node *node = owner;
    fprintf(stderr, "scale: node%u will try again: %s\n", node->index, cause->message);
}

static void connect_node(uv_timer_t *timer)
{
    static const struct channel_events events = {
        .connected = on_connected,
        .received = on_received,
        .closed = on_closed,
        .refused = on_refused,
    };
    struct node *node = CONTAINER_OF(timer, struct node, timer);
    if (node->channel != NULL || node->is_killed)
        return;
    node->channel = channel_connect(timer->loop, node->fleet->namenode, AF_INET, &events, node);
    channel_use_key(node->channel, node->fleet->key);
}

static void init_node(struct fleet *fleet, uv_loop_t *loop, uint32_t index)
{
    static char *const paths[VOLUMES_PER_NODE] = {"/data/1", "/data/2", "/data/3", "/data/4"};
    struct node *node = &fleet->nodes[index];
    node->fleet = fleet;
    node->index = index;
    for (uint32_t i = 0; i < VOLUMES_PER_NODE; i++) {
        Cluster__Volume *volume = node->usable[i] = &node->volumes[i].report;
        cluster__volume__init(volume);
        volume->id = index * VOLUMES_PER_NODE + i + 1;
        volume->path = paths[i];
        volume->capacity_bytes = volume->free_bytes = VOLUME_BYTES;
    }
    cluster__volumes__init(&node->volumes_report);
    node->volumes_report.n_usable = VOLUMES_PER_NODE;
    node->volumes_report.usable = node->usable;
    if (uv_timer_init(loop, &node->timer) != 0)
        FAIL("cannot make a timer");
    start_timer(node, connect_node, RETRY_MS, RETRY_MS);
}

struct fleet *fleet_new(uv_loop_t *loop, const struct address *namenode,
                        const struct cluster_key *key, uint32_t node_count)
{
    struct fleet *fleet = must_calloc(1, sizeof *fleet + node_count * sizeof *fleet->nodes);
    fleet->namenode = namenode;
    fleet->key = key;
    fleet->node_count = node_count;
    for (uint32_t index = 0; index < node_count; index++)
        init_node(fleet, loop, index);
    if (uv_prepare_init(loop, &fleet->before_waiting) != 0 ||
        uv_prepare_start(&fleet->before_waiting, flush_reports) != 0)
        FAIL("cannot join the loop");
    return fleet;
}

/* What the benchmark does to them */

void fleet_save(const struct fleet *fleet, const char *path)
{
    FILE *file = fopen(path, "we");
    bool is_written = file != NULL;
    for (size_t i = 0; i < (size_t)fleet->node_count * VOLUMES_PER_NODE; i++) {
        const struct node *node = &fleet->nodes[i / VOLUMES_PER_NODE];
        ID_MAP_EACH (const struct replica, replica, &node->volumes[i % VOLUMES_PER_NODE].replicas)
            is_written = is_written && fwrite(replica, sizeof *replica, 1, file) == 1;
    }
    if (!is_written || fclose(file) != 0)
        FAIL("cannot write %s", path);
}

void fleet_load(struct fleet *fleet, const char *path)
{
    FILE *file = fopen(path, "re");
    for (struct replica replica; file != NULL && fread(&replica, sizeof replica, 1, file) == 1;)
        add_replica(fleet, replica);
    if (file == NULL || ferror(file) || fclose(file) != 0)
        FAIL("cannot read %s", path);
}

void fleet_write(struct fleet *fleet, uint64_t volume_id, const Cluster__Replica *replica)
{
    add_replica(fleet,
                (struct replica){replica->block_id, replica->stamp, replica->length, volume_id});
    Cluster__Stored stored = CLUSTER__STORED__INIT;
    stored.volume_id = volume_id;
    stored.replica = (Cluster__Replica *)replica;
    report(node_of(fleet, volume_id), CLUSTER__REPORT__KIND_STORED, &stored);
}

void fleet_read(struct fleet *fleet, uint32_t port, uint64_t block_id, uint64_t bytes)
{
    struct node *node = node_of(fleet, (uint64_t)port * VOLUMES_PER_NODE);
    Cluster__BlockRead read = CLUSTER__BLOCK_READ__INIT;
    read.block_id = block_id;
    read.bytes = bytes;
    ARRAY_PUSH(&node->reads, read);
    if (node->reads.count == HEARTBEAT_READS_MAX)
        send_heartbeat(node);
}

void fleet_wake_all(struct fleet *fleet)
{
    for (uint32_t i = 0; i < fleet->node_count; i++) {
        if (fleet->nodes[i].is_asleep)
            set_asleep(&fleet->nodes[i], false);
    }
}

static struct node *cut_off_fullest(struct fleet *fleet)
{
    struct node *fullest = fleet->nodes;
    for (uint32_t i = 0; i < fleet->node_count; i++) {
        if (count_replicas(&fleet->nodes[i]) > count_replicas(fullest))
            fullest = &fleet->nodes[i];
    }
    if (fullest->channel != NULL)
        channel_close(fullest->channel, "it is cut off");
    fullest->is_welcomed = false;
    fullest->is_asleep = false;
    return fullest;
}

void fleet_upset_fullest(struct fleet *fleet)
{
    struct node *node = cut_off_fullest(fleet);
    for (size_t i = 0; i < VOLUMES_PER_NODE; i++) {
        size_t cursor = 0;
        const struct replica *lost = id_map_next(&node->volumes[i].replicas, &cursor);
        if (lost != NULL)
            drop_replica(&node->volumes[i], lost->block_id);
    }
}

void fleet_kill_fullest(struct fleet *fleet)
{
    cut_off_fullest(fleet)->is_killed = true;
}

void fleet_set_away(struct fleet *fleet, bool is_away)
{
    for (uint32_t i = 0; i < fleet->node_count; i++)
        fleet->nodes[i].is_killed = is_away;
}

struct fleet_counts fleet_count(const struct fleet *fleet)
{
    struct fleet_counts counts = fleet->counts;
    for (uint32_t i = 0; i < fleet->node_count; i++) {
        const struct node *node = &fleet->nodes[i];
        counts.joined += node->is_welcomed;
        counts.awake += node->is_welcomed && !node->is_asleep;
        counts.replicas += count_replicas(node);
    }
    return counts;
}
