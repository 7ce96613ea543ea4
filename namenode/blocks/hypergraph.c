#include "namenode/blocks/hypergraph.h"

#include <string.h>

#include "common/replica_digest.h"
#include "namenode/blocks/heat.h"

enum {
    /* Edges judged in one slice of a review: about a millisecond. */
    REVIEW_EFFORT = 2048,
    /* Likewise, nodes tried as targets when flawed edges are judged before a plan. */
    FLAWED_REVIEW_EFFORT = 100000,
    /* That ends early, once this many in a row have kept their verdict. */
    UNCHANGED_IN_A_ROW_MAX = 16,
};

struct edge_key {
    struct copies copies;
    struct demand demand;
    bool open;
};

void hypergraph_init(struct cluster *cluster)
{
    for (int verdict = 0; verdict < VERDICT_COUNT; verdict++)
        list_init(&cluster->groups[verdict].edges);
    list_init(&cluster->empty_edges);
}

static void free_opening(struct open_block *opening)
{
    ARRAY_FREE(&opening->finished);
    free(opening->recovery);
    free(opening);
}

void hypergraph_free(struct cluster *cluster)
{
    ID_MAP_EACH (struct open_block, opening, &cluster->open_blocks)
        free_opening(opening);
    id_map_free(&cluster->open_blocks);
    ID_MAP_EACH (struct block, block, &cluster->blocks)
        slab_free(block);
    id_map_free(&cluster->blocks);
    ID_MAP_EACH (struct edge, first, &cluster->edges) {
        while (first->same_hash != NULL) {
            struct edge *second = first->same_hash;
            first->same_hash = second->same_hash;
            free(second);
        }
    }
    id_map_free_objects(&cluster->edges);
    edge_table_free(&cluster->edge_table);
    ARRAY_FREE(&cluster->edges_by_slot);
}

/* Edges */

struct copies edge_copies(const struct edge *edge)
{
    struct copies copies = {.count = edge->disk_count};
    memcpy(copies.disks, edge->disks, copies.count * sizeof *copies.disks);
    return copies;
}

bool edge_has_disk(const struct edge *edge, uint32_t disk)
{
    for (uint32_t i = 0; i < edge->disk_count; i++) {
        if (edge->disks[i] == disk)
            return true;
    }
    return false;
}

static bool same_demand(struct demand a, struct demand b)
{
    return a.replication == b.replication && a.awake == b.awake && a.extra == b.extra &&
           a.pool == b.pool && a.group == b.group && a.is_passing == b.is_passing;
}

/* They are few, and as a rule in order already. */
static void sort_disks(struct copies *copies)
{
    for (uint32_t sorted = 1; sorted < copies->count; sorted++) {
        uint32_t disk = copies->disks[sorted];
        uint32_t place = sorted;
        for (; place > 0 && copies->disks[place - 1] > disk; place--)
            copies->disks[place] = copies->disks[place - 1];
        copies->disks[place] = disk;
    }
}

/* Finds the edge, or makes an empty one. */
static struct edge *intern(struct cluster *cluster, struct edge_key *key)
{
    struct copies *copies = &key->copies;
    if (!key->open)
        sort_disks(copies);
    size_t size = copies->count * sizeof *copies->disks;
    uint64_t hash = hash_bytes(copies->disks, size) +
                    hash_bytes(&key->demand, sizeof key->demand) * 2 + key->open;

    struct edge *first = id_map_get(&cluster->edges, hash);
    for (struct edge *edge = first; edge != NULL; edge = edge->same_hash) {
        if (edge->open == key->open && same_demand(edge->demand, key->demand) &&
            edge->disk_count == copies->count && memcmp(edge->disks, copies->disks, size) == 0)
            return edge;
    }

    struct edge *edge = must_calloc(1, sizeof *edge + size);
    edge->hash = hash;
    edge->demand = key->demand;
    edge->open = key->open;
    edge->disk_count = (uint8_t)copies->count;
    memcpy(edge->disks, copies->disks, size);
    list_init(&edge->blocks);
    list_init(&edge->link);
    edge->same_hash = id_map_remove(&cluster->edges, hash);
    id_map_add(&cluster->edges, edge);
    return edge;
}

