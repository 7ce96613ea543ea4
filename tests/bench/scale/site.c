#include "tests/bench/scale/site.h"

#include <limits.h>
#include <signal.h>
#include <unistd.h>

#include "common/file.h"
#include "common/wire.h"
#include "proto/hdfs_namenode.pb-c.h"
#include "tests/bench/scale/bench.h"

enum {
    POLL_MS = 1000
};

static void path_in(const struct site *site, const char *name, char path[PATH_MAX])
{
    struct error err;
    check(file_join(path, site->namenode.directory, name, &err), &err);
}

static void open_root_to_all(struct site *site)
{
    Hdfs__Permission permission = HDFS__PERMISSION__INIT;
    permission.mode = 0777;
    Hdfs__SetPermissionRequest request = HDFS__SET_PERMISSION_REQUEST__INIT;
    request.path = wire_bytes("/");
    request.permission = &permission;
    (void)crowd_call(site->crowd, true, "setPermission", &request.base, &hdfs__empty__descriptor);
}

static const Hdfs__FileStatus *stat_path(struct site *site, const char *path)
{
    Hdfs__PathRequest request = HDFS__PATH_REQUEST__INIT;
    request.path = wire_bytes(path);
    const Hdfs__StatusReply *reply = crowd_call(site->crowd, false, "getFileInfo", &request.base,
                                                &hdfs__status_reply__descriptor);
    return reply->status;
}

static void find_files(struct site *site)
{
    if (stat_path(site, FILES_ROOT) == NULL)
        return;
    site->files.count = site_count_files(site, FILES_ROOT);
    site->files.is_flat = site_count_files(site, FILES_ROOT "/job-00000") == site->files.count;
}

void site_open(struct site *site, uv_loop_t *loop)
{
    char key_path[PATH_MAX];
    char replicas_path[PATH_MAX];
    struct error err;
    path_in(site, "namenode/" CLUSTER_KEY_NAME, key_path);
    path_in(site, "replicas", replicas_path);
    bool is_new = access(key_path, F_OK) != 0;
    check(file_make_directories(site->namenode.directory, 0700, &err), &err);
    if (is_new)
        process_format(&site->namenode);
    check(cluster_key_read(key_path, &site->key, &err), &err);
    site->loop = loop;
    if (uv_timer_init(loop, &site->alarm) != 0)
        FAIL("cannot make a timer");

    process_start(&site->namenode, NULL);
    site->crowd = crowd_new(site->loop, &site->namenode.address, &site->key);
    site->files.fleet =
        fleet_new(site->loop, &site->namenode.address, &site->key, site->node_count);
    if (!is_new)
        fleet_load(site->files.fleet, replicas_path);
    open_root_to_all(site);
    find_files(site);
    site_settle(site);
}

void site_close(struct site *site)
{
    char path[PATH_MAX];
    path_in(site, "replicas", path);
    crowd_free(site->crowd);
    process_stop(&site->namenode, SIGTERM);
    fleet_set_away(site->files.fleet, true);
    fleet_save(site->files.fleet, path);
}

void site_reopen(struct site *site)
{
    process_start(&site->namenode, NULL);
    site->crowd = crowd_new(site->loop, &site->namenode.address, &site->key);
    fleet_set_away(site->files.fleet, false);
    site_settle(site);
}

double site_restart(struct site *site, int signal, const char *setting)
{
    crowd_free(site->crowd);
    process_stop(&site->namenode, signal);
    uint64_t started_ns = now_ns();
    process_start(&site->namenode, setting);
    site->crowd = crowd_new(site->loop, &site->namenode.address, &site->key);
    if (stat_path(site, "/") == NULL)
        FAIL("the root directory is missing");
    return seconds_since(started_ns);
}

static void on_alarm(uv_timer_t *alarm)
{
    uv_stop(alarm->loop);
}

void site_pass_time(struct site *site, uint64_t duration_ms)
{
    uv_update_time(site->loop);
    if (uv_timer_start(&site->alarm, on_alarm, duration_ms, 0) != 0)
        FAIL("cannot start a timer");
    (void)uv_run(site->loop, UV_RUN_DEFAULT);
}

const Op__Status *site_status(struct site *site)
{
    Op__Empty request = OP__EMPTY__INIT;
    return crowd_call(site->crowd, true, "status", &request.base, &op__status__descriptor);
}

static bool is_settled(struct site *site)
{
    const Op__Status *status = site_status(site);
    const Op__Blocks *blocks = status->blocks;
    return fleet_count(site->files.fleet).joined == site->node_count && status->cycles > 0 &&
           !status->classifying && blocks->total == site->files.count &&
           blocks->under_replicated + blocks->missing + blocks->misplaced == 0;
}

void site_settle(struct site *site)
{
    do {
        fleet_wake_all(site->files.fleet); /* Or the last moves would wait for hours. */
        site_pass_time(site, POLL_MS);
    } while (!is_settled(site));
}

uint64_t site_count_files(struct site *site, const char *path)
{
    Hdfs__PathRequest request = HDFS__PATH_REQUEST__INIT;
    request.path = wire_bytes(path);
    const Hdfs__SummaryReply *reply = crowd_call(site->crowd, false, "getContentSummary",
                                                 &request.base, &hdfs__summary_reply__descriptor);
    return reply->summary->file_count;
}
