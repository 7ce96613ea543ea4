#include "common/address.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "common/units.h"

static int refuse(const char *text, struct error *err)
{
    return error_set(err, ERR_INVALID,
                     "'%s' is not an address; write host:port or [IPv6]:port, with a port from 1 "
                     "to 65535",
                     text);
}

int address_parse(const char *text, uint16_t default_port, struct address *address,
                  struct error *err)
{
    bool bracketed = text[0] == '[';
    const char *host = bracketed ? text + 1 : text;
    size_t host_size = strcspn(host, bracketed ? "] /" : ": /");
    const char *rest = host + host_size;
    if (host_size == 0 || host_size >= HOST_SIZE || (bracketed && *rest != ']'))
        return refuse(text, err);
    if (bracketed)
        rest++;

    uint64_t port = default_port;
    if (*rest != '\0' && (*rest != ':' || units_parse_count(rest + 1, &port, err) != 0))
        return refuse(text, err);
    if (port == 0 || port > UINT16_MAX)
        return refuse(text, err);

    *address = (struct address){.port = (uint16_t)port};
    memcpy(address->host, host, host_size);
    return 0;
}

int address_from_host(const char *host, uint32_t port, struct address *address, struct error *err)
{
    size_t size = strlen(host);
    if (size >= 2 && host[0] == '[' && host[size - 1] == ']') {
        host++;
        size -= 2;
    }
    *address = (struct address){.port = (uint16_t)port};
    if (size >= HOST_SIZE || port > UINT16_MAX)
        return error_set(err, ERR_INVALID, "its address is malformed");
    memcpy(address->host, host, size);
    return 0;
}

struct address address_of_endpoint(const struct sockaddr *endpoint)
{
    struct sockaddr_in v4 = {0};
    struct sockaddr_in6 v6 = {0};
    bool is_v4 = endpoint->sa_family == AF_INET;
    if (is_v4)
        memcpy(&v4, endpoint, sizeof v4);
    else
        memcpy(&v6, endpoint, sizeof v6);

    struct address address = {.port = ntohs(is_v4 ? v4.sin_port : v6.sin6_port)};
    if (IN6_IS_ADDR_V4MAPPED(&v6.sin6_addr)) {
        v4.sin_addr.s_addr = v6.sin6_addr.s6_addr32[3];
        is_v4 = true;
    }
    /* Neither can fail, with a known family and this much room. */
    if (is_v4)
        (void)inet_ntop(AF_INET, &v4.sin_addr, address.host, sizeof address.host);
    else
        (void)inet_ntop(AF_INET6, &v6.sin6_addr, address.host, sizeof address.host);
    return address;
}

struct address_text address_host_text(const struct address *address)
{
    struct address_text out;
    bool is_v6 = strchr(address->host, ':') != NULL;
    snprintf(out.text, sizeof out.text, is_v6 ? "[%s]" : "%s", address->host);
    return out;
}

struct address_text address_text(const struct address *address)
{
    struct address_text out;
    snprintf(out.text, sizeof out.text, "%s:%u", address_host_text(address).text, address->port);
    return out;
}

bool address_is_loopback(const char *host)
{
    struct in_addr v4;
    struct in6_addr v6;
    if (inet_pton(AF_INET, host, &v4) == 1)
        return ntohl(v4.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
    if (inet_pton(AF_INET6, host, &v6) == 1)
        return IN6_IS_ADDR_LOOPBACK(&v6);
    return strcasecmp(host, "localhost") == 0;
}

int address_resolve(const struct address *address, struct addrinfo **endpoints, struct error *err)
{
    char port[sizeof "65535"];
    snprintf(port, sizeof port, "%u", address->port);
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    int rv = getaddrinfo(address->host, port, &hints, endpoints);
    if (rv != 0) {
        return error_set(err, ERR_UNREACHABLE, "cannot find the host '%s': %s", address->host,
                         gai_strerror(rv));
    }
    return 0;
}
