#include "common/greeting.h"

#include <stdio.h>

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

static int take_sasl(struct greeting *greeting, struct slice frame, struct arena *arena,
                     struct buffer *out, struct error *err)
{
    struct ipc_call_id id;
    const Ipc__Sasl *step =
        take_step(frame, IPC_CALL_SASL, &ipc__sasl__descriptor, arena, &id, err);
    if (step == NULL)
        return error_code_of(err);
    if (step->state != IPC__SASL__STATE__NEGOTIATE)
        return error_set(err, ERR_PROTOCOL, "Kerberos is not supported; use simple authentication");
    Ipc__Sasl answer = IPC__SASL__INIT;
    answer.state = IPC__SASL__STATE__SUCCESS;
    ipc_append_reply(out, &id, &answer.base);
    greeting->stage = GREETING_CONTEXT;
    return 0;
}

static int take_context(struct greeting *greeting, struct slice frame, struct arena *arena,
                        struct error *err)
{
    struct ipc_call_id id;
    const Ipc__Context *context =
        take_step(frame, IPC_CALL_CONTEXT, &ipc__context__descriptor, arena, &id, err);
    if (context == NULL)
        return error_code_of(err);
    const char *user = context->user != NULL ? context->user->effective : NULL;
    if (user == NULL || strlen(user) >= sizeof greeting->user || !text_is_utf8(user, strlen(user)))
        return error_set(err, ERR_PROTOCOL, "the user's name is missing, too long or not UTF-8");
    snprintf(greeting->user, sizeof greeting->user, "%s", user);
    snprintf(greeting->protocol, sizeof greeting->protocol, "%s",
             context->protocol != NULL ? context->protocol : "");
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
            greeting->stage = wants_sasl ? GREETING_SASL : GREETING_CONTEXT;
        return rv;
    }
    struct slice frame;
    int rv = wire_take_frame(in, STEP_MAX_BYTES, &frame, err);
    if (rv != 0)
        return rv;
    return greeting->stage == GREETING_SASL ? take_sasl(greeting, frame, arena, out, err)
                                            : take_context(greeting, frame, arena, err);
}
