/* HDFS calls about the cluster as a whole. None wakes a node. */
#include "common/checksum.h"
#include "common/clock.h"
#include "namenode/blocks/chronicle.h"
#include "namenode/serve/hdfs/describe.h"

enum {
    PACKET_SIZE = 64 * 1024,
    BUFFER_SIZE = 4096,
    SERVICE_STATE_ACTIVE = 1,
};

static int get_server_defaults(struct call *call, struct error *err)
{
    (void)err;
    const struct fs_settings *settings = &call->state->fs.settings;
    Hdfs__DefaultsReply *reply = call_reply(call, &hdfs__defaults_reply__descriptor);
    Hdfs__Defaults *defaults = reply->defaults = call_new(call, &hdfs__defaults__descriptor);
    defaults->block_size = settings->block_size;
    defaults->replication = settings->replication;
    defaults->chunk_size = CHUNK_SIZE;
    defaults->packet_size = PACKET_SIZE;
    defaults->buffer_size = BUFFER_SIZE;
    defaults->has_trash_interval_minutes = true;
    defaults->trash_interval_minutes = (settings->trash_interval_ms + MINUTE_MS - 1) / MINUTE_MS;
    defaults->has_checksum_type = true;
    defaults->checksum_type = HDFS__CHECKSUM_TYPE__CRC32C;
    return 0;
}

static int get_service_state(struct call *call, struct error *err)
{
    (void)err;
    describe_number(call, SERVICE_STATE_ACTIVE);
    return 0;
}

/* Reports */

static int get_fs_stats(struct call *call, struct error *err)
{
    (void)err;
    const struct cluster *cluster = &call->state->cluster;
    Hdfs__UsageReply *reply = call_reply(call, &hdfs__usage_reply__descriptor);
    for (uint32_t disk = 0; disk < cluster_disk_count(cluster); disk++) {
        if (disk_is_live(&cluster->topology, disk)) {
            reply->used_bytes += cluster_disk(cluster, disk)->used_bytes;
            reply->free_bytes += cluster_disk(cluster, disk)->free_bytes;
        }
    }
    struct block_health health = hypergraph_health(cluster);
    reply->capacity_bytes = reply->used_bytes + reply->free_bytes;
    reply->under_replicated = health.under_replicated;
    reply->missing_blocks = health.missing;
    return 0;
}

static int get_block_stats(struct call *call, struct error *err)
{
    (void)err;
    struct block_health health = hypergraph_health(&call->state->cluster);
    Hdfs__BlockStatsReply *reply = call_reply(call, &hdfs__block_stats_reply__descriptor);
    reply->under_replicated = health.under_replicated;
    reply->missing_blocks = health.missing;
    reply->pending_deletes = call->state->cluster.doomed_count;
    return 0;
}

static int get_stripe_stats(struct call *call, struct error *err)
{
    (void)err;
    (void)call_reply(call, &hdfs__stripe_stats_reply__descriptor);
    return 0;
}

/* A sleeper is live. */
static bool is_of_kind(const struct node *node, Hdfs__NodeReportRequest__Kind kind)
{
    switch (kind) {
    case HDFS__NODE_REPORT_REQUEST__KIND__ALL:
        return true;
    case HDFS__NODE_REPORT_REQUEST__KIND__LIVE:
        return node_is_live(node);
    case HDFS__NODE_REPORT_REQUEST__KIND__DEAD:
        return !node_is_live(node);
    case HDFS__NODE_REPORT_REQUEST__KIND__RETIRING:
        return node->duty == DUTY_RETIRING;
    case HDFS__NODE_REPORT_REQUEST__KIND__IN_MAINTENANCE:
        return node->duty == DUTY_MAINTENANCE;
    default:
        return false;
    }
}

