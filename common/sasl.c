#include "common/sasl.h"

#include <gsasl.h>
#include <stdlib.h>
#include <string.h>

#define MECHANISM "DIGEST-MD5"
#define REALM     "default"

struct sasl {
    Gsasl *library;
    Gsasl_session *session;
    /* During sasl_verify_response(). */
    struct sasl_passwords passwords;
    struct error *refusal;
};

/* Hadoop gives SASL an identifier and a password in base64. */
static int set_in_base64(Gsasl_session *session, Gsasl_property property, struct slice bytes)
{
    char *text;
    size_t size;
    int result = gsasl_base64_to((const char *)bytes.data, bytes.size, &text, &size);
    if (result != GSASL_OK)
        return result;
    result = gsasl_property_set_raw(session, property, text, size);
    gsasl_free(text);
    return result;
}

static int give_password(struct sasl *sasl)
{
    const char *name = gsasl_property_fast(sasl->session, GSASL_AUTHID);
    char *identifier;
    size_t size;
    if (name == NULL || gsasl_base64_from(name, strlen(name), &identifier, &size) != GSASL_OK)
        return GSASL_NO_CALLBACK;

    struct buffer password = {0};
    int result = GSASL_NO_CALLBACK;
    if (sasl->passwords.find(sasl->passwords.context, (struct slice){(uint8_t *)identifier, size},
                             &password, sasl->refusal) == 0 &&
        !password.failed)
        result = set_in_base64(sasl->session, GSASL_PASSWORD, buffer_slice(&password));
    buffer_free(&password);
    gsasl_free(identifier);
    return result;
}

static int on_missing_property(Gsasl *library, Gsasl_session *session, Gsasl_property property)
{
    (void)session;
    struct sasl *sasl = gsasl_callback_hook_get(library);
    bool is_asked = property == GSASL_PASSWORD && sasl->passwords.find != NULL;
    return is_asked ? give_password(sasl) : GSASL_NO_CALLBACK;
}

static int begin(struct sasl **begun, int (*start)(Gsasl *, const char *, Gsasl_session **))
{
    struct sasl *sasl = *begun = calloc(1, sizeof *sasl);
    int result = sasl != NULL ? gsasl_init(&sasl->library) : GSASL_MALLOC_ERROR;
    if (result != GSASL_OK)
        return result;
    gsasl_callback_hook_set(sasl->library, sasl);
    gsasl_callback_set(sasl->library, on_missing_property);
    result = start(sasl->library, MECHANISM, &sasl->session);
    return result != GSASL_OK ? result : gsasl_property_set(sasl->session, GSASL_REALM, REALM);
}

/* Returns libgsasl's result. `out` may be NULL. */
static int step(struct sasl *sasl, struct slice in, struct buffer *out)
{
    char *message = NULL;
    size_t size = 0;
    int result = gsasl_step(sasl->session, (const char *)in.data, in.size, &message, &size);
    if (result != GSASL_OK && result != GSASL_NEEDS_MORE)
        return result;
    if (out != NULL)
        buffer_append(out, message, size);
    gsasl_free(message);
    return result;
}

static int fail(int result, struct error *err)
{
    return error_set(err, ERR_UNAUTHENTICATED, "the login failed: %s", gsasl_strerror(result));
}

/* The server */

int sasl_challenge(struct sasl **sasl, struct buffer *out, struct error *err)
{
    int result = begin(sasl, gsasl_server_start);
    if (result == GSASL_OK)
        result = gsasl_property_set((*sasl)->session, GSASL_QOPS, "qop-auth");
    if (result == GSASL_OK)
        result = step(*sasl, (struct slice){0}, out);
    return result == GSASL_NEEDS_MORE ? 0 : fail(result, err);
}

int sasl_verify_response(struct sasl *sasl, struct slice response, struct sasl_passwords passwords,
                         struct buffer *out, struct error *err)
{
    err->code = 0;
    sasl->passwords = passwords;
    sasl->refusal = err;
    int result = response.size > 0 ? step(sasl, response, out) : GSASL_MECHANISM_PARSE_ERROR;
    if (result == GSASL_OK)
        return 0;
    if (err->code != 0)
        return err->code = ERR_UNAUTHENTICATED;
    if (result == GSASL_AUTHENTICATION_ERROR)
        return error_set(err, ERR_UNAUTHENTICATED, "the token's password is wrong");
    return fail(result, err);
}

/* The client */

int sasl_respond(struct sasl **sasl, const struct token *token, struct slice challenge,
                 struct buffer *out, struct error *err)
{
    int result = begin(sasl, gsasl_client_start);
    if (result == GSASL_OK)
        result = set_in_base64((*sasl)->session, GSASL_AUTHID, token->identifier);
    if (result == GSASL_OK)
        result = set_in_base64((*sasl)->session, GSASL_PASSWORD, token->password);
    if (result == GSASL_OK)
        result = gsasl_property_set((*sasl)->session, GSASL_SERVICE, "");
    if (result == GSASL_OK)
        result = gsasl_property_set((*sasl)->session, GSASL_HOSTNAME, REALM);
    if (result == GSASL_OK)
        result = challenge.size > 0 ? step(*sasl, challenge, out) : GSASL_MECHANISM_PARSE_ERROR;
    return result == GSASL_NEEDS_MORE ? 0 : fail(result, err);
}

int sasl_verify_proof(struct sasl *sasl, struct slice proof, struct error *err)
{
    if (proof.size == 0 || step(sasl, proof, NULL) != GSASL_OK)
        return error_set(err, ERR_UNAUTHENTICATED, "the server does not know the token's password");
    return 0;
}

void sasl_free(struct sasl *sasl)
{
    if (sasl == NULL)
        return;
    if (sasl->session != NULL)
        gsasl_finish(sasl->session);
    if (sasl->library != NULL)
        gsasl_done(sasl->library);
    free(sasl);
}
