#include "namenode/serve/networks.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>

#include "common/units.h"

#define SEPARATORS ", \t"

/* Gives a network of that one address. An IPv6 zone is left out. */
static bool parse_address(const char *text, size_t size, struct network *network)
{
    char bare[INET6_ADDRSTRLEN];
    if (size >= sizeof bare)
        return false;
    snprintf(bare, sizeof bare, "%.*s", (int)size, text);
    bool is_v6 = strchr(bare, ':') != NULL;
    *network =
        (struct network){.family = is_v6 ? AF_INET6 : AF_INET, .prefix_bits = is_v6 ? 128 : 32};
    return inet_pton(network->family, bare, network->address) == 1;
}

static bool contains(const struct network *network, const struct network *host)
{
    for (uint32_t bit = 0; bit < network->prefix_bits; bit++) {
        if (((network->address[bit / 8] ^ host->address[bit / 8]) & 0x80 >> bit % 8) != 0)
            return false;
    }
    return network->family == host->family;
}

static bool parse_network(const char *text, size_t size, struct network *network)
{
    const char *slash = memchr(text, '/', size);
    if (!parse_address(text, slash != NULL ? (size_t)(slash - text) : size, network))
        return false;
    if (slash == NULL)
        return true;

    char digits[sizeof "128"];
    size_t digit_count = size - (size_t)(slash + 1 - text);
    snprintf(digits, sizeof digits, "%.*s", (int)digit_count, slash + 1);
    uint64_t bits;
    struct error unused;
    if (digit_count >= sizeof digits || units_parse_count(digits, &bits, &unused) != 0 ||
        bits > network->prefix_bits)
        return false;
    network->prefix_bits = (uint32_t)bits;
    return true;
}

int networks_parse(const char *text, struct networks *networks, struct error *err)
{
    networks->count = 0;
    if (strcmp(text, "none") == 0)
        return 0;
    for (text += strspn(text, SEPARATORS); *text != '\0'; text += strspn(text, SEPARATORS)) {
        size_t size = strcspn(text, SEPARATORS);
        if (networks->count == NETWORKS_MAX)
            return error_set(err, ERR_INVALID, "list at most %d networks", NETWORKS_MAX);
        if (!parse_network(text, size, &networks->items[networks->count++])) {
            return error_set(err, ERR_INVALID,
                             "'%.*s' is not a network; write numbers, such as 10.1.0.0/16 or "
                             "fd00::7, or none",
                             (int)size, text);
        }
        text += size;
    }
    return 0;
}

bool networks_contain(const struct networks *networks, const char *host)
{
    struct network one;
    if (!parse_address(host, strcspn(host, "%"), &one))
        return false;
    for (uint32_t i = 0; i < networks->count; i++) {
        if (contains(&networks->items[i], &one))
            return true;
    }
    return false;
}
