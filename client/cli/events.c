/* torpor events */
#include "client/cli/json.h"
#include "client/cli/remote.h"
#include "client/cli/report.h"
#include "client/cli/table.h"
#include "common/units.h"

enum {
    NEWEST_SHOWN = 40
};

struct printer {
    enum {
        AS_TABLE,
        AS_JSON,
        AS_JSON_LINES, /* A document that never ends could not be read. */
    } form;
    struct table table;
    struct json_stream stream;
};

static void add_row(struct table *table, const Op__Event *event)
{
    table_add(table, "%s", units_time(event->time_ms).text);
    if (event->disk != NULL)
        table_add(table, "%s, disk %s", event->node, event->disk);
    else
        table_add(table, "%s", event->node != NULL ? event->node : "NameNode");
    table_add(table, "%s", event->state != NULL ? event->state : "-");
    table_add(table, "%s", event->cause);
}

static void print_page(struct printer *printer, const Op__EventsPage *page)
{
    for (size_t i = 0; i < page->n_events; i++) {
        if (printer->form == AS_TABLE)
            add_row(&printer->table, page->events[i]);
        else if (printer->form == AS_JSON)
            json_stream_add(&printer->stream, json_from_message(&page->events[i]->base));
        else
            json_print_line(json_from_message(&page->events[i]->base));
    }
    table_flush(&printer->table);
}

static Op__EventsRequest first_request(const struct invocation *invocation)
{
    Op__EventsRequest request = OP__EVENTS_REQUEST__INIT;
    request.has_after_id = invocation_has(invocation, OPTION_ALL);
    request.has_last_ms = invocation_has(invocation, OPTION_FOR);
    request.last_ms = invocation->arguments->number[OPTION_FOR];
    request.has_limit = !request.has_after_id && !request.has_last_ms;
    request.limit = NEWEST_SHOWN;
    return request;
}

static bool run_events(const struct invocation *invocation)
{
    bool follows = invocation_has(invocation, OPTION_FOLLOW);
    struct printer printer = {
        .form = !invocation_has(invocation, OPTION_JSON) ? AS_TABLE
                : follows                                ? AS_JSON_LINES
                                                         : AS_JSON,
        .table = {.out = stdout, .alignment = "llll"},
        .stream = {.key = "events"},
    };
    Op__EventsRequest request = first_request(invocation);
    struct arena arena = RPC_ARENA;
    const Op__EventsPage *page;
    do {
        arena_reset(&arena);
        page = remote_call(invocation->client, &method_events, &request.base, NULL, &arena);
        if (page == NULL)
            break;
        print_page(&printer, page);
        request = (Op__EventsRequest)OP__EVENTS_REQUEST__INIT;
        request.has_after_id = request.has_wait = true;
        request.after_id = page->last_id;
        request.wait = follows;
    } while (fflush(stdout) == 0 && (page->has_more || follows));

    if (page != NULL && printer.form == AS_JSON)
        json_stream_end(&printer.stream, NULL, NULL);
    arena_free(&arena);
    return page != NULL;
}

static const char *check_events(const struct invocation *invocation)
{
    bool has_both =
        invocation_has(invocation, OPTION_ALL) && invocation_has(invocation, OPTION_FOR);
    return has_both ? "give --for or --all, not both" : NULL;
}

const struct command command_events = {
    .name = "events",
    .operands = "",
    .summary = "Show sleeps, wakes, failures and operators' orders, with their causes",
    .details =
        "It shows the newest 40, or those of the last --for, or --all of the 10,000 that are\n"
        "kept. With --follow and --json, each event is an object on a line of its own.\n",
    .options = OPTION_BIT(OPTION_FOLLOW) | OPTION_BIT(OPTION_FOR) | OPTION_BIT(OPTION_ALL) |
               OPTION_BIT(OPTION_JSON),
    .check = check_events,
    .run = run_events,
};
