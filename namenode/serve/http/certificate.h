/* The certificate and key for HTTPS. */
#pragma once

#include "common/error.h"

/* Both as PEM, or both NULL. */
struct certificate {
    char *chain; /* The server's own first. */
    char *key;
};

/* Refuses a key that is open to all users, and a pair that does not match. The two may be in one
 * file. The caller calls certificate_free(), also after a failure. */
int certificate_read(struct certificate *certificate, const char *chain_path, const char *key_path,
                     struct error *err);

void certificate_free(struct certificate *certificate);
