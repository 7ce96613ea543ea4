#include "namenode/blocks/mover.h"

#include <inttypes.h>

#include "common/clock.h"
#include "common/log.h"
#include "namenode/blocks/convoys.h"
#include "namenode/blocks/deletes.h"
#include "namenode/blocks/reads.h"
#include "namenode/blocks/replicas.h"
#include "namenode/blocks/salvage.h"
#include "namenode/energy/pools.h"

#define RETRY_MS          (2 * SECOND_MS)
#define FORGET_FAILURE_MS (10 * SECOND_MS)

enum {
    /* Copies that one node may have been sent: enough to keep it busy with small blocks. Repairs
     * get more, so that moves cannot crowd them out. */
    MOVES_PER_NODE = 32,
    REPAIRS_PER_NODE = 48,
    /* Blocks looked at in one pass, to keep the loop responsive. */
    EFFORT_PER_PASS = 2048,
    /* What it takes besides to start a copy or to trim one, and the nodes weighed for one unit. */
    EFFORT_OF_CHANGE = 8,
    NODES_PER_EFFORT = 4,
    /* Nodes weighed in one pass for copies that could not start. The next goes on from there. */
    FUTILE_FOR_REPAIRS = 20000,
    FUTILE_FOR_MOVES = 1000,
    RESCUES_PER_PASS = 64,
};

/* A block has at most one. */
struct copy_job {
    uint64_t block_id;
    uint64_t length;
    uint32_t disk;
    uint32_t node;
    uint32_t source_node;
    uint64_t failed_ms; /* 0 while it runs. */
};

struct pass {
    struct cluster *cluster;
    uint32_t effort_left;
    uint32_t futile_left;
    bool progressed;
};

/* Jobs */

static void account(struct cluster *cluster, const struct copy_job *job, int sign)
{
    cluster_disk(cluster, job->disk)->incoming_bytes += (uint64_t)sign * job->length;
    cluster_node(cluster, job->node)->copies_in += (uint32_t)sign;
    cluster_node(cluster, job->source_node)->copies_out += (uint32_t)sign;
}

static void end_job(struct cluster *cluster, struct copy_job *job)
{
    if (job->failed_ms == 0)
        account(cluster, job, -1);
    free(id_map_remove(&cluster->copy_jobs, job->block_id));
}

bool mover_is_copying(const struct cluster *cluster, uint64_t block_id)
{
    const struct copy_job *job = id_map_get(&cluster->copy_jobs, block_id);
    return job != NULL && job->failed_ms == 0;
}

bool mover_has_failed(const struct cluster *cluster, uint64_t block_id)
{
    const struct copy_job *job = id_map_get(&cluster->copy_jobs, block_id);
    return job != NULL && job->failed_ms != 0;
}

void mover_copy_done(struct cluster *cluster, uint32_t node, uint64_t block_id)
{
    struct copy_job *job = id_map_get(&cluster->copy_jobs, block_id);
    if (job == NULL || job->node != node)
        return;
    cluster->copied_bytes += job->length;
    cluster_datanode(cluster, job->node)->copied_bytes += job->length;
    cluster_datanode(cluster, job->source_node)->copied_bytes += job->length;
    end_job(cluster, job);
}

void mover_copy_failed(struct cluster *cluster, uint32_t node, const Cluster__CopyFailed *failure)
{
    struct copy_job *job = id_map_get(&cluster->copy_jobs, failure->block_id);
    if (job == NULL || job->node != node || job->failed_ms != 0)
        return;
    if (block_find(cluster, job->block_id) == NULL) {
        end_job(cluster, job);
        return;
    }
    log_warning("%s could not copy block %" PRIu64 ": %s", cluster_datanode(cluster, node)->name,
                job->block_id, failure->reason);
    account(cluster, job, -1);
    job->failed_ms = cluster->now_ms;
}

void mover_forget_node(struct cluster *cluster, uint32_t node)
{
    ARRAY(struct copy_job *) lost = {0};
    ID_MAP_EACH (struct copy_job, job, &cluster->copy_jobs) {
        if (job->node == node)
            ARRAY_PUSH(&lost, job);
    }
    ARRAY_EACH (job, &lost)
        end_job(cluster, *job);
    ARRAY_FREE(&lost);
}

