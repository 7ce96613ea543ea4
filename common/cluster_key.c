#include "common/cluster_key.h"

#include <inttypes.h>
#include <openssl/hmac.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "common/file.h"
#include "common/random.h"
#include "common/settings.h"
#include "common/wire.h"

#define HEX_DIGITS "0123456789abcdef"

enum {
    /* The first has one secret and nothing else, and is still written for a key like that. */
    KEY_FORMAT_FIRST = 1,
    KEY_FORMAT_VERSION = 2,
    ID_DIGITS = 16,
    KEY_DIGITS = 2 * DERIVED_KEY_SIZE,
};

/* Secrets */

static void write_hex(char *out, const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        snprintf(out + 2 * i, 3, "%02x", bytes[i]);
}

static void read_hex(uint8_t *out, const char *text, size_t size)
{
    for (size_t i = 0; i < size; i++)
        out[i] = (uint8_t)strtoul((char[]){text[2 * i], text[2 * i + 1], '\0'}, NULL, 16);
}

static bool is_hex(const char *text, size_t digits)
{
    return text != NULL && strlen(text) == digits && strspn(text, HEX_DIGITS) == digits;
}

static int random_hex(char *out, size_t out_size, struct error *err)
{
    uint8_t bytes[CLUSTER_SECRET_SIZE / 2];
    int rv = random_from_system(bytes, sizeof bytes, err);
    if (rv == 0)
        write_hex(out, bytes, out_size / 2);
    return rv;
}

static bool derive(const char *text, const char *purpose, uint8_t out[DERIVED_KEY_SIZE])
{
    return HMAC(EVP_sha256(), text, (int)strlen(text), (const uint8_t *)purpose, strlen(purpose),
                out, NULL) != NULL;
}

int cluster_secret_parse(const char *text, struct cluster_secret *secret, struct error *err)
{
    if (!is_hex(text, CLUSTER_SECRET_SIZE - 1))
        return error_set(err, ERR_INVALID, "a secret is malformed");
    uint8_t id[DERIVED_KEY_SIZE];
    if (!derive(text, "torpor id", id) || !derive(text, "torpor link", secret->link_key) ||
        !derive(text, "torpor block token", secret->token_key))
        return error_set(err, ERR_UNSUPPORTED, "OpenSSL cannot compute HMAC-SHA256");
    memcpy(secret->text, text, sizeof secret->text);
    secret->id = wire_get_u64(id) | 1;
    return 0;
}

static int generate_secret(struct cluster_secret *secret, struct error *err)
{
    char text[CLUSTER_SECRET_SIZE];
    int rv = random_hex(text, sizeof text, err);
    return rv != 0 ? rv : cluster_secret_parse(text, secret, err);
}

int cluster_key_generate(struct cluster_key *key, struct error *err)
{
    memset(key, 0, sizeof *key);
    int rv = random_hex(key->cluster_id, sizeof key->cluster_id, err);
    return rv != 0 ? rv : generate_secret(&key->secret, err);
}

const struct cluster_secret *cluster_key_find(const struct cluster_key *key, uint64_t id)
{
    if (cluster_key_is_changing(key) && id == key->next.id)
        return &key->next;
    return id == key->secret.id ? &key->secret : NULL;
}

/* Changing */

int cluster_key_begin_change(struct cluster_key *key, struct error *err)
{
    int rv = generate_secret(&key->next, err);
    if (rv == 0)
        key->revision++;
    return rv;
}

static void promote_newest(struct cluster_key *key)
{
    if (cluster_key_is_changing(key))
        key->secret = key->next;
    key->next = (struct cluster_secret){0};
    key->revision++;
}

void cluster_key_finish_change(struct cluster_key *key, uint64_t wall_ms, uint64_t token_life_ms)
{
    struct former_key formers[FORMER_KEYS_MAX] = {
        {key->secret.id, .until_ms = wall_ms + token_life_ms}};
    memcpy(formers[0].token_key, key->secret.token_key, DERIVED_KEY_SIZE);
    size_t count = 1;
    for (size_t i = 0; i < key->former_count && count < FORMER_KEYS_MAX; i++) {
        if (key->formers[i].until_ms > wall_ms)
            formers[count++] = key->formers[i];
    }
    memcpy(key->formers, formers, sizeof formers);
    key->former_count = count;
    promote_newest(key);
}

void cluster_key_keep_only_newest(struct cluster_key *key)
{
    memset(key->formers, 0, sizeof key->formers);
    key->former_count = 0;
    promote_newest(key);
}

/* Files */

struct key_file {
    uint32_t version;
    uint32_t revision;
    char *cluster_id;
    char *secret;
    char *next_secret;
    char *formers[FORMER_KEYS_MAX];
};

#define FIELD(name, kind, member)                                                                  \
    {                                                                                              \
        .key = (name), .type = (kind), .offset = offsetof(struct key_file, member)                 \
    }

