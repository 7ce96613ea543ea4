/* The metrics of each disk. Its id is among the labels, since one that has failed and the one that
 * replaced it have the same path. */
#include "common/array.h"
#include "namenode/serve/monitor/metrics.h"

/* One disk's place on the page. */
struct entry {
    struct exposition *page;
    const Op__Node *node;
    const Op__Disk *disk;
};

struct family {
    const char *name;
    void (*add)(const struct entry *entry);
    const char *help;
};

/* With one more label, unless `name` is NULL. */
static void add_labelled(const struct entry *entry, const char *name, const char *text,
                         double value)
{
    const Op__Disk *disk = entry->disk;
    exposition_add(
        entry->page,
        LABELS("node", entry->node->name, "disk", disk->id, "path", disk->path, name, text), value);
}

static void add(const struct entry *entry, double value)
{
    add_labelled(entry, NULL, NULL, value);
}

static void add_info(const struct entry *entry)
{
    add_labelled(entry, "pool", entry->disk->pool, 1);
}

/* A dead node's disks keep their last report, which no longer holds. */
static bool is_usable(const struct entry *entry)
{
    return entry->disk->usable && entry->node->state != OP__NODE_STATE__DEAD;
}

static void add_usable(const struct entry *entry)
{
    add(entry, is_usable(entry));
}

static void add_mode(const struct entry *entry)
{
    static const char *const modes[] = {"active", "low", "stopped"};
    const char *mode = entry->disk->mode;
    for (size_t i = 0; i < COUNT_OF(modes); i++)
        add_labelled(entry, "mode", modes[i], mode != NULL && strcmp(mode, modes[i]) == 0);
}

static void add_used(const struct entry *entry)
{
    add(entry, (double)entry->disk->used_bytes);
}

static void add_free(const struct entry *entry)
{
    add(entry, is_usable(entry) ? (double)entry->disk->free_bytes : 0);
}

static void add_replicas(const struct entry *entry)
{
    add(entry, (double)entry->disk->replicas);
}

static void add_wear(const struct entry *entry)
{
    const Op__Drive *drive = entry->disk->drive;
    if (drive == NULL)
        return;
    add_labelled(entry, "kind", "spin_up", drive->spin_ups);
    add_labelled(entry, "kind", "park", drive->parks);
}

static void add_wear_budget(const struct entry *entry)
{
    const Op__Drive *drive = entry->disk->drive;
    if (drive == NULL)
        return;
    add_labelled(entry, "kind", "spin_up", drive->spin_up_budget);
    add_labelled(entry, "kind", "park", drive->park_budget);
}

static void add_drive_trouble(const struct entry *entry)
{
    if (entry->disk->drive != NULL)
        add(entry, entry->disk->drive->trouble != NULL);
}

static const struct family families[] = {
    {"torpor_disk_info", add_info, "Its pool."},
    {"torpor_disk_usable", add_usable,
     "0 if it has failed or is not mounted, or its node is dead."},
    {"torpor_disk_mode", add_mode, "1 for the mode that it is in. None is 1 unless it serves."},
    {"torpor_disk_used_bytes", add_used, "What its replicas take."},
    {"torpor_disk_free_bytes", add_free, "Room for more. 0 unless it is usable."},
    {"torpor_disk_replicas", add_replicas, "Replicas on it."},
    {"torpor_drive_wear", add_wear, "Its drive's spin-ups and head parks since midnight UTC."},
    {"torpor_drive_wear_budget", add_wear_budget, "How many of those are allowed in a day."},
    {"torpor_drive_failing", add_drive_trouble, "Whether its drive refuses or fails commands."},
};

void metrics_add_disks(struct exposition *page, const Op__Status *status)
{
    for (const struct family *family = families; family < families + COUNT_OF(families); family++) {
        exposition_begin(page, family->name, family->help);
        for (size_t i = 0; i < status->n_nodes; i++) {
            const Op__Node *node = status->nodes[i];
            for (size_t k = 0; k < node->n_disks; k++)
                family->add(&(struct entry){page, node, node->disks[k]});
        }
    }
}