/* Copying */

static void send_copy(struct cluster *cluster, const struct block *block,
                      const struct copies *sources, uint32_t disk, bool repair)
{
    Cluster__Replica replica = cluster_replica(block->id, block->stamp, block->length);
    Cluster__Source addresses[COPIES_MAX];
    Cluster__Source *pointers[COPIES_MAX];
    for (uint32_t i = 0; i < sources->count; i++) {
        struct datanode *source = datanode_of_disk(cluster, sources->disks[i]);
        pointers[i] = &addresses[i];
        cluster__source__init(pointers[i]);
        addresses[i].host = source->address.host;
        addresses[i].port = source->address.port;
    }

    Cluster__Copy copy = CLUSTER__COPY__INIT;
    copy.replica = &replica;
    copy.volume_id = cluster_volume(cluster, disk)->volume_id;
    copy.n_sources = sources->count;
    copy.sources = pointers;
    copy.has_salvage = copy.salvage = !edge_has_disk(block->edge, sources->disks[0]);
    cluster_send(cluster, cluster_disk(cluster, disk)->node,
                 repair ? CLUSTER__COMMAND__KIND_REPLICATE : CLUSTER__COMMAND__KIND_MIGRATE,
                 &copy.base);
}

/* A copy that was trimmed from the same node but not yet deleted only needs confirming. */
static uint32_t prefer_trimmed(const struct cluster *cluster, const struct block *block,
                               uint32_t chosen)
{
    const struct topology *topology = &cluster->topology;
    bool needs_home = pools_is_home(topology, chosen, block->edge->demand);
    EACH_DISK_OF (disk, topology, cluster_disk(cluster, chosen)->node) {
        /* One in another pool would be trimmed again at once, and the move would never end. */
        if (needs_home && !pools_is_home(topology, disk, block->edge->demand))
            continue;
        if (disk_is_in_service(topology, disk) &&
            deletes_is_intact(deletes_find(cluster, disk, block->id), block))
            return disk;
    }
    return chosen;
}

static void start_copy(struct cluster *cluster, const struct block *block, struct copies ordered,
                       uint32_t disk, bool repair)
{
    uint32_t node = cluster_disk(cluster, disk)->node;
    struct copies sources = copies_where(&cluster->topology, &ordered, disk_is_serving);

    struct copy_job *job = must_calloc(1, sizeof *job);
    *job = (struct copy_job){
        .block_id = block->id,
        .length = block->length,
        .disk = prefer_trimmed(cluster, block, disk),
        .node = node,
        .source_node = cluster_disk(cluster, sources.disks[0])->node,
    };
    id_map_add(&cluster->copy_jobs, job);
    account(cluster, job, +1);
    send_copy(cluster, block, &sources, job->disk, repair);
}

void mover_copy_now(struct cluster *cluster, const struct block *block, uint32_t disk)
{
    struct copy_job *earlier = id_map_get(&cluster->copy_jobs, block->id);
    if (earlier != NULL)
        end_job(cluster, earlier);
    start_copy(cluster, block, reads_order(cluster, block), disk, true);
}

struct target_search {
    const struct cluster *cluster;
    uint64_t block_id;
    uint32_t failed_node;
};

static bool refuses_copy(const void *context, uint32_t node)
{
    const struct target_search *search = context;
    return node == search->failed_node || deletes_threaten(search->cluster, node, search->block_id);
}

/* After a failure another node is tried, if there is one. */
static uint32_t choose_target(struct cluster *cluster, const struct block *block,
                              const struct copies *live, uint32_t failed_node)
{
    struct target_search search = {cluster, block->id, failed_node};
    struct target_filter filter = {
        .size = block->length,
        .serving_only = true,
        .refuses = refuses_copy,
        .context = &search,
    };
    uint32_t disk = placement_choose_target(&cluster->topology, live, block->edge->demand, &filter,
                                            &cluster->random);
    if (disk == NO_DISK && failed_node != NO_NODE)
        return choose_target(cluster, block, live, NO_NODE);
    return disk;
}

