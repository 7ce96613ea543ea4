#include "namenode/serve/keyring.h"

#include "common/file.h"

int keyring_open(struct keyring *keyring, const struct config *config, const char *cluster_id,
                 struct error *err)
{
    keyring->token_life_ms = config->token_life_ms;
    int rv = file_join(keyring->path, config->directory, CLUSTER_KEY_NAME, err);
    if (rv == 0)
        rv = cluster_key_read(keyring->path, &keyring->key, err);
    bool is_foreign = rv == 0 && strcmp(keyring->key.cluster_id, cluster_id) != 0;
    if (rv == ERR_NOT_FOUND || rv == ERR_INVALID || is_foreign) {
        return error_set(err, ERR_INVALID,
                         "%s is missing or is not the key of cluster %s; copy it from a DataNode",
                         keyring->path, cluster_id);
    }
    return rv;
}

Hdfs__Token *keyring_sign(const struct keyring *keyring, Cluster__Grant grant, uint64_t wall_ms,
                          struct arena *arena)
{
    grant.expires_ms = wall_ms + keyring->token_life_ms;
    return must_have(grant_sign(&keyring->key, grant, arena));
}
