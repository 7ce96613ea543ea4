/* Users' tokens, block tokens and key files. */
#include "common/grant.h"
#include "common/key_message.h"
#include "common/token.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/notation.h"

static void assert_same_token(const struct token *a, const struct token *b)
{
    assert(slice_equals(a->identifier, b->identifier) && slice_equals(a->password, b->password));
    assert(slice_equals(a->kind, b->kind) && slice_equals(a->service, b->service));
}

static void check_round_trips(const struct token *token)
{
    struct buffer written = {0};
    struct token_file file;
    struct token again;
    struct error err;
    token_append_file(&written, token, 1);
    assert(token_file_open(buffer_slice(&written), &file, &err) == 0);
    assert(token_file_next(&file, &again, &err) == 0);
    assert_same_token(token, &again);
    assert(token_file_next(&file, &again, &err) == ERR_NOT_FOUND);

    struct buffer storage = {0};
    buffer_clear(&written);
    token_append_text(&written, token);
    if (written.size <= TOKEN_TEXT_MAX_BYTES) {
        assert(token_parse_text((const char *)written.data, &storage, &again, &err) == 0);
        assert_same_token(token, &again);
    }
    buffer_free(&storage);
    buffer_free(&written);
}

static bool token_text(struct slice input)
{
    struct buffer storage = {0};
    struct token token;
    struct error err;
    int rv = token_parse_text(fuzz_text(input), &storage, &token, &err);
    if (rv == 0)
        check_round_trips(&token);
    buffer_free(&storage);
    return fuzz_succeeded(rv, &err);
}

static bool token_file(struct slice input)
{
    struct token_file file;
    struct token token;
    struct error err;
    int rv = token_file_open(input, &file, &err);
    while (rv == 0 && (rv = token_file_next(&file, &token, &err)) == 0)
        check_round_trips(&token);
    return rv == ERR_NOT_FOUND || fuzz_succeeded(rv, &err);
}

/* An identifier opens with its own password, and with no other. */
static bool check_identifier(struct slice identifier)
{
    struct cluster_key key = fuzz_key();
    uint8_t password[GRANT_PASSWORD_SIZE] = {0};
    Hdfs__Token token = HDFS__TOKEN__INIT;
    token.identifier = wire_binary(identifier);
    token.password = (ProtobufCBinaryData){sizeof password, password};
    struct arena arena = {0};
    struct error err;
    assert(grant_open(&key, &token, FUZZ_TIME_MS, &arena, &err) == NULL);
    int rv = grant_password(&key, identifier, FUZZ_TIME_MS, password, &err);
    const Cluster__Grant *grant = grant_open(&key, &token, FUZZ_TIME_MS, &arena, &err);
    assert((grant != NULL) == (rv == 0));
    if (grant != NULL)
        assert(grant_check_use(grant, grant->block_id + 1, grant->access, &err) == ERR_DENIED);
    arena_free(&arena);
    return fuzz_succeeded(rv, &err);
}

/* A Grant in notation.h's spelling, and then bytes to put after its identifier. */
static bool block_token(struct slice input)
{
    struct cluster_key key = fuzz_key();
    struct arena arena = {0};
    const Cluster__Grant *grant =
        notation_read(&cluster__grant__descriptor, fuzz_text(fuzz_take_part(&input)), &arena);
    const Hdfs__Token *token = grant_sign(&key, *grant, &arena);
    struct buffer identifier = {0};
    if (token != NULL)
        buffer_append(&identifier, token->identifier.data, token->identifier.len);
    buffer_append(&identifier, input.data, input.size);
    bool accepted = check_identifier(buffer_slice(&identifier));
    buffer_free(&identifier);
    arena_free(&arena);
    return accepted;
}

static void check_key_survives_its_file(const struct cluster_key *key)
{
    struct fuzz_path path = fuzz_file("written.key", (struct slice){0});
    struct cluster_key again;
    struct error err;
    assert(cluster_key_write(path.text, key, &err) == 0);
    assert(cluster_key_read(path.text, &again, &err) == 0);
    assert(strcmp(key->cluster_id, again.cluster_id) == 0 && key->revision == again.revision);
    assert(key->secret.id == again.secret.id && key->next.id == again.next.id);
    assert(key->former_count == again.former_count);
    assert(memcmp(key->formers, again.formers, key->former_count * sizeof key->formers[0]) == 0);
}

static bool key_file(struct slice input)
{
    struct cluster_key key;
    struct error err;
    int rv = cluster_key_read(fuzz_file("cluster.key", input).text, &key, &err);
    if (rv == 0)
        check_key_survives_its_file(&key);
    return fuzz_succeeded(rv, &err);
}

/* A new Key, as a DataNode is sent it. */
static bool key_message(struct slice input)
{
    struct cluster_key key = fuzz_key();
    struct arena arena = {0};
    struct error err;
    int rv = key_message_apply(notation_read(&cluster__key__descriptor, fuzz_text(input), &arena),
                               &key, &err);
    check_key_survives_its_file(&key);
    arena_free(&arena);
    return fuzz_succeeded(rv, &err);
}

const struct parser fuzz_parsers[] = {
    {'t', token_text}, {'f', token_file},  {'b', block_token},
    {'k', key_file},   {'m', key_message}, {0},
};
