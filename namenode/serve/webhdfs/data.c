/* Operations on a file's bytes. Clients expect each to take two requests, of which the first is
 * redirected. Here it goes back to this server with data=true, and nothing is kept in between, so
 * the URL can be used many times or made by hand. What can be refused is refused at the first. */
#include <inttypes.h>
#include <strings.h>

#include "namenode/fs/access.h"
#include "namenode/serve/webhdfs/transfer.h"
#include "namenode/serve/webhdfs/webhdfs.h"

enum {
    FILE_MODE = 0644,
    WAKE_AHEAD_BLOCKS = 1024,
};

static bool is_second_request(struct operation *op)
{
    return parameter_bool(&op->parameters, "data", false);
}

/* Frees the buffer. */
static const char *keep_text(struct operation *op, struct buffer *text)
{
    char *kept = text->failed ? NULL : arena_copy(op->arena, text->data, text->size);
    buffer_free(text);
    return must_have(kept);
}

static const char *second_url(struct operation *op)
{
    const struct http_request *request = &op->exchange->request;
    struct buffer url = {0};
    buffer_append_text(&url, request->origin);
    buffer_append_text(&url, WEBHDFS_ROOT);
    url_append_encoded(&url, op->path);
    buffer_append_text(&url, "?");
    for (size_t i = 0; i < request->url.parameter_count; i++) {
        const struct url_parameter *parameter = &request->url.parameters[i];
        if (strcasecmp(parameter->name, "data") == 0 ||
            strcasecmp(parameter->name, "noredirect") == 0)
            continue;
        url_append_encoded(&url, parameter->name);
        buffer_append_text(&url, "=");
        url_append_encoded(&url, parameter->value);
        buffer_append_text(&url, "&");
    }
    buffer_append_text(&url, "data=true");
    return keep_text(op, &url);
}

static int redirect(struct operation *op, struct error *err)
{
    bool as_json = parameter_bool(&op->parameters, "noredirect", false);
    if (parameters_check(&op->parameters, err) != 0)
        return error_code_of(err);
    if (as_json)
        return operation_respond(op, "Location", json_string(second_url(op)));
    op->exchange->response.location = second_url(op);
    http_respond(op->exchange, HTTP_TEMPORARY_REDIRECT, NULL);
    return 0;
}

/* Reading */

/* Waits until the range can be read. Java cannot be kept waiting once the body has begun, so for it
 * that is the whole range, and for others the start. */
static int prepare_read(struct operation *op, const Hdfs__FileStatus *file, struct byte_range range,
                        struct error *err)
{
    bool is_impatient = op->exchange->request.agent == HTTP_AGENT_JAVA;
    Hdfs__LocateRequest request = HDFS__LOCATE_REQUEST__INIT;
    request.path = wire_bytes(op->path);
    request.offset = range.offset;
    request.length = is_impatient ? MIN(range.length, WAKE_AHEAD_BLOCKS * file->block_size) : 1;
    op->timeout_ms = OPERATION_WAKE_TIMEOUT_MS;
    if (http_begin_transfer(op->exchange, err) != 0)
        return error_code_of(err);
    const Hdfs__LocateReply *reply = operation_call(op, "getBlockLocations", &request.base,
                                                    &hdfs__locate_reply__descriptor, err);
    if (reply == NULL)
        return error_code_of(err);

    const Hdfs__LocatedBlocks *located = reply->locations;
    if (located->n_blocks > 0 && located->blocks[0]->n_nodes == 0) {
        return error_set(err, ERR_IO, "no DataNode has the block at byte %" PRIu64 " of %s",
                         range.offset, op->path);
    }
    return located->being_written ? 0 : transfer_check_offset(range.offset, file->length, err);
}

