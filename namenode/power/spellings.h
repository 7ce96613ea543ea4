/* How operators spell what the drivers need, and how their commands answer. No I/O. */
#pragma once

#include <stddef.h>

#include "common/address.h"
#include "namenode/switching.h"

enum {
    MAC_SIZE = 6,
    SECURE_ON_MAX_SIZE = 6,
    SHA256_SIZE = 32,
};

/* 00:1b:21:0a:0b:0c, also with '-' or spaces, without leading zeros, as 001b.210a.0b0c, or bare. */
int spelling_read_mac(const char *text, uint8_t mac[MAC_SIZE], struct error *err);

/* Six bytes like a MAC, or four, which may be spelt like an IPv4 address. Gives their count. */
int spelling_read_secure_on(const char *text, uint8_t password[SECURE_ON_MAX_SIZE], size_t *size,
                            struct error *err);

/* As a browser shows it, or the whole line that `openssl x509 -fingerprint -sha256` prints. */
int spelling_read_fingerprint(const char *text, uint8_t digest[SHA256_SIZE], struct error *err);

/* HOST or HOST:PORT, with or without https:// before it and /redfish/v1 after it. */
int spelling_read_bmc_address(const char *text, struct address *address, struct error *err);

/* A line "on", "off" or "Chassis Power is on", among any others. MACHINE_UNKNOWN if there is none,
 * or if they disagree. */
enum machine_power spelling_read_power(const char *output);

/* One line that is a number, "unknown" or ipmitool's "Instantaneous power reading: N Watts", among
 * any others. Sets the result's watts, or returns false. */
bool spelling_read_watts(const char *output, struct switch_result *result);