static Hdfs__NodeInfo *report_on_node(struct call *call, uint32_t id)
{
    const struct cluster *cluster = &call->state->cluster;
    const struct node *node = cluster_node(cluster, id);
    struct node_space space = topology_node_space(&cluster->topology, id);
    Hdfs__NodeInfo *info = describe_node(call, id);
    info->has_capacity_bytes = info->has_used_bytes = info->has_free_bytes = true;
    info->capacity_bytes = space.used_bytes + space.free_bytes;
    info->used_bytes = space.used_bytes;
    info->free_bytes = space.free_bytes;
    info->has_pool_used_bytes = info->has_other_used_bytes = info->has_block_count = true;
    info->pool_used_bytes = space.used_bytes;
    info->block_count = (uint32_t)MIN(space.replica_count, INT32_MAX);
    info->has_last_heard_ms = info->has_duty = true;
    info->last_heard_ms = cluster_datanode(cluster, id)->heard_ms;
    if (node->duty == DUTY_RETIRING)
        info->duty = HDFS__NODE_INFO__DUTY__RETIRING;
    if (node->duty == DUTY_MAINTENANCE)
        info->duty = HDFS__NODE_INFO__DUTY__IN_MAINTENANCE;
    return info;
}

static int get_node_report(struct call *call, struct error *err)
{
    const Hdfs__NodeReportRequest *request = call->request;
    const struct cluster *cluster = &call->state->cluster;
    if (call_superuser(call, err) != 0)
        return error_code_of(err);
    Hdfs__NodeReportReply *reply = call_reply(call, &hdfs__node_report_reply__descriptor);
    reply->nodes = call_array(call, cluster_node_count(cluster), sizeof *reply->nodes);
    for (uint32_t id = 0; id < cluster_node_count(cluster); id++) {
        const struct node *node = cluster_node(cluster, id);
        if (node->duty != DUTY_REMOVED && is_of_kind(node, request->kind))
            reply->nodes[reply->n_nodes++] = report_on_node(call, id);
    }
    return 0;
}

/* Safe mode */

/* The answer is true also when the NameNode is read-only for a cause that leaving does not end. */
static int set_safe_mode(struct call *call, struct error *err)
{
    const Hdfs__SafeModeRequest *request = call->request;
    struct cluster *cluster = &call->state->cluster;
    if (request->action != HDFS__SAFE_MODE_REQUEST__ACTION__GET) {
        if (call_superuser(call, err) != 0)
            return error_code_of(err);
        bool enters = request->action == HDFS__SAFE_MODE_REQUEST__ACTION__ENTER;
        if (enters != cluster->is_in_safe_mode)
            chronicle_safe_mode(cluster, call->user, enters);
        cluster->is_in_safe_mode = enters;
    }
    describe_result(call, fs_is_read_only(&call->state->fs));
    return 0;
}

/* For features that are absent, where an empty reply says so. */
static int answer_nothing(struct call *call, struct error *err)
{
    (void)call;
    (void)err;
    return 0;
}

const struct method hdfs_cluster_methods[] = {
    {"getServerDefaults", &hdfs__empty__descriptor, get_server_defaults, METHOD_READS},
    {"getHAServiceState", &hdfs__empty__descriptor, get_service_state, METHOD_READS},
    {"getFsStats", &hdfs__empty__descriptor, get_fs_stats, METHOD_READS},
    {"getFsReplicatedBlockStats", &hdfs__empty__descriptor, get_block_stats, METHOD_READS},
    {"getFsECBlockGroupStats", &hdfs__empty__descriptor, get_stripe_stats, METHOD_READS},
    {"getDatanodeReport", &hdfs__node_report_request__descriptor, get_node_report, METHOD_READS},
    {"setSafeMode", &hdfs__safe_mode_request__descriptor, set_safe_mode, METHOD_READS},
    {"getSlowDatanodeReport", &hdfs__empty__descriptor, answer_nothing, METHOD_READS},
    {"getEZForPath", &hdfs__empty__descriptor, answer_nothing, METHOD_READS},
    {"getErasureCodingPolicy", &hdfs__empty__descriptor, answer_nothing, METHOD_READS},
    {"getDelegationToken", &hdfs__empty__descriptor, answer_nothing, METHOD_READS},
    {"msync", &hdfs__empty__descriptor, answer_nothing, METHOD_READS},
    {0},
};
