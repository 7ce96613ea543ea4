/* torpor warm */
#include "client/cli/json.h"
#include "client/cli/remote.h"
#include "client/cli/report.h"
#include "client/cli/table.h"
#include "client/lib/backoff.h"
#include "client/lib/client.h"
#include "common/units.h"

struct warming {
    struct torpor_client *client;
    struct path path;
    uint64_t until_ms; /* 0 if the path is not warm. */
    uint64_t ended;
    uint64_t ready_blocks;
    uint64_t unavailable_blocks;
};

static bool order(struct warming *warming, uint64_t duration_ms)
{
    Op__WarmRequest request = OP__WARM_REQUEST__INIT;
    request.path = wire_bytes(warming->path.text);
    request.duration_ms = duration_ms;
    struct arena arena = RPC_ARENA;
    const Op__WarmReply *reply;
    do {
        arena_reset(&arena);
        reply =
            remote_call(warming->client, &method_warm, &request.base, warming->path.text, &arena);
    } while (reply != NULL && reply->is_checking);
    if (reply != NULL) {
        warming->until_ms = reply->warm_until_ms;
        warming->ended = reply->ended;
    }
    arena_free(&arena);
    return reply != NULL;
}

/* Asks for one page until none of its blocks is waking. Reports a failure, and returns NULL. */
static const Op__WarmthPage *await_page(const struct warming *warming,
                                        const Op__WarmthRequest *request, struct arena *arena)
{
    const char *path = warming->path.text;
    uint64_t limit_ms = warming->client->rpc.limits.wake_ms;
    struct backoff backoff = backoff_lasting(limit_ms);
    do {
        arena_reset(arena);
        const Op__WarmthPage *page =
            remote_call(warming->client, &method_check_warmth, &request->base, path, arena);
        if (page == NULL || page->waking_blocks == 0)
            return page;
        if (!page->is_warm) {
            report("%.1000s stopped being warm before its nodes woke; allow a longer time", path);
            return NULL;
        }
    } while (backoff_pause(&backoff));
    report("waited %s for the nodes of %.1000s to wake; check them with 'torpor status'",
           units_duration(limit_ms).text, path);
    return NULL;
}

/* All the nodes wake at once, so only the first pages wait. */
static bool await_tree(struct warming *warming)
{
    Op__WarmthRequest request = OP__WARMTH_REQUEST__INIT;
    request.path = wire_bytes(warming->path.text);
    struct arena previous = {0}; /* Holds where to resume. */
    const Op__WarmthPage *page;
    do {
        struct arena arena = RPC_ARENA;
        page = await_page(warming, &request, &arena);
        arena_free(&previous);
        previous = arena;
        if (page != NULL) {
            warming->ready_blocks += page->ready_blocks;
            warming->unavailable_blocks += page->unavailable_blocks;
            request.has_resume_after = page->has_resume_after;
            request.resume_after = page->resume_after;
        }
    } while (page != NULL && request.has_resume_after);
    arena_free(&previous);
    return page != NULL;
}

static void print_json(const struct invocation *invocation, const struct warming *warming,
                       bool has_waited)
{
    json_t *object = json_object();
    json_put_text(object, "path", warming->path.text);
    if (warming->until_ms != 0)
        json_put_count(object, "warm_until_ms", warming->until_ms);
    if (invocation_has(invocation, OPTION_END))
        json_put_count(object, "ended", warming->ended);
    if (has_waited) {
        json_put_count(object, "ready_blocks", warming->ready_blocks);
        json_put_count(object, "unavailable_blocks", warming->unavailable_blocks);
    }
    json_print(object);
}

static void print_text(const struct invocation *invocation, const struct warming *warming,
                       bool has_waited)
{
    struct table table = {.out = stdout, .alignment = "l"};
    const char *path = warming->path.text;
    struct units_text until = units_time(warming->until_ms);
    if (has_waited)
        table_add(&table, "%s is warm until %s, with %s ready", path, until.text,
                  units_blocks(warming->ready_blocks).text);
    else if (!invocation_has(invocation, OPTION_END))
        table_add(&table, "%s is warm until %s; its nodes may still be waking", path, until.text);
    else if (warming->until_ms != 0)
        table_add(&table, "%s stays warm until %s, as a directory above it is", path, until.text);
    else
        table_add(&table, "%s %s warm", path, warming->ended > 0 ? "is no longer" : "was not");
    table_flush(&table);
}

static bool run_warm(const struct invocation *invocation)
{
    struct warming warming = {.client = invocation->client};
    bool waits =
        !invocation_has(invocation, OPTION_END) && !invocation_has(invocation, OPTION_NO_WAIT);
    if (!remote_parse_path(invocation->operands[0], &warming.path) ||
        !order(&warming, invocation->arguments->number[OPTION_FOR]) ||
        (waits && !await_tree(&warming)))
        return false;

    if (invocation_has(invocation, OPTION_JSON))
        print_json(invocation, &warming, waits);
    else
        print_text(invocation, &warming, waits);
    return warming.unavailable_blocks == 0 ||
           report("no node that can be woken has %s of %.1000s; see 'torpor fsck'",
                  units_blocks(warming.unavailable_blocks).text, warming.path.text);
}

static const char *check_warm(const struct invocation *invocation)
{
    if (invocation_has(invocation, OPTION_FOR) == invocation_has(invocation, OPTION_END))
        return "give either --for, with a time such as 2h, or --end";
    return NULL;
}

const struct command command_warm = {
    .name = "warm",
    .operands = "PATH",
    .summary = "Wake a data set before a job, and keep it awake for a time",
    .details = "Every block at or below PATH gets an awake copy, on the cheapest nodes, and this\n"
               "waits until they serve. It needs the right to read all of PATH. The time counts\n"
               "from now, and never shortens an earlier one.\n",
    .min_operands = 1,
    .max_operands = 1,
    .options = OPTION_BIT(OPTION_FOR) | OPTION_BIT(OPTION_NO_WAIT) | OPTION_BIT(OPTION_END) |
               OPTION_BIT(OPTION_JSON),
    .check = check_warm,
    .run = run_warm,
};
