#include "namenode/fs/answers.h"

#include "common/hash.h"

struct answer {
    uint64_t key; /* A hash of the call's id. */
    struct list link;
    uint64_t serial;
    uint64_t expires_ms;
    uint8_t client[IPC_CLIENT_ID_SIZE];
    int32_t call_number;
    uint32_t reply_size;
    char content[]; /* The reply, and then the user's name. */
};

static uint64_t key_of(const uint8_t client[IPC_CLIENT_ID_SIZE], int32_t call_number)
{
    return hash_bytes(client, IPC_CLIENT_ID_SIZE) + (uint32_t)call_number;
}

static struct answer *oldest(const struct fs *fs)
{
    return fs->answers.count > 0 ? CONTAINER_OF(fs->answers_by_age.next, struct answer, link)
                                 : NULL;
}

bool answers_find(const struct fs *fs, const struct ipc_call_id *id, const char *user,
                  struct slice *reply)
{
    const struct answer *answer = id_map_get(&fs->answers, key_of(id->client, id->number));
    if (answer == NULL || answer->call_number != id->number ||
        memcmp(answer->client, id->client, sizeof id->client) != 0 ||
        strcmp(answer->content + answer->reply_size, user) != 0)
        return false;
    *reply = (struct slice){(const uint8_t *)answer->content, answer->reply_size};
    return true;
}

static void erase(struct fs *fs, struct answer *answer)
{
    Stored__Answer row = STORED__ANSWER__INIT;
    row.serial = answer->serial;
    row.client_id = (ProtobufCBinaryData){sizeof answer->client, answer->client};
    row.call_number = answer->call_number;
    journal_erase(fs->journal, &row.base);
}

void answers_add(struct fs *fs, const struct ipc_call_id *id, const char *user,
                 const ProtobufCMessage *reply)
{
    static const uint8_t nobody[IPC_CLIENT_ID_SIZE] = {0};
    if (memcmp(id->client, nobody, sizeof nobody) == 0)
        return;
    struct answer *displaced = id_map_get(&fs->answers, key_of(id->client, id->number));
    if (displaced == NULL && fs->answers.count >= ANSWERS_MAX)
        displaced = oldest(fs);
    if (displaced != NULL)
        erase(fs, displaced);

    Stored__Answer row = STORED__ANSWER__INIT;
    row.serial = journal_next_serial(fs->journal);
    row.client_id = (ProtobufCBinaryData){sizeof id->client, (uint8_t *)id->client};
    row.call_number = id->number;
    row.user = (char *)user;
    row.expires_ms = fs->cluster->now_ms + ANSWERS_KEPT_MS;
    row.reply.data = must_calloc(protobuf_c_message_get_packed_size(reply), 1);
    row.reply.len = protobuf_c_message_pack(reply, row.reply.data);
    journal_put(fs->journal, &row.base);
    free(row.reply.data);
}

bool answers_expire(struct fs *fs, uint32_t effort)
{
    for (struct answer *answer; !fs_is_read_only(fs) && (answer = oldest(fs)) != NULL; effort--) {
        if (answer->expires_ms > fs->cluster->now_ms)
            return false;
        if (effort == 0)
            return true;
        erase(fs, answer);
    }
    return false;
}

void answers_apply(struct fs *fs, const Stored__Answer *row, bool erase)
{
    if (row->client_id.len != IPC_CLIENT_ID_SIZE)
        return;
    uint64_t key = key_of(row->client_id.data, row->call_number);
    struct answer *answer = id_map_remove(&fs->answers, key);
    if (answer != NULL)
        list_remove(&answer->link);
    free(answer);
    if (erase)
        return;

    size_t user_size = strlen(row->user) + 1;
    answer = must_calloc(1, sizeof *answer + row->reply.len + user_size);
    answer->key = key;
    answer->serial = row->serial;
    answer->expires_ms = row->expires_ms;
    answer->call_number = row->call_number;
    answer->reply_size = (uint32_t)row->reply.len;
    memcpy(answer->client, row->client_id.data, sizeof answer->client);
    if (row->reply.len > 0)
        memcpy(answer->content, row->reply.data, row->reply.len);
    memcpy(answer->content + row->reply.len, row->user, user_size);
    id_map_add(&fs->answers, answer);
    list_append(&fs->answers_by_age, &answer->link);
}

void answers_free(struct fs *fs)
{
    id_map_free_objects(&fs->answers);
}
