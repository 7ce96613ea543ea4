#include "common/tls.h"

#include <inttypes.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <pthread.h>
#include <string.h>

#include "common/array.h"

#define IDENTITY_PREFIX "torpor "
#define CIPHER_NAME     "TLS_AES_128_GCM_SHA256"

enum {
    RECORD_HANDSHAKE = 22,
    RECORD_PLAIN_BYTES = 16 * 1024,
    IDENTITY_SIZE = sizeof IDENTITY_PREFIX + CLUSTER_ID_SIZE + 16,
    /* A handshake takes about 500 bytes. A stranger cannot make us hold more than this. */
    CERTIFICATES_MAX_BYTES = 16 * 1024,
};

struct tls {
    SSL *ssl;
    const struct cluster_key *accepted; /* A server's. */
    struct cluster_secret secret;       /* The client's, once it is known. */
    char identity[IDENTITY_SIZE];
    bool is_established;
};

bool tls_begins(struct slice in)
{
    return in.size > 0 && in.data[0] == RECORD_HANDSHAKE;
}

static int no_memory(struct error *err)
{
    return error_set(err, ERR_NO_MEMORY, "out of memory");
}

/* The pre-shared key */

static void name_secret(char identity[IDENTITY_SIZE], const struct cluster_key *key,
                        const struct cluster_secret *secret)
{
    snprintf(identity, IDENTITY_SIZE, IDENTITY_PREFIX "%s %016" PRIx64, key->cluster_id,
             secret->id);
}

/* OpenSSL takes such a key in the form of a session to resume. */
static SSL_SESSION *make_session(SSL *ssl, const struct cluster_secret *secret)
{
    static const uint8_t cipher_id[] = {0x13, 0x01}; /* Of CIPHER_NAME. */
    SSL_SESSION *session = SSL_SESSION_new();
    if (session != NULL &&
        SSL_SESSION_set1_master_key(session, secret->link_key, sizeof secret->link_key) &&
        SSL_SESSION_set_cipher(session, SSL_CIPHER_find(ssl, cipher_id)) &&
        SSL_SESSION_set_protocol_version(session, TLS1_3_VERSION))
        return session;
    SSL_SESSION_free(session);
    return NULL;
}

static int offer_key(SSL *ssl, const EVP_MD *digest, const uint8_t **identity, size_t *size,
                     SSL_SESSION **session)
{
    (void)digest;
    const struct tls *tls = SSL_get_app_data(ssl);
    *identity = (const uint8_t *)tls->identity;
    *size = strlen(tls->identity);
    *session = make_session(ssl, &tls->secret);
    return *session != NULL;
}

static bool is_named(const struct tls *tls, const struct cluster_secret *secret)
{
    char identity[IDENTITY_SIZE];
    name_secret(identity, tls->accepted, secret);
    return strcmp(identity, tls->identity) == 0;
}

/* With no session the handshake fails, since there is no certificate to go on with. */
static int find_key(SSL *ssl, const uint8_t *identity, size_t size, SSL_SESSION **session)
{
    struct tls *tls = SSL_get_app_data(ssl);
    snprintf(tls->identity, sizeof tls->identity, "%.*s", (int)MIN(size, IDENTITY_SIZE),
             (const char *)identity);
    const struct cluster_secret *secret = cluster_key_newest(tls->accepted);
    if (!is_named(tls, secret))
        secret = &tls->accepted->secret;
    *session = NULL;
    if (!is_named(tls, secret))
        return 1;
    tls->secret = *secret;
    *session = make_session(ssl, secret);
    return *session != NULL;
}

/* Starting */

static SSL_CTX *context; /* Lasts as long as the process. NULL if it could not be made. */

