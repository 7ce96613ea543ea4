#include "common/cluster_key.h"

#include <stdbool.h>
#include <string.h>

#include "common/file.h"
#include "common/random.h"
#include "common/settings.h"

enum {
    KEY_FORMAT_VERSION = 1
};

struct key_file {
    uint32_t version;
    char *cluster_id;
    char *secret;
};

static const struct setting key_fields[] = {
    {.key = "version", .type = SETTING_COUNT, .offset = offsetof(struct key_file, version)},
    {.key = "cluster_id", .type = SETTING_TEXT, .offset = offsetof(struct key_file, cluster_id)},
    {.key = "secret", .type = SETTING_TEXT, .offset = offsetof(struct key_file, secret)},
    {0},
};

static int random_hex(char *out, size_t out_size, struct error *err)
{
    uint8_t bytes[CLUSTER_SECRET_SIZE / 2];
    int rv = random_from_system(bytes, sizeof bytes, err);
    for (size_t i = 0; rv == 0 && i < out_size / 2; i++)
        snprintf(out + 2 * i, 3, "%02x", bytes[i]);
    return rv;
}

static bool copy_hex(char *out, size_t out_size, const char *text)
{
    size_t digits = out_size - 1;
    if (text == NULL || strlen(text) != digits || strspn(text, "0123456789abcdef") != digits)
        return false;
    memcpy(out, text, out_size);
    return true;
}

int cluster_key_generate(struct cluster_key *key, struct error *err)
{
    int rv = random_hex(key->cluster_id, sizeof key->cluster_id, err);
    return rv != 0 ? rv : random_hex(key->secret, sizeof key->secret, err);
}

int cluster_key_write(const char *path, const struct cluster_key *key, struct error *err)
{
    char text[256];
    int size = snprintf(text, sizeof text,
                        "# A Torpor cluster's key. Keep it private.\n"
                        "version = %d\ncluster_id = %s\nsecret = %s\n",
                        KEY_FORMAT_VERSION, key->cluster_id, key->secret);
    return file_publish(path, text, (size_t)size, 0600, err);
}

int cluster_key_read(const char *path, struct cluster_key *key, struct error *err)
{
    struct key_file file = {0};
    int rv = settings_read_file(key_fields, &file, path, err);
    if (file.version > KEY_FORMAT_VERSION) {
        rv = error_set(err, ERR_UNSUPPORTED, "the key file %s is from a newer Torpor; upgrade",
                       path);
    } else if (rv == ERR_NOT_FOUND) {
        rv = error_set(err, rv, "there is no key file %s; copy it from the NameNode's host", path);
    } else if (rv == ERR_INVALID ||
               (rv == 0 && (!copy_hex(key->cluster_id, sizeof key->cluster_id, file.cluster_id) ||
                            !copy_hex(key->secret, sizeof key->secret, file.secret)))) {
        /* The parser's own message could quote the secret. */
        rv = error_set(err, ERR_INVALID, "%s is not a key file; copy it from the NameNode's host",
                       path);
    }
    settings_free(key_fields, &file);
    return rv;
}
