/* Who is calling, and why the NameNode believes it. No I/O.
 *
 * A mere name is believed only from a trusted network. Anybody else logs in with a token. The HTTP
 * server asks here about each of its callers, and then speaks for those that were let in. */
#pragma once

#include "common/greeting.h"
#include "namenode/fs/fs.h"
#include "namenode/serve/networks.h"

enum proof {
    PROOF_NAME,
    PROOF_TOKEN,
    PROOF_GATEWAY, /* The HTTP server's word. */
    PROOF_KEY,     /* The cluster's. */
};

struct identity {
    enum proof proof;
    uint64_t token_id; /* Also behind the HTTP server; 0 without a token. */
    char user[GREETING_NAME_SIZE];
    struct address peer; /* Behind the HTTP server, its caller's. */
};

/* What identities are judged by. */
struct door {
    const struct fs *fs;
    struct networks trusted;
    uint8_t gateway_secret[32]; /* Drawn at each start, and known to nobody else. */
    uint16_t http_port;         /* For token files to name; 0 if it is off. */
    bool is_https;
};

/* For a login: appends the password of the token with this identifier, and makes `identity` what it
 * will be if the client knows that. */
int identity_find_password(const struct door *door, struct slice identifier,
                           struct identity *identity, struct buffer *password, struct error *err);

/* Makes `identity` that of the token, for a caller who has sent all of it as text. */
int identity_take_token(const struct door *door, const char *text, struct identity *identity,
                        struct error *err);

/* ERR_UNAUTHENTICATED unless it is believed now. Ask for each call, as a token may be revoked. */
int identity_check(const struct door *door, const struct identity *identity, struct error *err);

/* Appends the text of a token with which the HTTP server's own client logs in as that caller. */
void identity_append_gateway_token(const struct door *door, const struct identity *identity,
                                   struct buffer *text);
