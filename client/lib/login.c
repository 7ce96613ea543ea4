#include "client/lib/login.h"

#include "common/sasl.h"

enum {
    STEP_MAX_BYTES = 16 * 1024,
    ARENA_BYTES = 256 * 1024,
};

struct login {
    struct socket *socket;
    struct arena arena;
    struct sasl *sasl;
    struct buffer response;
};

/* Returns the server's answer to the step, or NULL. */
static const Ipc__Sasl *exchange(struct login *login, const Ipc__Sasl *step, struct error *err)
{
    struct buffer bytes = {0};
    if (step->state == IPC__SASL__STATE__NEGOTIATE)
        ipc_append_preamble(&bytes, true);
    ipc_append_sasl(&bytes, step);
    int rv = socket_send(login->socket, &bytes, err);
    buffer_free(&bytes);

    struct slice frame;
    if (rv != 0 || socket_receive_frame(login->socket, STEP_MAX_BYTES, &frame, err) != 0)
        return NULL;
    const Ipc__ReplyHeader *header = ipc_take_reply_header(&frame, &login->arena, err);
    if (header == NULL)
        return NULL;
    if (ipc_reply_error(header, err) != 0) {
        err->code = ERR_DENIED;
        return NULL;
    }
    return wire_unpack_delimited(&ipc__sasl__descriptor, &frame, &login->arena, err);
}

static int prove(struct login *login, const struct token *token, const Ipc__Sasl *offers,
                 struct error *err)
{
    size_t at = 0;
    while (at < offers->n_ways && strcmp(offers->ways[at]->method, IPC_LOGIN_BY_TOKEN) != 0)
        at++;
    if (at == offers->n_ways)
        return error_set(err, ERR_DENIED, "the server takes no tokens");
    Ipc__LoginWay way = *offers->ways[at];
    struct slice challenge = wire_slice(way.challenge);
    if (sasl_respond(&login->sasl, token, challenge, &login->response, err) != 0)
        return err->code = ERR_DENIED;

    way.has_challenge = false;
    Ipc__Sasl step = IPC__SASL__INIT;
    step.state = IPC__SASL__STATE__INITIATE;
    step.has_message = true;
    step.message = wire_binary(buffer_slice(&login->response));
    step.n_ways = 1;
    step.ways = &(Ipc__LoginWay *){&way};
    const Ipc__Sasl *verdict = exchange(login, &step, err);
    if (verdict == NULL)
        return error_code_of(err);
    if (sasl_verify_proof(login->sasl, wire_slice(verdict->message), err) != 0)
        return err->code = ERR_DENIED;
    return 0;
}

int login_with_token(struct socket *socket, const struct token *token, bool *needs_name,
                     struct error *err)
{
    struct login login = {.socket = socket, .arena.limit_bytes = ARENA_BYTES};
    Ipc__Sasl step = IPC__SASL__INIT;
    step.state = IPC__SASL__STATE__NEGOTIATE;
    const Ipc__Sasl *offers = exchange(&login, &step, err);
    int rv = offers != NULL ? 0 : error_code_of(err);
    *needs_name = offers != NULL && offers->state == IPC__SASL__STATE__SUCCESS;
    if (offers != NULL && !*needs_name)
        rv = prove(&login, token, offers, err);
    sasl_free(login.sasl);
    buffer_free(&login.response);
    arena_free(&login.arena);
    return rv;
}
