/* Users' tokens. */
#include <inttypes.h>

#include "common/units.h"
#include "namenode/fs/tokens.h"
#include "namenode/serve/operator/operator.h"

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
