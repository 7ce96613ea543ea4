#include "datanode/fetch.h"

#include <inttypes.h>

#include "common/block_reader.h"
#include "common/bulk.h"
#include "datanode/replica_writer.h"
#include "datanode/verify.h"

#define BLOCK_POOL "torpor"

enum {
    /* A source's packet fits, and so is received straight into place. */
    STEP_BYTES = 256 * 1024,
};

struct fetch {
    const struct replica *wanted;
    struct volume *volume;
    struct interrupt *interrupt;
    struct replica_writer writer;
    Hdfs__Token token;
    bool salvage;
    bool volume_failed; /* Another source would not help. */
};

/* The NameNode may delete another copy on our word, so the index alone is not enough. */
static bool confirm_if_present(struct fetch *fetch)
{
    const struct replica *wanted = fetch->wanted;
    struct verify_pace pace = {&fetch->volume->store->copying, fetch->interrupt};
    struct replica present;
    if (!volume_find(fetch->volume, wanted->block_id, &present) ||
        present.state != REPLICA_FINISHED || present.stamp != wanted->stamp ||
        present.length != wanted->length)
        return false;
    return verify_whole(fetch->volume, &present, pace) == VERDICT_GOOD &&
           verify_confirm(fetch->volume, &present);
}

static int receive(struct fetch *fetch, struct block_reader *reader, struct error *err)
{
    struct replica_writer *writer = &fetch->writer;
    uint8_t *data = must_have(bulk_alloc(STEP_BYTES));
    int rv = 0;
    while (rv == 0 && writer->replica.length < fetch->wanted->length) {
        size_t got;
        rv = block_reader_read(reader, data, STEP_BYTES, &got, err);
        if (rv != 0)
            break;
        struct slice piece = {data, got};
        rv = replica_writer_write(writer, writer->replica.length, piece, NULL, err);
        fetch->volume_failed = rv != 0;
        if (rv == 0)
            rv = throttle_pay(&fetch->volume->store->copying, got, fetch->interrupt, err);
    }
    free(data);
    return rv != 0 ? rv : block_reader_finish(reader, err);
}

void fetch_keep_token(struct fetch_token *kept, const Hdfs__Token *token)
{
    if (token == NULL || token->identifier.len == 0 ||
        token->identifier.len > sizeof kept->identifier ||
        token->password.len != sizeof kept->password)
        return;
    kept->identifier_size = token->identifier.len;
    memcpy(kept->identifier, token->identifier.data, token->identifier.len);
    memcpy(kept->password, token->password.data, sizeof kept->password);
}

static Hdfs__Token describe_token(struct fetch_token *kept)
{
    Hdfs__Token token = HDFS__TOKEN__INIT;
    token.identifier = (ProtobufCBinaryData){kept->identifier_size, kept->identifier};
    token.password = (ProtobufCBinaryData){sizeof kept->password, kept->password};
    token.kind = token.service = "";
    return token;
}

/* Adds to the draft what it still lacks. */
static int pull(struct fetch *fetch, const struct address *source, struct error *err)
{
    const struct replica *wanted = fetch->wanted;
    Hdfs__Block block = HDFS__BLOCK__INIT;
    block.pool = BLOCK_POOL;
    block.id = wanted->block_id;
    block.stamp = wanted->stamp;
    block.has_length = true;
    block.length = wanted->length;
    struct block_request request = {
        .block = &block,
        .token = &fetch->token,
        .client = BLOCK_READER_PEER_NAME,
        .offset = fetch->writer.replica.length,
        .length = wanted->length - fetch->writer.replica.length,
    };

    struct socket socket;
    struct block_reader reader = {0};
    int timeout_ms = (int)fetch->volume->store->config->transfer_timeout_ms;
    int rv = interrupt_connect(fetch->interrupt, &socket, source, timeout_ms, err);
    if (rv == 0)
        rv = block_reader_start(&reader, &socket, &request, err);
    if (rv == 0)
        rv = receive(fetch, &reader, err);
    block_reader_free(&reader);
    interrupt_disconnect(fetch->interrupt, &socket);
    if (rv != 0 && !fetch->volume_failed)
        return error_wrap(err, "%s", address_text(source).text);
    return rv;
}

/* Each source gives what it can from where the last one stopped, until none gets any further. */
static int pull_pieces(struct fetch *fetch, const struct fetch_source *sources, size_t count,
                       struct error *err)
{
    const struct replica *draft = &fetch->writer.replica;
    size_t stuck_count = 0;
    for (size_t turn = 0; stuck_count < count; turn++) {
        uint64_t start = draft->length;
        int rv = pull(fetch, &sources[turn % count].address, err);
        if (fetch->volume_failed || interrupt_is_raised(fetch->interrupt))
            return rv;
        if (draft->length == fetch->wanted->length)
            return 0;
        stuck_count = draft->length == start ? stuck_count + 1 : 0;
    }
    return error_wrap(err, "no replica gives byte %" PRIu64, draft->length);
}

/* Only a salvage takes more than one source. */
static int copy_from(struct fetch *fetch, const struct fetch_source *sources, size_t count,
                     struct error *err)
{
    const struct replica *wanted = fetch->wanted;
    struct replica_writer *writer = &fetch->writer;
    replica_writer_create_draft(writer, fetch->volume, wanted->block_id, wanted->stamp);
    int rv = 0;
    if (wanted->length > 0)
        rv = fetch->salvage ? pull_pieces(fetch, sources, count, err)
                            : pull(fetch, &sources->address, err);
    if (rv == 0) {
        rv = replica_writer_finish(writer, err);
        fetch->volume_failed = rv != 0;
    }
    replica_writer_close(writer);
    return rv;
}

int fetch_replica(struct volume *volume, const struct replica *wanted,
                  struct fetch_sources *sources, struct interrupt *interrupt, struct error *err)
{
    struct fetch fetch = {wanted, volume, .interrupt = interrupt, .salvage = sources->salvage};
    fetch.token = describe_token(&sources->token);
    if (confirm_if_present(&fetch))
        return 0;

    int rv = error_set(err, ERR_INVALID, "no source was named");
    if (sources->salvage && sources->count > 0)
        return copy_from(&fetch, sources->items, sources->count, err);
    for (size_t i = 0; i < sources->count; i++) {
        rv = copy_from(&fetch, &sources->items[i], 1, err);
        if (rv == 0 || fetch.volume_failed || interrupt_is_raised(interrupt))
            break;
        sources->items[i].sent_bad_bytes = rv == ERR_CORRUPT;
        if (i + 1 < sources->count)
            log_warning("block %" PRIu64 ": %s; trying the next source", wanted->block_id,
                        err->message);
    }
    return rv;
}
