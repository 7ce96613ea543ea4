/* HDFS calls that change the bytes of a file that exists. */
#include "namenode/fs/edits.h"
#include "namenode/fs/orphans.h"
#include "namenode/serve/hdfs/describe.h"

enum {
    /* A caller who has waited this long for replicas to be cut is told to look for itself. */
    CUT_PATIENCE_MS = 30 * 1000
};

static int begin_edit(struct call *call, ProtobufCBinaryData path, struct edit *edit,
                      struct error *err)
{
    edit->is_impatient = call->is_impatient;
    int rv = call_reach(call, path, &edit->path, err);
    if (rv == 0)
        rv = path_find(&call->state->fs, edit->path, &edit->file, err);
    return rv;
}

static int append_to_file(struct call *call, struct error *err)
{
    const Hdfs__AppendRequest *request = call->request;
    bool starts_block = (request->flags & HDFS__CREATE_FLAG__NEW_BLOCK) != 0;
    const char *client = call_lease_name(call, request->client);
    struct edit edit;
    int rv = begin_edit(call, request->path, &edit, err);
    if (rv == 0 && !edit.file->is_directory)
        rv = access_inode(&call->caller, edit.file, RIGHT_WRITE, err);
    if (rv == 0)
        rv = edits_append(&call->state->fs, &edit, client, starts_block, err);
    if (rv != 0)
        return rv;

    call->client = client;
    Hdfs__AppendReply *reply = call_reply(call, &hdfs__append_reply__descriptor);
    reply->status = describe_inode(call, edit.file);
    const struct block *last = inode_last_block(edit.file);
    if (last != NULL && last->edge->open) {
        struct copies pipeline = edge_copies(last->edge);
        reply->last_block = describe_pipeline(call, last, &pipeline);
    }
    return 0;
}

static int begin_truncation(struct call *call, struct error *err)
{
    const Hdfs__TruncateRequest *request = call->request;
    if (request->length > INT64_MAX)
        return error_set(err, ERR_INVALID, "cannot truncate to a negative length");
    struct edit edit;
    int rv = begin_edit(call, request->path, &edit, err);
    if (rv == 0)
        rv = access_inode(&call->caller, edit.file, RIGHT_WRITE, err);
    if (rv == 0 && edit.file->is_directory)
        rv = error_set(err, ERR_NOT_FOUND, "%s is not a file", edit.path);
    if (rv == 0)
        rv = edits_truncate(&call->state->fs, &edit, request->length, err);
    if (rv == 0)
        *call->memo = edit.file->id;
    return rv;
}

/* HDFS answers false at once and leaves its clients to poll. Few do, so the reply is held until the
 * file can be used again. */
static int truncate_file(struct call *call, struct error *err)
{
    if (*call->memo == 0 && begin_truncation(call, err) != 0)
        return error_code_of(err);
    const struct inode *file = inode_find(&call->state->fs, *call->memo);
    bool is_done = file == NULL || !orphans_is_adopted(&call->state->fs, file);
    if (!is_done && call->waited_ms < CUT_PATIENCE_MS && !call->is_impatient)
        return ERR_AGAIN;
    describe_result(call, is_done);
    return 0;
}

static int find_source(struct call *call, ProtobufCBinaryData path, struct inode **source,
                       struct error *err)
{
    int rv = call_file_for(call, path, RIGHT_READ, source, err);
    return rv != 0 ? rv : access_unlink(&call->caller, *source, err);
}

static int concat_files(struct call *call, struct error *err)
{
    const Hdfs__ConcatRequest *request = call->request;
    if (request->n_sources == 0)
        return error_set(err, ERR_INVALID, "no file to concatenate was named");
    struct inode *target;
    struct inode **sources = call_array(call, request->n_sources, sizeof *sources);
    int rv = call_file_for(call, request->target, RIGHT_WRITE, &target, err);
    if (rv == 0)
        rv = edits_check_target(&call->state->fs, target, err);
    for (size_t i = 0; rv == 0 && i < request->n_sources; i++)
        rv = find_source(call, request->sources[i], &sources[i], err);
    return rv != 0 ? rv : edits_concat(&call->state->fs, target, sources, request->n_sources, err);
}

const struct method hdfs_edit_methods[] = {
    {"append", &hdfs__append_request__descriptor, append_to_file, METHOD_CHANGES_ONCE},
    {"truncate", &hdfs__truncate_request__descriptor, truncate_file, METHOD_CHANGES},
    {"concat", &hdfs__concat_request__descriptor, concat_files, METHOD_CHANGES_ONCE},
    {0},
};
