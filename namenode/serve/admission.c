#include "namenode/serve/admission.h"

#include "common/resources.h"
#include "common/units.h"

/* For all connections' unfinished frames and unread replies. */
#define BUFFERED_MAX_BYTES (128 * MIB)

/* With places to spare, many are accepted in a turn, or a client would long wait behind the nodes
 * that come back after a restart. A stranger still has several turns in which to be heard. */
enum {
    PLACES_PER_ACCEPT = 64,
    ACCEPTS_IN_A_TURN_MAX = 64,
};

static void expel(struct guest *guest, const struct error *why)
{
    struct connection *connection = CONTAINER_OF(guest, struct connection, guest);
    struct address peer = channel_peer(connection->channel);
    refusal_log_add(&connection->server->expulsions, "dropped", &peer, why->message);
    struct error fatal = *why;
    fatal.code = ERR_PROTOCOL;
    if (connection->stage != CONNECTION_LINK)
        connection_send_failure(connection, &(struct ipc_call_id){.number = -1}, &fatal);
    connection_close(connection, why->message);
}

/* The other half of the descriptors is the HTTP port's. Links take theirs first, within reason. */
static void fit_to_descriptors(struct server *server)
{
    uint32_t share = resources_spare_descriptors() / 2;
    share -= (uint32_t)MIN(server->links.count, share / 2);
    roster_resize(&server->roster, MIN(server->connections_max, share));
}

static void make_room(struct acceptor *acceptor)
{
    struct server *server = CONTAINER_OF(acceptor, struct server, acceptor);
    server_update_time(server);
    fit_to_descriptors(server);
    uint32_t places = MIN(server->roster.limits.guests, server->roster.limits.guests_per_host);
    acceptor->batch = MIN(places / PLACES_PER_ACCEPT, ACCEPTS_IN_A_TURN_MAX);
}

static void on_accepted(struct acceptor *acceptor, int fd, const struct address *peer)
{
    struct server *server = CONTAINER_OF(acceptor, struct server, acceptor);
    struct connection *connection = connection_accept(server, fd);
    roster_enter(&server->roster, &connection->guest, peer->host, server->state.cluster.now_ms);
}

int admission_open(struct server *server, const struct config *config, struct error *err)
{
    struct roster_limits limits = {
        .guests_per_host = config->peers.connections_per_host,
        .held_bytes = BUFFERED_MAX_BYTES,
        .patience_ms = config->peers.request_timeout_ms,
    };
    roster_init(&server->roster, limits, expel);
    server->connections_max = config->peers.connections;
    fit_to_descriptors(server);
    server->acceptor = (struct acceptor){.make_room = make_room, .accepted = on_accepted};
    return acceptor_open(&server->acceptor, &server->loop, &config->listen, err);
}

void admission_tick(struct server *server)
{
    fit_to_descriptors(server);
    (void)roster_expire(&server->roster, server->state.cluster.now_ms);
}

void admission_note_frame(struct connection *connection)
{
    if (connection->node != NO_NODE) {
        roster_leave(&connection->guest);
    } else if (connection->stage == CONNECTION_CALLS) {
        roster_excuse(&connection->guest);
        admission_note_waiting(connection);
    }
}

void admission_note_input(struct connection *connection, bool is_unfinished)
{
    if (is_unfinished)
        roster_expect(&connection->guest, connection->server->state.cluster.now_ms);
    else if (connection->stage == CONNECTION_CALLS)
        roster_excuse(&connection->guest);
}

void admission_note_waiting(struct connection *connection)
{
    if (connection->stage == CONNECTION_CALLS)
        roster_rank(&connection->guest, connection->references > 1 ? GUEST_BUSY : GUEST_IDLE);
}
