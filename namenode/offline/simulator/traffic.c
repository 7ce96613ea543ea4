#include "namenode/offline/simulator/traffic.h"

#include <math.h>

#include "common/clock.h"
#include "namenode/blocks/load.h"
#include "namenode/blocks/reads.h"
#include "namenode/energy/gears.h"
#include "namenode/offline/simulator/limits.h"

/* Balancing goes on only while it matters: while a node is above this utilisation, and each round
 * takes at least this part off it. */
#define BALANCE_FROM 0.85
#define BALANCE_GAIN 0.005

enum {
    BALANCE_ROUNDS_MAX = 8,
    /* A curve's flows are listed again after a change of edge for this many blocks. A move makes
     * four. */
    STALE_FLOWS_ONE_IN = 25,
};

struct step {
    struct traffic *traffic;
    const struct cluster *cluster;
    struct server *servers;
    uint64_t duration_ms;
    double node_bytes; /* That one node can serve in it. */
    uint32_t serving_count;
    bool serving_changed;
    struct load arrived_bytes;
    double busiest_bytes; /* Reads asked of one node. */
};

void traffic_init(struct traffic *traffic, struct world *world, struct stock *stock)
{
    *traffic = (struct traffic){.world = world, .stock = stock};
    for (uint32_t node = 0; node < cluster_node_count(world->cluster); node++)
        ARRAY_PUSH(&traffic->serving, false);
}

void traffic_free(struct traffic *traffic)
{
    flows_free(&traffic->flows);
    ARRAY_FREE(&traffic->serving);
    id_map_free_objects(&traffic->wanted_blocks);
    ARRAY_FREE(&traffic->held_reads);
}

/* Returns the most on one node, and sets `*is_done` once more rounds would gain nothing. */
static double balance(struct traffic *traffic, double matters_from, bool *is_done)
{
    double busiest = flows_balance(&traffic->flows, traffic->serving.items);
    *is_done = false;
    for (int round = 1; round < BALANCE_ROUNDS_MAX && busiest > matters_from && !*is_done;
         round++) {
        double before = busiest;
        busiest = flows_balance(&traffic->flows, traffic->serving.items);
        *is_done = busiest > before * (1 - BALANCE_GAIN);
    }
    return busiest;
}

/* A curve's reads */

static void route_curve(struct step *step, double bytes)
{
    struct traffic *traffic = step->traffic;
    const struct topology *topology = &step->cluster->topology;
    uint64_t change_count = step->cluster->edge_table.change_count;
    uint64_t changes = change_count - traffic->flows_change_count;
    bool has_moved = changes * STALE_FLOWS_ONE_IN > traffic->stock->filler.count ||
                     (changes > 0 && traffic->flows.unserved_amount > 0);
    if (has_moved) {
        traffic->flows_change_count = change_count;
        flows_reset(&traffic->flows, topology->nodes.count);
        ARRAY_EACH (file, &traffic->stock->filler)
            flows_add(&traffic->flows, topology, (*file)->blocks[0],
                      1 / (double)traffic->stock->filler.count);
        (void)flows_balance(&traffic->flows, traffic->serving.items);
    }
    double matters_from = BALANCE_FROM * step->node_bytes / fmax(bytes, 1);
    if (has_moved || step->serving_changed ||
        (!traffic->is_balanced && traffic->busiest_part > matters_from))
        traffic->busiest_part = balance(traffic, matters_from, &traffic->is_balanced);
    if (changes > 0 && !has_moved && traffic->flows.unserved_amount > 0)
        route_curve(step, bytes);
}

