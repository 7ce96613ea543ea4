#include "namenode/fs/tokens.h"

#include <inttypes.h>

#include "common/hash.h"
#include "common/token.h"
#include "common/units.h"
#include "common/wire.h"
#include "namenode/fs/path.h"

#define ADVICE "ask the operator for a new one"

/* Short enough to type, and no secret. */
static uint64_t id_of(struct slice identifier)
{
    return hash_bytes(identifier.data, identifier.size) % UINT64_C(9000000000) + 1000000000;
}

int tokens_find(const struct fs *fs, uint64_t id, const Stored__Token **token, struct error *err)
{
    const struct user_token *found = id_map_get(&fs->tokens, id);
    if (found == NULL) {
        return error_set(err, ERR_UNAUTHENTICATED,
                         "token %" PRIu64 " has been revoked, or is not of this cluster; " ADVICE,
                         id);
    }
    *token = found->row;
    if (found->row->expires_ms <= fs->wall_ms) {
        return error_set(err, ERR_UNAUTHENTICATED, "token %" PRIu64 " expired at %s; " ADVICE, id,
                         units_time(found->row->expires_ms).text);
    }
    return 0;
}

int tokens_find_by_identifier(const struct fs *fs, struct slice identifier,
                              const Stored__Token **token, struct error *err)
{
    int rv = tokens_find(fs, id_of(identifier), token, err);
    if (rv == 0 && !slice_equals(wire_slice((*token)->identifier), identifier))
        return error_set(err, ERR_UNAUTHENTICATED, "the token is not of this cluster; " ADVICE);
    return rv;
}

void tokens_revoke(struct fs *fs, const Stored__Token *token)
{
    Stored__Token row = STORED__TOKEN__INIT;
    row.id = token->id;
    journal_erase(fs->journal, &row.base);
}

static void erase_expired(struct fs *fs)
{
    ARRAY(const Stored__Token *) expired = {0};
    ID_MAP_EACH (const struct user_token, token, &fs->tokens) {
        if (token->row->expires_ms <= fs->wall_ms)
            ARRAY_PUSH(&expired, token->row);
    }
    ARRAY_EACH (token, &expired)
        tokens_revoke(fs, *token);
    ARRAY_FREE(&expired);
}

static bool is_text(const char *text, size_t max_size)
{
    return strlen(text) <= max_size && text_is_utf8(text, strlen(text));
}

int tokens_create(struct fs *fs, const struct token_order *order, const Stored__Token **token,
                  struct error *err)
{
    if (order->owner[0] == '\0' || !is_text(order->owner, NAME_MAX_BYTES))
        return error_set(err, ERR_INVALID, "a user's name is 1 to %d bytes of UTF-8",
                         NAME_MAX_BYTES);
    if (order->note != NULL && !is_text(order->note, TOKEN_NOTE_MAX_BYTES))
        return error_set(err, ERR_INVALID, "a note is up to %d bytes of UTF-8",
                         TOKEN_NOTE_MAX_BYTES);
    if (order->life_ms == 0 || order->life_ms > INT64_MAX - fs->wall_ms)
        return error_set(err, ERR_INVALID, "a token cannot last for that time");
    erase_expired(fs);
    if (fs->tokens.count >= TOKENS_MAX)
        return error_set(err, ERR_IO, "there are %d tokens already; revoke some", TOKENS_MAX);

    struct token_claims claims = {order->owner, fs->wall_ms, fs->wall_ms + order->life_ms,
                                  .numbers = {order->numbers[0], order->numbers[1]}};
    struct buffer identifier = {0};
    Stored__Token row = STORED__TOKEN__INIT;
    do {
        claims.numbers[0]++;
        buffer_clear(&identifier);
        token_append_identifier(&identifier, &claims);
        if (identifier.failed)
            out_of_memory();
        row.id = id_of(buffer_slice(&identifier));
    } while (id_map_get(&fs->tokens, row.id) != NULL);

    row.owner = (char *)order->owner;
    row.note = (char *)order->note;
    row.created_ms = claims.issued_ms;
    row.expires_ms = claims.expires_ms;
    row.identifier = wire_binary(buffer_slice(&identifier));
    row.password = wire_binary((struct slice){order->password, sizeof order->password});
    journal_put(fs->journal, &row.base);
    buffer_free(&identifier);
    return tokens_find(fs, row.id, token, err);
}

static void free_token(struct user_token *token)
{
    if (token != NULL)
        stored__token__free_unpacked(token->row, NULL);
    free(token);
}

void tokens_apply(struct fs *fs, const Stored__Token *row, bool erase)
{
    free_token(id_map_remove(&fs->tokens, row->id));
    if (erase)
        return;
    uint8_t *packed = must_calloc(stored__token__get_packed_size(row), 1);
    struct user_token *token = must_calloc(1, sizeof *token);
    token->id = row->id;
    token->row = must_have(stored__token__unpack(NULL, stored__token__pack(row, packed), packed));
    free(packed);
    id_map_add(&fs->tokens, token);
}

void tokens_free(struct fs *fs)
{
    ID_MAP_EACH (struct user_token, token, &fs->tokens)
        free_token(token);
    id_map_free(&fs->tokens);
}
