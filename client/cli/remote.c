#include "client/cli/remote.h"

#include "client/cli/report.h"
#include "client/lib/client.h"
#include "client/lib/failure.h"

int remote_probe(struct torpor_client *client, const char *path, bool *is_directory)
{
    struct torpor_status *status;
    int code = torpor_stat(client, path, &status);
    *is_directory = code == 0 && status->type == TORPOR_DIRECTORY;
    torpor_free(status);
    return code == TORPOR_ERR_NOT_FOUND ? 0 : code;
}

/* The limit on a path's length bounds the recursion. */
bool remote_walk(const struct walk *walk, const char *path)
{
    struct torpor_listing *listing;
    int code = torpor_listing_open(walk->client, path, &listing);
    bool going = true;
    while (code == 0 && going) {
        const struct torpor_status *entry;
        code = torpor_listing_next(listing, &entry);
        if (entry == NULL)
            break;
        enum walk_step step = walk->visit(walk->context, entry);
        if (step == WALK_ENTER && entry->type == TORPOR_DIRECTORY)
            going = remote_walk(walk, entry->path);
        else
            going = step != WALK_STOP;
    }
    torpor_listing_close(listing);
    return code == 0 ? going : walk->fail(walk->context, code);
}

bool remote_parse_path(const char *text, struct path *path)
{
    struct error err;
    int rv = path_parse(text, path, &err);
    return rv == 0 || report_remote(failure_publish(rv, text, &err));
}

void *remote_call(struct torpor_client *client, const struct rpc_method *method,
                  const ProtobufCMessage *request, const char *path, struct arena *arena)
{
    struct error err;
    void *reply = rpc_call(&client->rpc, method, request, arena, &err);
    if (reply != NULL)
        return reply;

    bool path_is_absent = err.code == ERR_NOT_FOUND && path != NULL;
    int code = failure_publish(path_is_absent ? failure_not_found(&err) : error_code_of(&err),
                               path_is_absent ? path : NULL, &err);
    if (path != NULL)
        report_remote(code);
    else
        report_remote_or(code, TORPOR_ERR_NOT_FOUND, "'torpor status' lists the nodes");
    return NULL;
}
