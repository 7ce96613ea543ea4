/* The page says which blocks there are, and a request for locations how to read each. The cluster
 * goes on meanwhile: a block that has gone is passed over, and one with a copy that is not served
 * is tried again, since the copy may have moved or its node gone back to sleep. */
#include "client/cli/verify.h"

#include "client/cli/batch.h"
#include "client/cli/remote.h"
#include "client/cli/report.h"
#include "client/lib/backoff.h"
#include "client/lib/failure.h"
#include "client/lib/replica_check.h"

enum {
    /* Of pauses, before a copy that is not served counts as unreadable. */
    PATIENCE_MS = 1000
};

struct task {
    size_t file_index;
    const Op__FsckBlock *block;
    uint64_t offset; /* In the file. */
};

struct verifier {
    struct torpor_client *client;
    const Op__FsckPage *page;
    ARRAY(struct task) tasks;
    atomic_size_t tasks_taken;
    atomic_bool failed;
    pthread_mutex_t lock; /* Guards `findings`. */
    struct findings *findings;
};

struct refusal {
    const Hdfs__NodeInfo *node;
    uint64_t stamp;
    struct error cause;
};

/* One worker's state, over all its tries at one block. */
struct visit {
    struct verifier *verifier;
    const struct task *task;
    struct arena arena;
    ARRAY(const Hdfs__NodeInfo *) judged; /* Nodes whose copy needs no further try. */
    ARRAY(struct refusal) refusals;       /* In the last try. */
};

static ProtobufCBinaryData file_path(const struct visit *visit)
{
    return visit->verifier->page->files[visit->task->file_index]->path;
}

/* Sets `*located` to NULL if the file no longer has the block. */
static int locate(struct visit *visit, const Hdfs__LocatedBlock **located, struct error *err)
{
    Hdfs__LocateRequest request = HDFS__LOCATE_REQUEST__INIT;
    request.path = file_path(visit);
    request.offset = visit->task->offset;
    request.length = visit->task->block->length;
    const Hdfs__LocateReply *reply =
        rpc_call(&visit->verifier->client->rpc, &method_locate, &request.base, &visit->arena, err);
    *located = NULL;
    if (reply == NULL)
        return err->code == ERR_NOT_FOUND ? 0 : error_code_of(err);
    for (size_t i = 0; reply->locations != NULL && i < reply->locations->n_blocks; i++) {
        if (reply->locations->blocks[i]->block->id == visit->task->block->id)
            *located = reply->locations->blocks[i];
    }
    return 0;
}

static int wake_holders(struct visit *visit, struct error *err)
{
    Op__FsckRequest request = OP__FSCK_REQUEST__INIT;
    request.path = file_path(visit);
    request.has_wake_holders = true;
    request.wake_holders = true;
    int rv = rpc_call_void(&visit->verifier->client->rpc, &method_fsck_waking, &request.base, err);
    return rv == ERR_NOT_FOUND ? 0 : rv;
}

static bool is_judged(const struct visit *visit, const Hdfs__NodeInfo *node)
{
    ARRAY_EACH (judged, &visit->judged) {
        if (client_same_node(*judged, node))
            return true;
    }
    return false;
}

/* `cause` is NULL for a good copy. */
static void judge(struct visit *visit, const Hdfs__NodeInfo *node, const struct error *cause)
{
    ARRAY_PUSH(&visit->judged, node);
    struct verifier *verifier = visit->verifier;
    struct findings *findings = &verifier->findings[visit->task->file_index];
    pthread_mutex_lock(&verifier->lock);
    if (cause == NULL) {
        findings->good_copies++;
    } else {
        struct flaw flaw = {
            .block_id = visit->task->block->id,
            .is_corrupt = cause->code == ERR_CORRUPT,
            .node = must_strdup(node->id->uuid),
            .detail = must_strdup(cause->message),
        };
        ARRAY_PUSH(&findings->flaws, flaw);
    }
    pthread_mutex_unlock(&verifier->lock);
}

static bool is_listed(const Hdfs__LocatedBlock *located, const Hdfs__NodeInfo *node)
{
    for (size_t i = 0; i < located->n_nodes; i++) {
        if (client_same_node(located->nodes[i], node))
            return true;
    }
    return false;
}

/* A copy that moves stays for readers who were sent to it. So one that was refused, and has since
 * left the record of an unchanged block, was found to be lost. */
static void judge_vanished(struct visit *visit, const Hdfs__LocatedBlock *located)
{
    ARRAY_EACH (refusal, &visit->refusals) {
        if (refusal->stamp == located->block->stamp && !is_listed(located, refusal->node))
            judge(visit, refusal->node, &refusal->cause);
    }
    visit->refusals.count = 0;
}

