#include "namenode/blocks/load.h"

#include <math.h>

#include "common/clock.h"
#include "namenode/blocks/nodes.h"
#include "namenode/energy/forecast.h"
#include "namenode/energy/gears.h"

/* A burst that is over before a boot ends is not helped by one. So the latest load is smoothed over
 * a part of a boot, but over no less than a few heartbeats, and no more than a part of the window.
 */
#define SPIKE_PART_OF_BOOT   0.4
#define SPIKE_HEARTBEATS     2.0
#define SPIKE_PART_OF_WINDOW 0.25
/* From this utilisation, a node is taken to be serving all that it can. */
#define CAPPED_FROM 0.95
/* What part of the bytes that readers ask for they go on to read is learned over the first time. It
 * starts from one node's work for the second, all of which was read. */
#define CALM_MEMORY_MS     HOUR_MS
#define CALM_PRIOR_SECONDS 600.0
/* Readers that ask within this part of the rate at which they are served may be waiting their turn.
 */
#define IN_STEP_WITHIN 0.1
/* Bounds what a burst of asking, as at the start of a job, can wake within one boot. */
#define UNMET_OVER_CAPPED_MAX 5.0
/* A period is learned from, or its load so far is forecast from, once this part has been seen. */
#define ENOUGH_OF_PERIOD 0.1

static bool is_metered(const struct cluster *cluster)
{
    const struct cluster_settings *settings = &cluster->settings;
    return settings->load_window_ms > 0 && settings->forecast_period_ms > 0 &&
           settings->energy.node_rate > 0;
}

void load_init(struct cluster *cluster)
{
    cluster->meter = (struct load_meter){
        .read_forecast = forecast_new(),
        .write_forecast = forecast_new(),
        .last_period_was_idle = true,
    };
}

void load_free(struct cluster *cluster)
{
    free(cluster->meter.read_forecast);
    free(cluster->meter.write_forecast);
}

/* Measuring */

uint64_t load_note_heartbeat(struct cluster *cluster, uint32_t node,
                             const Cluster__Heartbeat *heartbeat)
{
    struct datanode *datanode = cluster_datanode(cluster, node);
    /* Two that were held up may come together, and must not pass for a spike. */
    uint64_t since_ms = MAX(datanode->rated_ms, cluster_node(cluster, node)->state_since_ms);
    uint64_t span_ms = MAX(cluster->now_ms - since_ms, MAX(cluster->settings.heartbeat_ms, 1));
    double span_s = (double)span_ms / SECOND_MS;
    datanode->rates = (struct load){(double)heartbeat->read_bytes / span_s,
                                    (double)heartbeat->written_bytes / span_s};
    datanode->rated_ms = cluster->now_ms;
    datanode->read_bytes += heartbeat->read_bytes;
    datanode->named_bytes = 0;
    cluster->meter.period_bytes.reads += (double)heartbeat->read_bytes;
    cluster->meter.period_bytes.writes += (double)heartbeat->written_bytes;
    if (!is_metered(cluster))
        return span_ms;

    const struct energy_settings *settings = &cluster->settings.energy;
    double utilisation =
        (datanode->rates.reads + datanode->rates.writes) / (double)settings->node_rate;
    cluster_node(cluster, node)->utilisation = utilisation;
    cluster_node(cluster, node)->busy = utilisation > gears_utilisation_limit(settings);
    return span_ms;
}

void load_note_read(struct cluster *cluster, uint32_t node, const struct block *block,
                    uint64_t bytes)
{
    if (!is_metered(cluster))
        return;
    double rate = (double)bytes * SECOND_MS / (double)cluster->settings.load_window_ms;
    bool is_strained = cluster_node(cluster, node)->utilisation >
                       gears_utilisation_eased(&cluster->settings.energy);
    cluster_node(cluster, node)->served_rate += rate;
    cluster->meter.outlook.traced_reads += rate;
    cluster->meter.outlook.strained_reads += is_strained ? rate : 0;
    for (uint32_t i = 0; i < block->edge->disk_count; i++) {
        struct node *holder = node_of_disk(&cluster->topology, block->edge->disks[i]);
        holder->wanted_rate += rate;
        holder->relief_rate += is_strained ? rate : 0;
    }
}

void load_note_asked(struct cluster *cluster, double bytes)
{
    cluster->meter.asking.new_bytes += bytes;
}

/* The load as of each node's last heartbeat. */
struct reading {
    struct load load;
    uint32_t capped_count;
    uint32_t serving_count;
};

static struct reading take_reading(struct cluster *cluster)
{
    struct reading reading = {0};
    for (uint32_t id = 0; id < cluster_node_count(cluster); id++) {
        struct node *node = cluster_node(cluster, id);
        struct load *rates = &cluster_datanode(cluster, id)->rates;
        if (!node->linked || (node->state != NODE_AWAKE && node->state != NODE_DRAINING)) {
            *rates = (struct load){0};
            node->utilisation = 0;
            node->busy = false;
        }
        reading.load.reads += rates->reads;
        reading.load.writes += rates->writes;
        reading.capped_count += node->utilisation >= CAPPED_FROM;
        reading.serving_count += node_is_serving(node) && !node->leaving;
    }
    return reading;
}

