#include "common/listener.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <string.h>
#include <unistd.h>

enum {
    BACKLOG = 4096,
    /* The kernel would otherwise hold up to 4MiB for each peer that does not read. */
    UNSENT_MAX_BYTES = 512 * 1024,
};

static bool is_loopback(const struct addrinfo *endpoint)
{
    return address_is_loopback(address_of_endpoint(endpoint->ai_addr).host);
}

/* Returns 0, or an errno. */
static int bind_endpoint(const struct addrinfo *endpoint, int *fd)
{
    const int on = 1;
    const int off = 0;
    *fd = socket(endpoint->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (*fd < 0)
        return errno;
    if (setsockopt(*fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) == 0 &&
        (endpoint->ai_family != AF_INET6 ||
         setsockopt(*fd, IPPROTO_IPV6, IPV6_V6ONLY, &off, sizeof off) == 0) &&
        bind(*fd, endpoint->ai_addr, endpoint->ai_addrlen) == 0)
        return 0;
    int errnum = errno;
    close(*fd);
    return errnum;
}

static bool is_absent(int errnum)
{
    return errnum == EADDRNOTAVAIL || errnum == EAFNOSUPPORT;
}

/* A port in use ends the search, or a second daemon would take another address of the name. */
static int bind_first(const struct addrinfo *endpoints, bool loopback, int *fd)
{
    int errnum = EADDRNOTAVAIL;
    for (; endpoints != NULL && is_absent(errnum); endpoints = endpoints->ai_next) {
        if (is_loopback(endpoints) == loopback)
            errnum = bind_endpoint(endpoints, fd);
    }
    return errnum;
}

int listener_bind(const struct address *address, struct listener *listener, struct error *err)
{
    *listener = (struct listener){.fd = -1};
    struct addrinfo *endpoints;
    int rv = address_resolve(address, &endpoints, err);
    if (rv != 0)
        return rv;
    int errnum = bind_first(endpoints, false, &listener->fd);
    listener->is_loopback_by_surprise = is_absent(errnum) && !address_is_loopback(address->host);
    if (is_absent(errnum))
        errnum = bind_first(endpoints, true, &listener->fd);
    freeaddrinfo(endpoints);

    if (errnum == EADDRINUSE) {
        return error_set(err, ERR_EXISTS,
                         "%s is already in use; stop what listens there, or choose another port",
                         address_text(address).text);
    }
    if (is_absent(errnum)) {
        return error_set(err, ERR_UNREACHABLE,
                         "%s is not an address of this host; give one that is, or 0.0.0.0",
                         address->host);
    }
    if (errnum != 0)
        return error_errno(err, errnum, "cannot listen on %s", address_text(address).text);
    return 0;
}

int listener_open(const struct address *address, struct listener *listener, struct error *err)
{
    int rv = listener_bind(address, listener, err);
    if (rv != 0)
        return rv;
    if (listener->is_loopback_by_surprise)
        log_warning(LISTENER_SURPRISE, address->host);
    /* Connections inherit it, and work without it. */
    const int unsent = UNSENT_MAX_BYTES;
    (void)setsockopt(listener->fd, IPPROTO_TCP, TCP_NOTSENT_LOWAT, &unsent, sizeof unsent);
    if (listen(listener->fd, BACKLOG) == 0)
        return 0;
    rv = error_errno(err, errno, "cannot listen on %s", address_text(address).text);
    close(listener->fd);
    return rv;
}

int listener_accept(struct listener *listener, int *fd, struct address *peer)
{
    struct sockaddr_storage endpoint = {0};
    socklen_t size = sizeof endpoint;
    *fd = accept4(listener->fd, (struct sockaddr *)&endpoint, &size, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (*fd >= 0) {
        *peer = address_of_endpoint((struct sockaddr *)&endpoint);
        return 0;
    }
    /* Any other error belongs to one connection, which has now gone. */
    if (errno != EMFILE && errno != ENFILE && errno != ENOBUFS && errno != ENOMEM)
        return ERR_AGAIN;
    refusal_log_add(&listener->failures, "cannot accept a connection", NULL, strerror(errno));
    return ERR_IO;
}