/* Sets `*is_done` if every copy is judged, as it always is on the last try. */
static int check_copies(struct visit *visit, const Hdfs__LocatedBlock *located, bool is_last_try,
                        bool *is_done, struct error *err)
{
    struct torpor_client *client = visit->verifier->client;
    *is_done = true;
    judge_vanished(visit, located);
    for (size_t i = 0; i < located->n_nodes; i++) {
        const Hdfs__NodeInfo *node = located->nodes[i];
        if (is_judged(visit, node))
            continue;
        struct error cause;
        int rv = located->corrupt ? error_set(&cause, ERR_CORRUPT, "it is in quarantine")
                                  : replica_check(client, located, i, &cause);
        bool is_unserved = rv != 0 && rv != ERR_CORRUPT;
        /* A node that is silent for a whole timeout has had its chance. */
        if (is_unserved && rv != ERR_TIMEOUT && !is_last_try) {
            if (rv == ERR_IO)
                ARRAY_PUSH(&visit->refusals, (struct refusal){node, located->block->stamp, cause});
            *is_done = false;
            continue;
        }
        judge(visit, node, rv == 0 ? NULL : &cause);
        if (is_unserved && replica_tell_namenode(client, located, i, err) != 0)
            return error_code_of(err);
    }
    return 0;
}

static int check_block(struct visit *visit, struct error *err)
{
    struct backoff backoff = {.budget_ms = PATIENCE_MS};
    for (bool is_last_try = false;; is_last_try = !backoff_pause(&backoff)) {
        const Hdfs__LocatedBlock *located;
        bool is_done = true;
        int rv = locate(visit, &located, err);
        if (rv == 0 && located != NULL)
            rv = check_copies(visit, located, is_last_try, &is_done, err);
        if (rv == 0 && !is_done)
            rv = wake_holders(visit, err);
        if (rv != 0 || is_done)
            return rv;
    }
}

static void *work(void *argument)
{
    struct verifier *verifier = argument;
    while (!atomic_load(&verifier->failed)) {
        size_t index = atomic_fetch_add(&verifier->tasks_taken, 1);
        if (index >= verifier->tasks.count)
            break;
        struct visit visit = {
            .verifier = verifier, .task = &verifier->tasks.items[index], .arena = RPC_ARENA};
        struct error err;
        int rv = check_block(&visit, &err);
        if (rv != 0 && !atomic_exchange(&verifier->failed, true))
            report_remote(failure_publish(rv, NULL, &err));
        ARRAY_FREE(&visit.judged);
        ARRAY_FREE(&visit.refusals);
        arena_free(&visit.arena);
    }
    return NULL;
}

static void add_tasks(struct verifier *verifier, size_t file_index)
{
    const Op__FsckFile *file = verifier->page->files[file_index];
    uint64_t offset = 0;
    for (size_t i = 0; i < file->n_blocks; i++) {
        const Op__FsckBlock *block = file->blocks[i];
        bool is_growing =
            file->health == OP__FSCK_FILE__HEALTH__BEING_WRITTEN && i + 1 == file->n_blocks;
        if (!is_growing && block->n_nodes > 0 && block->length > 0)
            ARRAY_PUSH(&verifier->tasks, (struct task){file_index, block, offset});
        offset += block->length;
    }
}

bool verify_page(const struct invocation *invocation, const Op__FsckPage *page,
                 struct findings *findings)
{
    struct verifier verifier = {
        .client = invocation->client,
        .page = page,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .findings = findings,
    };
    for (size_t i = 0; i < page->n_files; i++)
        add_tasks(&verifier, i);

    /* This thread works too, so a helper that cannot be started costs only speed. */
    pthread_t helpers[BATCH_MAX_WORKERS];
    size_t helper_count = 0;
    while (helper_count + 1 < MIN(batch_worker_limit(invocation), verifier.tasks.count) &&
           pthread_create(&helpers[helper_count], NULL, work, &verifier) == 0)
        helper_count++;
    work(&verifier);
    for (size_t i = 0; i < helper_count; i++)
        pthread_join(helpers[i], NULL);

    pthread_mutex_destroy(&verifier.lock);
    ARRAY_FREE(&verifier.tasks);
    return !atomic_load(&verifier.failed);
}

void findings_free(struct findings *findings)
{
    ARRAY_EACH (flaw, &findings->flaws) {
        free(flaw->node);
        free(flaw->detail);
    }
    ARRAY_FREE(&findings->flaws);
}