static double spike_ms(const struct cluster *cluster)
{
    const struct cluster_settings *settings = &cluster->settings;
    double sum_ms = 0;
    ARRAY_EACH (node, &cluster->topology.nodes)
        sum_ms += (double)power_boot_ms(&settings->energy.power, node);
    double boot_ms = sum_ms / MAX(cluster_node_count(cluster), 1);
    double wanted_ms =
        fmax(SPIKE_PART_OF_BOOT * boot_ms, SPIKE_HEARTBEATS * (double)settings->heartbeat_ms);
    return fmax(fmin(wanted_ms, SPIKE_PART_OF_WINDOW * (double)settings->load_window_ms), 1);
}

static void approach(double *smoothed, double now, double part_kept)
{
    *smoothed = now + (*smoothed - now) * part_kept;
}

static void smooth(struct cluster *cluster, struct reading reading, uint64_t elapsed_ms)
{
    struct load_outlook *outlook = &cluster->meter.outlook;
    double windows = (double)elapsed_ms / (double)cluster->settings.load_window_ms;
    double recent_kept = exp(-windows);
    double latest_kept = exp(-(double)elapsed_ms / cluster->meter.spike_ms);
    approach(&outlook->recent.reads, reading.load.reads, recent_kept);
    approach(&outlook->recent.writes, reading.load.writes, recent_kept);
    approach(&outlook->latest.reads, reading.load.reads, latest_kept);
    approach(&outlook->latest.writes, reading.load.writes, latest_kept);

    outlook->traced_reads *= recent_kept;
    outlook->strained_reads *= recent_kept;
    ARRAY_EACH (node, &cluster->topology.nodes) {
        node->wanted_rate *= recent_kept;
        node->relief_rate *= recent_kept;
        node->served_rate *= recent_kept;
    }
}

/* Readers ask where blocks are whether or not the nodes can keep up. Returns the rate at which they
 * have just asked, less the part that they usually leave unread. */
static double take_asking(struct cluster *cluster, struct reading reading, uint64_t elapsed_ms)
{
    struct asking *asking = &cluster->meter.asking;
    double elapsed_s = (double)elapsed_ms / SECOND_MS;
    double read_bytes = reading.load.reads * elapsed_s;
    bool is_calm = reading.capped_count == 0;
    if (is_calm) {
        double kept = exp(-(double)elapsed_ms / CALM_MEMORY_MS);
        asking->calm_asked_bytes = asking->calm_asked_bytes * kept + asking->new_bytes;
        asking->calm_read_bytes = asking->calm_read_bytes * kept + read_bytes;
    }
    double prior_bytes = CALM_PRIOR_SECONDS * (double)cluster->settings.energy.node_rate;
    double part_read =
        (asking->calm_read_bytes + prior_bytes) / (asking->calm_asked_bytes + prior_bytes);
    double wanted_bytes = asking->new_bytes * fmin(part_read, 1);
    asking->new_bytes = 0;
    asking->owed_bytes = is_calm ? 0 : fmax(asking->owed_bytes + wanted_bytes - read_bytes, 0);
    return wanted_bytes / elapsed_s;
}

/* A node at its limit hides how much more is wanted of it, unless readers queue and go on asking at
 * their own pace. One reader may ask for a whole file at once, so that is believed only while most
 * nodes are at their limit. */
static void gauge_demand(struct cluster *cluster, struct reading reading, uint64_t elapsed_ms)
{
    struct load_outlook *outlook = &cluster->meter.outlook;
    struct asking *asking = &cluster->meter.asking;
    double kept = exp(-(double)elapsed_ms / cluster->meter.spike_ms);
    approach(&asking->latest_rate, take_asking(cluster, reading, elapsed_ms), kept);

    double excess = asking->latest_rate - outlook->latest.reads;
    bool readers_queue = 2 * reading.capped_count > reading.serving_count &&
                         reading.load.reads > reading.load.writes && asking->owed_bytes > 0;
    bool asking_tells = readers_queue && fabs(excess) > IN_STEP_WITHIN * outlook->latest.reads;
    double capped_rate = reading.capped_count * (double)cluster->settings.energy.node_rate;
    outlook->unmet_reads =
        asking_tells ? fmin(fmax(excess, 0), UNMET_OVER_CAPPED_MAX * capped_rate) : 0;
    approach(&outlook->capped_rate, asking_tells ? 0 : capped_rate, kept);
}

/* Forecasting */

void load_apply(struct cluster *cluster, const Stored__Forecast *row)
{
    /* One from a later release is passed over, and learned afresh. */
    (void)forecast_load(cluster->meter.read_forecast,
                        (struct slice){row->reads.data, row->reads.len});
    (void)forecast_load(cluster->meter.write_forecast,
                        (struct slice){row->writes.data, row->writes.len});
}