static void serve_curve(struct step *step)
{
    struct traffic *traffic = step->traffic;
    double bytes = traffic->waiting_bytes.reads + step->arrived_bytes.reads;
    load_note_asked(traffic->world->cluster, step->arrived_bytes.reads);
    route_curve(step, bytes);
    step->busiest_bytes = bytes * traffic->busiest_part;
    traffic->waiting_bytes.reads = bytes * traffic->flows.unserved_amount;
    for (uint32_t node = 0; node < traffic->serving.count; node++) {
        double asked = bytes * traffic->flows.node_amounts.items[node];
        step->servers[node].served_bytes.reads = fmin(asked, step->node_bytes);
        traffic->waiting_bytes.reads += fmax(asked - step->node_bytes, 0);
        if (asked == 0)
            continue;
        EACH_DISK_OF (disk, &step->cluster->topology, node) {
            if (cluster_disk(step->cluster, disk)->busy_bytes > 0)
                traffic->world->servers.drives.items[disk].used_ms =
                    step->cluster->now_ms + step->duration_ms;
        }
    }
}

/* A trace's reads */

static void want_block(struct traffic *traffic, struct block *block, double bytes)
{
    struct wanted_block *wanted = id_map_get(&traffic->wanted_blocks, block->id);
    if (wanted == NULL) {
        wanted = must_memdup(&(struct wanted_block){block->id, block, 0}, sizeof *wanted);
        id_map_add(&traffic->wanted_blocks, wanted);
    }
    wanted->bytes += bytes;
}

static bool must_spin_up(const struct traffic *traffic, const struct block *block)
{
    for (uint32_t i = 0; i < block->edge->disk_count; i++) {
        uint32_t disk = block->edge->disks[i];
        if (disk_is_serving(&traffic->world->cluster->topology, disk) &&
            servers_disk_mode(&traffic->world->servers, disk) != DISK_STOPPED)
            return false;
    }
    return true;
}

static uint32_t blocks_of(const struct inode *file, const struct trace_request *request)
{
    return (uint32_t)MIN(file->block_count,
                         (MAX(request->bytes, 1) - 1) / file->traits->block_size + 1);
}

/* Asks the NameNode as a client would. Returns false while it holds the call. */
static bool open_read(struct step *step, const struct held_read *read)
{
    struct traffic *traffic = step->traffic;
    struct cluster *cluster = traffic->world->cluster;
    const struct inode *file = traffic->stock->traced.items[read->request->file];
    struct block *const *blocks = file->blocks + read->first_block;
    uint32_t count = blocks_of(file, read->request);
    if (reads_prepare(cluster, blocks, count) != 0)
        return false;

    double span_bytes = 0;
    bool spins_up = false;
    for (uint32_t i = 0; i < count; i++) {
        span_bytes += (double)blocks[i]->length;
        spins_up |= must_spin_up(traffic, blocks[i]);
    }
    for (uint32_t i = 0; i < count; i++) {
        reads_note_named(cluster, blocks[i]);
        want_block(traffic, blocks[i],
                   (double)read->request->bytes * (double)blocks[i]->length / span_bytes);
    }
    load_note_asked(cluster, span_bytes);
    uint64_t waited_ms = cluster->now_ms - read->since_ms +
                         (spins_up ? cluster->settings.energy.power.disk.start_ms : 0);
    traffic->service.read_count++;
    traffic->service.woken_read_count += waited_ms > 0;
    traffic->service.wake_wait_ms += waited_ms;
    step->arrived_bytes.reads += (double)read->request->bytes;
    return true;
}

static void take_requests(struct step *step)
{
    struct traffic *traffic = step->traffic;
    size_t kept = 0;
    ARRAY_EACH (read, &traffic->held_reads) {
        if (!open_read(step, read))
            traffic->held_reads.items[kept++] = *read;
    }
    traffic->held_reads.count = kept;

    const struct trace *trace = &traffic->world->scenario->demand->trace;
    uint64_t now_ms = step->cluster->now_ms;
    for (; traffic->next_request < trace->requests.count; traffic->next_request++) {
        const struct trace_request *request = &trace->requests.items[traffic->next_request];
        if (request->time_ms >= now_ms + step->duration_ms)
            return;
        if (request->is_write) {
            step->arrived_bytes.writes += (double)request->bytes;
            continue;
        }
        const struct inode *file = traffic->stock->traced.items[request->file];
        uint32_t first_block =
            random_below(&traffic->world->random, file->block_count - blocks_of(file, request) + 1);
        struct held_read read = {request, first_block, now_ms};
        if (!open_read(step, &read))
            ARRAY_PUSH(&traffic->held_reads, read);
    }
}

