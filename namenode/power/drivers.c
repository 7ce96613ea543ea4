#include "namenode/power/drivers.h"

#include "common/id_map.h"
#include "common/list.h"
#include "namenode/power/attempt.h"
#include "namenode/power/https.h"

enum {
    RUNNING_MAX = 64,
    /* The rest is kept for wakes, which so never wait for slow shutdowns or silent meters. */
    RUNNING_MAX_FOR_OTHERS = 32,
};

struct driven_node {
    uint64_t id;
    struct driver_config *config; /* NULL with no driver. */
    struct node_memory memory;
};

struct job {
    struct attempt attempt;
    struct list link;
    struct drivers *drivers;
    uint32_t node;
    struct driver_config *config; /* Held, so that loading another does not disturb it. */
};

/* The lists are bounded by the number of nodes, each of which has one job at most. */
struct drivers {
    uv_loop_t *loop;
    char *directory;
    driver_callback *done;
    void *context;
    struct https_client *https; /* NULL until a BMC is called. */
    struct id_map nodes;
    struct list waiting_wakes;
    struct list waiting_others;
    struct list running;
    unsigned running_count;
};

/* Jobs */

static void free_job(uv_handle_t *timer)
{
    struct job *job = CONTAINER_OF(timer->data, struct job, attempt);
    driver_config_release(job->config);
    free(job);
}

static void close_job(struct job *job)
{
    list_remove(&job->link);
    uv_close((uv_handle_t *)&job->attempt.timer, free_job);
}

static void call_bmc(struct job *job)
{
    struct drivers *drivers = job->drivers;
    struct attempt *attempt = &job->attempt;
    if (drivers->https != NULL ||
        https_open(&drivers->https, drivers->loop, &attempt->result.failure) == 0)
        redfish_driver_start(attempt, drivers->https);
    else
        attempt->finish(attempt);
}

static void begin(uv_timer_t *timer)
{
    static const char *const verbs[] = {"switch it on", "switch it off", "tell its state",
                                        "meter it"};
    struct attempt *attempt = timer->data;
    const struct driver_config *config = attempt->config;
    enum driver_kind kind = config != NULL ? config->traits.kind : DRIVER_NONE;

    if (config != NULL && config->commands.words[attempt->action].count > 0) {
        command_driver_start(attempt);
    } else if (kind == DRIVER_REDFISH) {
        call_bmc(CONTAINER_OF(attempt, struct job, attempt));
    } else if (kind == DRIVER_WAKE_ON_LAN && attempt->action == SWITCH_ON) {
        wake_on_lan_start(attempt);
    } else {
        bool is_beyond_it =
            kind == DRIVER_NONE || (kind == DRIVER_WAKE_ON_LAN && attempt->action == SWITCH_OFF);
        error_format(&attempt->result.failure, ERR_UNSUPPORTED,
                     "the node's driver, %s, cannot %s; set %s", driver_kind_names[kind],
                     verbs[attempt->action],
                     is_beyond_it ? "another driver" : command_keys[attempt->action]);
        attempt->finish(attempt);
    }
}

static void admit_from(struct drivers *drivers, struct list *waiting, unsigned running_max)
{
    while (!list_is_empty(waiting) && drivers->running_count < running_max) {
        struct job *job = CONTAINER_OF(waiting->next, struct job, link);
        list_remove(&job->link);
        list_append(&drivers->running, &job->link);
        drivers->running_count++;
        attempt_set_timer(&job->attempt, begin, 0);
    }
}

static void admit(struct drivers *drivers)
{
    admit_from(drivers, &drivers->waiting_wakes, RUNNING_MAX);
    admit_from(drivers, &drivers->waiting_others, RUNNING_MAX_FOR_OTHERS);
}

/* The callback comes last, since it may close the drivers. */
static void finish(struct attempt *attempt)
{
    struct job *job = CONTAINER_OF(attempt, struct job, attempt);
    struct drivers *drivers = job->drivers;
    close_job(job);
    drivers->running_count--;
    admit(drivers);
    drivers->done(drivers->context, job->node, attempt->action, &attempt->result);
}

static struct driven_node *node_of(struct drivers *drivers, uint32_t id)
{
    struct driven_node *node = id_map_get(&drivers->nodes, id);
    if (node == NULL) {
        node = must_calloc(1, sizeof *node);
        node->id = id;
        id_map_add(&drivers->nodes, node);
    }
    return node;
}

void drivers_start(struct drivers *drivers, uint32_t node, enum switch_action action)
{
    struct driven_node *driven = node_of(drivers, node);
    struct job *job = must_calloc(1, sizeof *job);
    job->drivers = drivers;
    job->node = node;
    job->config = driver_config_hold(driven->config);
    job->attempt = (struct attempt){
        .loop = drivers->loop,
        .config = job->config,
        .memory = &driven->memory,
        .action = action,
        .finish = finish,
    };
    (void)uv_timer_init(drivers->loop, &job->attempt.timer); /* It only fills in memory. */
    job->attempt.timer.data = &job->attempt;

    bool is_wake = action == SWITCH_ON;
    list_append(is_wake ? &drivers->waiting_wakes : &drivers->waiting_others, &job->link);
    admit(drivers);
}

/* The whole */

struct drivers *drivers_open(uv_loop_t *loop, const char *directory, driver_callback *done,
                             void *context)
{
    struct drivers *opened = must_calloc(1, sizeof *opened);
    opened->loop = loop;
    opened->directory = directory != NULL ? must_strdup(directory) : NULL;
    opened->done = done;
    opened->context = context;
    list_init(&opened->waiting_wakes);
    list_init(&opened->waiting_others);
    list_init(&opened->running);
    return opened;
}

static void abandon_jobs(struct list *jobs)
{
    LIST_EACH (link, jobs) {
        struct job *job = CONTAINER_OF(link, struct job, link);
        if (job->attempt.abandon != NULL)
            job->attempt.abandon(job->attempt.work);
        close_job(job);
    }
}

void drivers_close(struct drivers *drivers)
{
    abandon_jobs(&drivers->running);
    abandon_jobs(&drivers->waiting_wakes);
    abandon_jobs(&drivers->waiting_others);
    if (drivers->https != NULL)
        https_close(drivers->https);
    ID_MAP_EACH (struct driven_node, node, &drivers->nodes)
        driver_config_release(node->config);
    id_map_free_objects(&drivers->nodes);
    free(drivers->directory);
    free(drivers);
}

int drivers_load(struct drivers *drivers, uint32_t node, const char *name,
                 struct driver_traits *traits, struct error *err)
{
    struct driver_config *config = NULL;
    if (drivers->directory != NULL &&
        driver_config_load(&config, drivers->directory, name, err) != 0)
        return error_code_of(err);

    struct driven_node *driven = node_of(drivers, node);
    driver_config_release(driven->config);
    driven->config = config;
    *traits = config != NULL ? config->traits : (struct driver_traits){0};
    return 0;
}