void hypergraph_sweep(struct cluster *cluster)
{
    LIST_EACH (link, &cluster->empty_edges) {
        struct edge *edge = CONTAINER_OF(link, struct edge, link);
        struct edge *first = id_map_remove(&cluster->edges, edge->hash);
        struct edge **place = &first;
        while (*place != edge)
            place = &(*place)->same_hash;
        *place = edge->same_hash;
        if (first != NULL)
            id_map_add(&cluster->edges, first);
        free(edge);
    }
    list_init(&cluster->empty_edges);
}

static struct edge_facts facts_of(const struct edge *edge)
{
    return (struct edge_facts){
        .bytes = edge->bytes,
        .block_count = edge->block_count,
        .rotation = edge->rotation,
        .verdict = edge->verdict,
        .demand = edge->demand,
    };
}

static void add_row(struct cluster *cluster, struct edge *edge)
{
    struct copies copies = edge_copies(edge);
    edge->slot = edge_table_add(&cluster->edge_table, facts_of(edge), &copies);
    while (cluster->edges_by_slot.count <= edge->slot)
        ARRAY_PUSH(&cluster->edges_by_slot, NULL);
    cluster->edges_by_slot.items[edge->slot] = edge;
}

static void update_row(struct cluster *cluster, const struct edge *edge)
{
    edge_table_update(&cluster->edge_table, edge->slot, facts_of(edge));
}

/* Verdicts */

static void leave_group(struct cluster *cluster, struct edge *edge)
{
    struct edge_group *group = &cluster->groups[edge->verdict];
    group->edge_count--;
    group->block_count -= edge->block_count;
    list_remove(&edge->link);
}

static void enter_group(struct cluster *cluster, struct edge *edge, enum edge_verdict verdict)
{
    struct edge_group *group = &cluster->groups[verdict];
    edge->verdict = (uint8_t)verdict;
    group->edge_count++;
    group->block_count += edge->block_count;
    list_append(&group->edges, &edge->link);

    if (verdict == VERDICT_LAST_COPY || verdict == VERDICT_TOO_FEW)
        cluster->wants_plan = true;
}

static enum edge_verdict judge(const struct cluster *cluster, const struct edge *edge,
                               uint64_t size)
{
    struct copies copies = edge_copies(edge);
    if (edge->open)
        return VERDICT_OPEN;
    return placement_judge(&cluster->topology, &copies, edge->demand, size);
}

void hypergraph_review_edge(struct cluster *cluster, struct edge *edge)
{
    enum edge_verdict verdict = judge(cluster, edge, edge->bytes / edge->block_count);
    if (verdict == edge->verdict)
        return;
    leave_group(cluster, edge);
    enter_group(cluster, edge, verdict);
    update_row(cluster, edge);
    cluster->wants_work = true;
}

/* Those that it has judged go to the back, so that each has its turn however many there are. */
static void review_some(struct cluster *cluster, enum edge_verdict verdict)
{
    struct edge_group *group = &cluster->groups[verdict];
    uint64_t affordable = 1 + FLAWED_REVIEW_EFFORT / MAX(cluster_node_count(cluster), 1);
    uint32_t unchanged = 0;
    for (uint64_t left = MIN(group->edge_count, affordable);
         left > 0 && unchanged < UNCHANGED_IN_A_ROW_MAX; left--) {
        struct list *first = group->edges.next;
        list_remove(first);
        list_append(&group->edges, first);
        struct edge *edge = CONTAINER_OF(first, struct edge, link);
        hypergraph_review_edge(cluster, edge);
        unchanged = edge->verdict == verdict ? unchanged + 1 : 0;
    }
}

/* It goes on from where it was, so that the last slots are reached however often it begins. */
void hypergraph_begin_review(struct cluster *cluster)
{
    topology_recount(&cluster->topology);
    cluster->slots_to_review = edge_table_slot_count(&cluster->edge_table);
    cluster->review_span = cluster->slots_to_review;
    cluster->edge_table.change_count++; /* What its rows mean has changed. */
    cluster->wants_work = true;
}