/* Returns the bytes that were served. A node that is asked too much slows all its readers alike. */
static double serve_flow(struct step *step, const struct flow *flow)
{
    struct traffic *traffic = step->traffic;
    double served_bytes = 0;
    for (uint32_t i = 0; i < flow->leg_count; i++) {
        const struct leg *leg = &traffic->flows.legs.items[flow->first_leg + i];
        if (leg->amount <= 0)
            continue;
        double bytes =
            leg->amount * fmin(step->node_bytes / traffic->flows.node_amounts.items[leg->node], 1);
        struct server *server = &step->servers[leg->node];
        server->served_bytes.reads += bytes;
        ARRAY_PUSH(&server->reads, (Cluster__BlockRead){.block_id = flow->block->id,
                                                        .bytes = (uint64_t)llround(bytes)});
        traffic->world->servers.drives.items[leg->disk].used_ms =
            step->cluster->now_ms + step->duration_ms;
        traffic->world->servers.drives.items[leg->disk].client_bytes += bytes;
        served_bytes += bytes;
    }
    return served_bytes;
}

static void serve_trace(struct step *step)
{
    struct traffic *traffic = step->traffic;
    flows_reset(&traffic->flows, traffic->serving.count);
    ID_MAP_EACH (struct wanted_block, wanted, &traffic->wanted_blocks)
        flows_add(&traffic->flows, &step->cluster->topology, wanted->block, wanted->bytes);
    bool is_done;
    step->busiest_bytes = balance(traffic, BALANCE_FROM * step->node_bytes, &is_done);

    traffic->waiting_bytes.reads = 0;
    ARRAY_EACH (flow, &traffic->flows.flows) {
        struct wanted_block *wanted = id_map_get(&traffic->wanted_blocks, flow->block->id);
        wanted->bytes -= serve_flow(step, flow);
        if (wanted->bytes < 1) {
            free(id_map_remove(&traffic->wanted_blocks, wanted->id));
            continue;
        }
        traffic->waiting_bytes.reads += wanted->bytes;
        (void)reads_prepare(traffic->world->cluster, &wanted->block,
                            1); /* Its node may have slept. */
    }
    if (traffic->wanted_blocks.count == 0)
        id_map_free(&traffic->wanted_blocks); /* Or one burst would slow every later step. */
}

/* Writes */

/* They are spread over the time that reads leave, and no node takes two copies of one. */
static void serve_writes(struct step *step, uint32_t replication)
{
    struct traffic *traffic = step->traffic;
    traffic->waiting_bytes.writes += step->arrived_bytes.writes;
    double spare_bytes = 0;
    for (uint32_t node = 0; node < traffic->serving.count; node++)
        spare_bytes += traffic->serving.items[node]
                           ? step->node_bytes - step->servers[node].served_bytes.reads
                           : 0;
    double bytes = fmin(traffic->waiting_bytes.writes, fmax(spare_bytes, 0) / replication);
    if (traffic->waiting_bytes.writes > 0 && step->serving_count < replication) {
        (void)stock_rewrite(traffic->stock, traffic->world); /* It wakes a pipeline. */
        return;
    }
    if (bytes <= 0)
        return;

    for (uint32_t node = 0; node < traffic->serving.count; node++) {
        struct load *served = &step->servers[node].served_bytes;
        if (traffic->serving.items[node])
            served->writes = bytes * replication * (step->node_bytes - served->reads) / spare_bytes;
    }
    traffic->waiting_bytes.writes -= bytes;
    traffic->unwritten_bytes += bytes;
    double block_bytes = (double)traffic->stock->filler_size;
    while (traffic->unwritten_bytes >= block_bytes && stock_rewrite(traffic->stock, traffic->world))
        traffic->unwritten_bytes -= block_bytes;
}

