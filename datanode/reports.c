#include "datanode/reports.h"

#include <inttypes.h>

#include "common/ipc.h"

enum {
    /* Both keep a frame well under CLUSTER_FRAME_MAX_BYTES. */
    INVENTORY_PAGE_REPLICAS = 8192,
    DELETED_MAX_BLOCKS = 1024,
};

/* NOLINTNEXTLINE(bugprone-macro-parentheses): `field` is a member's name. */
#define REPORT(KIND, field, message)                                                               \
    ((Cluster__Report){PROTOBUF_C_MESSAGE_INIT(&cluster__report__descriptor),                      \
                       CLUSTER__REPORT__KIND_##KIND,                                               \
                       {.field = (message)}})

static void *allocate(struct arena *arena, size_t count, size_t size)
{
    return must_have(arena_alloc(arena, count, size));
}

static Cluster__Replica describe_replica(const struct replica *replica)
{
    Cluster__Replica message = CLUSTER__REPLICA__INIT;
    message.block_id = replica->block_id;
    message.stamp = replica->stamp;
    message.length = replica->length;
    message.has_state = replica->state != REPLICA_FINISHED;
    if (replica->state == REPLICA_UNFINISHED)
        message.state = CLUSTER__REPLICA__STATE__UNFINISHED;
    else if (replica->state == REPLICA_QUARANTINED)
        message.state = CLUSTER__REPLICA__STATE__QUARANTINED;
    return message;
}

/* Changes */

static void send_stored(struct link *link, const struct change *change)
{
    Cluster__Replica replica = describe_replica(&change->replica);
    Cluster__Stored stored = CLUSTER__STORED__INIT;
    stored.volume_id = change->volume_id;
    stored.replica = &replica;
    link_send(link, &REPORT(STORED, stored, &stored));
}

static void send_lost(struct link *link, const struct change *change)
{
    Cluster__Replica replica = describe_replica(&change->replica);
    Cluster__Lost lost = CLUSTER__LOST__INIT;
    lost.volume_id = change->volume_id;
    lost.replica = &replica;
    lost.reason = change->reason;
    link_send(link, &REPORT(LOST, lost, &lost));
}

/* Sends the leading run of deletions from one volume, and returns its length. */
static size_t send_deleted(struct link *link, const struct change *changes, size_t count)
{
    uint64_t block_ids[DELETED_MAX_BLOCKS];
    size_t run = 0;
    while (run < MIN(count, DELETED_MAX_BLOCKS) && changes[run].kind == CHANGE_DELETED &&
           changes[run].volume_id == changes[0].volume_id) {
        block_ids[run] = changes[run].replica.block_id;
        run++;
    }
    Cluster__Deleted deleted = CLUSTER__DELETED__INIT;
    deleted.volume_id = changes[0].volume_id;
    deleted.block_ids = block_ids;
    deleted.n_block_ids = run;
    link_send(link, &REPORT(DELETED, deleted, &deleted));
    return run;
}

/* Frees the list. */
static void send_changes(struct link *link, change_list changes)
{
    for (size_t sent = 0; sent < changes.count;) {
        if (changes.items[sent].kind == CHANGE_STORED)
            send_stored(link, &changes.items[sent++]);
        else if (changes.items[sent].kind == CHANGE_LOST)
            send_lost(link, &changes.items[sent++]);
        else
            sent += send_deleted(link, &changes.items[sent], changes.count - sent);
    }
    change_list_free(&changes);
}

void report_changes(struct link *link, struct store *store)
{
    send_changes(link, store_take_changes(store));
}

/* Volumes */

static Cluster__Drive *describe_drive(const struct drive_status *status, struct arena *arena)
{
    Cluster__Drive *drive = allocate(arena, 1, sizeof *drive);
    cluster__drive__init(drive);
    drive->device = (char *)status->device;
    drive->dialect = (char *)status->dialect;
    drive->condition = (char *)condition_name(status->condition);
    drive->spin_ups = status->wear.spin_ups;
    drive->spin_up_budget = status->daily.spin_ups;
    drive->parks = status->wear.parks;
    drive->park_budget = status->daily.parks;
    drive->outside_wakes = status->wear.outside_wakes;
    drive->trouble = status->trouble[0] != '\0' ? (char *)status->trouble : NULL;
    return drive;
}

