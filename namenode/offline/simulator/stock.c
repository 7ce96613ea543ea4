#include "namenode/offline/simulator/stock.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "common/units.h"
#include "namenode/blocks/replicas.h"
#include "namenode/blocks/writes.h"
#include "namenode/fs/class_pass.h"
#include "namenode/fs/namespace.h"
#include "namenode/fs/policy.h"
#include "namenode/fs/usages.h"

#define OWNER "simulator"

/* Filler is at least this part of the data under a trace that writes. */
#define REWRITTEN_PART 0.05
/* With AWAKE_BY_DEMAND, this part of the files has two awake copies. */
#define BUSIEST_PART 0.2

enum {
    /* Enough that the node of the last rank, which holds least, has several. */
    BLOCKS_MIN = 2048,
    BLOCKS_PER_NODE = 16,
    BLOCKS_PER_DISK_MIN = 24,
    FILLER_PER_DIRECTORY = 4,
    /* A trace's blocks are made larger until its files have no more than this beyond their first.
     */
    FURTHER_BLOCKS_MAX = 50000,
};

/* Sizes */

double stock_data_bytes(const struct scenario *scenario)
{
    double raw_bytes = 0;
    ARRAY_EACH (spec, scenario->servers)
        raw_bytes += (double)spec->disk_bytes * spec->disk_count;
    return scenario->fill * raw_bytes /
           (double)MIN(scenario->config.fs.replication, scenario->servers->count);
}

uint64_t stock_filler_size(const struct scenario *scenario)
{
    double size = stock_data_bytes(scenario) /
                  (double)MAX(BLOCKS_MIN, BLOCKS_PER_NODE * scenario->servers->count);
    ARRAY_EACH (spec, scenario->servers)
        size = fmin(size, (double)spec->disk_bytes / BLOCKS_PER_DISK_MIN);
    return (uint64_t)fmax(size, 1);
}

/* What a trace shows of one file. */
struct sighting {
    uint64_t size; /* 0 if it is never read. */
    uint64_t read_count;
};

/* The caller frees the array. */
static struct sighting *sight_files(const struct trace *trace)
{
    struct sighting *files = must_calloc(trace->files.names.count, sizeof *files);
    ARRAY_EACH (request, &trace->requests) {
        struct sighting *file = &files[request->file];
        if (!request->is_write)
            *file =
                (struct sighting){MAX(file->size, MAX(request->bytes, 1)), file->read_count + 1};
    }
    return files;
}

static bool has_writes(const struct demand_plan *demand)
{
    ARRAY_EACH (period, &demand->periods) {
        if (period->rates.writes > 0)
            return true;
    }
    return false;
}

static double traced_bytes(const struct trace *trace)
{
    struct sighting *files = sight_files(trace);
    double bytes = 0;
    for (size_t i = 0; i < trace->files.names.count; i++)
        bytes += (double)files[i].size;
    free(files);
    return bytes;
}

double stock_needed_bytes(const struct demand_plan *demand)
{
    return traced_bytes(&demand->trace) / (has_writes(demand) ? 1 - REWRITTEN_PART : 1);
}

/* Files */

/* Returns NULL if the path cannot be a new file. */
static struct inode *create(struct world *world, const char *path, uint64_t block_size)
{
    struct inode *parent;
    struct error err;
    if (path_lookup(world->fs, path).inode != NULL ||
        namespace_reach_parent(world->fs, path, true, OWNER, MODE_OF_PARENT, &parent, &err) != 0)
        return NULL;
    Stored__Inode row = inode_new_row(world->fs, parent, path_name(path), OWNER, 0644);
    row.is_directory = false;
    row.block_size = block_size;
    row.replication = world->fs->settings.replication;
    return inode_save(world->fs, &row);
}

static void add_blocks(struct world *world, const struct inode *file, uint64_t size)
{
    for (uint64_t offset = 0; offset < size; offset += file->traits->block_size) {
        struct block_row row = {.stored = STORED__BLOCK__INIT};
        row.stored.id = row.stored.stamp = journal_next_serial(&world->state.journal);
        row.stored.file_id = file->id;
        row.stored.index = file->block_count;
        row.stored.length = MIN(file->traits->block_size, size - offset);
        block_save(world->cluster, &row);
    }
}

/* Under a directory whose name no trace's file can have had, since those are made first. */
static struct inode *create_numbered(struct stock *stock, struct world *world, const char *kind,
                                     uint64_t block_size)
{
    for (;;) {
        uint64_t number = stock->name_count++;
        char path[96];
        snprintf(path, sizeof path, "/.%s/%" PRIu64 "/%" PRIu64, kind,
                 number / FILLER_PER_DIRECTORY, number);
        struct inode *file = create(world, path, block_size);
        if (file != NULL)
            return file;
    }
}