static const struct setting key_fields[] = {
    FIELD("version", SETTING_COUNT, version),        FIELD("revision", SETTING_COUNT, revision),
    FIELD("cluster_id", SETTING_TEXT, cluster_id),   FIELD("secret", SETTING_TEXT, secret),
    FIELD("next_secret", SETTING_TEXT, next_secret), FIELD("former1", SETTING_TEXT, formers[0]),
    FIELD("former2", SETTING_TEXT, formers[1]),      FIELD("former3", SETTING_TEXT, formers[2]),
    FIELD("former4", SETTING_TEXT, formers[3]),      FIELD("former5", SETTING_TEXT, formers[4]),
    FIELD("former6", SETTING_TEXT, formers[5]),      FIELD("former7", SETTING_TEXT, formers[6]),
    FIELD("former8", SETTING_TEXT, formers[7]),      {0},
};

static void append_field(struct buffer *text, const char *name, const char *value)
{
    char line[160];
    snprintf(line, sizeof line, "%s = %s\n", name, value);
    buffer_append_text(text, line);
}

static void append_count(struct buffer *text, const char *name, uint32_t count)
{
    char value[sizeof "4294967295"];
    snprintf(value, sizeof value, "%" PRIu32, count);
    append_field(text, name, value);
}

static void append_former(struct buffer *text, size_t index, const struct former_key *former)
{
    char name[32];
    char token_key[KEY_DIGITS + 1];
    char value[128];
    snprintf(name, sizeof name, "former%zu", index + 1);
    write_hex(token_key, former->token_key, DERIVED_KEY_SIZE);
    snprintf(value, sizeof value, "%016" PRIx64 " %s %" PRIu64, former->id, token_key,
             former->until_ms);
    append_field(text, name, value);
}

int cluster_key_write(const char *path, const struct cluster_key *key, struct error *err)
{
    struct buffer text = {0};
    buffer_append_text(&text, "# A Torpor cluster's key. Keep it private.\n");
    append_count(&text, "version", key->revision == 0 ? KEY_FORMAT_FIRST : KEY_FORMAT_VERSION);
    if (key->revision > 0)
        append_count(&text, "revision", key->revision);
    append_field(&text, "cluster_id", key->cluster_id);
    append_field(&text, "secret", key->secret.text);
    if (cluster_key_is_changing(key))
        append_field(&text, "next_secret", key->next.text);
    for (size_t i = 0; i < key->former_count; i++)
        append_former(&text, i, &key->formers[i]);

    int rv = text.failed ? error_set(err, ERR_NO_MEMORY, "out of memory")
                         : file_publish(path, text.data, text.size, 0600, err);
    buffer_free(&text);
    return rv;
}

/* "ID TOKEN_KEY UNTIL_MS" */
static bool parse_former(const char *text, struct former_key *former)
{
    if (strspn(text, HEX_DIGITS) != ID_DIGITS || text[ID_DIGITS] != ' ')
        return false;
    const char *token_key = text + ID_DIGITS + 1;
    if (strspn(token_key, HEX_DIGITS) != KEY_DIGITS || token_key[KEY_DIGITS] != ' ')
        return false;
    const char *until = token_key + KEY_DIGITS + 1;
    former->id = strtoull(text, NULL, 16);
    read_hex(former->token_key, token_key, DERIVED_KEY_SIZE);
    former->until_ms = strtoull(until, NULL, 10);
    return until[strspn(until, "0123456789")] == '\0';
}

static int parse_fields(const struct key_file *file, struct cluster_key *key, struct error *err)
{
    memset(key, 0, sizeof *key);
    bool is_sound = is_hex(file->cluster_id, CLUSTER_ID_SIZE - 1);
    for (size_t i = 0; is_sound && i < FORMER_KEYS_MAX; i++) {
        if (file->formers[i] != NULL)
            is_sound = parse_former(file->formers[i], &key->formers[key->former_count++]);
    }
    if (!is_sound)
        return error_set(err, ERR_INVALID, "a field is malformed");
    memcpy(key->cluster_id, file->cluster_id, sizeof key->cluster_id);
    key->revision = file->revision;
    int rv = cluster_secret_parse(file->secret, &key->secret, err);
    if (rv == 0 && file->next_secret != NULL)
        rv = cluster_secret_parse(file->next_secret, &key->next, err);
    return rv;
}

static bool is_open_to_others(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && (status.st_mode & (S_IROTH | S_IWOTH)) != 0;
}

int cluster_key_read(const char *path, struct cluster_key *key, struct error *err)
{
    struct key_file file = {0};
    int rv = settings_read_file(key_fields, &file, path, err);
    if (rv == 0)
        rv = parse_fields(&file, key, err);

    if (file.version > KEY_FORMAT_VERSION) {
        rv = error_set(err, ERR_UNSUPPORTED, "the key file %s is from a newer Torpor; upgrade",
                       path);
    } else if (rv == ERR_NOT_FOUND) {
        rv = error_set(err, rv, "there is no key file %s; copy it from the NameNode's host", path);
    } else if (rv == ERR_INVALID) {
        /* The parser's own message could quote the secret. */
        rv = error_set(err, rv, "%s is not a key file; copy it from the NameNode's host", path);
    } else if (rv == 0 && is_open_to_others(path)) {
        rv = error_set(err, ERR_DENIED, "the key file %s is open to every user; run: chmod o= %s",
                       path, path);
    }
    settings_free(key_fields, &file);
    return rv;
}
