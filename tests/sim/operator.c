/* The operator's orders, as serve/operator/ passes them on. */
#include "namenode/blocks/deletes.h"
#include "namenode/blocks/disks.h"
#include "namenode/blocks/duty.h"
#include "namenode/blocks/history.h"
#include "namenode/blocks/nodes.h"
#include "tests/sim/sim.h"

static int find_node(struct sim *sim, const struct host *host, uint32_t *node)
{
    *node = nodes_find(sim_cluster(sim), host->name);
    return *node != NO_NODE ? 0 : error_set(&sim->err, ERR_NOT_FOUND, "%s is unknown", host->name);
}

/* Pins and maintenance */

static int run_pin(struct sim *sim, struct request *request)
{
    uint32_t node;
    int rv = find_node(sim, request->subject, &node);
    if (rv == 0)
        nodes_set_pin(sim_cluster(sim), node, (enum node_pin)request->argument);
    return rv;
}

void operator_pin(struct sim *sim, struct host *host, enum node_pin pin)
{
    static const struct method method = {"pinNodes", REQUEST_STEERS, run_pin, NULL};
    if (pin != PIN_SLEEP || sim->world.cluster.energy.enabled)
        requests_send(sim, &method, host)->argument = pin;
}

static int run_maintain(struct sim *sim, struct request *request)
{
    struct duty_holder holder = {.disk = NO_DISK};
    int rv = find_node(sim, request->subject, &holder.node);
    if (rv != 0)
        return rv;
    return duty_set(sim_cluster(sim), holder, DUTY_MAINTENANCE, request->argument, &sim->err);
}

void operator_maintain(struct sim *sim, struct host *host, uint64_t duration_ms)
{
    static const struct method method = {"maintain", REQUEST_CHANGES, run_maintain, NULL};
    requests_send(sim, &method, host)->argument = duration_ms;
}

/* Safe mode */

static event_handler on_safe_mode_over;

static int run_set_safe_mode(struct sim *sim, struct request *request)
{
    sim_cluster(sim)->is_in_safe_mode = request->argument > 0;
    return 0;
}

static void on_safe_mode_set(struct sim *sim, struct request *request)
{
    if (request->argument > 0)
        events_add(sim, request->argument, on_safe_mode_over, NULL);
}

void operator_set_safe_mode(struct sim *sim, uint64_t duration_ms)
{
    static const struct method method = {"setSafeMode", REQUEST_STEERS, run_set_safe_mode,
                                         on_safe_mode_set};
    requests_send(sim, &method, NULL)->argument = duration_ms;
}

static void on_safe_mode_over(struct sim *sim, void *subject)
{
    (void)subject;
    operator_set_safe_mode(sim, 0);
}

/* Retiring. The subject is a drive, which stands for its host if that is retiring. */

static int set_duty(struct sim *sim, const struct drive *drive, enum duty duty)
{
    struct duty_holder holder = {.disk = NO_DISK};
    if (!drive->host->retiring)
        holder.disk = disks_find(sim_cluster(sim), drive->volume_id);
    int rv = find_node(sim, drive->host, &holder.node);
    if (rv == 0 && !drive->host->retiring && holder.disk == NO_DISK)
        rv = error_set(&sim->err, ERR_NOT_FOUND, "%s is unknown", drive->name);
    return rv != 0 ? rv : duty_set(sim_cluster(sim), holder, duty, 0, &sim->err);
}

static void mark_retiring(struct sim *sim, struct drive *chosen, bool whole_host, bool retiring)
{
    sim->clients.retirement_under_way = retiring;
    chosen->host->retiring = retiring && whole_host;
    ARRAY_EACH (drive, &sim->drives) {
        if (drive == chosen || (whole_host && drive->host == chosen->host))
            drive->retiring = retiring;
    }
}

