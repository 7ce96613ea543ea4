#include "datanode/server.h"

#include "common/resources.h"
#include "common/units.h"
#include "datanode/connection.h"

/* A thread's stack, a packet and a request, with room to spare. */
#define TRANSFER_BYTES MIB

enum {
    IDLE_MAX_CONNECTIONS = 4096,
    /* The client, the next node, a replica's two files and their directory. */
    DESCRIPTORS_PER_TRANSFER = 5,
};

/* A quarter of the descriptors is for idle connections, and half of the memory for transfers. */
static void fit_to_resources(struct acceptor *acceptor)
{
    struct server *server = CONTAINER_OF(acceptor, struct server, acceptor);
    uint32_t spare = resources_spare_descriptors();
    uint32_t idle_max = MIN(spare / 4, IDLE_MAX_CONNECTIONS);
    uint32_t by_descriptors = (spare - idle_max) / DESCRIPTORS_PER_TRANSFER;
    uint64_t by_memory = resources_memory_bytes() / 2 / TRANSFER_BYTES;
    uint64_t affordable = MAX(MIN(by_descriptors, by_memory), 1);
    server->transfers_max = (uint32_t)MIN(affordable, server->config->max_transfers);
    roster_resize(&server->roster, idle_max);
}

static void on_accepted(struct acceptor *acceptor, int fd, const struct address *peer)
{
    struct server *server = CONTAINER_OF(acceptor, struct server, acceptor);
    struct connection *connection = connection_open(server, fd, peer);
    if (connection != NULL)
        idle_enter(connection);
}

int server_start(struct server *server, uv_loop_t *loop, struct error *err)
{
    server->loop = loop;
    server->next_nodes = (struct pool){.lock = PTHREAD_MUTEX_INITIALIZER};
    idle_init(server);
    transfers_init(server);
    server->acceptor = (struct acceptor){.make_room = fit_to_resources, .accepted = on_accepted};
    return acceptor_open(&server->acceptor, loop, &server->config->listen, err);
}

void server_close_kept(struct server *server)
{
    pool_clear(&server->next_nodes);
    LIST_EACH (link, &server->idle) {
        if (connection_at(link)->kept || connection_at(link)->queries != NULL)
            idle_close(connection_at(link));
    }
}

void server_stop(struct server *server)
{
    server->stopping = true;
    idle_stop(server);
    transfers_stop(server);
    pool_clear(&server->next_nodes);
    acceptor_close(&server->acceptor);
    traffic_free(&server->traffic);
}