bool hypergraph_review(struct cluster *cluster)
{
    for (uint32_t effort = 0; effort < REVIEW_EFFORT && cluster->slots_to_review > 0; effort++) {
        uint32_t slot = cluster->review_slot;
        cluster->review_slot = (slot + 1) % cluster->review_span;
        cluster->slots_to_review--;
        if (edge_table_row(&cluster->edge_table, slot) == NULL)
            continue;
        struct edge *edge = cluster->edges_by_slot.items[slot];
        hypergraph_review_edge(cluster, edge);
        /* For these, nodes have been tried as targets, at an eighth of the cost each. */
        if (edge->verdict == VERDICT_MISPLACED || edge->verdict == VERDICT_STRANDED)
            effort += cluster_node_count(cluster) / 8;
    }
    return cluster->slots_to_review > 0;
}

void hypergraph_review_flawed(struct cluster *cluster)
{
    review_some(cluster, VERDICT_MISPLACED);
    review_some(cluster, VERDICT_STRANDED);
}

struct block_health hypergraph_health(const struct cluster *cluster)
{
    const struct edge_group *groups = cluster->groups;
    return (struct block_health){
        .total = cluster->blocks.count,
        .under_replicated = groups[VERDICT_LAST_COPY].block_count +
                            groups[VERDICT_TOO_FEW].block_count +
                            groups[VERDICT_AWAITING_DISK].block_count,
        .missing = groups[VERDICT_MISSING].block_count,
        .misplaced = groups[VERDICT_MISPLACED].block_count + groups[VERDICT_TOO_MANY].block_count +
                     groups[VERDICT_KEEPING_SPARE].block_count,
    };
}

/* Blocks */

block_list hypergraph_blocks_on(const struct cluster *cluster, uint32_t disk)
{
    block_list blocks = {0};
    EDGE_TABLE_EACH (row, &cluster->edge_table) {
        struct copies copies = edge_row_copies(row);
        if (row->facts.verdict == VERDICT_OPEN || !copies_contain(&copies, disk))
            continue;
        LIST_EACH (link, &cluster->edges_by_slot.items[row_slot]->blocks)
            ARRAY_PUSH(&blocks, CONTAINER_OF(link, struct block, link));
    }
    return blocks;
}

/* Adds the block to the totals of its disks, or with a `sign` of -1 takes it out. */
static void account(struct cluster *cluster, const struct block *block, int sign)
{
    const struct edge *edge = block->edge;
    uint64_t factor = (uint64_t)sign; /* Unsigned arithmetic wraps, so this subtracts. */
    uint64_t ready_bytes = edge->demand.awake > 0 ? factor * block->length : 0;
    uint64_t busy_bytes = edge->demand.pool != POOL_COLD ? ready_bytes : 0;
    if (!edge->open) {
        struct topology *topology = &cluster->topology;
        for (uint32_t tier = 0; tier < MIN(edge->demand.replication, TIERS_MAX); tier++)
            topology->tier_bytes[tier] += factor * block->length;
        topology->pool_bytes[edge->demand.pool] += factor * block->length;
        topology->ready_bytes += edge->demand.is_passing ? 0 : ready_bytes;
        topology->busy_bytes += busy_bytes;
        cluster->extra_copy_count += factor * edge->demand.extra;
    }
    for (uint32_t i = 0; i < edge->disk_count; i++) {
        struct disk *disk = cluster_disk(cluster, edge->disks[i]);
        if (edge->open) {
            disk->incoming_bytes += factor * block_opening(cluster, block)->open_bytes;
            cluster_node(cluster, disk->node)->open_blocks += (uint32_t)factor;
        } else {
            disk->used_bytes += factor * block->length;
            disk->ready_bytes += ready_bytes;
            disk->busy_bytes += busy_bytes;
            disk->replica_count += factor;
            cluster_volume(cluster, edge->disks[i])->digest +=
                factor * replica_digest(block->id, block->stamp, block->length);
        }
    }
}

