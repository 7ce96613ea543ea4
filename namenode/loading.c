/* Each flaw_of_*() says what is wrong with a row, or gives NULL. */
#include "namenode/loading.h"

#include <inttypes.h>
#include <math.h>

#include "namenode/blocks/rejoin.h"
#include "namenode/fs/policy.h"
#include "namenode/fs/totals.h"

#define OUT_OF_TURN  "is out of turn"
#define OUT_OF_RANGE "has a value out of range"

static bool is_within(double number, double most)
{
    return number >= 0 && number <= most;
}

/* Or it would be given out again. */
static bool is_given_out(const struct state *state, uint64_t serial)
{
    return serial > LIMBO_ID && serial < state->journal.serial_limit;
}

/* Nodes and disks */

static bool has_plausible_energy(const Stored__Node *row)
{
    const Stored__Joules *joules = row->joules;
    return (row->machine == NULL || rejoin_machine_is_plausible(row->machine)) &&
           isfinite(row->metered_awake_watts) && isfinite(row->metered_asleep_watts) &&
           (joules == NULL || isfinite(joules->awake + joules->waking + joules->asleep +
                                       joules->always_on + joules->measured));
}

static const char *flaw_of_node(const struct cluster *cluster, const Stored__Node *row)
{
    if (row->id != cluster_node_count(cluster))
        return OUT_OF_TURN;
    if (!text_is_label(row->name) || !text_is_label(row->rack))
        return "has a malformed name or rack";
    bool is_in_range = (uint32_t)row->state < NODE_STATE_COUNT && (uint32_t)row->pin <= PIN_SLEEP &&
                       (uint32_t)row->duty <= DUTY_REMOVED && row->tier >= NO_TIER &&
                       row->tier < TIERS_MAX && has_plausible_energy(row);
    return is_in_range ? NULL : OUT_OF_RANGE;
}

static const char *flaw_of_disk(const struct cluster *cluster, const Stored__Disk *row)
{
    if (row->id != cluster_disk_count(cluster))
        return OUT_OF_TURN;
    if (row->node >= cluster_node_count(cluster))
        return "is on no known node";
    return (uint32_t)row->duty <= DUTY_REMOVED ? NULL : OUT_OF_RANGE;
}

static const char *flaw_of_doomed(const struct cluster *cluster, const Stored__Doomed *row)
{
    if (row->disk >= cluster_disk_count(cluster))
        return "is on no known disk";
    return (uint32_t)row->kind <= STORED__DOOMED__KIND__QUARANTINED ? NULL : OUT_OF_RANGE;
}

static const char *flaw_of_event(const struct cluster *cluster, const Stored__Event *row)
{
    if (row->has_node && row->node >= cluster_node_count(cluster))
        return "is of no known node";
    if (row->has_disk && row->disk >= cluster_disk_count(cluster))
        return "is of no known disk";
    bool is_in_range = row->number <= INT64_MAX && row->id <= INT64_MAX &&
                       row->kind >= STORED__EVENT__KIND__NODE &&
                       row->kind <= STORED__EVENT__KIND__LINK;
    return is_in_range ? NULL : OUT_OF_RANGE;
}

/* Files and blocks */

static bool has_values_in_range(const Stored__Inode *row)
{
    bool has_layout = row->block_size > 0 && row->replication > 0;
    return (row->is_directory || has_layout) && row->replication <= REPLICATION_ASKED_MAX &&
           row->policy_replication <= REPLICATION_ASKED_MAX && row->policy_awake >= AWAKE_AUTO &&
           row->policy_awake <= REPLICATION_ASKED_MAX && is_within(row->policy_availability, 1);
}

/* An inode that is there already has been named as a parent, or else has had its row. */
static const char *flaw_of_inode(const struct state *state, const Stored__Inode *row)
{
    const struct inode *known = inode_find(&state->fs, row->id);
    if (!has_values_in_range(row))
        return OUT_OF_RANGE;
    if (known != NULL && known->parent != NULL)
        return "is there twice";
    if (known != NULL && !row->is_directory)
        return "is a file, and must be a directory";
    if (row->id == ROOT_ID)
        return NULL;
    if (!is_given_out(state, row->id))
        return "has an id that was never given out";

    size_t size = strlen(row->name);
    if (size == 0 || strchr(row->name, '/') != NULL || !text_is_utf8(row->name, size))
        return "has a malformed name";
    const struct inode *parent = inode_find(&state->fs, row->parent_id);
    if (row->parent_id == row->id || (known != NULL && inode_is_within(parent, known)))
        return "lies within itself";
    if (parent != NULL && !parent->is_directory)
        return "lies in a file";
    return parent != NULL && inode_child(parent, row->name, size) != NULL ? "has another's name"
                                                                          : NULL;
}

