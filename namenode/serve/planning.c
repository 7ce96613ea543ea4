#include "namenode/serve/planning.h"

#include "namenode/blocks/cycle.h"
#include "namenode/serve/server.h"

static void make_plan(uv_work_t *work) /* Pool thread. */
{
    struct plan_job *job = CONTAINER_OF(work, struct plan_job, work);
    job->plan = plan(&job->snapshot);
    snapshot_free(&job->snapshot);
}

/* Takes over the snapshot. */
static void start(struct server *server, struct plan_job *job, struct snapshot snapshot,
                  uv_after_work_cb done)
{
    job->snapshot = snapshot;
    job->running = uv_queue_work(&server->loop, &job->work, make_plan, done) == 0;
    if (!job->running)
        snapshot_free(&job->snapshot);
}

static void enact(uv_work_t *work, int status)
{
    struct server *server = CONTAINER_OF(work, struct server, planning.cycle.work);
    struct plan_job *job = &server->planning.cycle;
    server_update_time(server);
    if (status == 0 && !server->stopping)
        cycle_enact(&server->state.cluster, &job->plan);
    plan_free(&job->plan);
    job->running = false;
}

static void show(uv_work_t *work, int status)
{
    (void)status; /* Nothing cancels it. */
    struct server *server = CONTAINER_OF(work, struct server, planning.preview.job.work);
    struct preview *preview = &server->planning.preview;
    plan_free(&preview->latest);
    preview->latest = preview->job.plan;
    preview->made = preview->begun;
    preview->job.running = false;
    server->state.cluster.has_news = true;
}

void planning_work(struct server *server)
{
    struct cluster *cluster = &server->state.cluster;
    struct planning *planning = &server->planning;
    if (!planning->cycle.running && cycle_is_due(cluster))
        start(server, &planning->cycle, cycle_begin(cluster), enact);

    struct preview *preview = &planning->preview;
    if (!preview->job.running && preview->wanted > preview->made) {
        preview->begun++;
        start(server, &preview->job, cycle_peek(cluster), show);
    }
}

void planning_free(struct planning *planning)
{
    plan_free(&planning->preview.latest);
}

const struct plan *preview_ask(struct preview *preview, uint64_t *ticket)
{
    if (*ticket == 0)
        *ticket = preview->wanted = preview->begun + 1;
    return preview->made >= *ticket ? &preview->latest : NULL;
}
