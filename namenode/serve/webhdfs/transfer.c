/* Each transfer has a client to itself, and so a lease that nothing else keeps alive. */
#include "namenode/serve/webhdfs/transfer.h"

#include <inttypes.h>

#include "client/torpor.h"
#include "common/log.h"

struct transfer {
    struct operation *op;
    struct torpor_client *client;
    struct torpor_reader *reader;
    uint64_t unread_bytes;
    struct torpor_writer *writer;
    const char *location; /* Of a file that is being created; NULL for an append. */
};

static const int error_codes[] = {
    [TORPOR_ERR_NOT_FOUND] = ERR_NOT_FOUND,
    [TORPOR_ERR_EXISTS] = ERR_EXISTS,
    [TORPOR_ERR_NOT_DIRECTORY] = ERR_NOT_DIRECTORY,
    [TORPOR_ERR_DENIED] = ERR_DENIED,
    [TORPOR_ERR_INVALID] = ERR_INVALID,
    [TORPOR_ERR_BAD_PATH] = ERR_BAD_PATH,
    [TORPOR_ERR_BUSY] = ERR_BEING_WRITTEN,
    [TORPOR_ERR_READ_ONLY] = ERR_READ_ONLY,
    [TORPOR_ERR_NO_SPACE] = ERR_NO_SPACE,
    [TORPOR_ERR_UNSUPPORTED] = ERR_UNSUPPORTED,
};

/* Turns the result of the thread's latest call to the library into one of ours. */
static int check(int result, struct error *err)
{
    if (result == TORPOR_OK)
        return 0;
    int code = (size_t)result < COUNT_OF(error_codes) ? error_codes[result] : 0;
    if (code == ERR_NOT_FOUND)
        return operation_not_found(torpor_error_message(), err);
    return error_set(err, code != 0 ? code : ERR_IO, "%s", torpor_error_message());
}

void transfer_break_off(struct operation *op, const struct error *err)
{
    http_log_failure(op->exchange, "broke off a read over HTTP", err);
    http_break_off(op->exchange);
}

/* The steps */

static int read_piece(struct transfer *transfer, struct error *err)
{
    size_t size = MIN(transfer->unread_bytes, HTTP_PIECE_BYTES);
    if (size == 0)
        return 0;
    struct buffer *body = &transfer->op->exchange->response.body;
    size_t got;
    int rv =
        check(torpor_read(transfer->reader, must_have(buffer_extend(body, size)), size, &got), err);
    if (rv == 0 && got < size)
        return error_set(err, ERR_IO, "%s ended early", transfer->op->path);
    transfer->unread_bytes -= size;
    return rv;
}

static void produce(struct http_exchange *exchange)
{
    struct transfer *transfer = exchange->state;
    struct error err;
    if (read_piece(transfer, &err) != 0)
        transfer_break_off(transfer->op, &err);
}

/* The library frees the writer whatever the result. */
static int close_writer(struct transfer *transfer, struct error *err)
{
    struct torpor_writer *writer = transfer->writer;
    transfer->writer = NULL;
    return check(torpor_writer_close(writer), err);
}

static void receive(struct http_exchange *exchange, struct slice piece)
{
    struct transfer *transfer = exchange->state;
    struct error err;
    if (transfer->writer == NULL ||
        check(torpor_write(transfer->writer, piece.data, piece.size), &err) == 0)
        return;
    torpor_writer_abort(transfer->writer);
    transfer->writer = NULL;
    operation_fail(exchange, &err);
}

static void finish(struct http_exchange *exchange)
{
    struct transfer *transfer = exchange->state;
    struct error err;
    if (close_writer(transfer, &err) != 0) {
        operation_fail(exchange, &err);
        return;
    }
    exchange->response.location = transfer->location;
    http_respond(exchange, transfer->location != NULL ? HTTP_CREATED : HTTP_OK, NULL);
}

/* A writer that is still here has lost its peer. An append cannot be taken back, so the file is
 * closed as it is, for the next writer to have at once. */
