#include "namenode/blocks/cluster.h"

#include <assert.h>
#include <string.h>

#include "common/clock.h"
#include "namenode/blocks/chronicle.h"
#include "namenode/blocks/cycle.h"
#include "namenode/blocks/deletes.h"
#include "namenode/blocks/disks.h"
#include "namenode/blocks/duty.h"
#include "namenode/blocks/heat.h"
#include "namenode/blocks/history.h"
#include "namenode/blocks/ledger.h"
#include "namenode/blocks/load.h"
#include "namenode/blocks/meters.h"
#include "namenode/blocks/mover.h"
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/reads.h"
#include "namenode/blocks/recovery.h"
#include "namenode/blocks/rejoin.h"
#include "namenode/blocks/replicas.h"
#include "namenode/blocks/rests.h"
#include "namenode/blocks/scrub.h"
#include "namenode/blocks/switches.h"

/* A tick that is later than this means that the NameNode itself was held up. */
#define STALL_MS (2 * SECOND_MS)

#define WINDOW_MARGIN_MS (30 * SECOND_MS)

void cluster_init(struct cluster *cluster, const struct cluster_settings *settings,
                  struct journal *journal, struct cluster_link link, uint64_t seed)
{
    *cluster = (struct cluster){
        .settings = *settings,
        .link = link,
        .journal = journal,
        .random = {seed},
        .resting_pools = 1U << POOL_COLD,
        .topology.placement = settings->energy.placement,
    };
    cluster->risks = availability_risks(&cluster->topology, settings->unavailability);
    slabs_init(&cluster->slabs);
    hypergraph_init(cluster);
    load_init(cluster);
}

void cluster_free(struct cluster *cluster)
{
    hypergraph_free(cluster);
    id_map_free_objects(&cluster->copy_jobs);
    id_map_free_objects(&cluster->salvages);
    id_map_free_objects(&cluster->hot_blocks);
    load_free(cluster);
    periods_free(&cluster->periods);
    event_log_free(&cluster->events);
    disks_free(cluster);
    nodes_free(cluster);
    topology_free(&cluster->topology);
    ARRAY_FREE(&cluster->epochs);
    ARRAY_FREE(&cluster->has_doomed);
    free(cluster->convoys);
    slabs_free(&cluster->slabs);
}

void cluster_apply(struct cluster *cluster, const Stored__Record *record)
{
    switch (record->row_case) {
    case STORED__RECORD__ROW_SERIALS:
        cluster->journal->serial_limit = record->serials->limit;
        break;
    case STORED__RECORD__ROW_NODE:
        nodes_apply(cluster, record->node);
        break;
    case STORED__RECORD__ROW_DISK:
        disks_apply(cluster, record->disk);
        break;
    case STORED__RECORD__ROW_DOOMED:
        deletes_apply(cluster, record->doomed, record->erase);
        break;
    case STORED__RECORD__ROW_EPOCH:
        history_apply(cluster, record->epoch);
        break;
    case STORED__RECORD__ROW_CONTROL:
        cluster->is_paused = record->control->paused;
        cluster->wants_review = true;
        cluster->wants_plan = true;
        break;
    case STORED__RECORD__ROW_FORECAST:
        load_apply(cluster, record->forecast);
        break;
    case STORED__RECORD__ROW_PERIOD:
        periods_apply(&cluster->periods, record->period);
        break;
    case STORED__RECORD__ROW_EVENT:
        event_log_apply(&cluster->events, record->event);
        break;
    default:
        abort(); /* The store refuses a format that it does not know. */
    }
}

void cluster_start(struct cluster *cluster)
{
    cluster->started_ms = cluster->now_ms;
    cluster->ticked_ms = cluster->now_ms;
    cluster->first_serial = cluster->journal->next_serial;
    cluster->attentive_ms = cluster->now_ms;
    cluster->meter.metered_ms = cluster->now_ms;
    cycle_begin_rotation(cluster);
    history_begin_epoch(cluster);
    nodes_expect_all(cluster);
    chronicle_start(cluster);
    cluster->wants_review = true;
    cluster->wants_plan = true;
}

void cluster_stop(struct cluster *cluster)
{
    if (cluster->journal->store_failing)
        return;
    ledger_save(cluster);
    chronicle_save(cluster);
}

