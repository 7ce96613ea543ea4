#include "common/grant.h"

#include <inttypes.h>
#include <openssl/core_names.h>
#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <pthread.h>

#include "common/units.h"

enum {
    /* Several times what the widest pipeline's volumes take. */
    IDENTIFIER_MAX_BYTES = 1024
};

/* OpenSSL takes several times longer to set up an HMAC than to compute it, so each thread keeps
 * one. */
static pthread_key_t kept_hmac;
static bool can_keep_hmac;

static void free_hmac(void *hmac)
{
    EVP_MAC_CTX_free(hmac);
}

static void prepare_to_keep(void)
{
    can_keep_hmac = pthread_key_create(&kept_hmac, free_hmac) == 0;
}

static EVP_MAC_CTX *hmac_of_thread(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (pthread_once(&once, prepare_to_keep) != 0 || !can_keep_hmac)
        return NULL;
    EVP_MAC_CTX *hmac = pthread_getspecific(kept_hmac);
    if (hmac != NULL)
        return hmac;

    EVP_MAC *algorithm = EVP_MAC_fetch(NULL, OSSL_MAC_NAME_HMAC, NULL);
    hmac = algorithm != NULL ? EVP_MAC_CTX_new(algorithm) : NULL;
    EVP_MAC_free(algorithm);
    char digest[] = OSSL_DIGEST_NAME_SHA2_256;
    OSSL_PARAM choices[] = {OSSL_PARAM_construct_utf8_string(OSSL_MAC_PARAM_DIGEST, digest, 0),
                            OSSL_PARAM_construct_end()};
    if (hmac != NULL && EVP_MAC_CTX_set_params(hmac, choices) &&
        pthread_setspecific(kept_hmac, hmac) == 0)
        return hmac;
    EVP_MAC_CTX_free(hmac);
    return NULL;
}

static bool compute_password(const uint8_t token_key[DERIVED_KEY_SIZE], struct slice identifier,
                             uint8_t password[GRANT_PASSWORD_SIZE])
{
    EVP_MAC_CTX *hmac = hmac_of_thread();
    size_t size;
    return hmac != NULL && EVP_MAC_init(hmac, token_key, DERIVED_KEY_SIZE, NULL) &&
           EVP_MAC_update(hmac, identifier.data, identifier.size) &&
           EVP_MAC_final(hmac, password, &size, GRANT_PASSWORD_SIZE);
}

Hdfs__Token *grant_sign(const struct cluster_key *key, Cluster__Grant grant, struct arena *arena)
{
    grant.key_id = key->secret.id;
    size_t size = cluster__grant__get_packed_size(&grant);
    Hdfs__Token *token = arena_alloc(arena, 1, sizeof *token);
    uint8_t *identifier = arena_alloc(arena, size, 1);
    uint8_t *password = arena_alloc(arena, GRANT_PASSWORD_SIZE, 1);
    if (token == NULL || identifier == NULL || password == NULL)
        return NULL;
    cluster__grant__pack(&grant, identifier);
    if (!compute_password(key->secret.token_key, (struct slice){identifier, size}, password))
        return NULL;

    hdfs__token__init(token);
    token->identifier = (ProtobufCBinaryData){size, identifier};
    token->password = (ProtobufCBinaryData){GRANT_PASSWORD_SIZE, password};
    token->kind = "HDFS_BLOCK_TOKEN";
    token->service = "";
    return token;
}

static bool has_passed(uint64_t limit_ms, uint64_t wall_ms)
{
    return wall_ms > limit_ms && wall_ms - limit_ms > GRANT_CLOCK_SLACK_MS;
}

static const uint8_t *find_token_key(const struct cluster_key *key, uint64_t id, uint64_t wall_ms)
{
    const struct cluster_secret *secret = cluster_key_find(key, id);
    if (secret != NULL)
        return secret->token_key;
    for (size_t i = 0; i < key->former_count; i++) {
        if (key->formers[i].id == id && !has_passed(key->formers[i].until_ms, wall_ms))
            return key->formers[i].token_key;
    }
    return NULL;
}

/* Nothing in the result can be trusted until the peer has shown that it knows `password`. */
static const Cluster__Grant *read_identifier(const struct cluster_key *key, struct slice identifier,
                                             uint64_t wall_ms, struct arena *arena,
                                             uint8_t password[GRANT_PASSWORD_SIZE],
                                             struct error *err)
{
    const Cluster__Grant *grant =
        identifier.size <= IDENTIFIER_MAX_BYTES
            ? wire_unpack(&cluster__grant__descriptor, identifier, arena, err)
            : NULL;
    if (grant == NULL) {
        error_format(err, ERR_DENIED, "the block token is malformed");
        return NULL;
    }
    if (has_passed(grant->expires_ms, wall_ms)) {
        error_format(err, ERR_DENIED,
                     "the block token expired at %s, and this node's clock says %s",
                     units_time(grant->expires_ms).text, units_time(wall_ms).text);
        return NULL;
    }
    const uint8_t *token_key = find_token_key(key, grant->key_id, wall_ms);
    if (token_key == NULL || !compute_password(token_key, identifier, password)) {
        error_format(err, ERR_DENIED,
                     "the block token is from another cluster, or its key has been retired");
        return NULL;
    }
    return grant;
}

int grant_password(const struct cluster_key *key, struct slice identifier, uint64_t wall_ms,
                   uint8_t password[GRANT_PASSWORD_SIZE], struct error *err)
{
    struct arena arena = {0};
    bool is_known = read_identifier(key, identifier, wall_ms, &arena, password, err) != NULL;
    arena_free(&arena);
    return is_known ? 0 : error_code_of(err);
}

const Cluster__Grant *grant_open(const struct cluster_key *key, const Hdfs__Token *token,
                                 uint64_t wall_ms, struct arena *arena, struct error *err)
{
    if (token == NULL || token->identifier.len == 0) {
        error_format(err, ERR_DENIED, "there is no block token");
        return NULL;
    }
    uint8_t password[GRANT_PASSWORD_SIZE];
    struct slice identifier = {token->identifier.data, token->identifier.len};
    const Cluster__Grant *grant = read_identifier(key, identifier, wall_ms, arena, password, err);
    if (grant != NULL && (token->password.len != sizeof password ||
                          CRYPTO_memcmp(token->password.data, password, sizeof password) != 0)) {
        error_format(err, ERR_DENIED, "the block token's signature is wrong");
        return NULL;
    }
    return grant;
}

int grant_check_use(const Cluster__Grant *grant, uint64_t block_id, Cluster__Grant__Access access,
                    struct error *err)
{
    if (grant->block_id != block_id) {
        return error_set(err, ERR_DENIED, "the block token is for another block, %" PRIu64,
                         grant->block_id);
    }
    if (grant->access != access) {
        return error_set(err, ERR_DENIED, "the block token is not for %s",
                         access == CLUSTER__GRANT__ACCESS__READ ? "reading" : "writing");
    }
    return 0;
}
