/* Users' tokens, and the HTTP server's question whether to let a caller in. */
#include <inttypes.h>

#include "common/units.h"
#include "namenode/fs/tokens.h"
#include "namenode/serve/operator.h"

static Op__Token *describe_token(struct call *call, const Stored__Token *row)
{
    Op__Token *token = call_new(call, &op__token__descriptor);
    token->id = row->id;
    token->user = row->owner;
    token->note = row->note;
    token->created_ms = row->created_ms;
    token->expires_ms = row->expires_ms;
    token->expired = row->expires_ms <= call->state->fs.wall_ms;
    return token;
}

int operator_create_token(struct call *call, struct error *err)
{
    const Op__TokenRequest *request = call->request;
    struct token_order order = {request->user, request->note, .life_ms = request->life_ms};
    const Stored__Token *row;
    if (random_from_system(order.numbers, sizeof order.numbers, err) != 0 ||
        random_from_system(order.password, sizeof order.password, err) != 0 ||
        tokens_create(&call->state->fs, &order, &row, err) != 0)
        return error_code_of(err);
    call->made_id = row->id;
    Op__NewToken *reply = call_reply(call, &op__new_token__descriptor);
    reply->token = describe_token(call, row);
    reply->identifier = row->identifier;
    reply->password = row->password;
    reply->has_http_port = reply->has_is_https = call->door->http_port != 0;
    reply->http_port = call->door->http_port;
    reply->is_https = call->door->is_https;
    return 0;
}

static int compare_ages(const void *a, const void *b)
{
    return COMPARE((*(Op__Token *const *)a)->created_ms, (*(Op__Token *const *)b)->created_ms);
}

int operator_list_tokens(struct call *call, struct error *err)
{
    (void)err;
    const struct id_map *tokens = &call->state->fs.tokens;
    Op__Tokens *reply = call_reply(call, &op__tokens__descriptor);
    reply->tokens = call_array(call, tokens->count, sizeof *reply->tokens);
    ID_MAP_EACH (const struct user_token, token, tokens)
        reply->tokens[reply->n_tokens++] = describe_token(call, token->row);
    qsort(reply->tokens, reply->n_tokens, sizeof *reply->tokens, compare_ages);
    return 0;
}

int operator_revoke_token(struct call *call, struct error *err)
{
    const Op__RevokeRequest *request = call->request;
    const struct user_token *token = id_map_get(&call->state->fs.tokens, request->id);
    if (token == NULL) {
        return error_set(err, ERR_INVALID, "there is no token %" PRIu64 "; see `torpor token list`",
                         request->id);
    }
    operator_conclude(call, call_format(call, "Token %" PRIu64 " of %s is revoked.", request->id,
                                        token->row->owner));
    tokens_revoke(&call->state->fs, token->row);
    return 0;
}

/* The connection's identity is what the HTTP server's caller claims. */
static int admit(struct call *call, struct error *err)
{
    const Op__AdmissionRequest *request = call->request;
    struct identity identity = *call->identity;
    if (identity.proof != PROOF_GATEWAY)
        return error_set(err, ERR_DENIED, "only the NameNode's own HTTP server may ask that");
    identity.proof = PROOF_NAME;
    if (request->token != NULL &&
        identity_take_token(call->door, request->token, &identity, err) != 0)
        return error_code_of(err);
    if (identity_check(call->door, &identity, err) != 0)
        return error_code_of(err);

    struct buffer text = {0};
    identity_append_gateway_token(call->door, &identity, &text);
    if (text.failed)
        out_of_memory();
    Op__Admission *reply = call_reply(call, &op__admission__descriptor);
    reply->user = call_format(call, "%s", identity.user);
    reply->has_token_id = true;
    reply->token_id = identity.token_id;
    reply->gateway_token = must_have(arena_copy(call->arena, text.data, text.size));
    buffer_free(&text);
    return 0;
}

const struct method gateway_methods[] = {
    {"admit", &op__admission_request__descriptor, admit, METHOD_READS},
    {"checkHealth", &op__empty__descriptor, operator_check_health, METHOD_READS},
    {0},
};
