/* A file's checksum: for each block, the digest of the first replica that gives one. When none
 * does, the NameNode is asked again for a limited time, as for a read. */
#include <inttypes.h>

#include "client/lib/backoff.h"
#include "client/lib/failure.h"
#include "client/lib/file_digest.h"
#include "client/lib/locations.h"
#include "common/transfer.h"

struct summing {
    struct locations locations;
    struct file_digest digest;
    struct arena arena; /* For one block at a time. */
};

static const Hdfs__BlockDigest *ask_node(struct summing *summing, const Hdfs__LocatedBlock *located,
                                         struct socket *socket, struct error *err)
{
    Hdfs__BlockHeader target = HDFS__BLOCK_HEADER__INIT;
    target.block = located->block;
    target.token = located->token;
    Hdfs__DigestOptions options = HDFS__DIGEST_OPTIONS__INIT;
    options.has_type = true;
    options.type = (Hdfs__DigestType)summing->digest.checksum.kind;
    Hdfs__ChecksumOp op = HDFS__CHECKSUM_OP__INIT;
    op.target = &target;
    op.options = &options;
    if (transfer_send_request(socket, TRANSFER_BLOCK_CHECKSUM, &op.base, err) != 0)
        return NULL;

    const Hdfs__OpReply *reply = socket_receive_message(
        socket, &hdfs__op_reply__descriptor, TRANSFER_MESSAGE_MAX_BYTES, &summing->arena, err);
    if (reply == NULL || transfer_reply_error(reply, err) != 0)
        return NULL;
    if (reply->block_digest == NULL)
        error_format(err, ERR_PROTOCOL, "its answer has no checksum");
    return reply->block_digest;
}

static const Hdfs__BlockDigest *ask_any_node(struct summing *summing,
                                             const Hdfs__LocatedBlock *located, struct error *err)
{
    error_format(err, ERR_UNAVAILABLE, "the NameNode knows of no good copy");
    for (size_t i = 0; i < located->n_nodes; i++) {
        struct socket socket;
        const Hdfs__BlockDigest *answer = NULL;
        if (client_connect_node(summing->locations.client, located->nodes[i], &socket, err) == 0)
            answer = ask_node(summing, located, &socket, err);
        socket_close(&socket);
        if (answer != NULL)
            return answer;
        error_prefix(err, "%s", client_node_name(located->nodes[i]).text);
    }
    error_prefix(err, "no DataNode gives the checksum of block %" PRIu64, located->block->id);
    err->code = ERR_UNAVAILABLE;
    return NULL;
}

static int add_next_block(struct summing *summing, struct error *err)
{
    struct locations *locations = &summing->locations;
    const struct time_limits *limits = &locations->client->rpc.limits;
    struct backoff backoff = backoff_among_wakes(limits->retry_ms, limits->wake_ms);
    uint64_t offset = summing->digest.checksum.length;
    uint64_t end = locations->file->length;
    for (bool afresh = false;; afresh = true) {
        arena_reset(&summing->arena);
        const Hdfs__LocatedBlock *located =
            locations_find(locations, offset, end, afresh, &summing->arena, err);
        if (located == NULL)
            return error_code_of(err);
        if (located->offset != offset || located->block->length > end - offset)
            return error_set(err, ERR_CHANGED, "has changed its length meanwhile; start again");
        if (located->corrupt)
            return error_set(err, ERR_CORRUPT, "every copy of block %" PRIu64 " is damaged",
                             located->block->id);

        const Hdfs__BlockDigest *answer = ask_any_node(summing, located, err);
        if (answer != NULL)
            return file_digest_add(&summing->digest, answer, located->block->length, err);
        if (!backoff_pause(&backoff))
            return error_code_of(err);
    }
}

static int add_blocks(struct summing *summing, uint32_t kind, struct error *err)
{
    if (!summing->locations.was_closed)
        return error_set(err, ERR_BEING_WRITTEN, "is being written, so it has no checksum yet");
    uint64_t length = summing->locations.file->length;
    int rv = file_digest_start(&summing->digest, length > 0 ? kind : TORPOR_MD5_OF_CRCS, err);
    while (rv == 0 && summing->digest.checksum.length < length)
        rv = add_next_block(summing, err);
    return rv;
}

static int add_file(struct summing *summing, struct torpor_client *client, const char *path,
                    uint32_t kind, struct error *err)
{
    if (kind != TORPOR_MD5_OF_CRCS && kind != TORPOR_COMPOSITE_CRC)
        return error_set(err, ERR_INVALID, "there is no checksum of kind %" PRIu32, kind);
    int rv = locations_open(&summing->locations, client, path, err);
    if (rv != 0)
        return rv;
    rv = add_blocks(summing, kind, err);
    locations_free(&summing->locations);
    return rv;
}

int torpor_get_checksum(struct torpor_client *client, const char *path, uint32_t kind,
                        struct torpor_checksum **checksum)
{
    struct error err;
    struct summing summing = {.arena = RPC_ARENA};
    *checksum = NULL;
    if (add_file(&summing, client, path, kind, &err) == 0)
        *checksum = file_digest_finish(&summing.digest, &err);
    file_digest_free(&summing.digest);
    arena_free(&summing.arena);
    return failure_publish(*checksum != NULL ? 0 : error_code_of(&err), path, &err);
}
