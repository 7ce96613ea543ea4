/* Makes the requests that redfish_dialogue.h asks for, one after another, within a deadline. */
#include "common/clock.h"
#include "common/units.h"
#include "namenode/power/attempt.h"
#include "namenode/power/https.h"

enum {
    TIMEOUTS_PER_ACTION = 4
};

struct exchange {
    struct attempt *attempt;
    struct https_client *client;
    struct https_call *call; /* NULL between requests. */
    struct redfish_dialogue dialogue;
};

static void abandon(void *work)
{
    struct exchange *exchange = work;
    if (exchange->call != NULL)
        https_abandon(exchange->call);
    free(exchange);
}

static void finish(struct exchange *exchange)
{
    struct attempt *attempt = exchange->attempt;
    abandon(exchange);
    if (attempt->result.failure.code != 0)
        error_prefix(&attempt->result.failure, "the BMC %s",
                     address_text(&attempt->config->bmc.address).text);
    attempt->finish(attempt);
}

static void on_reply(void *context, const struct https_reply *reply);

static void proceed(struct exchange *exchange)
{
    struct attempt *attempt = exchange->attempt;
    const struct redfish_dialogue *dialogue = &exchange->dialogue;
    struct https_request request = {
        .bmc = dialogue->bmc,
        .path = dialogue->path,
        .body = dialogue->body[0] != '\0' ? dialogue->body : NULL,
        .timeout_ms = attempt->config->timeout_ms,
        .done = on_reply,
        .context = exchange,
    };
    if (dialogue->step == REDFISH_DONE ||
        https_start(exchange->client, &request, &exchange->call, &attempt->result.failure) != 0)
        finish(exchange);
}

static void on_reply(void *context, const struct https_reply *reply)
{
    struct exchange *exchange = context;
    exchange->call = NULL;
    redfish_dialogue_take(&exchange->dialogue, reply, clock_wall_ms());
    proceed(exchange);
}

static void on_deadline(uv_timer_t *timer)
{
    struct attempt *attempt = timer->data;
    error_format(&attempt->result.failure, ERR_TIMEOUT,
                 "its replies took over %s in all; check the BMC, or raise timeout",
                 units_duration(TIMEOUTS_PER_ACTION * attempt->config->timeout_ms).text);
    finish(attempt->work);
}

void redfish_driver_start(struct attempt *attempt, struct https_client *client)
{
    const struct driver_config *config = attempt->config;
    struct node_memory *memory = attempt->memory;
    if (memory->links_fingerprint != config->traits.fingerprint)
        memory->links = (struct redfish_links){0};
    memory->links_fingerprint = config->traits.fingerprint;

    struct exchange *exchange = must_calloc(1, sizeof *exchange);
    exchange->attempt = attempt;
    exchange->client = client;
    exchange->dialogue = (struct redfish_dialogue){
        .bmc = &config->bmc,
        .action = attempt->action,
        .links = &memory->links,
        .result = &attempt->result,
    };
    attempt->work = exchange;
    attempt->abandon = abandon;
    attempt_set_timer(attempt, on_deadline, TIMEOUTS_PER_ACTION * config->timeout_ms);
    redfish_dialogue_begin(&exchange->dialogue);
    proceed(exchange);
}