/* The order to retire is repeated, since a restore may have undone it. */
static int run_remove(struct sim *sim, struct request *request)
{
    (void)set_duty(sim, request->subject, DUTY_RETIRING);
    return set_duty(sim, request->subject, DUTY_REMOVED);
}

static int run_take_back(struct sim *sim, struct request *request)
{
    (void)set_duty(sim, request->subject, DUTY_SERVICE); /* If unknown, it is not retiring. */
    return 0;
}

static void on_taken_back(struct sim *sim, struct request *request)
{
    struct drive *drive = request->subject;
    mark_retiring(sim, drive, drive->host->retiring, false);
}

static void on_removed(struct sim *sim, struct request *request)
{
    struct host *host = ((struct drive *)request->subject)->host;
    ARRAY_EACH (drive, &sim->drives) {
        if (drive->host == host && (drive->retiring || host->retiring))
            drive->failed = drive->destroyed = true;
    }
    if (host->retiring) {
        host->gone = true;
        host_crash(sim, host, true);
    }
    sim->clients.retirement_under_way = false;
}

static event_handler on_removal_due;

static void on_removal_denied(struct sim *sim, struct request *request)
{
    static const struct method take_back = {"add", REQUEST_CHANGES, run_take_back, on_taken_back};
    if (request->result == ERR_NOT_FOUND || (!sim->calm && chance(sim, 10)))
        requests_send(sim, &take_back, request->subject);
    else
        events_add(sim, draw(sim, SECOND_MS, 20 * SECOND_MS), on_removal_due, request->subject);
}

static void on_removal_due(struct sim *sim, void *drive)
{
    static const struct method method = {"retire and remove", REQUEST_CHANGES, run_remove,
                                         on_removed};
    requests_send(sim, &method, drive)->denied = on_removal_denied;
}

void operator_retire(struct sim *sim, struct drive *drive, bool whole_host)
{
    mark_retiring(sim, drive, whole_host, true);
    on_removal_due(sim, drive);
}

/* After a restore */

static int run_release_trash(struct sim *sim, struct request *request)
{
    (void)request;
    sim->clients.trash_released = true;
    deletes_release_trash(sim_cluster(sim), true);
    return 0;
}

void operator_release_trash(struct sim *sim)
{
    static const struct method method = {"releaseTrash", REQUEST_CHANGES, run_release_trash, NULL};
    requests_send(sim, &method, NULL);
}

/* Old metadata may have retirements that were called off since. */
static void review_retirements(struct sim *sim)
{
    struct cluster *cluster = sim_cluster(sim);
    for (uint32_t disk = 0; disk < cluster_disk_count(cluster); disk++) {
        const struct drive *drive = edge_drive(sim, disk);
        uint32_t node = cluster_disk(cluster, disk)->node;
        if (cluster_disk(cluster, disk)->duty == DUTY_RETIRING && !drive->retiring)
            (void)duty_set(cluster, (struct duty_holder){node, disk}, DUTY_SERVICE, 0, &sim->err);
        if (cluster_node(cluster, node)->duty == DUTY_RETIRING && !drive->host->retiring)
            (void)duty_set(cluster, (struct duty_holder){node, NO_DISK}, DUTY_SERVICE, 0,
                           &sim->err);
    }
}

static int run_accept_restore(struct sim *sim, struct request *request)
{
    (void)request;
    if (!cluster_is_in_doubt(sim_cluster(sim)))
        return 0;
    history_accept(sim_cluster(sim));
    review_retirements(sim);
    return 0;
}

static void on_restore_accepted(struct sim *sim, struct request *request)
{
    (void)request;
    sim->clients.accepting_restore = false;
}

void operator_accept_restore(struct sim *sim)
{
    static const struct method method = {"acceptRestore", REQUEST_STEERS, run_accept_restore,
                                         on_restore_accepted};
    if (!sim->clients.accepting_restore)
        requests_send(sim, &method, NULL);
    sim->clients.accepting_restore = true;
}
