/* Logging in with a token by SASL DIGEST-MD5, as Hadoop does. No I/O.
 *
 *   server  challenge
 *   client  response: the token's identifier, and proof that it knows the password
 *   server  proof that it does too
 *
 * The password never travels. What follows the login is neither signed nor encrypted. */
#pragma once

#include "common/token.h"

/* One login, from either side. */
struct sasl;

/* Gives the password that belongs to an identifier, by appending it, or says why there is none. */
struct sasl_passwords {
    int (*find)(void *context, struct slice identifier, struct buffer *password, struct error *err);
    void *context;
};

/* Each appends its message to `out`. The caller frees `*sasl`, also after a failure. */

int sasl_challenge(struct sasl **sasl, struct buffer *out, struct error *err);
int sasl_verify_response(struct sasl *sasl, struct slice response, struct sasl_passwords passwords,
                         struct buffer *out, struct error *err);

int sasl_respond(struct sasl **sasl, const struct token *token, struct slice challenge,
                 struct buffer *out, struct error *err);
int sasl_verify_proof(struct sasl *sasl, struct slice proof, struct error *err);

/* NULL is fine. */
void sasl_free(struct sasl *sasl);