static void attach(struct cluster *cluster, struct block *block, struct edge_key *key)
{
    struct edge *edge = intern(cluster, key);
    if (edge->block_count == 0) {
        list_remove(&edge->link);
        enter_group(cluster, edge, judge(cluster, edge, block->length));
    }
    edge->block_count++;
    edge->bytes += block->length;
    cluster->groups[edge->verdict].block_count++;
    list_append(&edge->blocks, &block->link);
    block->edge = edge;
    if (cluster->rotation > 0 && block->id >= cluster->rotation_serial)
        edge->rotation = cluster->rotation;
    if (edge->block_count == 1)
        add_row(cluster, edge);
    else
        update_row(cluster, edge);
    account(cluster, block, +1);
}

static void detach(struct cluster *cluster, struct block *block)
{
    struct edge *edge = block->edge;
    account(cluster, block, -1);
    list_remove(&block->link);
    edge->block_count--;
    edge->bytes -= block->length;
    cluster->groups[edge->verdict].block_count--;
    if (edge->block_count > 0) {
        update_row(cluster, edge);
        return;
    }
    edge_table_remove(&cluster->edge_table, edge->slot);
    leave_group(cluster, edge);
    list_append(&cluster->empty_edges, &edge->link);
}

static void forget_opening(struct cluster *cluster, const struct block *block)
{
    struct open_block *opening = id_map_remove(&cluster->open_blocks, block->id);
    if (opening != NULL)
        free_opening(opening);
}

static void note_opening(struct cluster *cluster, const struct block *block, uint64_t open_bytes)
{
    struct open_block *opening = block_opening(cluster, block);
    if (opening == NULL) {
        opening = must_calloc(1, sizeof *opening);
        opening->id = block->id;
        id_map_add(&cluster->open_blocks, opening);
    }
    opening->open_bytes = open_bytes;
}

struct block *hypergraph_apply(struct cluster *cluster, const Stored__Block *row,
                               struct demand demand)
{
    struct block *block = block_find(cluster, row->id);
    if (block != NULL) {
        detach(cluster, block);
    } else {
        block = slab_alloc(&cluster->slabs, sizeof *block);
        block->id = row->id;
        id_map_add(&cluster->blocks, block);
    }
    block->stamp = row->stamp;
    block->length = row->length;
    block->file_id = row->file_id;
    block->index = row->index & INT32_MAX;
    if (row->has_open_bytes)
        note_opening(cluster, block, row->open_bytes);
    else
        forget_opening(cluster, block);

    struct edge_key key = {.demand = heat_demand(cluster, row->id, demand),
                           .open = row->has_open_bytes};
    for (size_t i = 0; i < row->n_disks; i++)
        copies_add(&key.copies, row->disks[i]);
    attach(cluster, block, &key);
    return block;
}

void hypergraph_apply_erase(struct cluster *cluster, struct block *block)
{
    detach(cluster, block);
    forget_opening(cluster, block);
    slab_free(id_map_remove(&cluster->blocks, block->id));
}

void hypergraph_set_demand(struct cluster *cluster, struct block *block, struct demand demand)
{
    demand = heat_demand(cluster, block->id, demand);
    if (same_demand(block->edge->demand, demand))
        return;
    struct edge_key key = {edge_copies(block->edge), demand, block->edge->open};
    detach(cluster, block);
    attach(cluster, block, &key);
    cluster->wants_plan = true;
    cluster->wants_work = true;
}

struct block_row block_to_row(const struct cluster *cluster, const struct block *block)
{
    struct block_row row = {STORED__BLOCK__INIT, edge_copies(block->edge)};
    row.stored.id = block->id;
    row.stored.file_id = block->file_id;
    row.stored.index = block->index;
    row.stored.stamp = block->stamp;
    row.stored.length = block->length;
    row.stored.has_open_bytes = block->edge->open;
    if (block->edge->open)
        row.stored.open_bytes = block_opening(cluster, block)->open_bytes;
    return row;
}

void block_save(struct cluster *cluster, struct block_row *row)
{
    row->stored.n_disks = row->copies.count;
    row->stored.disks = row->copies.disks;
    journal_put(cluster->journal, &row->stored.base);
    cluster->wants_work = true;
}