/* A step */

static void note_serving(struct step *step)
{
    for (uint32_t node = 0; node < step->traffic->serving.count; node++) {
        bool serves = node_is_serving(cluster_node(step->cluster, node));
        step->serving_changed |= serves != step->traffic->serving.items[node];
        step->traffic->serving.items[node] = serves;
        step->serving_count += serves;
    }
}

static void tally(struct step *step, uint32_t replication, double waiting_before)
{
    struct traffic *traffic = step->traffic;
    const struct energy_settings *settings = &step->cluster->settings.energy;
    struct service *service = &traffic->service;
    double served_bytes = 0;
    double most_bytes = 0;
    for (uint32_t node = 0; node < traffic->serving.count; node++) {
        double bytes =
            step->servers[node].served_bytes.reads + step->servers[node].served_bytes.writes;
        service->wait_byte_ms +=
            bytes * gears_wait_ms(settings, fmin(bytes / step->node_bytes, UTILISATION_MAX));
        served_bytes += bytes;
        most_bytes = fmax(most_bytes, bytes);
    }
    double arrived = step->arrived_bytes.reads + replication * step->arrived_bytes.writes;
    double waiting = traffic->waiting_bytes.reads + replication * traffic->waiting_bytes.writes;
    service->offered_bytes += arrived;
    service->queued_bytes += fmin(waiting, arrived);
    service->wait_byte_ms += (waiting_before + waiting) / 2 * (double)step->duration_ms;

    /* More of the same load could be served until its busiest node, or all of them, were full. */
    double servable = step->serving_count * step->node_bytes;
    if (step->busiest_bytes > 0)
        servable =
            fmin(servable, (served_bytes + waiting) * step->node_bytes / step->busiest_bytes);
    service->servable_bytes += fmax(servable, served_bytes);
    traffic->is_pressed =
        waiting >= 1 || most_bytes > gears_utilisation_limit(settings) * step->node_bytes;
}

static uint32_t copies_written(const struct traffic *traffic)
{
    return MIN(traffic->world->fs->settings.replication, (uint32_t)traffic->serving.count);
}

bool traffic_would_press(const struct traffic *traffic, const struct period *period)
{
    const struct cluster *cluster = traffic->world->cluster;
    const struct energy_settings *settings = &cluster->settings.energy;
    uint32_t serving_count = 0;
    ARRAY_EACH (node, &cluster->topology.nodes)
        serving_count += node_is_serving(node);
    double limit = gears_utilisation_limit(settings) * (double)settings->node_rate * serving_count;
    return period_node_rate(period, copies_written(traffic)) > limit;
}

uint32_t traffic_serve(struct traffic *traffic, const struct period *period, uint64_t duration_ms)
{
    const struct cluster *cluster = traffic->world->cluster;
    double duration_s = (double)duration_ms / SECOND_MS;
    struct step step = {
        .traffic = traffic,
        .cluster = cluster,
        .servers = traffic->world->servers.servers.items,
        .duration_ms = duration_ms,
        .node_bytes = (double)cluster->settings.energy.node_rate * duration_s,
    };
    uint32_t replication = copies_written(traffic);
    double waiting_before =
        traffic->waiting_bytes.reads + replication * traffic->waiting_bytes.writes;
    note_serving(&step);
    if (demand_is_traced(traffic->world->scenario->demand)) {
        take_requests(&step);
        serve_trace(&step);
    } else {
        step.arrived_bytes =
            (struct load){period->rates.reads * duration_s, period->rates.writes * duration_s};
        serve_curve(&step);
    }
    serve_writes(&step, replication);
    tally(&step, replication, waiting_before);
    return step.serving_count;
}
