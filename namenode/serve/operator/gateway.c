/* What the HTTP server asks for itself: whether to let a caller in, and whether all is well. */
#include "namenode/serve/operator/operator.h"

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

/* Anybody may learn the cause, so it names no path, node or transaction. */
static int check_health(struct call *call, struct error *err)
{
    const struct cluster *cluster = &call->state->cluster;
    if (!cluster_is_read_only(cluster))
        return 0;
    const char *cause = cluster->journal->store_failing ? "the metadata cannot be stored"
                        : cluster_is_in_doubt(cluster)  ? "the metadata may be out of date"
                                                        : "in safe mode";
    return error_set(err, ERR_READ_ONLY, "read-only: %s", cause);
}

const struct method gateway_methods[] = {
    {"admit", &op__admission_request__descriptor, admit, METHOD_READS},
    {"checkHealth", &op__empty__descriptor, check_health, METHOD_READS},
    {0},
};
