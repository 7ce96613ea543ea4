#include "common/key_message.h"

#include <string.h>

void key_message_fill(struct key_message *message, const struct cluster_key *key)
{
    cluster__key__init(&message->key);
    message->key.revision = key->revision;
    message->key.secret = (char *)key->secret.text;
    message->key.next_secret = cluster_key_is_changing(key) ? (char *)key->next.text : NULL;
    message->key.n_formers = key->former_count;
    message->key.formers = message->former_list;
    for (size_t i = 0; i < key->former_count; i++) {
        Cluster__FormerKey *former = message->former_list[i] = &message->formers[i];
        cluster__former_key__init(former);
        former->id = key->formers[i].id;
        former->until_ms = key->formers[i].until_ms;
        former->token_key =
            (ProtobufCBinaryData){DERIVED_KEY_SIZE, (uint8_t *)key->formers[i].token_key};
    }
}

static bool has_sound_formers(const Cluster__Key *message)
{
    bool is_sound = message->n_formers <= FORMER_KEYS_MAX;
    for (size_t i = 0; i < message->n_formers; i++)
        is_sound &= message->formers[i]->token_key.len == DERIVED_KEY_SIZE;
    return is_sound;
}

int key_message_apply(const Cluster__Key *message, struct cluster_key *key, struct error *err)
{
    struct cluster_secret secret;
    struct cluster_secret next = {0};
    if (!has_sound_formers(message) || cluster_secret_parse(message->secret, &secret, err) != 0 ||
        (message->next_secret != NULL &&
         cluster_secret_parse(message->next_secret, &next, err) != 0))
        return error_set(err, ERR_PROTOCOL, "it sent a malformed key");

    key->revision = message->revision;
    key->secret = secret;
    key->next = next;
    key->former_count = message->n_formers;
    for (size_t i = 0; i < key->former_count; i++) {
        const Cluster__FormerKey *former = message->formers[i];
        key->formers[i] = (struct former_key){former->id, .until_ms = former->until_ms};
        memcpy(key->formers[i].token_key, former->token_key.data, DERIVED_KEY_SIZE);
    }
    return 0;
}