static const char *flaw_of_block(const struct state *state, const Stored__Block *row)
{
    const struct inode *file = inode_find(&state->fs, row->file_id);
    if (file == NULL || file->is_directory)
        return "is of no known file";
    if (row->index != file->block_count)
        return OUT_OF_TURN;
    if (!is_given_out(state, row->id))
        return "has an id that was never given out";
    if (block_find(&state->cluster, row->id) != NULL)
        return "is there twice";
    for (size_t i = 0; i < row->n_disks; i++) {
        if (row->disks[i] >= cluster_disk_count(&state->cluster))
            return "is on no known disk";
    }
    return NULL;
}

/* Rows */

static int refuse(const char *kind, uint64_t id, const char *flaw, struct error *err)
{
    return flaw != NULL ? error_set(err, ERR_CORRUPT, "%s %" PRIu64 " %s", kind, id, flaw) : 0;
}

static int check_row(const struct state *state, const Stored__Record *record, struct error *err)
{
    const struct cluster *cluster = &state->cluster;
    switch (record->row_case) {
    case STORED__RECORD__ROW_SERIALS:
        return refuse("the serial limit", record->serials->limit,
                      record->serials->limit > INT64_MAX ? "is too high" : NULL, err);
    case STORED__RECORD__ROW_NODE:
        return refuse("node", record->node->id, flaw_of_node(cluster, record->node), err);
    case STORED__RECORD__ROW_DISK:
        return refuse("disk", record->disk->id, flaw_of_disk(cluster, record->disk), err);
    case STORED__RECORD__ROW_INODE:
        return refuse("inode", record->inode->id, flaw_of_inode(state, record->inode), err);
    case STORED__RECORD__ROW_BLOCK:
        return refuse("block", record->block->id, flaw_of_block(state, record->block), err);
    case STORED__RECORD__ROW_DOOMED:
        return refuse("a doomed replica of block", record->doomed->block_id,
                      flaw_of_doomed(cluster, record->doomed), err);
    case STORED__RECORD__ROW_EPOCH:
        return refuse("epoch", record->epoch->index,
                      record->epoch->index != cluster->epochs.count ? OUT_OF_TURN : NULL, err);
    case STORED__RECORD__ROW_EVENT:
        return refuse("event", record->event->number, flaw_of_event(cluster, record->event), err);
    default: /* Whatever the others hold is safe to apply. */
        return 0;
    }
}

int loading_add(struct state *state, const Stored__Record *record, struct error *err)
{
    if (record->erase || record->row_case == STORED__RECORD__ROW__NOT_SET)
        return error_set(err, ERR_CORRUPT, "a row cannot be read");
    int rv = check_row(state, record, err);
    if (rv != 0)
        return rv;
    /* Nobody is waiting for an answer yet, so tables may as well grow all at once. */
    id_map_reserve(&state->fs.inodes, state->fs.inodes.count + 1);
    id_map_reserve(&state->cluster.blocks, state->cluster.blocks.count + 1);
    state_apply(state, record);
    return 0;
}

void loading_expect(const struct state *state, const Stored__Record *record)
{
    if (record->row_case == STORED__RECORD__ROW_INODE) {
        id_map_prefetch(&state->fs.inodes, record->inode->id);
    } else if (record->row_case == STORED__RECORD__ROW_BLOCK) {
        id_map_prefetch(&state->fs.inodes, record->block->file_id);
        id_map_prefetch(&state->cluster.blocks, record->block->id);
    } else if (record->row_case == STORED__RECORD__ROW_USAGE) {
        id_map_prefetch(&state->fs.inodes, record->usage->inode_id);
    }
}

static uint64_t inodes_in_tree(const struct inode *top)
{
    return 1 + top->totals->sums.directory_count + top->totals->sums.file_count;
}

int loading_finish(const struct state *state, struct error *err)
{
    const struct fs *fs = &state->fs;
    if (inodes_in_tree(fs->root) + inodes_in_tree(fs->limbo) == fs->inodes.count)
        return 0;
    ID_MAP_EACH (struct inode, inode, &fs->inodes) {
        if (inode->parent == NULL && inode != fs->root && inode != fs->limbo)
            return refuse("directory", inode->id, "has children, and is missing itself", err);
    }
    return 0;
}