static void make_context(void)
{
    SSL_CTX *made = SSL_CTX_new(TLS_method());
    if (made == NULL || !SSL_CTX_set_min_proto_version(made, TLS1_3_VERSION) ||
        !SSL_CTX_set_max_proto_version(made, TLS1_3_VERSION) ||
        !SSL_CTX_set_ciphersuites(made, CIPHER_NAME) || !SSL_CTX_set_num_tickets(made, 0)) {
        SSL_CTX_free(made);
        return;
    }
    /* The system's settings for OpenSSL could have waived the ephemeral exchange. */
    SSL_CTX_clear_options(made, SSL_OP_ALLOW_NO_DHE_KEX);
    SSL_CTX_set_options(made, SSL_OP_NO_TICKET);
    SSL_CTX_set_session_cache_mode(made, SSL_SESS_CACHE_OFF);
    SSL_CTX_set_mode(made, SSL_MODE_RELEASE_BUFFERS);
    SSL_CTX_set_max_cert_list(made, CERTIFICATES_MAX_BYTES);
    SSL_CTX_set_psk_use_session_callback(made, offer_key);
    SSL_CTX_set_psk_find_session_callback(made, find_key);
    context = made;
}

static bool add_buffers(SSL *ssl)
{
    SSL_set0_rbio(ssl, BIO_new(BIO_s_mem()));
    SSL_set0_wbio(ssl, BIO_new(BIO_s_mem()));
    return SSL_get_rbio(ssl) != NULL && SSL_get_wbio(ssl) != NULL;
}

static struct tls *tls_new(struct error *err)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (pthread_once(&once, make_context) != 0 || context == NULL) {
        error_format(err, ERR_UNSUPPORTED, "OpenSSL cannot set up TLS 1.3; check its settings");
        return NULL;
    }
    struct tls *tls = calloc(1, sizeof *tls);
    if (tls != NULL)
        tls->ssl = SSL_new(context);
    if (tls != NULL && tls->ssl != NULL && add_buffers(tls->ssl) && SSL_set_app_data(tls->ssl, tls))
        return tls;
    tls_free(tls);
    (void)no_memory(err);
    return NULL;
}

struct tls *tls_new_client(const struct cluster_key *key, struct error *err)
{
    struct tls *tls = tls_new(err);
    if (tls == NULL)
        return NULL;
    tls->secret = *cluster_key_newest(key);
    name_secret(tls->identity, key, &tls->secret);
    /* No authority is trusted, so a server that answers with a certificate fails. */
    SSL_set_verify(tls->ssl, SSL_VERIFY_PEER, NULL);
    SSL_set_connect_state(tls->ssl);
    return tls;
}

struct tls *tls_new_server(const struct cluster_key *key, struct error *err)
{
    struct tls *tls = tls_new(err);
    if (tls == NULL)
        return NULL;
    tls->accepted = key;
    SSL_set_accept_state(tls->ssl);
    return tls;
}

void tls_free(struct tls *tls)
{
    if (tls == NULL)
        return;
    SSL_free(tls->ssl);
    OPENSSL_cleanse(tls, sizeof *tls);
    free(tls);
}

/* Bytes in and out */

int tls_feed(struct tls *tls, struct slice received, struct error *err)
{
    size_t taken;
    if (received.size > 0 &&
        !BIO_write_ex(SSL_get_rbio(tls->ssl), received.data, received.size, &taken))
        return no_memory(err);
    return 0;
}

static bool take_output(struct tls *tls, struct buffer *out)
{
    BIO *output = SSL_get_wbio(tls->ssl);
    size_t size = BIO_ctrl_pending(output);
    if (size == 0)
        return true;
    uint8_t *room = buffer_extend(out, size);
    return room != NULL && BIO_read_ex(output, room, size, &size);
}

/* Leaves the thread's queue of errors empty, for whoever else uses OpenSSL. */
static unsigned long take_failure(void)
{
    unsigned long failure = ERR_get_error();
    ERR_clear_error();
    return failure;
}

static const char *reason_for(unsigned long failure)
{
    const char *reason = ERR_reason_error_string(failure);
    return reason != NULL ? reason : "no reason was given";
}

