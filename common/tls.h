/* TLS 1.3 between two holders of the cluster's key, with no I/O and no certificates.
 *
 * The secret's link key is the pre-shared key, so finishing the handshake proves to each end that
 * the other has it. An ephemeral exchange keeps recorded traffic safe if the key leaks later. The
 * client names its key in the clear, as "torpor CLUSTER_ID SECRET_ID".
 *
 * Functions that take `out` append to it what must be sent to the peer, also when they fail. After
 * a failure the session is of no further use. */
#pragma once

#include "common/buffer.h"
#include "common/cluster_key.h"

enum {
    /* What a peer with no key can make OpenSSL set aside, by announcing a long first message. */
    TLS_HANDSHAKE_MAX_BYTES = 256 * 1024
};

struct tls;

/* Whether a connection whose client starts with these bytes speaks TLS. */
bool tls_begins(struct slice in);

/* A client copies the key's newest secret. A server borrows the key, which may change meanwhile,
 * and accepts either secret. NULL on failure. */
struct tls *tls_new_client(const struct cluster_key *key, struct error *err);
struct tls *tls_new_server(const struct cluster_key *key, struct error *err);

/* NULL is fine. */
void tls_free(struct tls *tls);

/* Copies bytes that came from the peer. */
int tls_feed(struct tls *tls, struct slice received, struct error *err);

/* Goes as far as it can. ERR_AGAIN, without setting `err`, until it has been fed enough. ERR_DENIED
 * if the two have no key in common, and ERR_PROTOCOL if the peer does not speak TLS 1.3. */
int tls_shake_hands(struct tls *tls, struct buffer *out, struct error *err);

/* The id of the secret that the peer has proved, or 0 until the handshake is over. */
uint64_t tls_secret_id(const struct tls *tls);

/* Whether a server has accepted the client's first message, and the handshake is not yet over. */
bool tls_is_half_done(const struct tls *tls);

/* After the handshake */

/* Gives at least one byte, or ERR_AGAIN, without setting `err`. */
int tls_read(struct tls *tls, void *plain, size_t size, size_t *got, struct error *err);

int tls_write(struct tls *tls, struct slice plain, struct buffer *out, struct error *err);