void mover_salvage(struct cluster *cluster, const struct block *block, const struct copies *sources)
{
    struct copy_job *earlier = id_map_get(&cluster->copy_jobs, block->id);
    uint32_t failed_node = earlier != NULL ? earlier->node : NO_NODE;
    uint32_t disk = choose_target(cluster, block, &(struct copies){0}, failed_node);
    if (earlier != NULL)
        end_job(cluster, earlier);
    if (disk != NO_DISK)
        start_copy(cluster, block, *sources, disk, true);
}

/* Moves yield to clients. On a busy node they stop, or go one at a time if they cannot wait. */
static bool has_time_to_move(const struct node *source, const struct node *target, bool may_wait)
{
    uint32_t on_busy_node = may_wait ? 0 : 1;
    return (!source->busy || source->copies_out < on_busy_node) &&
           target->copies_in < (target->busy ? on_busy_node : MOVES_PER_NODE);
}

static void spend(struct pass *pass, uint32_t effort)
{
    pass->effort_left -= MIN(pass->effort_left, effort);
}

/* The target of the block's convoy, if it has one that still suits; or NO_DISK. */
static uint32_t target_to_follow(const struct cluster *cluster, const struct block *block,
                                 const struct copies *live)
{
    const struct topology *topology = &cluster->topology;
    uint32_t disk = convoys_target(cluster, block);
    bool suits = disk != NO_DISK && !node_of_disk(topology, disk)->busy &&
                 !deletes_threaten(cluster, cluster_disk(cluster, disk)->node, block->id) &&
                 placement_still_suits(topology, live, block->edge->demand, block->length, disk);
    return suits ? disk : NO_DISK;
}

/* Each of these returns whether to go on to the edge's next block. */

static bool give_up_edge(struct pass *pass, uint32_t weighed_nodes)
{
    pass->futile_left -= MIN(pass->futile_left, weighed_nodes);
    return false;
}

static bool copy_block(struct pass *pass, const struct block *block, const struct copies *live)
{
    struct cluster *cluster = pass->cluster;
    struct copy_job *earlier = id_map_get(&cluster->copy_jobs, block->id);
    if (earlier != NULL &&
        (earlier->failed_ms == 0 || cluster->now_ms - earlier->failed_ms < RETRY_MS))
        return true;

    uint32_t disk = earlier == NULL ? target_to_follow(cluster, block, live) : NO_DISK;
    uint32_t weighed_nodes = disk != NO_DISK ? NODES_PER_EFFORT : cluster_node_count(cluster);
    if (disk == NO_DISK)
        disk = choose_target(cluster, block, live, earlier != NULL ? earlier->node : NO_NODE);
    bool repair = block->edge->verdict != VERDICT_MISPLACED;
    if (disk == NO_DISK) {
        /* A move may have lost its point. Among many nodes one such ends the pass, and the next
         * would wait for a tick. */
        if (!repair && weighed_nodes >= pass->futile_left)
            hypergraph_review_edge(cluster, block->edge);
        return give_up_edge(pass, weighed_nodes);
    }
    struct copies sources = reads_order(cluster, block);
    const struct node *target = node_of_disk(&cluster->topology, disk);
    const struct node *source = node_of_disk(&cluster->topology, sources.disks[0]);
    bool may_wait = !cluster->backlog_is_full &&
                    !placement_is_urgent(&cluster->topology, live, block->edge->demand);
    if (repair ? target->copies_in >= REPAIRS_PER_NODE
               : !has_time_to_move(source, target, may_wait))
        return give_up_edge(pass, weighed_nodes);

    if (earlier != NULL)
        end_job(cluster, earlier);
    start_copy(cluster, block, sources, disk, repair);
    convoys_note_copy(cluster, block, disk);
    spend(pass, EFFORT_OF_CHANGE + weighed_nodes / NODES_PER_EFFORT);
    pass->progressed = true;
    return true;
}