/* A name that is no path of HDFS's, or that clashes with another, gives way to a number. */
static struct inode *create_traced(struct stock *stock, struct world *world, const char *name,
                                   uint64_t block_size)
{
    struct arena arena = {0};
    char rooted[PATH_MAX_BYTES + 2];
    snprintf(rooted, sizeof rooted, "%s%s", name[0] == '/' ? "" : "/", name);
    const char *path;
    struct error err;
    struct inode *file = NULL;
    if (path_parse((struct slice){(uint8_t *)rooted, strlen(rooted)}, &arena, &path, &err) == 0 &&
        path[1] != '.')
        file = create(world, path, block_size);
    arena_free(&arena);
    return file != NULL ? file : create_numbered(stock, world, "unnamed", block_size);
}

static int compare_counts(const void *a, const void *b)
{
    return COMPARE(((const struct sighting *)b)->read_count,
                   ((const struct sighting *)a)->read_count);
}

static uint64_t reads_of_the_busiest(const struct trace *trace)
{
    struct sighting *files = sight_files(trace);
    size_t count = trace->files.names.count;
    qsort(files, count, sizeof *files, compare_counts);
    uint64_t least = files[(size_t)((double)count * BUSIEST_PART)].read_count + 1;
    free(files);
    return least;
}

static void stock_traced(struct stock *stock, struct world *world)
{
    const struct trace *trace = &world->scenario->demand->trace;
    uint64_t block_size =
        MAX(world->fs->settings.block_size, (uint64_t)(traced_bytes(trace) / FURTHER_BLOCKS_MAX));
    block_size = MIN(block_size, stock->filler_size);
    uint64_t busiest_from = reads_of_the_busiest(trace);
    struct sighting *files = sight_files(trace);
    for (size_t i = 0; i < trace->files.names.count; i++) {
        struct inode *file =
            files[i].size > 0 ? create_traced(stock, world, trace->files.names.items[i], block_size)
                              : NULL;
        ARRAY_PUSH(&stock->traced, file);
        if (file == NULL)
            continue;
        if (world->scenario->awake == AWAKE_BY_DEMAND && files[i].read_count >= busiest_from)
            policy_set(world->fs, file, REPLICATION_INHERITED, 2);
        add_blocks(world, file, files[i].size);
    }
    free(files);
}

static void pin_directory(struct world *world, const char *path, enum temperature temperature)
{
    struct error err;
    struct class_pin pin = {{temperature, SEASON_NONE, TIDE_NONE}, true, true, true};
    if (namespace_mkdirs(world->fs, path, false, OWNER, MODE_OF_PARENT, &err) == 0)
        policy_set_pin(world->fs, path_lookup(world->fs, path).inode, &pin);
}

/* A curve names no files, so nothing can be learned from it. Nor from a trace with too short a
 * warm-up, and what that never reads is taken to be known as cold. */
static void pin_filler(struct world *world)
{
    const struct demand_plan *demand = world->scenario->demand;
    uint64_t warm_up_ms =
        demand->periods.items[demand->first_counted].start_ms - demand->periods.items[0].start_ms;
    pin_directory(world, "/.read", TEMPERATURE_HOT);
    if (!demand_is_traced(demand) || warm_up_ms < world->scenario->config.classify.new_ms)
        pin_directory(world, "/.unread", TEMPERATURE_COLD);
}

static struct inode *create_filler(struct stock *stock, struct world *world, const char *kind)
{
    struct inode *file = create_numbered(stock, world, kind, stock->filler_size);
    if (strcmp(kind, "read") == 0 && world->scenario->awake == AWAKE_BY_DEMAND &&
        random_fraction(&world->random) < BUSIEST_PART)
        policy_set(world->fs, file, REPLICATION_INHERITED, 2);
    return file;
}

void stock_create(struct stock *stock, struct world *world)
{
    const struct scenario *scenario = world->scenario;
    *stock = (struct stock){.filler_size = stock_filler_size(scenario)};
    policy_set(world->fs, world->fs->root, REPLICATION_INHERITED,
               scenario->awake == AWAKE_BY_DEMAND ? 1 : scenario->awake);
    bool is_traced = demand_is_traced(scenario->demand);
    if (is_traced)
        stock_traced(stock, world);

    pin_filler(world);
    double left_bytes = stock_data_bytes(scenario) - (double)world->cluster->topology.tier_bytes[0];
    uint64_t count = (uint64_t)fmax(floor(left_bytes / (double)stock->filler_size + 1e-6), 0);
    uint64_t read_count = is_traced ? 0 : (uint64_t)ceil((double)count * (1 - scenario->cold_part));
    for (uint64_t i = 0; i < count; i++) {
        struct inode *file = create_filler(stock, world, i < read_count ? "read" : "unread");
        add_blocks(world, file, stock->filler_size);
        if (is_traced || i < read_count)
            ARRAY_PUSH(&stock->filler, file);
    }
}

