#include "client/lib/secure.h"

#include <unistd.h>

bool secure_is_wanted(const struct rpc *rpc, const struct rpc_method *method)
{
    if (rpc->key_file == NULL || strcmp(method->protocol, IPC_PROTOCOL_OPERATOR) != 0)
        return false;
    return method->needs_key || access(rpc->key_file, R_OK) == 0;
}

static struct tls *prepare(const char *key_file, struct error *err)
{
    struct cluster_key key;
    if (cluster_key_read(key_file, &key, err) == 0)
        return tls_new_client(&key, err);
    err->code = ERR_DENIED; /* Or a missing key would pass for a missing path. */
    return NULL;
}

int secure_start(const struct rpc *rpc, struct socket *socket, bool *is_final, struct error *err)
{
    struct tls *tls = prepare(rpc->key_file, err);
    int rv = tls != NULL ? socket_secure(socket, tls, err) : error_code_of(err);
    *is_final = tls == NULL || rv == ERR_DENIED || rv == ERR_PROTOCOL;
    if (tls == NULL || !*is_final)
        return rv;

    struct error cause = *err;
    struct address_text at = address_text(&rpc->namenode);
    if (rv == ERR_PROTOCOL) {
        return error_set(err, ERR_UNSUPPORTED,
                         "the server at %s is not a Torpor NameNode, which this needs (%s); check "
                         "that this is its RPC port",
                         at.text, cause.message);
    }
    return error_set(err, rv,
                     "%s is not the key of the server at %s (%s); check the address, or copy the "
                     "key from the NameNode's host again",
                     rpc->key_file, at.text, cause.message);
}