static Cluster__Volume *describe_usable(const struct volume_status *status, struct arena *arena)
{
    Cluster__Volume *volume = allocate(arena, 1, sizeof *volume);
    cluster__volume__init(volume);
    volume->id = status->id;
    volume->path = (char *)status->path;
    volume->capacity_bytes = status->capacity_bytes;
    volume->free_bytes = status->room_bytes;
    volume->digest = status->digest;
    volume->unfinished_count = status->unfinished_count;
    volume->has_rest = volume->has_mode = true;
    volume->rest = (Cluster__DiskMode)status->rest.wanted;
    volume->mode = (Cluster__DiskMode)status->rest.mode;
    if (status->rest.drive.device != NULL)
        volume->drive = describe_drive(&status->rest.drive, arena);
    return volume;
}

static Cluster__VolumeFault *describe_fault(struct volume_status *status, struct arena *arena)
{
    Cluster__VolumeFault *fault = allocate(arena, 1, sizeof *fault);
    cluster__volume_fault__init(fault);
    fault->path = (char *)status->path;
    fault->reason = status->fault;
    return fault;
}

/* Sends the changes so far, and describes the volumes as those left them. */
static Cluster__Volumes *catch_up(struct link *link, struct store *store, struct arena *arena)
{
    size_t count = store->volume_count;
    struct volume_status *statuses = allocate(arena, count, sizeof *statuses);
    send_changes(link, store_take_status(store, statuses));

    Cluster__Volumes *volumes = allocate(arena, 1, sizeof *volumes);
    cluster__volumes__init(volumes);
    volumes->usable = allocate(arena, count, sizeof *volumes->usable);
    volumes->faults = allocate(arena, count, sizeof *volumes->faults);
    for (size_t i = 0; i < count; i++) {
        if (statuses[i].id != 0)
            volumes->usable[volumes->n_usable++] = describe_usable(&statuses[i], arena);
        else
            volumes->faults[volumes->n_faults++] = describe_fault(&statuses[i], arena);
    }
    return volumes;
}

static Cluster__Machine describe_machine(const struct config *config)
{
    Cluster__Machine machine = CLUSTER__MACHINE__INIT;
    machine.has_awake_watts = machine.has_busy_watts = machine.has_asleep_watts = true;
    machine.awake_watts = config->awake_watts;
    machine.busy_watts = config->busy_watts;
    machine.asleep_watts = config->asleep_watts;
    machine.has_unavailability = machine.has_never_off = true;
    machine.unavailability = config->unavailability;
    machine.never_off = config->never_off;
    return machine;
}

void report_hello(struct link *link, struct store *store, bool asleep,
                  const struct position *last_seen, const char *power_down_failure)
{
    const struct config *config = store->config;
    struct arena arena = {0};
    Cluster__Hello hello = CLUSTER__HELLO__INIT;
    hello.protocol_version = CLUSTER_PROTOCOL_VERSION;
    hello.cluster_id = (char *)store->cluster_id;
    hello.name = config->name;
    hello.rack = config->rack;
    hello.host = config->advertise;
    hello.port = config->listen.port;
    hello.software_version = TORPOR_VERSION;
    hello.asleep = asleep;
    hello.power_down_failure = *power_down_failure != '\0' ? (char *)power_down_failure : NULL;
    Cluster__Machine machine = describe_machine(config);
    hello.machine = &machine;
    Cluster__Position position = position_to_message(last_seen);
    hello.last_seen = last_seen->known ? &position : NULL;
    hello.volumes = catch_up(link, store, &arena); /* The link drops what precedes a Hello. */
    link_send_hello(link, &hello);
    arena_free(&arena);
}

void report_heartbeat(struct link *link, struct store *store, const struct traffic *traffic,
                      uint32_t transfer_count)
{
    struct arena arena = {0};
    Cluster__Heartbeat heartbeat = CLUSTER__HEARTBEAT__INIT;
    heartbeat.volumes = catch_up(link, store, &arena);
    heartbeat.transfers = transfer_count;
    heartbeat.read_bytes = traffic->read_bytes;
    heartbeat.written_bytes = traffic->written_bytes;
    heartbeat.reads = allocate(&arena, traffic->blocks.count, sizeof *heartbeat.reads);
    ID_MAP_EACH (struct block_traffic, block, &traffic->blocks) {
        Cluster__BlockRead *read = allocate(&arena, 1, sizeof *read);
        cluster__block_read__init(read);
        read->block_id = block->block_id;
        read->bytes = block->read_bytes;
        heartbeat.reads[heartbeat.n_reads++] = read;
    }
    link_send(link, &REPORT(HEARTBEAT, heartbeat, &heartbeat));
    arena_free(&arena);
}

