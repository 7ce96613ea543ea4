#include "namenode/blocks/recovery.h"

#include <inttypes.h>

#include "common/clock.h"
#include "common/log.h"
#include "namenode/blocks/disks.h"
#include "namenode/blocks/history.h"
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/reopen.h"
#include "namenode/blocks/replicas.h"
#include "namenode/blocks/writes.h"

/* How long a slow node is waited for, when others have answered. */
#define PATIENCE_MS (10 * SECOND_MS)
#define ATTEMPT_MS  MINUTE_MS

/* In order of how far each can be trusted. */
enum grade {
    GRADE_NONE,
    GRADE_RESTARTED, /* It holds what was synced, unless it has been damaged. */
    GRADE_RUNNING,   /* It holds all that was acknowledged. */
    GRADE_FINISHED,
};

struct witness {
    uint32_t node;
    uint64_t asked_ms;
    uint64_t answered_ms; /* 0 until it has. */
    bool has_replica;
    enum grade grade;
    uint32_t disk;
    uint64_t stamp;
    uint64_t length;
};

struct recovery {
    uint64_t stamp;
    uint64_t step_started_ms;
    uint32_t witness_count;
    struct witness witnesses[COPIES_MAX]; /* Those that have been asked. */
    uint32_t sealing_count;               /* 0 until a length is chosen. */
    uint64_t length;
};

static struct witness *find_witness(struct recovery *recovery, uint32_t node)
{
    for (uint32_t i = 0; i < recovery->witness_count; i++) {
        if (recovery->witnesses[i].node == node)
            return &recovery->witnesses[i];
    }
    return NULL;
}

/* Examining */

struct roll_call {
    uint32_t answered; /* Of the pipeline. One that has left it says nothing of later bytes. */
    uint32_t unproven; /* Answers that may be wrong. */
    uint32_t pending;
    uint32_t away;
    uint32_t expected_back; /* Among those: not yet dead. */
};

static void examine(struct cluster *cluster, const struct block *block, struct recovery *recovery,
                    uint32_t node)
{
    recovery->witnesses[recovery->witness_count++] =
        (struct witness){.node = node, .asked_ms = cluster->now_ms};
    Cluster__Examine order = CLUSTER__EXAMINE__INIT;
    order.block_id = block->id;
    order.new_stamp = recovery->stamp;
    cluster_send(cluster, node, CLUSTER__COMMAND__KIND_EXAMINE, &order.base);
}

/* A node also says that it has nothing when the volume has just failed. So that is believed only
 * once reports from before the question and after the answer have shown the volume at work. */
static bool is_proven(const struct witness *witness, const struct volume *volume)
{
    return witness->has_replica || (volume->usable_since_ms <= witness->asked_ms &&
                                    volume->reported_ms > witness->answered_ms);
}

static struct roll_call call_roll(struct cluster *cluster, const struct block *block,
                                  struct recovery *recovery, const struct copies *disks)
{
    struct roll_call roll = {0};
    for (uint32_t i = 0; i < disks->count; i++) {
        uint32_t node = cluster_disk(cluster, disks->disks[i])->node;
        const struct witness *witness = find_witness(recovery, node);
        if (!disk_is_reachable(&cluster->topology, disks->disks[i])) {
            roll.away++;
            roll.expected_back += disk_is_live(&cluster->topology, disks->disks[i]);
        } else if (witness != NULL && witness->answered_ms != 0) {
            roll.answered += edge_has_disk(block->edge, disks->disks[i]);
            roll.unproven += !is_proven(witness, cluster_volume(cluster, disks->disks[i]));
        } else {
            roll.pending++;
            nodes_claim(cluster, node, "a block's writer has gone");
            if (witness == NULL && node_is_serving(cluster_node(cluster, node)) &&
                recovery->witness_count < COPIES_MAX)
                examine(cluster, block, recovery, node);
        }
    }
    return roll;
}

