/* Closing a file that another writer left open. The NameNode does the work; this asks and waits. */
#include <stdlib.h>

#include "client/lib/backoff.h"
#include "client/lib/failure.h"
#include "client/lib/inspect.h"
#include "client/lib/methods.h"
#include "common/units.h"

enum {
    /* Asking again starts Apache HDFS's recovery afresh, so it must be rare. It is still needed,
     * for a recovery that has failed or that a restart has made the NameNode forget. */
    ASK_AGAIN_AFTER_MS = 15 * 1000
};

static int expect_file(struct torpor_client *client, const struct path *path, struct error *err)
{
    struct torpor_status *status = inspect_stat(client, path, err);
    if (status == NULL)
        return error_code_of(err);
    int rv = status->type == TORPOR_DIRECTORY ? failure_is_directory(err) : 0;
    free(status);
    return rv;
}

static int ask_and_watch(struct torpor_client *client, const struct path *path,
                         uint64_t deadline_ms, bool *closed, struct error *err)
{
    Hdfs__RecoverLeaseRequest request = HDFS__RECOVER_LEASE_REQUEST__INIT;
    request.path = wire_bytes(path->text);
    request.client = client->name;
    int rv = rpc_call_bool(&client->rpc, &method_recover_lease, &request.base, closed, err);

    Hdfs__PathRequest question = HDFS__PATH_REQUEST__INIT;
    question.path = request.path;
    struct backoff backoff = {.budget_ms = ASK_AGAIN_AFTER_MS, .deadline_ms = deadline_ms};
    while (rv == 0 && !*closed && backoff_pause(&backoff))
        rv = rpc_call_bool(&client->rpc, &method_is_closed, &question.base, closed, err);
    return rv;
}

static int recover(struct torpor_client *client, const char *text, struct error *err)
{
    struct path path;
    if (path_parse(text, &path, err) != 0 || expect_file(client, &path, err) != 0)
        return error_code_of(err);

    uint64_t limit_ms = client->rpc.limits.wake_ms;
    struct backoff backoff = backoff_lasting(limit_ms);
    do {
        bool closed;
        int rv = ask_and_watch(client, &path, backoff.deadline_ms, &closed, err);
        if (rv != 0 || closed)
            return rv;
    } while (backoff_pause(&backoff));
    return error_set(err, ERR_UNAVAILABLE,
                     "is still open after %s, for want of the nodes that hold its last block",
                     units_duration(limit_ms).text);
}

int torpor_recover(struct torpor_client *client, const char *path)
{
    struct error err;
    return failure_publish(recover(client, path, &err), path, &err);
}
