#include "common/greeting.h"

#include "common/array.h"
#include "common/text.h"

enum {
    STEP_MAX_BYTES = 16 * 1024
};

/* Gives the message of a frame that must have this call number. */
static void *take_step(struct slice frame, int32_t number, const ProtobufCMessageDescriptor *type,
                       struct arena *arena, struct ipc_call_id *id, struct error *err)
{
    if (ipc_take_call_id(&frame, arena, id, err) != 0)
        return NULL;
    if (id->number != number) {
        error_format(err, ERR_PROTOCOL, "a call came before the connection's %s",
                     number == IPC_CALL_SASL ? "login" : "context");
        return NULL;
    }
    return wire_unpack_delimited(type, &frame, arena, err);
}

/* Logging in */

static int offer_ways(struct greeting *greeting, const struct ipc_call_id *id, struct buffer *out,
                      struct error *err)
{
    struct buffer challenge = {0};
    int rv = sasl_challenge(&greeting->sasl, &challenge, err);
    Ipc__LoginWay by_token = IPC__LOGIN_WAY__INIT;
    by_token.method = IPC_LOGIN_BY_TOKEN;
    by_token.mechanism = "DIGEST-MD5";
    by_token.protocol = "";
    by_token.server = "default";
    by_token.has_challenge = true;
    by_token.challenge = wire_binary(buffer_slice(&challenge));
    Ipc__LoginWay by_name = IPC__LOGIN_WAY__INIT;
    by_name.method = IPC_LOGIN_BY_NAME;
    by_name.mechanism = "";

    Ipc__LoginWay *ways[] = {&by_token, &by_name};
    Ipc__Sasl answer = IPC__SASL__INIT;
    answer.state = IPC__SASL__STATE__NEGOTIATE;
    answer.n_ways = COUNT_OF(ways);
    answer.ways = ways;
    if (rv == 0)
        ipc_append_reply(out, id, &answer.base);
    buffer_free(&challenge);
    greeting->stage = GREETING_LOGIN;
    return rv;
}

static void append_success(const struct ipc_call_id *id, struct slice proof, struct buffer *out)
{
    Ipc__Sasl answer = IPC__SASL__INIT;
    answer.state = IPC__SASL__STATE__SUCCESS;
    answer.has_message = proof.size > 0;
    answer.message = wire_binary(proof);
    ipc_append_reply(out, id, &answer.base);
}

/* A client that takes the way by name awaits no answer. */
static int log_in(struct greeting *greeting, const struct ipc_call_id *id, const Ipc__Sasl *step,
                  struct buffer *out, struct error *err)
{
    struct buffer proof = {0};
    int rv = 0;
    if (strcmp(step->ways[0]->method, IPC_LOGIN_BY_TOKEN) == 0) {
        rv = sasl_verify_response(greeting->sasl, wire_slice(step->message), greeting->passwords,
                                  &proof, err);
        greeting->has_logged_in = rv == 0;
    } else if (strcmp(step->ways[0]->method, IPC_LOGIN_BY_NAME) != 0) {
        rv = error_set(err, ERR_UNAUTHENTICATED, "Kerberos is not supported; use a token");
    }
    if (greeting->has_logged_in)
        append_success(id, buffer_slice(&proof), out);
    buffer_free(&proof);
    greeting_free(greeting);
    greeting->stage = GREETING_CONTEXT;
    return rv;
}

static int take_sasl(struct greeting *greeting, struct slice frame, struct arena *arena,
                     struct buffer *out, struct error *err)
{
    struct ipc_call_id id;
    const Ipc__Sasl *step =
        take_step(frame, IPC_CALL_SASL, &ipc__sasl__descriptor, arena, &id, err);
    if (step == NULL)
        return error_code_of(err);
    if (greeting->stage == GREETING_LOGIN && step->state == IPC__SASL__STATE__INITIATE &&
        step->n_ways == 1)
        return log_in(greeting, &id, step, out, err);
    if (greeting->stage != GREETING_NEGOTIATION || step->state != IPC__SASL__STATE__NEGOTIATE)
        return error_set(err, ERR_PROTOCOL, "the steps of the login are out of order");
    if (greeting->passwords.find != NULL)
        return offer_ways(greeting, &id, out, err);
    append_success(&id, (struct slice){0}, out);
    greeting->stage = GREETING_CONTEXT;
    return 0;
}

/* The context */

static bool take_name(char name[GREETING_NAME_SIZE], const char *given)
{
    size_t size = given != NULL ? strlen(given) : 0;
    if (size == 0 || size >= GREETING_NAME_SIZE || !text_is_utf8(given, size))
        return false;
    memcpy(name, given, size + 1);
    return true;
}

static int take_context(struct greeting *greeting, struct slice frame, struct arena *arena,
                        struct error *err)
{
    struct ipc_call_id id;
    const Ipc__Context *context =
        take_step(frame, IPC_CALL_CONTEXT, &ipc__context__descriptor, arena, &id, err);
    if (context == NULL)
        return error_code_of(err);
    if (!greeting->has_logged_in) {
        if (context->user == NULL || !take_name(greeting->user, context->user->effective))
            return error_set(err, ERR_PROTOCOL,
                             "the user's name is missing, too long or not UTF-8");
        (void)take_name(greeting->real_user, context->user->real);
    }
    (void)take_name(greeting->protocol, context->protocol);
    greeting->stage = GREETING_DONE;
    return 0;
}

int greeting_take(struct greeting *greeting, struct slice *in, struct arena *arena,
                  struct buffer *out, struct error *err)
{
    if (greeting->stage == GREETING_PREAMBLE) {
        bool wants_sasl;
        int rv = ipc_take_preamble(in, &wants_sasl, err);
        if (rv == 0)
            greeting->stage = wants_sasl ? GREETING_NEGOTIATION : GREETING_CONTEXT;
        return rv;
    }
    struct slice frame;
    int rv = wire_take_frame(in, STEP_MAX_BYTES, &frame, err);
    if (rv != 0)
        return rv;
    return greeting->stage == GREETING_CONTEXT ? take_context(greeting, frame, arena, err)
                                               : take_sasl(greeting, frame, arena, out, err);
}

void greeting_free(struct greeting *greeting)
{
    sasl_free(greeting->sasl);
    greeting->sasl = NULL;
}