static int open_file(struct operation *op, struct error *err)
{
    struct byte_range range = {
        .offset = (uint64_t)parameter_number(&op->parameters, "offset", 0, INT64_MAX, 0),
        .length = (uint64_t)parameter_number(&op->parameters, "length", 0, INT64_MAX, INT64_MAX),
    };
    bool is_second = is_second_request(op);
    const Hdfs__FileStatus *file = operation_stat_file(op, err);
    int rv = file != NULL ? operation_check_access(op, RIGHT_READ, err) : error_code_of(err);
    if (!is_second) {
        if (rv == 0 && range.length > 0)
            rv = prepare_read(op, file, range, err);
        return rv != 0 ? rv : redirect(op, err);
    }

    if (rv == 0)
        rv = transfer_download(op, range, err);
    /* fsspec, which is built on Requests, would take this response for the file's bytes. */
    if (rv != 0 && op->exchange->request.agent == HTTP_AGENT_PYTHON_REQUESTS)
        transfer_break_off(op, err);
    return rv;
}

static int get_checksum(struct operation *op, struct error *err)
{
    bool is_second = is_second_request(op);
    if (operation_stat_file(op, err) == NULL || operation_check_access(op, RIGHT_READ, err) != 0)
        return error_code_of(err);
    return is_second ? transfer_checksum(op, err) : redirect(op, err);
}

/* Writing */

static struct new_upload upload_parameters(struct parameters *parameters)
{
    static const char *const flags[] = {"OVERWRITE",  "CREATE",         "LAZY_PERSIST",
                                        "SYNC_BLOCK", "NO_LOCAL_WRITE", NULL};
    bool has_overwrite_flag = (parameter_words(parameters, "createflag", flags) & 1) != 0;
    return (struct new_upload){
        .overwrite = parameter_bool(parameters, "overwrite", false) || has_overwrite_flag,
        .create_parents = parameter_bool(parameters, "createparent", true),
        .mode = parameter_mode(parameters, FILE_MODE),
        .replication = (uint32_t)parameter_number(parameters, "replication", 1, INT16_MAX, 0),
        .block_size = (uint64_t)parameter_number(parameters, "blocksize", 1, INT64_MAX, 0),
    };
}

/* The new file takes the old one's place by a rename, which would not ask whether the old one may
 * be written. */
static int check_target(struct operation *op, bool overwrite, struct error *err)
{
    const Hdfs__FileStatus *old = operation_stat(op, op->path, err);
    if (old == NULL)
        return err->code == ERR_NOT_FOUND ? 0 : error_code_of(err);
    if (old->type == HDFS__FILE_TYPE__DIRECTORY)
        return error_set(err, ERR_EXISTS, "%s already exists as a directory", op->path);
    if (!overwrite)
        return error_set(err, ERR_EXISTS, "%s already exists", op->path);
    return operation_check_access(op, RIGHT_WRITE, err);
}

static const char *url_of_file(struct operation *op)
{
    struct buffer url = {0};
    const char *origin = op->exchange->request.origin;
    buffer_append_text(&url,
                       strncmp(origin, "https:", strlen("https:")) == 0 ? "swebhdfs" : "webhdfs");
    buffer_append_text(&url, strchr(origin, ':'));
    url_append_encoded(&url, op->path);
    return keep_text(op, &url);
}

static int create_file(struct operation *op, struct error *err)
{
    struct new_upload upload = upload_parameters(&op->parameters);
    bool is_second = is_second_request(op);
    if (check_target(op, upload.overwrite, err) != 0)
        return error_code_of(err);
    if (!is_second)
        return redirect(op, err);

    /* Java always names a replication. As over RPC, the default leaves it to the directory. */
    const Hdfs__Defaults *defaults = operation_defaults(op, err);
    if (defaults == NULL)
        return error_code_of(err);
    if (upload.replication == defaults->replication)
        upload.replication = 0;
    upload.location = url_of_file(op);
    return transfer_create(op, &upload, err);
}

static int append_to_file(struct operation *op, struct error *err)
{
    bool is_second = is_second_request(op);
    if (operation_stat_file(op, err) == NULL || operation_check_access(op, RIGHT_WRITE, err) != 0)
        return error_code_of(err);
    return is_second ? transfer_append(op, err) : redirect(op, err);
}

const struct operation_kind webhdfs_data[] = {
    {"GET", "OPEN", open_file},
    {"GET", "GETFILECHECKSUM", get_checksum},
    {"PUT", "CREATE", create_file},
    {"POST", "APPEND", append_to_file},
    {0},
};
