#include "client/cli/remote.h"

#include "client/cli/json.h"
#include "client/cli/names.h"
#include "client/cli/report.h"
#include "client/lib/client.h"
#include "client/lib/failure.h"

int remote_open(const struct invocation *invocation, const char *namenode,
                struct torpor_client **client)
{
    const struct arguments *arguments = invocation->arguments;
    struct torpor_options options = {
        .size = sizeof options,
        .namenode = namenode != NULL ? namenode : arguments->text[OPTION_NAMENODE],
        .token_file = arguments->text[OPTION_TOKEN_FILE],
        .user = arguments->text[OPTION_USER],
        .timeout_ms = arguments->number[OPTION_TIMEOUT],
        .wake_timeout_ms = arguments->number[OPTION_WAKE_TIMEOUT],
    };
    int code = torpor_client_open(&options, client);
    const char *key_file = arguments->text[OPTION_KEY_FILE];
    if (key_file == NULL)
        key_file = getenv("TORPOR_KEY_FILE");
    if (code == 0 && key_file != NULL && key_file[0] != '\0')
        (*client)->rpc.key_file = key_file;
    return code;
}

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

struct application {
    const struct invocation *invocation;
    remote_step *step;
    bool failed;
};

static bool fail_application(void *context, int code)
{
    struct application *application = context;
    application->failed = true;
    report_remote(code);
    return code != TORPOR_ERR_UNREACHABLE && code != TORPOR_ERR_TIMEOUT &&
           code != TORPOR_ERR_READ_ONLY;
}

static enum walk_step apply_to_entry(void *context, const struct torpor_status *entry)
{
    struct application *application = context;
    int code = application->step(application->invocation, entry);
    return code == 0 || fail_application(application, code) ? WALK_ENTER : WALK_STOP;
}

bool remote_apply(const struct invocation *invocation, size_t first, remote_step *step)
{
    struct application application = {invocation, step, false};
    struct walk walk = {invocation->client, apply_to_entry, fail_application, &application};
    bool going = true;
    for (size_t i = first; going && i < invocation->operand_count; i++) {
        struct torpor_status *top;
        int code = torpor_stat(invocation->client, invocation->operands[i], &top);
        if (code != 0) {
            going = fail_application(&application, code);
            continue;
        }
        going = apply_to_entry(&application, top) != WALK_STOP;
        if (going && top->type == TORPOR_DIRECTORY && invocation_has(invocation, OPTION_RECURSIVE))
            going = remote_walk(&walk, top->path);
        torpor_free(top);
    }
    return !application.failed;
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

const Op__Status *remote_status(struct torpor_client *client, struct arena *arena)
{
    Op__Empty request = OP__EMPTY__INIT;
    return remote_call(client, &method_status, &request.base, NULL, arena);
}

bool remote_show(const struct invocation *invocation, const struct rpc_method *method,
                 const ProtobufCMessage *request, remote_printer *print)
{
    struct arena arena = RPC_ARENA;
    const ProtobufCMessage *reply = remote_call(invocation->client, method, request, NULL, &arena);
    if (reply != NULL && invocation_has(invocation, OPTION_JSON))
        json_print(json_from_message(reply));
    else if (reply != NULL)
        print(invocation, reply);
    arena_free(&arena);
    return reply != NULL;
}

static void print_outcome(const struct invocation *invocation, const void *reply)
{
    (void)invocation;
    const Op__Outcome *outcome = reply;
    char *message = names_escape(outcome->message, strlen(outcome->message));
    puts(message);
    free(message);
}

bool remote_order(const struct invocation *invocation, const struct rpc_method *method,
                  const ProtobufCMessage *request)
{
    return remote_show(invocation, method, request, print_outcome);
}

bool remote_fsck(struct torpor_client *client, const struct path *path, bool wake_holders,
                 bool (*visit)(void *context, const Op__FsckPage *page), void *context)
{
    const struct rpc_method *method = wake_holders ? &method_fsck_waking : &method_fsck;
    Op__FsckRequest request = OP__FSCK_REQUEST__INIT;
    request.path = wire_bytes(path->text);
    request.has_wake_holders = wake_holders;
    request.wake_holders = wake_holders;

    struct arena previous = {0}; /* Holds where to resume. */
    bool ok;
    do {
        struct arena arena = RPC_ARENA;
        const Op__FsckPage *page = remote_call(client, method, &request.base, path->text, &arena);
        arena_free(&previous);
        previous = arena;
        ok = page != NULL && visit(context, page);
        if (ok) {
            request.has_resume_after = page->has_resume_after;
            request.resume_after = page->resume_after;
        }
    } while (ok && request.has_resume_after);
    arena_free(&previous);
    return ok;
}
