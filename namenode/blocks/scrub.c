#include "namenode/blocks/scrub.h"

#include "common/clock.h"
#include "common/log.h"
#include "namenode/blocks/disks.h"

#define SLICE_MS        MINUTE_MS
#define ANSWER_LIMIT_MS (10 * MINUTE_MS)

/* A tick asks only its share of the disks, at a pace that would reach them all in this time. */
#define ROUND_MS (SLICE_MS / 4)

enum {
    ASKED_IN_A_TICK_MIN = 64
};

static void save(struct cluster *cluster, uint32_t disk)
{
    Stored__Disk row = disks_row(cluster, disk);
    journal_put(cluster->journal, &row.base);
}

static uint64_t age_ms(const struct cluster *cluster, const struct scrub_progress *scrub)
{
    return cluster->now_ms - MIN(scrub->verified_ms, cluster->now_ms);
}

/* An empty disk has nothing unverified. That is stored only once it matters, since an idle
 * NameNode must not write. */
static void follow_emptiness(struct cluster *cluster, uint32_t disk)
{
    struct scrub_progress *scrub = &cluster_volume(cluster, disk)->scrub;
    if (cluster_disk(cluster, disk)->replica_count == 0 || scrub->verified_ms == 0) {
        scrub->verified_ms = cluster->now_ms;
        scrub->started_ms = 0;
        scrub->cursor = 0;
        scrub->unsaved = true;
    } else if (scrub->unsaved) {
        save(cluster, disk);
    }
}

/* How long the disk is to be scrubbed for today. */
static uint64_t time_due_ms(struct cluster *cluster, uint32_t disk)
{
    struct scrub_progress *scrub = &cluster_volume(cluster, disk)->scrub;
    if (scrub->day != cluster->now_ms / DAY_MS) {
        scrub->day = cluster->now_ms / DAY_MS;
        scrub->spent_ms = 0;
    }
    uint64_t budget_ms = cluster->settings.scrub_daily_ms;
    bool is_due = cluster_disk(cluster, disk)->usable &&
                  age_ms(cluster, scrub) >= cluster->settings.scrub_interval_ms;
    return is_due ? budget_ms - MIN(scrub->spent_ms, budget_ms) : 0;
}

static void ask(struct cluster *cluster, uint32_t disk, uint64_t duration_ms)
{
    struct volume *volume = cluster_volume(cluster, disk);
    volume->scrub.asked_ms = cluster->now_ms;
    if (volume->scrub.started_ms == 0)
        volume->scrub.started_ms = cluster->now_ms;

    Cluster__Scrub order = CLUSTER__SCRUB__INIT;
    order.volume_id = volume->volume_id;
    order.after_block_id = volume->scrub.cursor;
    order.duration_ms = duration_ms;
    cluster_send(cluster, cluster_disk(cluster, disk)->node, CLUSTER__COMMAND__KIND_SCRUB,
                 &order.base);
}

/* Returns whether the disk has scrubbing to do. */
static bool work_on_disk(struct cluster *cluster, uint32_t disk)
{
    follow_emptiness(cluster, disk);
    struct scrub_progress *scrub = &cluster_volume(cluster, disk)->scrub;
    if (scrub->asked_ms != 0 && cluster->now_ms - scrub->asked_ms >= ANSWER_LIMIT_MS) {
        scrub->spent_ms += ANSWER_LIMIT_MS;
        scrub->asked_ms = 0;
    }
    return time_due_ms(cluster, disk) > 0;
}

static void ask_next_disks(struct cluster *cluster)
{
    uint32_t disk_count = cluster_disk_count(cluster);
    uint64_t asks_left =
        MAX(disk_count * cluster->settings.tick_ms / ROUND_MS, ASKED_IN_A_TICK_MIN);
    for (uint32_t left = disk_count; left > 0 && asks_left > 0; left--) {
        uint32_t disk = cluster->next_disk_to_scrub;
        cluster->next_disk_to_scrub = (disk + 1) % disk_count;
        uint64_t due_ms = time_due_ms(cluster, disk);
        if (due_ms > 0 && cluster_volume(cluster, disk)->scrub.asked_ms == 0 &&
            disk_is_serving(&cluster->topology, disk)) {
            ask(cluster, disk, MIN(due_ms, SLICE_MS));
            asks_left--;
        }
    }
}

void scrub_work(struct cluster *cluster)
{
    bool any = false;
    for (uint32_t node = 0; node < cluster_node_count(cluster); node++) {
        bool scrubbing = false;
        EACH_DISK_OF (disk, &cluster->topology, node)
            scrubbing |= work_on_disk(cluster, disk);
        cluster_node(cluster, node)->scrubbing = scrubbing;
        any |= scrubbing;
    }
    if (any)
        ask_next_disks(cluster);
}

void scrub_answered(struct cluster *cluster, uint32_t node, const Cluster__Scrubbed *scrubbed)
{
    uint32_t disk = disks_find_on_node(cluster, node, scrubbed->volume_id);
    struct scrub_progress *scrub = disk != NO_DISK ? &cluster_volume(cluster, disk)->scrub : NULL;
    if (scrub == NULL || scrub->asked_ms == 0)
        return;
    /* By the NameNode's own clock, so that a node which gets nowhere still runs out of time. */
    scrub->spent_ms += MAX(cluster->now_ms - scrub->asked_ms, 1);
    scrub->asked_ms = 0;
    if (scrub->started_ms == 0)
        return; /* The disk has been empty meanwhile. */

    scrub->cursor = scrubbed->last_block_id;
    if (scrubbed->reached_end) {
        log_info("%s has scrubbed %s", cluster_datanode(cluster, node)->name,
                 cluster_volume(cluster, disk)->path);
        scrub->verified_ms = scrub->started_ms;
        scrub->started_ms = 0;
        scrub->cursor = 0;
    }
    save(cluster, disk);
}

uint64_t scrub_oldest_unverified_ms(const struct cluster *cluster)
{
    uint64_t oldest_ms = 0;
    for (uint32_t disk = 0; disk < cluster_disk_count(cluster); disk++) {
        const struct scrub_progress *scrub = &cluster_volume(cluster, disk)->scrub;
        if (disk_is_live(&cluster->topology, disk) &&
            cluster_disk(cluster, disk)->replica_count > 0 && scrub->verified_ms != 0)
            oldest_ms = MAX(oldest_ms, age_ms(cluster, scrub));
    }
    return oldest_ms;
}
