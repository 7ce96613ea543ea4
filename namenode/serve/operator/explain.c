/* Why a file lies where it does. It changes nothing, and so wakes nothing. */
#include "common/clock.h"
#include "common/units.h"
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/reads.h"
#include "namenode/fs/class_pools.h"
#include "namenode/fs/classes.h"
#include "namenode/fs/path.h"
#include "namenode/fs/usages.h"
#include "namenode/serve/operator/operator.h"

enum {
    OWN_LINES_MAX = 2
};

static void add_line(Op__Explanation *reply, char *line)
{
    reply->evidence[reply->n_evidence++] = line;
}

static bool is_as_recorded(const struct inode *file, const struct verdict *verdict, uint8_t pool)
{
    const struct standing *standing = &file->standing;
    return standing->class.temperature == verdict->class.temperature &&
           standing->class.season == verdict->class.season &&
           standing->class.tide == verdict->class.tide && standing->is_quiet == verdict->is_quiet &&
           standing->pool == pool;
}

static struct units_text days_text(uint64_t ms)
{
    return units_count((ms + DAY_MS / 2) / DAY_MS, "day", "days");
}

static void describe_evidence(struct call *call, const struct inode *file, Op__Explanation *reply)
{
    struct fs *fs = &call->state->fs;
    struct file_facts facts = classes_facts(fs, file);
    char *text = call_array(call, CLASSIFIER_EXPLANATION_SIZE, 1);
    struct verdict verdict = classifier_explain(fs->classes.classifier, &facts, fs_today(fs), text);

    size_t line_count = 1 + OWN_LINES_MAX;
    for (const char *letter = text; *letter != '\0'; letter++)
        line_count += *letter == '\n';
    reply->evidence = call_array(call, line_count, sizeof *reply->evidence);
    char *rest;
    for (char *line = strtok_r(text, "\n", &rest); line != NULL; line = strtok_r(NULL, "\n", &rest))
        add_line(reply, line);

    struct pool_choice choice = class_pools_choose(fs, file, &verdict);
    if (choice.pool != choice.wanted) {
        add_line(reply, call_format(call,
                                    "A move to the %s pool would gain %s of rest, and takes %s to "
                                    "repay its energy.",
                                    pool_name(choice.wanted), days_text(choice.rest_ms).text,
                                    days_text(choice.break_even_ms).text));
    }
    if (!is_as_recorded(file, &verdict, choice.pool))
        add_line(reply, "This is newer than its class and pool, which change at the daily pass.");
}

static Op__Holding *new_holding(struct call *call, uint32_t disk)
{
    const struct cluster *cluster = &call->state->cluster;
    Op__Holding *holding = call_new(call, &op__holding__descriptor);
    holding->node = datanode_of_disk(cluster, disk)->name;
    holding->state = operator_node_state(cluster, cluster_disk(cluster, disk)->node);
    holding->disk = cluster_volume(cluster, disk)->path;
    holding->usable = cluster_disk(cluster, disk)->usable;
    holding->pool = (char *)pool_name(cluster_disk(cluster, disk)->pool);
    holding->mode = operator_disk_mode(cluster, disk);
    return holding;
}

static void describe_copies(struct call *call, const struct inode *file, const uint32_t *nodes,
                            Op__Explanation *reply)
{
    const struct cluster *cluster = &call->state->cluster;
    Op__Holding **by_disk = call_array(call, cluster_disk_count(cluster), sizeof *by_disk);
    for (uint32_t i = 0; i < file->block_count; i++) {
        const struct edge *edge = file->blocks[i]->edge;
        for (const uint32_t *disk = edge->disks; disk < edge->disks + edge->disk_count; disk++) {
            if (by_disk[*disk] == NULL)
                by_disk[*disk] = new_holding(call, *disk);
            by_disk[*disk]->blocks++;
            by_disk[*disk]->bytes += file->blocks[i]->length;
        }
    }

    reply->copies = call_array(call, cluster_disk_count(cluster), sizeof *reply->copies);
    size_t node_count = nodes_count_present(cluster);
    for (size_t i = 0; i < node_count; i++) {
        EACH_DISK_OF (disk, &cluster->topology, nodes[i]) {
            if (by_disk[disk] != NULL)
                reply->copies[reply->n_copies++] = by_disk[disk];
        }
    }
}

static void count_if_slow(const struct cluster *cluster, const struct edge *edge,
                          Op__Explanation *reply)
{
    bool is_reachable = false;
    bool is_served = false;
    bool is_ready = false;
    for (const uint32_t *disk = edge->disks; disk < edge->disks + edge->disk_count; disk++) {
        bool serves = disk_is_serving(&cluster->topology, *disk);
        is_reachable |= disk_is_reachable(&cluster->topology, *disk);
        is_served |= serves;
        is_ready |= serves && cluster_disk(cluster, *disk)->mode == DISK_ACTIVE;
    }
    reply->unreachable_blocks += !is_reachable;
    reply->resting_blocks += is_served && !is_ready;
}

static void describe_read(struct call *call, const struct inode *file, const uint32_t *nodes,
                          Op__Explanation *reply)
{
    const struct cluster *cluster = &call->state->cluster;
    for (uint32_t i = 0; i < file->block_count; i++)
        count_if_slow(cluster, file->blocks[i]->edge, reply);

    bool *wakes = reads_foresee_wakes(cluster, file->blocks, file->block_count);
    size_t node_count = nodes_count_present(cluster);
    reply->wakes = call_array(call, node_count, sizeof *reply->wakes);
    for (size_t i = 0; i < node_count; i++) {
        if (wakes[nodes[i]])
            reply->wakes[reply->n_wakes++] = cluster_datanode(cluster, nodes[i])->name;
    }
    free(wakes);
}

int operator_explain(struct call *call, struct error *err)
{
    const Op__PolicyRequest *request = call->request;
    struct inode *file;
    int rv = call_inode_for(call, request->path, RIGHT_READ, &file, err);
    if (rv != 0)
        return rv;
    if (file->is_directory) {
        return error_set(err, ERR_INVALID, "%s is a directory; name a file in it",
                         path_of(file, call->arena));
    }

    const struct standing *standing = &file->standing;
    Op__Explanation *reply = call_reply(call, &op__explanation__descriptor);
    reply->policy = operator_describe_policy(call, file);
    reply->path = reply->policy->path;
    reply->temperature = (char *)temperature_names[standing->class.temperature];
    reply->season = (char *)season_names[standing->class.season];
    reply->tide = (char *)tide_names[standing->class.tide];
    reply->quiet = standing->is_quiet;
    reply->pool = (char *)pool_name(standing->pool);
    reply->pool_resting = (call->state->cluster.resting_pools & 1U << standing->pool) != 0;
    reply->reads = usages_all_reads(file);
    describe_evidence(call, file, reply);
    const uint32_t *nodes = operator_nodes_by_name(call);
    describe_copies(call, file, nodes, reply);
    describe_read(call, file, nodes, reply);
    return 0;
}