size_t stock_import_history(const struct stock *stock, struct world *world, size_t first,
                            uint64_t end_ms)
{
    const struct trace *trace = &world->scenario->demand->trace;
    size_t count = first;
    for (; count < trace->requests.count && trace->requests.items[count].time_ms < end_ms;
         count++) {
        const struct trace_request *request = &trace->requests.items[count];
        struct inode *file = request->is_write ? NULL : stock->traced.items[request->file];
        int32_t day = calendar_day(&world->fs->settings.classify.calendar, request->time_ms);
        if (file != NULL)
            usages_add(world->fs, file, day, (double)request->bytes / (double)inode_length(file));
    }
    class_pass_request(world->fs);
    return count;
}

void stock_free(struct stock *stock)
{
    ARRAY_FREE(&stock->traced);
    ARRAY_FREE(&stock->filler);
}

/* Copies */

/* The largest first, so that the small ones fill the gaps, and otherwise as they were made. */
static int compare_blocks(const void *left, const void *right)
{
    const struct block *a = *(struct block *const *)left;
    const struct block *b = *(struct block *const *)right;
    return a->length != b->length ? COMPARE(b->length, a->length) : COMPARE(a->id, b->id);
}

static bool place(struct world *world, struct block *block)
{
    struct cluster *cluster = world->cluster;
    struct block_row row = block_to_row(cluster, block);
    struct demand demand = block->edge->demand;
    placement_choose_pipeline(&cluster->topology, demand,
                              &(struct target_filter){.size = block->length}, &world->random,
                              &row.copies);
    for (uint32_t i = 0; i < row.copies.count; i++) {
        servers_note_stored(&world->servers, row.copies.disks[i], block->length);
        cluster_disk(cluster, row.copies.disks[i])->free_bytes -= block->length;
    }
    block_save(cluster, &row);
    return row.copies.count >= MIN(demand.replication, cluster_node_count(cluster));
}

int stock_place(struct world *world, struct error *err)
{
    block_list blocks = {0};
    ID_MAP_EACH (struct block, block, &world->cluster->blocks)
        ARRAY_PUSH(&blocks, block);
    if (blocks.count > 0)
        qsort(blocks.items, blocks.count, sizeof *blocks.items, compare_blocks);
    bool fits = true;
    for (size_t i = 0; fits && i < blocks.count; i++)
        fits = place(world, blocks.items[i]);
    ARRAY_FREE(&blocks);
    if (!fits)
        return error_set(err, ERR_NO_SPACE,
                         "the nodes cannot hold every copy at a fill of %g; lower --fill",
                         world->scenario->fill);
    return 0;
}

bool stock_rewrite(struct stock *stock, struct world *world)
{
    if (stock->filler.count == 0)
        return true;
    struct cluster *cluster = world->cluster;
    struct inode *file =
        create_filler(stock, world, demand_is_traced(world->scenario->demand) ? "written" : "read");
    struct block_order order = {
        .file_id = file->id, .size = stock->filler_size, .demand = policy_demand(world->fs, file)};
    struct block *block;
    struct error err;
    if (writes_open_block(cluster, &order, &block, &err) != 0) {
        namespace_unlink(world->fs, file);
        return false;
    }
    struct copies pipeline = edge_copies(block->edge);
    Cluster__Replica replica = cluster_replica(block->id, block->stamp, order.size);
    for (uint32_t i = 0; i < pipeline.count; i++) {
        servers_note_stored(&world->servers, pipeline.disks[i], order.size);
        replicas_stored(cluster, pipeline.disks[i], &replica);
    }
    writes_close_as(cluster, block, block->stamp, order.size);
    stock->offloaded_bytes += block->edge->verdict == VERDICT_MISPLACED ? order.size : 0;

    struct inode **oldest = &stock->filler.items[stock->oldest_filler];
    struct inode *directory = (*oldest)->parent;
    namespace_unlink(world->fs, name_tree_count(directory->children) == 1 ? directory : *oldest);
    *oldest = file;
    stock->oldest_filler = (stock->oldest_filler + 1) % stock->filler.count;
    return true;
}
