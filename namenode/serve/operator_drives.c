/* A disk's drive, as status shows it. */
#include "common/clock.h"
#include "namenode/serve/operator.h"

Op__Drive *operator_describe_drive(struct call *call, uint32_t disk)
{
    const struct cluster *cluster = &call->state->cluster;
    const struct volume *volume = cluster_volume(cluster, disk);
    const Cluster__Drive *drive = volume->drive;
    if (drive == NULL || !cluster_disk(cluster, disk)->usable)
        return NULL;

    Op__Drive *report = call_new(call, &op__drive__descriptor);
    report->device = drive->device;
    report->dialect = drive->dialect;
    report->condition = drive->condition;
    report->trouble = drive->trouble;
    report->spin_up_budget = drive->spin_up_budget;
    report->park_budget = drive->park_budget;
    /* A sleeper's last report may be of an earlier day. */
    if (volume->reported_ms / DAY_MS == cluster->now_ms / DAY_MS) {
        report->spin_ups = drive->spin_ups;
        report->parks = drive->parks;
        report->outside_wakes = drive->outside_wakes;
    }
    return report;
}