/* A copy goes only while all that remain are on nodes that serve, and so have just been checked. */
static bool trim_block(struct pass *pass, struct block *block, const struct copies *live)
{
    const struct topology *topology = &pass->cluster->topology;
    struct demand demand = block->edge->demand;
    struct copies kept = *live;
    while (kept.count > demand_copies(demand))
        copies_remove(&kept, placement_choose_surplus(topology, &kept, demand));
    struct copies confirmed = copies_where(topology, &kept, disk_is_serving);
    if (copies_node_count(topology, &confirmed) < copies_node_count(topology, &kept) ||
        copies_node_count(topology, &kept) < demand.replication)
        return false;

    for (uint32_t i = 0; i < live->count; i++) {
        if (!copies_contain(&kept, live->disks[i]))
            replicas_trim(pass->cluster, block, live->disks[i]);
    }
    spend(pass, EFFORT_OF_CHANGE);
    pass->progressed = true;
    return true;
}

/* Both lists are rotated as they are walked, so that whatever is stuck holds nothing else up. */

static struct list *rotate(struct list *head)
{
    struct list *first = head->next;
    list_remove(first);
    list_append(head, first);
    return first;
}

static void work_on_edge(struct pass *pass, struct edge *edge)
{
    const struct topology *topology = &pass->cluster->topology;
    struct copies copies = edge_copies(edge);
    struct copies live = copies_where(topology, &copies, disk_is_live);
    bool going = copies_where(topology, &live, disk_is_serving).count > 0;
    bool trimming = edge->verdict == VERDICT_TOO_MANY;
    spend(pass, 1);

    for (uint32_t left = edge->block_count; going && left > 0 && pass->effort_left > 0; left--) {
        struct block *block = CONTAINER_OF(rotate(&edge->blocks), struct block, link);
        going = trimming ? trim_block(pass, block, &live) : copy_block(pass, block, &live);
        spend(pass, 1);
    }
}

static void rescue_missing(struct cluster *cluster)
{
    struct edge_group *group = &cluster->groups[VERDICT_MISSING];
    for (uint64_t left = MIN(group->block_count, RESCUES_PER_PASS);
         left > 0 && group->edge_count > 0; left--) {
        struct edge *edge = CONTAINER_OF(rotate(&group->edges), struct edge, link);
        struct block *block = CONTAINER_OF(rotate(&edge->blocks), struct block, link);
        replicas_rescue(cluster, block);
        salvage_consider(cluster, block);
    }
}

/* A failure is remembered only to steer the next try, which may never be needed. */
static void forget_old_failures(struct cluster *cluster)
{
    ARRAY(struct copy_job *) old = {0};
    ID_MAP_EACH (struct copy_job, job, &cluster->copy_jobs) {
        if (job->failed_ms != 0 && cluster->now_ms - job->failed_ms >= FORGET_FAILURE_MS)
            ARRAY_PUSH(&old, job);
    }
    ARRAY_EACH (job, &old)
        end_job(cluster, *job);
    ARRAY_FREE(&old);
}

void mover_tick(struct cluster *cluster)
{
    rescue_missing(cluster);
    salvage_tick(cluster);
    forget_old_failures(cluster);
}

void mover_work(struct cluster *cluster)
{
    static const enum edge_verdict by_urgency[] = {
        VERDICT_LAST_COPY,
        VERDICT_TOO_FEW,
        VERDICT_TOO_MANY,
        VERDICT_MISPLACED,
    };
    for (size_t i = 0; i < COUNT_OF(by_urgency); i++) {
        if (by_urgency[i] == VERDICT_MISPLACED && cluster->is_erasing)
            continue;
        struct pass pass = {
            .cluster = cluster,
            .effort_left = EFFORT_PER_PASS,
            .futile_left =
                by_urgency[i] == VERDICT_MISPLACED ? FUTILE_FOR_MOVES : FUTILE_FOR_REPAIRS,
        };
        struct edge_group *group = &cluster->groups[by_urgency[i]];
        for (uint64_t left = group->edge_count;
             left > 0 && group->edge_count > 0 && pass.effort_left > 0 && pass.futile_left > 0;
             left--)
            work_on_edge(&pass, CONTAINER_OF(rotate(&group->edges), struct edge, link));
        cluster->wants_work |= pass.progressed && pass.effort_left == 0;
    }

    bool untidy = hypergraph_health(cluster).misplaced > 0;
    if (!untidy)
        cluster->untidy_since_ms = 0;
    else if (cluster->untidy_since_ms == 0)
        cluster->untidy_since_ms = cluster->now_ms;
}