/* The nodes that are up go with it, for the sake of their joules. */
static void save(struct cluster *cluster)
{
    struct buffer reads = {0};
    struct buffer writes = {0};
    forecast_save(cluster->meter.read_forecast, &reads);
    forecast_save(cluster->meter.write_forecast, &writes);
    if (reads.failed || writes.failed)
        out_of_memory();
    Stored__Forecast row = STORED__FORECAST__INIT;
    row.reads = (ProtobufCBinaryData){reads.size, reads.data};
    row.writes = (ProtobufCBinaryData){writes.size, writes.data};
    journal_put(cluster->journal, &row.base);
    buffer_free(&reads);
    buffer_free(&writes);

    for (uint32_t node = 0; node < cluster_node_count(cluster); node++) {
        Stored__Node node_row = nodes_row(cluster, node);
        if (cluster_node(cluster, node)->state == NODE_AWAKE)
            journal_put(cluster->journal, &node_row.base);
    }
}

static bool has_seen_enough(const struct cluster *cluster)
{
    return (double)cluster->meter.period_seen_ms >=
           ENOUGH_OF_PERIOD * (double)cluster->settings.forecast_period_ms;
}

static struct load period_mean(const struct load_meter *meter)
{
    double seen_s = (double)meter->period_seen_ms / SECOND_MS;
    return (struct load){meter->period_bytes.reads / seen_s, meter->period_bytes.writes / seen_s};
}

/* An idle NameNode must not write, so a run of idle periods is learned but not stored. */
static void end_period(struct cluster *cluster)
{
    struct load_meter *meter = &cluster->meter;
    if (has_seen_enough(cluster)) {
        struct load mean = period_mean(meter);
        forecast_observe(meter->read_forecast, meter->period_start_ms, mean.reads);
        forecast_observe(meter->write_forecast, meter->period_start_ms, mean.writes);
        bool is_idle = mean.reads + mean.writes == 0;
        if (!(is_idle && meter->last_period_was_idle) && !cluster->journal->store_failing)
            save(cluster);
        meter->last_period_was_idle = is_idle;
    }
    meter->period_seen_ms = 0;
    meter->period_bytes = (struct load){0};
    meter->period_forecast = meter->outlook.next.reads + meter->outlook.next.writes;
}

/* The next period must be forecast before this one is over, so a copy learns this one's load so
 * far. */
static double forecast_next(const struct cluster *cluster, const struct forecast *forecast,
                            double so_far)
{
    uint64_t start_ms = cluster->meter.period_start_ms;
    struct forecast *trial = forecast_copy(forecast);
    forecast_observe(trial, start_ms, so_far);
    double next = forecast_predict(trial, start_ms + cluster->settings.forecast_period_ms);
    free(trial);
    return next;
}

struct load_outlook load_outlook(struct cluster *cluster)
{
    struct load_meter *meter = &cluster->meter;
    if (!is_metered(cluster) || meter->period_start_ms == 0)
        return meter->outlook;
    uint64_t next_ms = meter->period_start_ms + cluster->settings.forecast_period_ms;
    meter->outlook.until_next_ms = next_ms - MIN(next_ms, cluster->now_ms);
    if (has_seen_enough(cluster)) {
        struct load so_far = period_mean(meter);
        meter->outlook.next.reads = forecast_next(cluster, meter->read_forecast, so_far.reads);
        meter->outlook.next.writes = forecast_next(cluster, meter->write_forecast, so_far.writes);
    }
    return meter->outlook;
}

static bool is_falling_behind(const struct cluster *cluster, struct reading reading)
{
    const struct energy_settings *settings = &cluster->settings.energy;
    const struct load *latest = &cluster->meter.outlook.latest;
    double limit = gears_utilisation_limit(settings) * (double)settings->node_rate *
                   MAX(reading.serving_count, 1);
    return settings->gears != GEARS_OFF &&
           (reading.capped_count > 0 || latest->reads + latest->writes > limit);
}

void load_tick(struct cluster *cluster)
{
    if (!is_metered(cluster))
        return;
    struct load_meter *meter = &cluster->meter;
    uint64_t elapsed_ms = cluster->now_ms - meter->metered_ms;
    meter->metered_ms = cluster->now_ms;
    struct reading reading = take_reading(cluster);
    meter->spike_ms = spike_ms(cluster);
    smooth(cluster, reading, elapsed_ms);
    if (elapsed_ms > 0)
        gauge_demand(cluster, reading, elapsed_ms);

    meter->period_seen_ms += elapsed_ms;
    uint64_t start_ms = cluster->now_ms - cluster->now_ms % cluster->settings.forecast_period_ms;
    if (start_ms != meter->period_start_ms && meter->period_start_ms != 0)
        end_period(cluster);
    meter->period_start_ms = start_ms;

    double planned_ago_ms = (double)(cluster->now_ms - cluster->planned_ms);
    if (is_falling_behind(cluster, reading) && planned_ago_ms >= meter->spike_ms / 2)
        cluster->wants_plan = true;
}