/* Nodes wake ahead of a window, by as long as the slowest takes if it is last in the queue. */
static void follow_windows(struct cluster *cluster)
{
    if (cluster->settings.windows.count == 0 && !cluster->is_in_window)
        return;
    uint64_t lead_ms = 0;
    ARRAY_EACH (node, &cluster->topology.nodes)
        lead_ms = MAX(lead_ms, power_boot_ms(&cluster->settings.energy.power, node));
    const struct switch_settings *switching = &cluster->settings.switching;
    if (switching->starts_at_once > 0)
        lead_ms += cluster_node_count(cluster) / switching->starts_at_once * switching->inrush_ms;
    lead_ms += WINDOW_MARGIN_MS;
    uint64_t wall_ms = cluster->now_ms + (uint64_t)cluster->clock_step_ms;
    bool is_in_window = wake_windows_are_near(&cluster->settings.windows, wall_ms, lead_ms);
    cluster->wants_review |= is_in_window != cluster->is_in_window;
    cluster->wants_plan |= is_in_window != cluster->is_in_window;
    cluster->is_in_window = is_in_window;
}

static void tell_of_dry_run(struct cluster *cluster)
{
    Cluster__DryRun order = CLUSTER__DRY_RUN__INIT;
    order.is_on = cluster->settings.switching.dry_run;
    for (uint32_t node = 0; node < cluster_node_count(cluster); node++) {
        if (cluster_node(cluster, node)->linked)
            cluster_send(cluster, node, CLUSTER__COMMAND__KIND_DRY_RUN, &order.base);
    }
}

void cluster_change_settings(struct cluster *cluster, const struct cluster_settings *settings)
{
    struct cluster_settings before = cluster->settings;
    cluster->settings = *settings;
    cluster->topology.placement = settings->energy.placement;
    if (settings->switching.dry_run != before.switching.dry_run)
        tell_of_dry_run(cluster);
    if (settings->disk_low_after_ms != before.disk_low_after_ms ||
        settings->disk_stop_after_ms != before.disk_stop_after_ms)
        rests_ask_afresh(cluster);
    meters_follow_interval(cluster);
    follow_windows(cluster);
    cluster->wants_review = true;
    cluster->wants_plan = true;
}

void cluster_tick(struct cluster *cluster)
{
    uint64_t gap_ms = cluster->now_ms - cluster->ticked_ms;
    cluster->ticked_ms = cluster->now_ms;
    bool stalled = gap_ms > cluster->settings.tick_ms + STALL_MS;
    if (stalled)
        nodes_forgive_silence(cluster, gap_ms);
    if (stalled || cluster_is_read_only(cluster))
        cluster->attentive_ms = cluster->now_ms;

    ledger_charge_all(cluster);
    load_tick(cluster);
    heat_tick(cluster);
    duty_end_maintenance(cluster);
    follow_windows(cluster);
    nodes_check_deadlines(cluster);
    switches_work(cluster);
    disks_end_graces(cluster);
    history_tell_all(cluster);
    rests_tick(cluster);
    if (cluster_is_sure(cluster)) {
        (void)deletes_note_clutter(cluster);
        mover_tick(cluster);
        scrub_work(cluster);
    }
    chronicle_ride_along(cluster);
    cluster->wants_work = true;
    cluster->has_news = true;
}

bool cluster_settle(struct cluster *cluster)
{
    history_tell_one(cluster);
    bool telling = history_tell_more(cluster);
    if (cluster->wants_review) {
        cluster->wants_review = false;
        hypergraph_begin_review(cluster);
    }
    bool reviewing = hypergraph_review(cluster);
    if (cluster->wants_work) {
        cluster->wants_work = false;
        if (cluster_is_sure(cluster)) {
            mover_work(cluster);
            deletes_begin_round(cluster);
        }
    }
    bool deleting = deletes_send(cluster);
    hypergraph_sweep(cluster);
    chronicle_ride_along(cluster);
    return telling || reviewing || deleting || cluster->wants_work;
}

bool cluster_is_sure(const struct cluster *cluster)
{
    ARRAY_EACH (node, &cluster->topology.nodes) {
        if (node->unchecked && node_is_reachable(node))
            return false;
    }
    return !cluster_is_in_doubt(cluster) && !cluster->is_in_safe_mode &&
           !nodes_any_expected(cluster);
}

void cluster_send(struct cluster *cluster, uint32_t node, Cluster__Command__KindCase kind,
                  const ProtobufCMessage *order)
{
    const ProtobufCFieldDescriptor *field =
        protobuf_c_message_descriptor_get_field(&cluster__command__descriptor, kind);
    assert(field != NULL && field->descriptor == order->descriptor);
    Cluster__Command command = CLUSTER__COMMAND__INIT;
    command.kind_case = kind;
    memcpy((char *)&command + field->offset, &order, sizeof order);
    cluster->link.send(cluster->link.context, node, &command);
}

