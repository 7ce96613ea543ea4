/* The steps are those of HDFS's Java client:
 *
 *   1. Drop the node at fault.
 *   2. If too few are left, ask for another, and have a survivor copy its replica there.
 *   3. Get a new stamp, and reopen the replicas under it. If that fails, go back to 1.
 *   4. Tell the NameNode the stamp and the nodes, which makes every other replica stale.
 *
 * Step 2 is best effort: the NameNode makes up the copies of a finished block in any case. A block
 * with no acknowledged data is still whole in the window, and is simply placed again.
 *
 * An append starts at step 3. */
#include "client/lib/recovery.h"

#include <limits.h>
#include <sys/param.h>

#include "client/lib/failure.h"
#include "client/lib/methods.h"
#include "client/lib/placement.h"
#include "common/transfer.h"

enum {
    /* For one failure. Each that is taken on may fail in its turn, so there must be a limit. */
    MAX_NEW_NODES = 4,
    /* A transfer is silent until it is done, and is given time to go at least this fast. */
    SLOWEST_TRANSFER_BYTES_PER_MS = 2 * 1024,
};

static void remove_element(void *array, size_t *count, size_t index, size_t element_size)
{
    if (index >= *count)
        return;
    char *element = (char *)array + index * element_size;
    (*count)--;
    memmove(element, element + element_size, (*count - index) * element_size);
}

static void drop_node(Hdfs__LocatedBlock *located, size_t index)
{
    remove_element(located->nodes, &located->n_nodes, index, sizeof *located->nodes);
    remove_element(located->cached, &located->n_cached, index, sizeof *located->cached);
    remove_element(located->storage_types, &located->n_storage_types, index,
                   sizeof *located->storage_types);
    remove_element(located->storage_ids, &located->n_storage_ids, index,
                   sizeof *located->storage_ids);
}

/* The pipeline with perhaps one more node, in the file's arena, or NULL. */
static Hdfs__LocatedBlock *request_node(struct open_file *file, struct error *err)
{
    struct shunned_nodes shunned = shun_list_copy(&file->client->failed_writers, &file->arena);
    Hdfs__WidenPipelineRequest request = HDFS__WIDEN_PIPELINE_REQUEST__INIT;
    request.path = wire_bytes(file->path.text);
    request.block = file->last->block;
    request.n_existing = file->last->n_nodes;
    request.existing = file->last->nodes;
    request.n_existing_storage_ids = file->last->n_storage_ids;
    request.existing_storage_ids = file->last->storage_ids;
    request.n_excluded = shunned.count;
    request.excluded = shunned.nodes;
    request.count = 1;
    request.client = file->client->name;
    request.has_file_id = true;
    request.file_id = file->id;
    const Hdfs__BlockReply *reply =
        rpc_call(&file->client->rpc, &method_widen_pipeline, &request.base, &file->arena, err);
    return reply != NULL ? reply->block : NULL;
}

static bool has_node(const Hdfs__LocatedBlock *located, const Hdfs__NodeInfo *node)
{
    for (size_t i = 0; i < located->n_nodes; i++) {
        if (client_same_node(located->nodes[i], node))
            return true;
    }
    return false;
}

/* Sets `*index` if `wider` has the nodes of `located`, in any order, and one more. */
static bool find_new_node(const Hdfs__LocatedBlock *located, const Hdfs__LocatedBlock *wider,
                          size_t *index)
{
    size_t new_count = 0;
    for (size_t i = 0; i < wider->n_nodes; i++) {
        if (!has_node(located, wider->nodes[i])) {
            *index = i;
            new_count++;
        }
    }
    return new_count == 1 && wider->n_nodes == located->n_nodes + 1;
}

/* Has the node at the other end of `source` copy its replica to a node of `wider`. */
static int transfer_replica(struct open_file *file, struct socket *source,
                            const Hdfs__LocatedBlock *wider, size_t index, struct error *err)
{
    Hdfs__BlockHeader target = HDFS__BLOCK_HEADER__INIT;
    target.block = file->last->block;
    target.token = wider->token;
    Hdfs__ClientHeader header = HDFS__CLIENT_HEADER__INIT;
    header.target = &target;
    header.client = file->client->name;
    Hdfs__TransferOp op = HDFS__TRANSFER_OP__INIT;
    op.header = &header;
    op.n_targets = 1;
    op.targets = &wider->nodes[index];
    if (index < wider->n_storage_types) {
        op.n_target_storage_types = 1;
        op.target_storage_types = &wider->storage_types[index];
    }
    int rv = transfer_send_request(source, TRANSFER_TRANSFER_BLOCK, &op.base, err);
    if (rv != 0)
        return rv;

    uint64_t copy_ms = target.block->length / SLOWEST_TRANSFER_BYTES_PER_MS;
    source->timeout_ms = (int)MIN((uint64_t)source->timeout_ms + copy_ms, INT_MAX);
    const Hdfs__OpReply *reply = socket_receive_message(
        source, &hdfs__op_reply__descriptor, TRANSFER_MESSAGE_MAX_BYTES, &file->arena, err);
    return reply != NULL ? transfer_reply_error(reply, err) : error_code_of(err);
}

/* Returns whether a node was offered and tried. Whatever is wrong with the NameNode or with the
 * survivor, the steps that follow meet it too, and report it. */
