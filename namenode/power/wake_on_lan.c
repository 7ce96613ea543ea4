/* Sends one magic packet. Nothing answers it, so success means only that it left this host. */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "namenode/power/attempt.h"

enum {
    MAC_REPEAT_COUNT = 16,
    PACKET_MAX_SIZE = (1 + MAC_REPEAT_COUNT) * MAC_SIZE + SECURE_ON_MAX_SIZE,
};

/* It outlives an attempt that gives it up, since a lookup that has begun cannot be stopped. */
struct lookup {
    uv_getaddrinfo_t request;
    struct attempt *attempt; /* NULL once it is given up. */
};

static size_t build_packet(const struct wake_config *wake, uint8_t packet[PACKET_MAX_SIZE])
{
    memset(packet, 0xff, MAC_SIZE);
    size_t size = MAC_SIZE;
    for (int i = 0; i < MAC_REPEAT_COUNT; i++, size += MAC_SIZE)
        memcpy(packet + size, wake->mac, MAC_SIZE);
    memcpy(packet + size, wake->password, wake->password_size);
    return size + wake->password_size;
}

/* Returns 0 or an errno value. */
static int send_to(const struct addrinfo *endpoint, const uint8_t *packet, size_t size)
{
    int fd = socket(endpoint->ai_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return errno;
    int yes = 1;
    bool is_sent = setsockopt(fd, SOL_SOCKET, SO_BROADCAST, &yes, sizeof yes) == 0 &&
                   sendto(fd, packet, size, 0, endpoint->ai_addr, endpoint->ai_addrlen) >= 0;
    int errnum = is_sent ? 0 : errno;
    close(fd);
    return errnum;
}

/* To every endpoint, since there is no telling which of them leads to the card. */
static void send_packet(struct attempt *attempt, const struct addrinfo *endpoints)
{
    const struct wake_config *wake = &attempt->config->wake;
    uint8_t packet[PACKET_MAX_SIZE];
    size_t size = build_packet(wake, packet);

    int errnum = 0;
    bool is_sent = false;
    for (; endpoints != NULL; endpoints = endpoints->ai_next) {
        errnum = send_to(endpoints, packet, size);
        is_sent |= errnum == 0;
    }
    if (!is_sent) {
        error_format(&attempt->result.failure, ERR_UNREACHABLE,
                     "cannot send to %s: %s; set wake_address to the broadcast address of the "
                     "node's subnet",
                     address_text(&wake->address).text, strerror(errnum));
    }
}

static void report_lookup(struct attempt *attempt, int status)
{
    error_format(&attempt->result.failure, ERR_UNREACHABLE,
                 "cannot find the host '%s': %s; check wake_address",
                 attempt->config->wake.address.host, uv_strerror(status));
}

static void on_looked_up(uv_getaddrinfo_t *request, int status, struct addrinfo *endpoints)
{
    struct lookup *lookup = CONTAINER_OF(request, struct lookup, request);
    struct attempt *attempt = lookup->attempt;
    free(lookup);
    if (attempt != NULL && status == 0)
        send_packet(attempt, endpoints);
    else if (attempt != NULL)
        report_lookup(attempt, status);
    uv_freeaddrinfo(endpoints);
    if (attempt != NULL)
        attempt->finish(attempt);
}

static void abandon_lookup(void *work)
{
    struct lookup *lookup = work;
    lookup->attempt = NULL;
    (void)uv_cancel((uv_req_t *)&lookup->request); /* Too late, if it has begun. */
}

static void on_timeout(uv_timer_t *timer)
{
    struct attempt *attempt = timer->data;
    abandon_lookup(attempt->work);
    report_lookup(attempt, UV_ETIMEDOUT);
    attempt->finish(attempt);
}

void wake_on_lan_start(struct attempt *attempt)
{
    const struct address *address = &attempt->config->wake.address;
    char port[sizeof "65535"];
    snprintf(port, sizeof port, "%u", address->port);

    /* A plain address need not queue behind the thread pool's other work. */
    struct addrinfo hints = {.ai_socktype = SOCK_DGRAM, .ai_flags = AI_NUMERICHOST};
    struct addrinfo *endpoints;
    if (getaddrinfo(address->host, port, &hints, &endpoints) == 0) {
        send_packet(attempt, endpoints);
        freeaddrinfo(endpoints);
        attempt->finish(attempt);
        return;
    }

    struct lookup *lookup = must_calloc(1, sizeof *lookup);
    lookup->attempt = attempt;
    hints.ai_flags = 0;
    int status =
        uv_getaddrinfo(attempt->loop, &lookup->request, on_looked_up, address->host, port, &hints);
    if (status != 0) {
        on_looked_up(&lookup->request, status, NULL);
        return;
    }
    attempt->work = lookup;
    attempt->abandon = abandon_lookup;
    attempt_set_timer(attempt, on_timeout, attempt->config->timeout_ms);
}
