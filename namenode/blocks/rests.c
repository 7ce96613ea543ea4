#include "namenode/blocks/rests.h"

#include "common/clock.h"
#include "namenode/blocks/chronicle.h"
#include "namenode/energy/pools.h"

/* A node that does not confirm may be of an older release, and is not asked often. */
#define ASK_AGAIN_MS (10 * MINUTE_MS)

static Cluster__Drive *copy_drive(const Cluster__Drive *drive)
{
    uint8_t *packed = must_calloc(cluster__drive__get_packed_size(drive), 1);
    size_t size = cluster__drive__pack(drive, packed);
    Cluster__Drive *copy = must_have(cluster__drive__unpack(NULL, size, packed));
    free(packed);
    return copy;
}

const char *disk_mode_name(enum disk_mode mode)
{
    static const char *const names[] = {"active", "low", "stopped"};
    return names[mode];
}

/* Disks that follow their node into a sleep and out of it are no news. */
static void set_mode(struct cluster *cluster, uint32_t disk, enum disk_mode mode)
{
    enum disk_mode before = cluster_disk(cluster, disk)->mode;
    cluster_disk(cluster, disk)->mode = mode;
    if (mode == before || !disk_is_serving(&cluster->topology, disk))
        return;
    chronicle_disk(cluster, disk, disk_mode_name(mode),
                   mode < before ? "it is wanted" : "its pool rests, and it has been idle");
}

void rests_note_volume(struct cluster *cluster, uint32_t disk, const Cluster__Volume *reported)
{
    set_mode(cluster, disk, (enum disk_mode)MIN((unsigned)reported->mode, DISK_STOPPED));
    struct volume *volume = cluster_volume(cluster, disk);
    volume->rest.confirmed = (enum disk_mode)reported->rest;
    cluster__drive__free_unpacked(volume->drive, NULL);
    volume->drive = reported->drive != NULL ? copy_drive(reported->drive) : NULL;
}

static void tell(struct cluster *cluster, uint32_t disk, enum disk_mode wanted)
{
    struct volume *volume = cluster_volume(cluster, disk);
    volume->rest.asked = wanted;
    volume->rest.asked_ms = cluster->now_ms;

    Cluster__SetDiskRest order = CLUSTER__SET_DISK_REST__INIT;
    order.volume_id = volume->volume_id;
    order.rest = (Cluster__DiskMode)wanted;
    order.idle_ms = wanted == DISK_STOPPED ? cluster->settings.disk_stop_after_ms
                                           : cluster->settings.disk_low_after_ms;
    cluster_send(cluster, cluster_disk(cluster, disk)->node, CLUSTER__COMMAND__KIND_SET_DISK_REST,
                 &order.base);
}

static void forget_asking(struct disk_rest *rest)
{
    *rest = (struct disk_rest){.confirmed = rest->confirmed};
}

void rests_ask_afresh(struct cluster *cluster)
{
    ARRAY_EACH (volume, &cluster->volumes)
        forget_asking(&(*volume)->rest);
}

void rests_tick(struct cluster *cluster)
{
    bool may_rest = cluster->settings.energy.enabled && !cluster->is_paused &&
                    !cluster->is_in_window && cluster_is_sure(cluster);
    for (uint32_t disk = 0; disk < cluster_disk_count(cluster); disk++) {
        struct disk_rest *rest = &cluster_volume(cluster, disk)->rest;
        if (!disk_is_serving(&cluster->topology, disk)) {
            forget_asking(rest);
            continue;
        }
        enum disk_mode wanted =
            pools_disk_rest(&cluster->topology, disk, may_rest ? cluster->resting_pools : 0);
        /* Until a change of policy has reached every block, a disk may hold more than it seems. */
        if (cluster->demands_spreading && wanted > rest->confirmed)
            continue;
        bool is_overdue =
            wanted != rest->confirmed && cluster->now_ms - rest->asked_ms >= ASK_AGAIN_MS;
        if (wanted != rest->asked || is_overdue)
            tell(cluster, disk, wanted);
    }
}
