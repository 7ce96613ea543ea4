#include "namenode/serve/identity.h"

#include <openssl/crypto.h>
#include <openssl/hmac.h>
#include <openssl/sha.h>
#include <stdio.h>

#include "namenode/fs/tokens.h"

/* A gateway's token has this byte, the id of the caller's own token or 0, the caller's address, a
 * NUL and the user's name as its identifier. A user's token starts with 0. */
enum {
    GATEWAY_MARK = 0xff
};

static void append_gateway_password(const struct door *door, struct slice identifier,
                                    struct buffer *password)
{
    uint8_t *digest = must_have(buffer_extend(password, SHA256_DIGEST_LENGTH));
    if (HMAC(EVP_sha256(), door->gateway_secret, sizeof door->gateway_secret, identifier.data,
             identifier.size, digest, NULL) == NULL)
        out_of_memory();
}

void identity_append_gateway_token(const struct door *door, const struct identity *identity,
                                   struct buffer *text)
{
    struct address_text peer = address_text(&identity->peer);
    struct buffer identifier = {0};
    struct buffer password = {0};
    buffer_append(&identifier, &(uint8_t){GATEWAY_MARK}, 1);
    buffer_append(&identifier, &identity->token_id, sizeof identity->token_id);
    buffer_append(&identifier, peer.text, strlen(peer.text) + 1);
    buffer_append(&identifier, identity->user, strlen(identity->user));
    append_gateway_password(door, buffer_slice(&identifier), &password);
    token_append_text(text, &(struct token){.identifier = buffer_slice(&identifier),
                                            .password = buffer_slice(&password)});
    text->failed |= identifier.failed;
    buffer_free(&identifier);
    buffer_free(&password);
}

static int take_gateway_identifier(struct slice identifier, struct identity *identity,
                                   struct error *err)
{
    size_t peer_start = MIN(1 + sizeof identity->token_id, identifier.size);
    const char *peer = (const char *)identifier.data + peer_start;
    const char *end = (const char *)identifier.data + identifier.size;
    const char *nul = memchr(peer, '\0', (size_t)(end - peer));
    if (nul == NULL || address_parse(peer, 0, &identity->peer, err) != 0)
        return error_set(err, ERR_UNAUTHENTICATED, "the token is not of this cluster");
    identity->proof = PROOF_GATEWAY;
    memcpy(&identity->token_id, identifier.data + 1, sizeof identity->token_id);
    snprintf(identity->user, sizeof identity->user, "%.*s", (int)(end - nul - 1), nul + 1);
    return 0;
}

static int take_user_identifier(const struct door *door, struct slice identifier,
                                struct identity *identity, const Stored__Token **token,
                                struct error *err)
{
    if (tokens_find_by_identifier(door->fs, identifier, token, err) != 0)
        return error_code_of(err);
    identity->proof = PROOF_TOKEN;
    identity->token_id = (*token)->id;
    snprintf(identity->user, sizeof identity->user, "%s", (*token)->owner);
    return 0;
}

int identity_find_password(const struct door *door, struct slice identifier,
                           struct identity *identity, struct buffer *password, struct error *err)
{
    if (identifier.size > 0 && identifier.data[0] == GATEWAY_MARK) {
        append_gateway_password(door, identifier, password);
        return take_gateway_identifier(identifier, identity, err);
    }
    const Stored__Token *token;
    int rv = take_user_identifier(door, identifier, identity, &token, err);
    if (rv == 0)
        buffer_append(password, token->password.data, token->password.len);
    return rv;
}

int identity_take_token(const struct door *door, const char *text, struct identity *identity,
                        struct error *err)
{
    struct buffer storage = {0};
    struct token given;
    struct identity claimed = *identity;
    const Stored__Token *known;
    int rv = token_parse_text(text, &storage, &given, err);
    if (rv == 0)
        rv = take_user_identifier(door, given.identifier, &claimed, &known, err);
    if (rv == 0 &&
        (given.password.size != known->password.len ||
         CRYPTO_memcmp(given.password.data, known->password.data, known->password.len) != 0))
        rv = error_set(err, ERR_UNAUTHENTICATED, "the token's password is wrong");
    buffer_free(&storage);
    if (rv != 0)
        return err->code = ERR_UNAUTHENTICATED;
    *identity = claimed;
    return 0;
}

int identity_check(const struct door *door, const struct identity *identity, struct error *err)
{
    const Stored__Token *token;
    if (identity->proof == PROOF_TOKEN)
        return tokens_find(door->fs, identity->token_id, &token, err);
    if (identity->proof != PROOF_NAME || networks_contain(&door->trusted, identity->peer.host))
        return 0;
    return error_set(err, ERR_UNAUTHENTICATED,
                     "a user's name is not taken on trust from %s; ask the operator for a token "
                     "(`torpor token create`), or to list the address in auth.trusted_networks",
                     identity->peer.host);
}