/* An append may keep the stamp, so a copy that it left out looks like one that its writer finished.
 * Only for a truncate is that as good as any. */
static bool is_left_out(const struct cluster *cluster, const struct block *block, uint32_t disk,
                        const Cluster__Replica *replica)
{
    return !edge_has_disk(block->edge, disk) &&
           replica->state == CLUSTER__REPLICA__STATE__FINISHED && replica->stamp == block->stamp &&
           replica->length == block->length &&
           block_opening(cluster, block)->open_bytes > block->length;
}

static enum grade grade_of(const Cluster__Examined *examined, const struct block *block)
{
    const Cluster__Replica *replica = examined->replica;
    if (replica->state == CLUSTER__REPLICA__STATE__QUARANTINED || replica->stamp < block->stamp ||
        replica->length < block->length)
        return GRADE_NONE;
    if (replica->state == CLUSTER__REPLICA__STATE__FINISHED)
        return GRADE_FINISHED;
    return examined->survived_restart ? GRADE_RESTARTED : GRADE_RUNNING;
}

void recovery_examined(struct cluster *cluster, uint32_t node, const Cluster__Examined *examined)
{
    const struct block *block = block_find(cluster, examined->block_id);
    const struct open_block *opening = block != NULL ? block_opening(cluster, block) : NULL;
    if (opening == NULL || opening->recovery == NULL ||
        opening->recovery->stamp != examined->new_stamp)
        return;
    struct witness *witness = find_witness(opening->recovery, node);
    if (witness == NULL)
        return;
    cluster->has_recovery_news = true;
    witness->answered_ms = cluster->now_ms;
    witness->disk = disks_find_on_node(cluster, node, examined->volume_id);
    witness->has_replica = examined->replica != NULL && witness->disk != NO_DISK;
    if (witness->has_replica) {
        bool is_stale = is_left_out(cluster, block, witness->disk, examined->replica);
        witness->grade = is_stale ? GRADE_NONE : grade_of(examined, block);
        witness->stamp = examined->replica->stamp;
        witness->length = examined->replica->length;
    }
}

/* Choosing */

static int compare_trust(const void *left, const void *right)
{
    const struct witness *a = left;
    const struct witness *b = right;
    if (a->grade != b->grade)
        return COMPARE(b->grade, a->grade);
    if (a->grade == GRADE_FINISHED && a->stamp != b->stamp)
        return COMPARE(b->stamp, a->stamp);
    return COMPARE(a->length, b->length);
}

/* History that was lost may have truncated the block and appended other bytes. Only replicas of one
 * stamp are then sure to agree. */
static void dismiss_all_but_newest(struct recovery *recovery)
{
    uint64_t newest_stamp = 0;
    for (uint32_t i = 0; i < recovery->witness_count; i++) {
        const struct witness *witness = &recovery->witnesses[i];
        if (witness->grade != GRADE_NONE && witness->length > 0)
            newest_stamp = MAX(newest_stamp, witness->stamp);
    }
    for (uint32_t i = 0; i < recovery->witness_count; i++) {
        if (recovery->witnesses[i].stamp < newest_stamp)
            recovery->witnesses[i].grade = GRADE_NONE;
    }
}

/* All replicas hold the start of the same bytes, so the shortest keeps the most copies. But damage
 * can have shortened one that outlived a restart, so among those the shortest is passed over.
 * Returns NULL if there is no replica. */
static const struct witness *choose(struct recovery *recovery)
{
    struct witness *witnesses = recovery->witnesses;
    qsort(witnesses, recovery->witness_count, sizeof *witnesses, compare_trust);
    if (recovery->witness_count == 0 || witnesses[0].grade == GRADE_NONE)
        return NULL;
    bool several_restarted = recovery->witness_count > 1 && witnesses[0].grade == GRADE_RESTARTED &&
                             witnesses[1].grade == GRADE_RESTARTED;
    return &witnesses[several_restarted];
}