static bool add_node(struct open_file *file)
{
    struct error ignored;
    size_t index = 0;
    Hdfs__LocatedBlock *wider = request_node(file, &ignored);
    if (wider == NULL || !find_new_node(file->last, wider, &index))
        return false;

    struct socket source;
    if (client_connect_node(file->client, file->last->nodes[0], &source, &ignored) != 0)
        return false;
    int rv = transfer_replica(file, &source, wider, index, &ignored);
    socket_close(&source);
    if (rv == 0) {
        wider->block = file->last->block;
        file->last = wider;
    } else {
        shun_list_add(&file->client->failed_writers, wider->nodes[index]);
    }
    return true;
}

/* Uses up `*tries_left`. If there is no other node, those that failed before `culprit` get another
 * chance: they may have restarted. */
static void widen(struct open_file *file, const Hdfs__NodeInfo *culprit, size_t *tries_left)
{
    struct shun_list *shunned = &file->client->failed_writers;
    bool has_forgiven = false;
    while (*tries_left > 0 && file->last->n_nodes < open_file_enough_nodes(file)) {
        if (add_node(file)) {
            (*tries_left)--;
        } else if (has_forgiven) {
            *tries_left = 0;
        } else {
            has_forgiven = true;
            (void)shun_list_clear(shunned);
            shun_list_add(shunned, culprit);
        }
    }
}

/* Also takes the token that goes with the stamp. */
static int request_stamp(struct open_file *file, uint64_t *stamp, struct error *err)
{
    Hdfs__NewStampRequest request = HDFS__NEW_STAMP_REQUEST__INIT;
    request.block = file->last->block;
    request.client = file->client->name;
    const Hdfs__BlockReply *reply =
        rpc_call(&file->client->rpc, &method_new_stamp, &request.base, &file->arena, err);
    if (reply == NULL)
        return open_file_explain(err);
    *stamp = reply->block->block->stamp;
    file->last->token = reply->block->token;
    return 0;
}

static int commit_pipeline(struct open_file *file, uint64_t stamp, struct error *err)
{
    Hdfs__LocatedBlock *located = file->last;
    Hdfs__NodeId **ids = arena_alloc(&file->arena, located->n_nodes, sizeof *ids);
    if (ids == NULL)
        return failure_no_memory(err);
    for (size_t i = 0; i < located->n_nodes; i++)
        ids[i] = located->nodes[i]->id;

    Hdfs__Block restamped = *located->block;
    restamped.stamp = stamp;
    Hdfs__UpdatePipelineRequest request = HDFS__UPDATE_PIPELINE_REQUEST__INIT;
    request.client = file->client->name;
    request.old_block = located->block;
    request.new_block = &restamped;
    request.n_nodes = located->n_nodes;
    request.nodes = ids;
    request.n_storage_ids = located->n_storage_ids;
    request.storage_ids = located->storage_ids;
    if (rpc_call_void(&file->client->rpc, &method_update_pipeline, &request.base, err) != 0)
        return open_file_explain(err);
    located->block->stamp = stamp;
    return 0;
}

/* Steps 1 and 2. `err` holds the pipeline's failure. */
static int replace_culprit(struct open_file *file, const struct pipeline *pipeline,
                           size_t *tries_left, struct error *err)
{
    const Hdfs__NodeInfo *culprit = file->last->nodes[pipeline->culprit];
    shun_list_add(&file->client->failed_writers, culprit);
    drop_node(file->last, pipeline->culprit);
    if (file->last->n_nodes == 0)
        return error_wrap(err, "every node of the pipeline has failed");
    widen(file, culprit, tries_left);
    return 0;
}

int recovery_mend(struct open_file *file, struct pipeline *pipeline, struct error *err)
{
    const struct window *window = pipeline->window;
    if (window->acknowledged_bytes == 0) {
        shun_list_add(&file->client->failed_writers, file->last->nodes[pipeline->culprit]);
        return placement_replace_block(file, pipeline, err);
    }

    file->last->block->has_length = true;
    file->last->block->length = window->acknowledged_bytes;
    /* A block that lacks only its end is better copied once it is finished. */
    size_t tries_left = window_is_ending(window) ? 0 : MAX_NEW_NODES;
    uint64_t stamp = 0;
    do {
        if (replace_culprit(file, pipeline, &tries_left, err) != 0 ||
            request_stamp(file, &stamp, err) != 0)
            return error_code_of(err);
    } while (pipeline_reopen(pipeline, file->last, stamp, err) != 0);
    return commit_pipeline(file, stamp, err);
}

int recovery_reopen_finished(struct open_file *file, struct pipeline *pipeline, struct error *err)
{
    if (file->last->n_nodes == 0)
        return error_set(err, ERR_UNAVAILABLE, "no DataNode has a good copy of its last block");
    size_t tries_left = MAX_NEW_NODES;
    for (bool is_retry = false;; is_retry = true) {
        uint64_t stamp = 0;
        if (request_stamp(file, &stamp, err) != 0)
            return error_code_of(err);
        if (pipeline_append(pipeline, file->last, stamp, is_retry, err) == 0)
            return commit_pipeline(file, stamp, err);
        if (replace_culprit(file, pipeline, &tries_left, err) != 0)
            return error_code_of(err);
    }
}