static void receive_heartbeat(struct cluster *cluster, uint32_t node,
                              const Cluster__Heartbeat *heartbeat)
{
    uint64_t span_ms = load_note_heartbeat(cluster, node, heartbeat);
    rejoin_volumes(cluster, node, heartbeat->volumes);
    for (size_t i = 0; i < heartbeat->n_reads; i++) {
        struct block *block = block_find(cluster, heartbeat->reads[i]->block_id);
        if (block == NULL)
            continue;
        reads_note_served(cluster, node, block);
        load_note_read(cluster, node, block, heartbeat->reads[i]->bytes);
        heat_note_read(cluster, block, heartbeat->reads[i]->bytes, span_ms);
        const struct read_listener *listener = &cluster->read_listener;
        if (listener->note != NULL)
            listener->note(listener->context, block, heartbeat->reads[i]->bytes);
    }
}

static void receive_stored(struct cluster *cluster, uint32_t node, const Cluster__Stored *stored)
{
    uint32_t disk = disks_find_on_node(cluster, node, stored->volume_id);
    if (disk != NO_DISK)
        replicas_stored(cluster, disk, stored->replica);
    mover_copy_done(cluster, node, stored->replica->block_id);
    history_tell_paced(cluster, node); /* So that it refuses metadata that lacks this block. */
}

static void receive_lost(struct cluster *cluster, uint32_t node, const Cluster__Lost *lost)
{
    uint32_t disk = disks_find_on_node(cluster, node, lost->volume_id);
    if (disk != NO_DISK)
        replicas_lost(cluster, disk, lost->replica, lost->reason);
}

static void receive_deleted(struct cluster *cluster, uint32_t node, const Cluster__Deleted *deleted)
{
    uint32_t disk = disks_find_on_node(cluster, node, deleted->volume_id);
    for (size_t i = 0; disk != NO_DISK && i < deleted->n_block_ids; i++)
        replicas_deleted(cluster, disk, deleted->block_ids[i]);
}

static void receive_suspect(struct cluster *cluster, const Cluster__Suspect *suspect)
{
    for (uint32_t node = 0; node < cluster_node_count(cluster); node++) {
        const struct address *address = &cluster_datanode(cluster, node)->address;
        if (address->port == suspect->source->port &&
            strcmp(address->host, suspect->source->host) == 0)
            replicas_suspect(cluster, node, suspect->block_id);
    }
}

void cluster_receive(struct cluster *cluster, uint32_t node, const Cluster__Report *report)
{
    cluster_datanode(cluster, node)->heard_ms = cluster->now_ms;
    switch (report->kind_case) {
    case CLUSTER__REPORT__KIND_HEARTBEAT:
        receive_heartbeat(cluster, node, report->heartbeat);
        return;
    case CLUSTER__REPORT__KIND_POWER_CHANGED:
        rejoin_power_changed(cluster, node, report->power_changed);
        break;
    case CLUSTER__REPORT__KIND_POWER_DOWN_READY:
        switches_note_prepared(cluster, node, report->power_down_ready);
        break;
    case CLUSTER__REPORT__KIND_INVENTORY:
        rejoin_inventory(cluster, node, report->inventory);
        break;
    case CLUSTER__REPORT__KIND_STORED:
        receive_stored(cluster, node, report->stored);
        break;
    case CLUSTER__REPORT__KIND_COPY_FAILED:
        mover_copy_failed(cluster, node, report->copy_failed);
        break;
    case CLUSTER__REPORT__KIND_DELETED:
        receive_deleted(cluster, node, report->deleted);
        break;
    case CLUSTER__REPORT__KIND_LOST:
        receive_lost(cluster, node, report->lost);
        break;
    case CLUSTER__REPORT__KIND_SUSPECT:
        receive_suspect(cluster, report->suspect);
        break;
    case CLUSTER__REPORT__KIND_EXAMINED:
        recovery_examined(cluster, node, report->examined);
        break;
    case CLUSTER__REPORT__KIND_SCRUBBED:
        scrub_answered(cluster, node, report->scrubbed);
        break;
    default: /* From a newer DataNode, which must not depend on an answer. */
        return;
    }
    cluster->wants_work = true;
    cluster->has_news = true;
}
