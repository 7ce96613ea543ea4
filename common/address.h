/* Network addresses as people write them: host:port, or [IPv6]:port. */
#pragma once

#include <netdb.h>
#include <stdbool.h>
#include <stdint.h>

#include "common/error.h"

enum {
    HOST_SIZE = 256
};

struct address {
    char host[HOST_SIZE];
    uint16_t port;
};

/* Returned by value, so that `address_text(a).text` can be an argument to printf. */
struct address_text {
    char text[HOST_SIZE + sizeof "[]:65535"];
};

/* With a `default_port` of 0, the text must give one. */
int address_parse(const char *text, uint16_t default_port, struct address *address,
                  struct error *err);

/* From a host and a port that came apart. An IPv6 host may be in brackets. */
int address_from_host(const char *host, uint32_t port, struct address *address, struct error *err);

/* The numeric form. An IPv4 peer of an IPv6 socket is given as IPv4. */
struct address address_of_endpoint(const struct sockaddr *endpoint);

struct address_text address_text(const struct address *address);

/* The host as it stands before ":port", so with brackets if it is IPv6. */
struct address_text address_host_text(const struct address *address);

/* By its spelling alone. Nothing is looked up. */
bool address_is_loopback(const char *host);

/* Looks up TCP endpoints, and may block. The caller frees them with freeaddrinfo(). */
int address_resolve(const struct address *address, struct addrinfo **endpoints, struct error *err);
