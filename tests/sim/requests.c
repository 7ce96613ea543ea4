#include "namenode/blocks/history.h"
#include "namenode/fs/answers.h"
#include "namenode/fs/leases.h"
#include "proto/hdfs_namenode.pb-c.h"
#include "tests/sim/sim.h"

static event_handler on_arrived;

static void send_again(struct sim *sim, struct request *request)
{
    events_add(sim, draw(sim, 500, 4 * SECOND_MS), on_arrived, request);
}

static void on_answered(struct sim *sim, void *subject)
{
    struct request *request = subject;
    sim->clients.unanswered_count--;
    sim->touched = true;
    if (request->result == 0 && request->method->answered != NULL)
        request->method->answered(sim, request);
    if (request->result != 0 && request->denied != NULL)
        request->denied(sim, request);
}

static void release_reply(struct sim *sim, struct waiter *waiter, enum wait_outcome outcome)
{
    struct request *request = CONTAINER_OF(waiter, struct request, waiter);
    if (outcome != WAIT_SYNCED || (!sim->calm && chance(sim, sim->world.late_percent))) {
        tally("event", "a reply was lost");
        send_again(sim, request);
    } else {
        events_add(sim, draw_delay_ms(sim, 10), on_answered, request);
    }
}

static bool is_refused(struct sim *sim, enum request_effect effect)
{
    return (effect != REQUEST_READS && sim->edge.state.journal.store_failing) ||
           (effect >= REQUEST_CHANGES && history_check_writable(sim_cluster(sim), &sim->err) != 0);
}

/* The reply itself is still in the request's subject. */
static int run_once(struct sim *sim, struct request *request)
{
    struct ipc_call_id id = {.client = {1}, .number = (int32_t)request->number};
    struct slice earlier;
    if (answers_find(sim_fs(sim), &id, "ann", &earlier))
        return 0;
    int rv = request->method->run(sim, request);
    Hdfs__NumberReply reply = HDFS__NUMBER_REPLY__INIT;
    if (rv == 0)
        answers_add(sim_fs(sim), &id, "ann", &reply.base);
    return rv;
}

static void try_request(struct sim *sim, struct request *request)
{
    const struct method *method = request->method;
    if (is_refused(sim, method->effect)) {
        send_again(sim, request);
        return;
    }
    request->waited_ms = sim->now_ms - request->arrived_ms;
    request->result =
        method->effect == REQUEST_CHANGES_ONCE ? run_once(sim, request) : method->run(sim, request);
    if (request->result == ERR_AGAIN) {
        if (request->client != NULL)
            leases_renew(sim_fs(sim), request->client);
        list_append(&sim->edge.held_requests, &request->waiter.link);
        return;
    }

    tally(request->result == 0 ? "answered" : "denied", method->name);
    trace("call: %s %s %s", method->name, request->client != NULL ? request->client : "",
          request->result == 0 ? "" : sim->err.message);
    if (request->waited_ms > 0)
        tally("event", "a call was held");
    if (method->effect == REQUEST_READS)
        release_reply(sim, &request->waiter, WAIT_SYNCED);
    else
        storage_wait(sim, &request->waiter);
}

bool requests_get_through(const struct sim *sim)
{
    return sim->edge.running && !sim->rollback.on_old;
}

static void on_arrived(struct sim *sim, void *subject)
{
    struct request *request = subject;
    request->arrived_ms = sim->now_ms;
    if (requests_get_through(sim))
        try_request(sim, request);
    else
        send_again(sim, request);
}

struct request *requests_send(struct sim *sim, const struct method *method, void *subject)
{
    struct request *request = sim_alloc(sim, sizeof *request);
    request->waiter.release = release_reply;
    request->method = method;
    request->subject = subject;
    request->number = sim->clients.sent_count++;
    sim->clients.unanswered_count++;
    events_add(sim, draw_delay_ms(sim, 10), on_arrived, request);
    return request;
}

/* Takes each request that is held now, although `action` may hold it again. */
static void take_held(struct sim *sim, void (*action)(struct sim *sim, struct request *request))
{
    struct list *held = &sim->edge.held_requests;
    const struct list *last = held->previous;
    for (bool more = !list_is_empty(held); more;) {
        struct list *first = held->next;
        more = first != last;
        list_remove(first);
        action(sim, CONTAINER_OF(first, struct request, waiter.link));
    }
}

void requests_retry_held(struct sim *sim)
{
    take_held(sim, try_request);
}

void requests_drop_held(struct sim *sim)
{
    take_held(sim, send_again);
}