/* Sealing */

static void seal(struct cluster *cluster, const struct block *block, struct recovery *recovery,
                 uint64_t length)
{
    recovery->length = length;
    recovery->step_started_ms = cluster->now_ms;
    Cluster__Replica replica = cluster_replica(block->id, recovery->stamp, length);
    for (uint32_t i = 0; i < recovery->witness_count; i++) {
        const struct witness *witness = &recovery->witnesses[i];
        if (witness->grade == GRADE_NONE || witness->length < length)
            continue;
        Cluster__Seal order = CLUSTER__SEAL__INIT;
        order.volume_id = cluster_volume(cluster, witness->disk)->volume_id;
        order.replica = &replica;
        cluster_send(cluster, witness->node, CLUSTER__COMMAND__KIND_SEAL, &order.base);
        recovery->sealing_count++;
    }
}

static bool is_out_of_patience(const struct cluster *cluster, const struct recovery *recovery)
{
    return cluster->now_ms - recovery->step_started_ms >= PATIENCE_MS;
}

static bool close_if_sealed(struct cluster *cluster, struct block *block,
                            const struct recovery *recovery)
{
    uint32_t sealed = writes_finished_on(cluster, block, recovery->stamp, recovery->length).count;
    if (sealed == 0 || (sealed < recovery->sealing_count && !is_out_of_patience(cluster, recovery)))
        return false;
    writes_close_as(cluster, block, recovery->stamp, recovery->length);
    return true;
}

/* Acknowledged bytes are on every node of the pipeline, so if none was recorded, one node without
 * any suggests that there were none. But its replica may have been damaged, so those that may come
 * back are waited for. If bytes were recorded the block is lost, which only all nodes can show. */
static bool give_up(struct cluster *cluster, struct block *block, struct roll_call roll)
{
    uint32_t awaited = block->length > 0 ? roll.away : roll.expected_back;
    if (roll.pending > 0 || roll.unproven > 0 || roll.answered == 0 || awaited > 0)
        return false;
    if (block->length == 0) {
        replicas_erase_block(cluster, block);
        return true;
    }
    log_error("no node has the %" PRIu64 " bytes that were synced to block %" PRIu64, block->length,
              block->id);
    writes_close_as(cluster, block, block->stamp, block->length);
    return true;
}

bool recovery_advance(struct cluster *cluster, struct block *block)
{
    struct open_block *opening = block_opening(cluster, block);
    struct copies disks = edge_copies(block->edge);
    ARRAY_EACH (finished, &opening->finished)
        copies_add(&disks, finished->disk);
    if (copies_where(&cluster->topology, &disks, disk_is_reachable).count == 0)
        return false;

    if (opening->recovery == NULL)
        opening->recovery = must_calloc(1, sizeof *opening->recovery);
    struct recovery *recovery = opening->recovery;
    if (recovery->sealing_count > 0 && close_if_sealed(cluster, block, recovery))
        return true;
    if (recovery->stamp == 0 || cluster->now_ms - recovery->step_started_ms >= ATTEMPT_MS) {
        *recovery = (struct recovery){
            .stamp = journal_next_serial(cluster->journal),
            .step_started_ms = cluster->now_ms,
        };
    }
    if (recovery->sealing_count > 0)
        return false;

    struct roll_call roll = call_roll(cluster, block, recovery, &disks);
    if (history_predates_loss(cluster, block->stamp))
        dismiss_all_but_newest(recovery);
    const struct witness *chosen = choose(recovery);
    if (chosen == NULL || chosen->length == 0)
        return give_up(cluster, block, roll);
    /* A node that is still booting is not slow, and its copy would be left out. */
    bool goes_ahead = is_out_of_patience(cluster, recovery) && !reopen_awaits_wake(cluster, block);
    if (roll.pending == 0 || goes_ahead)
        seal(cluster, block, recovery, MIN(chosen->length, opening->open_bytes));
    return false;
}