void report_power(struct link *link, struct store *store, bool asleep, uint64_t sequence)
{
    struct arena arena = {0};
    Cluster__PowerChanged changed = CLUSTER__POWER_CHANGED__INIT;
    changed.asleep = asleep;
    changed.sequence = sequence;
    changed.volumes = catch_up(link, store, &arena);
    link_send(link, &REPORT(POWER_CHANGED, power_changed, &changed));
    arena_free(&arena);
}

/* Answers */

static void send_pages(struct link *link, uint64_t volume_id, const replica_list *replicas)
{
    size_t page_capacity = MIN(replicas->count, INVENTORY_PAGE_REPLICAS);
    Cluster__Replica *entries = must_calloc(page_capacity, sizeof *entries);
    Cluster__Inventory page = CLUSTER__INVENTORY__INIT;
    page.volume_id = volume_id;
    page.replicas = must_calloc(page_capacity, sizeof *page.replicas);

    for (size_t sent = 0; !page.last_page; sent += page.n_replicas) {
        page.n_replicas = MIN(replicas->count - sent, page_capacity);
        page.last_page = sent + page.n_replicas == replicas->count;
        for (size_t i = 0; i < page.n_replicas; i++) {
            entries[i] = describe_replica(&replicas->items[sent + i]);
            page.replicas[i] = &entries[i];
        }
        link_send(link, &REPORT(INVENTORY, inventory, &page));
    }
    free(page.replicas);
    free(entries);
}

void report_inventory(struct link *link, struct store *store, uint64_t volume_id)
{
    replica_list replicas = {0};
    bool usable;
    send_changes(link, store_take_inventory(store, volume_id, &replicas, &usable));
    /* An empty list would say that its replicas are lost, which we do not know. */
    if (usable)
        send_pages(link, volume_id, &replicas);
    else
        log_warning("cannot list replicas: there is no usable volume %016" PRIx64, volume_id);
    ARRAY_FREE(&replicas);
}

void report_power_down_ready(struct link *link, uint64_t sequence, const char *veto,
                             const char *failure)
{
    Cluster__PowerDownReady ready = CLUSTER__POWER_DOWN_READY__INIT;
    ready.sequence = sequence;
    ready.veto = (char *)veto;
    ready.failure = (char *)failure;
    link_send(link, &REPORT(POWER_DOWN_READY, power_down_ready, &ready));
}

void report_copy_failed(struct link *link, uint64_t block_id, const char *reason)
{
    Cluster__CopyFailed failed = CLUSTER__COPY_FAILED__INIT;
    failed.block_id = block_id;
    failed.reason = (char *)reason;
    link_send(link, &REPORT(COPY_FAILED, copy_failed, &failed));
}

void report_suspect(struct link *link, uint64_t block_id, const struct address *address)
{
    Cluster__Source source = CLUSTER__SOURCE__INIT;
    source.host = (char *)address->host;
    source.port = address->port;
    Cluster__Suspect suspect = CLUSTER__SUSPECT__INIT;
    suspect.block_id = block_id;
    suspect.source = &source;
    link_send(link, &REPORT(SUSPECT, suspect, &suspect));
}

void report_examined(struct link *link, uint64_t block_id, uint64_t new_stamp,
                     const struct finding *finding)
{
    Cluster__Replica replica = describe_replica(&finding->replica);
    Cluster__Examined examined = CLUSTER__EXAMINED__INIT;
    examined.block_id = block_id;
    examined.new_stamp = new_stamp;
    if (finding->volume_id != 0) {
        examined.has_volume_id = true;
        examined.volume_id = finding->volume_id;
        examined.replica = &replica;
        examined.has_survived_restart = true;
        examined.survived_restart = finding->replica.survived_restart;
    }
    link_send(link, &REPORT(EXAMINED, examined, &examined));
}

void report_scrubbed(struct link *link, uint64_t volume_id, const struct scrub_progress *progress)
{
    Cluster__Scrubbed scrubbed = CLUSTER__SCRUBBED__INIT;
    scrubbed.volume_id = volume_id;
    scrubbed.last_block_id = progress->last_block_id;
    scrubbed.reached_end = progress->reached_end;
    scrubbed.elapsed_ms = progress->elapsed_ms;
    link_send(link, &REPORT(SCRUBBED, scrubbed, &scrubbed));
}

void report_backup(struct link *link, const char *name, uint64_t size, const char *failure)
{
    Cluster__BackupTaken taken = CLUSTER__BACKUP_TAKEN__INIT;
    taken.name = (char *)name;
    taken.size = size;
    taken.failure = (char *)failure;
    link_send(link, &REPORT(BACKUP_TAKEN, backup_taken, &taken));
}
