/* Steps in the cluster that several commands share. */
#pragma once

#include "client/cli/command.h"
#include "client/lib/methods.h"
#include "client/lib/path.h"

/* With the invocation's options, but for `namenode`, which may be NULL. Returns a torpor_code. */
int remote_open(const struct invocation *invocation, const char *namenode,
                struct torpor_client **client);

/* Sets `*is_directory`, for a path that may be absent. Returns a torpor_code. */
int remote_probe(struct torpor_client *client, const char *path, bool *is_directory);

enum walk_step {
    WALK_ENTER, /* List the entry too, if it is a directory. */
    WALK_PASS,
    WALK_STOP,
};

struct walk {
    struct torpor_client *client;
    enum walk_step (*visit)(void *context, const struct torpor_status *entry);
    /* A directory could not be listed. Returns whether to go on with the others. */
    bool (*fail)(void *context, int code);
    void *context;
};

/* Visits what `path` lists, each directory before its entries. Returns false if it was stopped. */
bool remote_walk(const struct walk *walk, const char *path);

/* The rest report their own failures. */

/* Changes one file or directory, and returns a torpor_code. */
typedef int remote_step(const struct invocation *invocation, const struct torpor_status *entry);

/* Applies `step` to each operand from the `first` on, and with --recursive to all that is below it.
 * The rest go on after a failure, unless they would all meet it. */
bool remote_apply(const struct invocation *invocation, size_t first, remote_step *step);

bool remote_parse_path(const char *text, struct path *path);

/* An operator's call about `path`, which may be NULL. The reply, in `arena`, or NULL. */
void *remote_call(struct torpor_client *client, const struct rpc_method *method,
                  const ProtobufCMessage *request, const char *path, struct arena *arena);

/* The cluster's status, in `arena`, or NULL. */
const Op__Status *remote_status(struct torpor_client *client, struct arena *arena);

/* `reply` is of the method's type. */
typedef void remote_printer(const struct invocation *invocation, const void *reply);

/* An operator's call whose reply is printed: as JSON with --json, and otherwise by `print`. */
bool remote_show(const struct invocation *invocation, const struct rpc_method *method,
                 const ProtobufCMessage *request, remote_printer *print);

/* An operator's call that is answered with an Outcome, which is printed. */
bool remote_order(const struct invocation *invocation, const struct rpc_method *method,
                  const ProtobufCMessage *request);

/* Gives `visit` each page of an fsck, until it returns false. Returns whether it took them all. */
bool remote_fsck(struct torpor_client *client, const struct path *path, bool wake_holders,
                 bool (*visit)(void *context, const Op__FsckPage *page), void *context);
