/* A list of IP networks. No I/O. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/error.h"

enum {
    NETWORKS_MAX = 64
};

struct network {
    int family;
    uint8_t address[16];
    uint32_t prefix_bits;
};

struct networks {
    struct network items[NETWORKS_MAX];
    uint32_t count;
};

/* Such as "10.1.0.0/16, 192.168.7.9, fd00::/8", or "none". */
int networks_parse(const char *text, struct networks *networks, struct error *err);

/* `host` is numeric. Anything else is in no network. */
bool networks_contain(const struct networks *networks, const char *host);
