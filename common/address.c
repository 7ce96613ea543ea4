#include "common/address.h"

#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#include "common/units.h"

static int refuse(const char *text, struct error *err)
{
    return error_set(err, ERR_INVALID,
                     "'%s' is not an address; write host:port, with a port from 1 to 65535", text);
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

struct address_text address_text(const struct address *address)
{
    struct address_text out;
    if (strchr(address->host, ':') != NULL)
        snprintf(out.text, sizeof out.text, "[%s]:%u", address->host, address->port);
    else
        snprintf(out.text, sizeof out.text, "%s:%u", address->host, address->port);
    return out;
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
