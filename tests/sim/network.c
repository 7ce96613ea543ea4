#include "common/wire.h"
#include "tests/sim/sim.h"

/* How long TCP's keepalive may take to find that the other end has gone without a word. */
#define KEEPALIVE_MS (40 * SECOND_MS)

/* Messages */

struct message *message_pack(struct link *link, const ProtobufCMessage *content)
{
    size_t size = protobuf_c_message_get_packed_size(content);
    struct message *message = must_calloc(1, sizeof *message + size);
    message->link = link;
    message->size = protobuf_c_message_pack(content, message->bytes);
    return message;
}

void *message_unpack(struct sim *sim, const struct message *message,
                     const ProtobufCMessageDescriptor *type)
{
    struct slice bytes = {message->bytes, message->size};
    return must_have(wire_unpack(type, bytes, &sim->arena, &sim->err));
}

struct message *messages_take_first(struct list *messages)
{
    struct list *first = messages->next;
    list_remove(first);
    return CONTAINER_OF(first, struct message, waiter.link);
}

void messages_free(struct list *messages)
{
    LIST_EACH (link, messages)
        free(CONTAINER_OF(link, struct message, waiter.link));
    list_init(messages);
}

/* Sending */

static void on_report_arrived(struct sim *sim, void *subject)
{
    struct link *link = subject;
    struct message *message = messages_take_first(&link->up.messages);
    const Cluster__Report *report = message_unpack(sim, message, &cluster__report__descriptor);
    free(message);
    edge_receive(sim, link, report);
}

static void on_command_arrived(struct sim *sim, void *subject)
{
    struct link *link = subject;
    host_receive(sim, link->host, messages_take_first(&link->down.messages));
}

static void send_along(struct sim *sim, struct lane *lane, struct message *message,
                       event_handler *on_arrival)
{
    if (message->link->broken) {
        tally("event", "a message was lost");
        free(message);
        return;
    }
    uint64_t arrival_ms = sim->now_ms + draw_delay_ms(sim, 20);
    lane->last_arrival_ms = MAX(lane->last_arrival_ms, arrival_ms);
    list_append(&lane->messages, &message->waiter.link);
    events_add(sim, lane->last_arrival_ms - sim->now_ms, on_arrival, message->link);
}

void network_send_down(struct sim *sim, struct message *message)
{
    send_along(sim, &message->link->down, message, on_command_arrived);
}

void network_send_up(struct sim *sim, struct link *link, const Cluster__Report *report)
{
    send_along(sim, &link->up, message_pack(link, &report->base), on_report_arrived);
}

/* Connections */

struct link *network_connect(struct sim *sim, struct host *host)
{
    struct link *link = sim_alloc(sim, sizeof *link);
    link->host = host;
    link->opened_ms = sim->now_ms;
    link->node = NO_NODE;
    list_init(&link->up.messages);
    list_init(&link->down.messages);
    ARRAY_PUSH(&sim->links, link);
    return link;
}

static void drop_messages(struct link *link)
{
    messages_free(&link->up.messages);
    messages_free(&link->down.messages);
}

static uint64_t draw_discovery_ms(struct sim *sim)
{
    return draw(sim, 1, chance(sim, 15) ? KEEPALIVE_MS : 200);
}

void network_break(struct sim *sim, struct link *link)
{
    if (link == NULL || link->broken)
        return;
    link->broken = true;
    drop_messages(link);
    events_cancel(sim, link);
    events_add(sim, draw_discovery_ms(sim), edge_on_link_ended, link);
    events_add(sim, draw_discovery_ms(sim), host_on_link_ended, link);
}

void network_free(struct sim *sim)
{
    ARRAY_EACH (link, &sim->links)
        drop_messages(*link);
    ARRAY_FREE(&sim->links);
}