static void clean_up(struct http_exchange *exchange)
{
    struct transfer *transfer = exchange->state;
    struct error err;
    if (transfer->writer != NULL) {
        log_info("an upload to %s broke off", transfer->op->path);
        if (transfer->location != NULL)
            torpor_writer_abort(transfer->writer);
        else if (close_writer(transfer, &err) != 0)
            http_log_failure(exchange, "cannot close a file whose append broke off", &err);
    }
    torpor_reader_close(transfer->reader);
    torpor_client_close(transfer->client);
}

/* Starting. What is opened from here on is closed by clean_up(). */

static struct transfer *begin(struct operation *op, struct error *err)
{
    static const struct http_stream stream = {receive, finish, produce, clean_up};
    struct http_exchange *exchange = op->exchange;
    if (http_begin_transfer(exchange, err) != 0)
        return NULL;
    struct transfer *transfer = must_have(arena_alloc(op->arena, 1, sizeof *transfer));
    transfer->op = op;
    exchange->stream = &stream;
    exchange->state = transfer;

    struct address_text namenode = address_text(&exchange->backend->rpc_address);
    struct torpor_options options = {
        .size = sizeof options,
        .namenode = namenode.text,
        .user = op->user,
        .token = op->gateway_token,
        .wake_timeout_ms = OPERATION_WAKE_TIMEOUT_MS,
    };
    return check(torpor_client_open(&options, &transfer->client), err) == 0 ? transfer : NULL;
}

int transfer_check_offset(uint64_t offset, uint64_t file_length, struct error *err)
{
    if (offset <= file_length)
        return 0;
    return error_set(err, ERR_IO, "Offset=%" PRIu64 " out of the range [0, %" PRIu64 ")", offset,
                     file_length);
}

int transfer_download(struct operation *op, struct byte_range range, struct error *err)
{
    struct transfer *transfer = begin(op, err);
    if (transfer == NULL ||
        check(torpor_reader_open(transfer->client, op->path, &transfer->reader), err) != 0)
        return error_code_of(err);
    uint64_t file_length = torpor_reader_status(transfer->reader)->length;
    if (transfer_check_offset(range.offset, file_length, err) != 0)
        return error_code_of(err);

    uint64_t length = MIN(range.length, file_length - range.offset);
    torpor_seek_range(transfer->reader, range.offset, length);
    transfer->unread_bytes = length;
    if (read_piece(transfer, err) != 0)
        return error_code_of(err);
    if (transfer->unread_bytes == 0)
        http_respond(op->exchange, HTTP_OK, "application/octet-stream");
    else
        http_respond_streamed(op->exchange, "application/octet-stream", length);
    return 0;
}

int transfer_create(struct operation *op, const struct new_upload *upload, struct error *err)
{
    struct transfer *transfer = begin(op, err);
    if (transfer == NULL)
        return error_code_of(err);
    transfer->location = upload->location;
    uint32_t flags = TORPOR_ATOMIC | (upload->overwrite ? TORPOR_OVERWRITE : 0) |
                     (upload->create_parents ? TORPOR_PARENTS : 0);
    /* To the library a mode of 0 means the default, so that one is set afterwards. */
    struct torpor_write_options options = {
        .size = sizeof options,
        .block_size = upload->block_size,
        .replication = upload->replication,
        .mode = upload->mode,
    };
    int result = torpor_writer_open(transfer->client, op->path, flags, &options, &transfer->writer);
    if (result == TORPOR_OK && upload->mode == 0)
        result = torpor_chmod(transfer->client, torpor_writer_path(transfer->writer), 0);
    return check(result, err);
}

int transfer_append(struct operation *op, struct error *err)
{
    struct transfer *transfer = begin(op, err);
    if (transfer == NULL)
        return error_code_of(err);
    return check(
        torpor_writer_open(transfer->client, op->path, TORPOR_APPEND, NULL, &transfer->writer),
        err);
}

int transfer_checksum(struct operation *op, struct error *err)
{
    struct transfer *transfer = begin(op, err);
    struct torpor_checksum *sum;
    if (transfer == NULL ||
        check(torpor_get_checksum(transfer->client, op->path, TORPOR_MD5_OF_CRCS, &sum), err) != 0)
        return error_code_of(err);
    json_t *object = json_pack("{ss ss si}", "algorithm", sum->algorithm, "bytes", sum->hex,
                               "length", (int)strlen(sum->hex) / 2);
    torpor_free(sum);
    return operation_respond(op, "FileChecksum", object);
}