/* The handshake */

static int explain_to_server(const struct tls *tls, unsigned long failure, struct error *err)
{
    size_t prefix_size = strlen(IDENTITY_PREFIX);
    const char *cluster_id = tls->identity + prefix_size;
    if (strncmp(tls->identity, IDENTITY_PREFIX, prefix_size) != 0)
        return error_set(err, ERR_DENIED, "it offers no cluster key (%s)", reason_for(failure));
    if (tls->secret.id != 0)
        return error_set(err, ERR_DENIED,
                         "it does not prove that it has the key that it names (%s)",
                         reason_for(failure));
    if (strncmp(cluster_id, tls->accepted->cluster_id, CLUSTER_ID_SIZE - 1) != 0)
        return error_set(err, ERR_DENIED, "it has the key of another cluster, %.*s",
                         CLUSTER_ID_SIZE - 1, cluster_id);
    return error_set(err, ERR_DENIED, "its key,%s, is wrong or has been retired",
                     cluster_id + CLUSTER_ID_SIZE - 1);
}

static int explain_to_client(unsigned long failure, struct error *err)
{
    int reason = ERR_GET_REASON(failure);
    if (reason > SSL_AD_REASON_OFFSET && ERR_GET_LIB(failure) == ERR_LIB_SSL &&
        !ERR_COMMON_ERROR(failure))
        return error_set(err, ERR_DENIED, "it does not accept this key");
    if (reason == SSL_R_CERTIFICATE_VERIFY_FAILED || failure == 0)
        return error_set(err, ERR_DENIED, "it does not prove that it has the key");
    return error_set(err, ERR_PROTOCOL, "it does not speak the cluster's TLS: %s",
                     reason_for(failure));
}

int tls_shake_hands(struct tls *tls, struct buffer *out, struct error *err)
{
    ERR_clear_error();
    int result = SSL_do_handshake(tls->ssl);
    bool wants_more = SSL_get_error(tls->ssl, result) == SSL_ERROR_WANT_READ;
    unsigned long failure = take_failure();
    if (!take_output(tls, out))
        return no_memory(err);
    if (wants_more)
        return ERR_AGAIN;
    tls->is_established = result == 1 && SSL_session_reused(tls->ssl);
    if (tls->is_established)
        return 0;
    return tls->accepted != NULL ? explain_to_server(tls, failure, err)
                                 : explain_to_client(failure, err);
}

uint64_t tls_secret_id(const struct tls *tls)
{
    return tls->is_established ? tls->secret.id : 0;
}

bool tls_is_half_done(const struct tls *tls)
{
    return tls->accepted != NULL && tls->secret.id != 0 && !tls->is_established;
}

/* Data */

int tls_read(struct tls *tls, void *plain, size_t size, size_t *got, struct error *err)
{
    ERR_clear_error();
    switch (SSL_get_error(tls->ssl, SSL_read_ex(tls->ssl, plain, size, got))) {
    case SSL_ERROR_NONE:
        return 0;
    case SSL_ERROR_WANT_READ:
        return ERR_AGAIN;
    case SSL_ERROR_ZERO_RETURN:
        return error_set(err, ERR_CLOSED, "the peer hung up");
    default:
        return error_set(err, ERR_PROTOCOL, "TLS failed: %s", reason_for(take_failure()));
    }
}

/* A record at a time, so that OpenSSL's own buffer stays small. */
int tls_write(struct tls *tls, struct slice plain, struct buffer *out, struct error *err)
{
    ERR_clear_error();
    while (plain.size > 0) {
        size_t written;
        if (!SSL_write_ex(tls->ssl, plain.data, MIN(plain.size, RECORD_PLAIN_BYTES), &written))
            return error_set(err, ERR_PROTOCOL, "TLS failed: %s", reason_for(take_failure()));
        if (!take_output(tls, out))
            return no_memory(err);
        slice_advance(&plain, written);
    }
    return 0;
}
