#include "namenode/serve/http/porter.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <unistd.h>

#include "common/array.h"
#include "common/clock.h"
#include "common/resources.h"
#include "common/units.h"
#include "namenode/serve/http/head.h"

/* For responses that wait to be read, other than transfers'. */
#define BUFFERED_MAX_BYTES (64 * MIB)
/* Its pieces and packets, and the stacks of two threads. */
#define TRANSFER_BYTES (5 * MIB)

enum {
    /* To the NameNode and a DataNode, and a socket pair. */
    DESCRIPTORS_PER_TRANSFER = 4,
    KEEPALIVE_SECONDS = 30,
    KEEPALIVE_PROBE_SECONDS = 5,
};

struct visitor {
    struct guest guest;
    struct porter *porter;
    struct MHD_Connection *connection;
};

/* Half of the spare descriptors are this port's: a quarter for connections, and one for transfers.
 * Connections get an eighth of the memory, and transfers a quarter. */

static uint32_t affordable_connections(void)
{
    uint64_t by_memory = resources_memory_bytes() / 8 / PORTER_CONNECTION_BYTES;
    return (uint32_t)MIN(MIN(resources_spare_descriptors() / 4, by_memory), PORTER_CONNECTIONS_MAX);
}

uint32_t porter_affordable_transfers(void)
{
    uint32_t by_descriptors = resources_spare_descriptors() / 4 / DESCRIPTORS_PER_TRANSFER;
    return (uint32_t)MAX(MIN(by_descriptors, resources_memory_bytes() / 4 / TRANSFER_BYTES), 1);
}

/* Leaving */

/* Linux resets a connection that is connected to no address. If not, it is still closed. */
void porter_reset(struct MHD_Connection *connection)
{
    const struct sockaddr nowhere = {.sa_family = AF_UNSPEC};
    (void)connect(head_socket(connection), &nowhere, sizeof nowhere);
}

static struct address peer_of(struct MHD_Connection *connection)
{
    return address_of_endpoint(
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS)->client_addr);
}

static void refuse(int fd, const struct error *why)
{
    char response[2 * ERROR_MESSAGE_SIZE];
    snprintf(response, sizeof response,
             "HTTP/1.1 %s\r\nConnection: close\r\nContent-Type: text/plain\r\n"
             "Content-Length: %zu\r\n\r\n%s\n",
             why->code == ERR_TIMEOUT ? "408 Request Timeout" : "503 Service Unavailable",
             strlen(why->message) + 1, why->message);
    (void)send(fd, response, strlen(response), MSG_NOSIGNAL); /* It goes, told or not. */
    (void)shutdown(fd, SHUT_RDWR);
}

/* libmicrohttpd then finds the socket dead, and closes the connection. */
static void expel(struct guest *guest, const struct error *why)
{
    struct visitor *visitor = CONTAINER_OF(guest, struct visitor, guest);
    struct MHD_Connection *connection = visitor->connection;
    bool is_stranger = guest->standing == GUEST_STRANGER;
    bool is_late = why->code == ERR_TIMEOUT;
    if (is_stranger || !is_late) {
        struct address peer = peer_of(connection);
        refusal_log_add(&visitor->porter->expulsions, "the HTTP port dropped", &peer, why->message);
    }
    if (is_stranger && head_tls_session(connection) == NULL)
        refuse(head_socket(connection), why);
    else if (is_late) /* The end of its last response may still be on the way. */
        (void)shutdown(head_socket(connection), SHUT_RDWR);
    else
        porter_reset(connection);
}

void porter_tend(struct porter *porter, uint64_t now_ms)
{
    roster_resize(&porter->roster, affordable_connections());
    (void)roster_expire(&porter->roster, now_ms);
}

/* Arriving */

void porter_on_connection(void *porter, struct MHD_Connection *connection, void **context,
                          enum MHD_ConnectionNotificationCode event)
{
    struct visitor *visitor = *context;
    if (event == MHD_CONNECTION_NOTIFY_STARTED) {
        visitor = *context = must_calloc(1, sizeof *visitor);
        *visitor = (struct visitor){.porter = porter, .connection = connection};
        visitor->porter->open_count++;
        roster_enter(&visitor->porter->roster, &visitor->guest, peer_of(connection).host,
                     clock_steady_ms());
    } else if (visitor != NULL) {
        visitor->porter->open_count--;
        roster_leave(&visitor->guest);
        free(visitor);
    }
}

struct guest *porter_guest(struct MHD_Connection *connection)
{
    struct visitor *visitor =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
    return &visitor->guest;
}

int porter_fd(const struct porter *porter)
{
    bool is_full = porter->open_count >= porter->roster.limits.guests + PORTER_LEAVING_MAX;
    return is_full || clock_steady_ms() < porter->resting_until_ms ? -1 : porter->listener.fd;
}

/* libmicrohttpd closes the socket if it fails, which is only for a lack of memory. */
static void hand_over(struct MHD_Daemon *daemon, int fd)
{
    struct sockaddr_storage endpoint;
    socklen_t size = sizeof endpoint;
    if (getpeername(fd, (struct sockaddr *)&endpoint, &size) == 0)
        (void)MHD_add_connection(daemon, fd, (struct sockaddr *)&endpoint, size);
    else
        close(fd);
}

void porter_admit(struct porter *porter, struct MHD_Daemon *daemon)
{
    roster_resize(&porter->roster, affordable_connections());
    for (int i = 0; i < LISTENER_BATCH && porter_fd(porter) >= 0; i++) {
        int fd;
        struct address peer;
        int rv = listener_accept(&porter->listener, &fd, &peer);
        if (rv == ERR_IO)
            porter->resting_until_ms = clock_steady_ms() + LISTENER_REST_MS;
        if (rv != 0)
            return;
        hand_over(daemon, fd);
    }
}

/* Connections inherit the probes, by which an upload from a host that has gone is given up. */
static bool enable_keepalive(int fd)
{
    const int on = 1;
    const int idle_seconds = KEEPALIVE_SECONDS;
    const int probe_seconds = KEEPALIVE_PROBE_SECONDS;
    return setsockopt(fd, SOL_SOCKET, SO_KEEPALIVE, &on, sizeof on) == 0 &&
           setsockopt(fd, IPPROTO_TCP, TCP_KEEPIDLE, &idle_seconds, sizeof idle_seconds) == 0 &&
           setsockopt(fd, IPPROTO_TCP, TCP_KEEPINTVL, &probe_seconds, sizeof probe_seconds) == 0;
}

int porter_open(struct porter *porter, const struct address *address, uint64_t head_timeout_ms,
                struct error *err)
{
    *porter = (struct porter){0};
    struct roster_limits limits = {
        .guests = affordable_connections(),
        .guests_per_host = PORTER_CONNECTIONS_MAX / 2,
        .held_bytes = BUFFERED_MAX_BYTES,
        .patience_ms = head_timeout_ms,
    };
    roster_init(&porter->roster, limits, expel);
    int rv = listener_open(address, &porter->listener, err);
    if (rv != 0 || enable_keepalive(porter->listener.fd))
        return rv;
    rv = error_errno(err, errno, "cannot listen on %s", address_text(address).text);
    porter_close(porter);
    return rv;
}

void porter_close(struct porter *porter)
{
    close(porter->listener.fd);
}
