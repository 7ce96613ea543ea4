/* The metrics of the cluster as a whole. */
#include "common/clock.h"
#include "namenode/serve/monitor/metrics.h"

static double seconds(uint64_t ms)
{
    return (double)ms / SECOND_MS;
}

static void put_count(struct exposition *page, const char *name, uint64_t count, const char *help)
{
    exposition_put(page, name, (double)count, help);
}

static void add_namenode(struct exposition *page, const Op__Status *status)
{
    exposition_begin(page, "torpor_info", "The cluster's id and the NameNode's version.");
    exposition_add(page, LABELS("cluster_id", status->cluster_id, "version", status->version), 1);
    exposition_put(page, "torpor_start_time_seconds", seconds(status->started_ms),
                   "When the NameNode started.");
    exposition_put(page, "torpor_read_only", status->read_only || status->safe_mode,
                   "Whether the NameNode refuses changes.");
    put_count(page, "torpor_warnings", status->n_warnings, "Warnings in torpor status.");
    put_count(page, "torpor_files", status->files, "Files in the namespace.");
    put_count(page, "torpor_plans_total", status->cycles, "Plans that were carried out.");
}

static void add_backup(struct exposition *page, const Op__Status *status)
{
    const Op__Backup *backup = status->backup;
    exposition_begin(page, "torpor_last_backup_timestamp_seconds",
                     "When the metadata was last backed up. Absent until the first since a start.");
    if (backup != NULL)
        exposition_add(page, NULL, seconds(backup->taken_ms));
    put_count(page, "torpor_last_backup_nodes", backup != NULL ? backup->n_nodes : 0,
              "DataNodes that have that backup.");
    exposition_put(page, "torpor_changed_since_backup",
                   backup == NULL || backup->transaction != status->transaction,
                   "Whether the metadata has changed since that backup.");
}

static void add_blocks(struct exposition *page, const Op__Blocks *blocks)
{
    put_count(page, "torpor_blocks", blocks->total, "Blocks of all files.");
    put_count(page, "torpor_blocks_missing", blocks->missing, "Blocks with no live copy.");
    put_count(page, "torpor_blocks_under_replicated", blocks->under_replicated,
              "Blocks with too few live copies. A copy that sleeps is live.");
    put_count(page, "torpor_blocks_short_of_awake", blocks->short_of_awake,
              "Blocks that ask for more awake copies than can be reached.");
    put_count(page, "torpor_blocks_misplaced", blocks->misplaced,
              "Blocks whose copies are not yet where the layout wants them.");
    put_count(page, "torpor_backlog_bytes", blocks->backlog_bytes, "What the mover has to move.");
    put_count(page, "torpor_copied_bytes_total", blocks->copied_bytes,
              "Bytes copied for repairs and moves.");
    put_count(page, "torpor_replicas_extra", blocks->extra_copies,
              "Copies that hot blocks have beyond their replication.");
    put_count(page, "torpor_replicas_pending_delete", blocks->pending_deletes,
              "Replicas that wait to be deleted.");
    put_count(page, "torpor_replicas_in_trash", blocks->in_trash,
              "Replicas that belong to no file.");
    put_count(page, "torpor_replicas_corrupt_total", blocks->corrupt_found,
              "Replicas that were found damaged.");
    put_count(page, "torpor_scrub_age_seconds", blocks->oldest_unverified_seconds,
              "The longest that a disk's replicas have gone unverified.");
}

static void add_load(struct exposition *page, const Op__Load *load)
{
    exposition_begin(page, "torpor_load_bytes_per_second",
                     "Clients' load, as the gears see it. A write counts once for each copy.");
    exposition_add(page, LABELS("direction", "read"), load->read_rate);
    exposition_add(page, LABELS("direction", "write"), load->write_rate);
    exposition_put(page, "torpor_forecast_bytes_per_second", load->forecast_rate,
                   "The load that is forecast for the next period.");
    put_count(page, "torpor_gear_nodes", load->gear, "Nodes that the last plan wanted up.");
    exposition_put(page, "torpor_gear_capacity_bytes_per_second",
                   (double)load->node_rate * load->gear, "What those are counted on to serve.");
}

static double sum_watts(const Op__Status *status, const char *source)
{
    double watts = 0;
    for (size_t i = 0; i < status->n_nodes; i++) {
        if (strcmp(status->nodes[i]->watts_source, source) == 0)
            watts += status->nodes[i]->watts;
    }
    return watts;
}

static void add_power(struct exposition *page, const Op__Status *status)
{
    const Op__Power *power = status->power;
    const char *const *measured = LABELS("source", "measured");
    const char *const *modelled = LABELS("source", "modelled");

    exposition_begin(page, "torpor_power_watts", "What the nodes draw. Add up both sources.");
    exposition_add(page, measured, sum_watts(status, "measured"));
    exposition_add(page, modelled, sum_watts(status, "modelled"));
    exposition_begin(page, "torpor_always_on_power_watts", "What they would if none slept.");
    exposition_add(page, modelled, power->always_on_watts);

    exposition_begin(page, "torpor_energy_joules_total",
                     "What the nodes have used, also those that were removed.");
    exposition_add(page, measured, power->run_joules->measured);
    exposition_add(page, modelled, power->run_joules->modelled);
    exposition_begin(page, "torpor_always_on_energy_joules_total",
                     "What they would have if none had slept.");
    exposition_add(page, modelled, power->run_joules->always_on);

    exposition_put(page, "torpor_energy_saving_enabled", power->enabled,
                   "The setting energy.enabled.");
    exposition_put(page, "torpor_energy_saving_paused", power->paused,
                   "Whether an operator has paused it.");
    exposition_begin(page, "torpor_sleep_budget",
                     "How often a node may sleep in 24 hours. Absent if there is no limit.");
    if (power->has_sleeps_per_day)
        exposition_add(page, NULL, power->sleeps_per_day);
}

static void add_pools(struct exposition *page, const Op__Status *status)
{
    exposition_begin(page, "torpor_pool_bytes", "Data of the pool's class, each block once.");
    for (size_t i = 0; i < status->n_pools; i++)
        exposition_add(page, LABELS("pool", status->pools[i]->name),
                       (double)status->pools[i]->bytes);
    exposition_begin(page, "torpor_pool_resting", "Whether it is outside its busy time.");
    for (size_t i = 0; i < status->n_pools; i++)
        exposition_add(page, LABELS("pool", status->pools[i]->name), status->pools[i]->resting);
}

void metrics_add_cluster(struct exposition *page, const Op__Status *status)
{
    add_namenode(page, status);
    add_backup(page, status);
    add_blocks(page, status->blocks);
    add_load(page, status->load);
    add_power(page, status);
    add_pools(page, status);
}
