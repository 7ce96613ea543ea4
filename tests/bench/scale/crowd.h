/* Clients of the NameNode, with many calls under way at once. The loop runs while they wait. */
#pragma once

#include <protobuf-c/protobuf-c.h>
#include <uv.h>

#include "common/address.h"
#include "common/cluster_key.h"

/* It is no superuser, so its permissions are checked as anybody's are. */
#define CROWD_USER "scale-bench"

enum {
    CROWD_CONNECTIONS = 16
};

struct crowd;

/* One piece of work, which may take several calls in turn. */
struct errand {
    uint64_t index;
    uint32_t step;     /* How many of its calls have been answered, */
    const void *reply; /* and the last answer, until the function that is given it returns. */
    uint64_t memo;
    void *context;
};

/* Makes the errand's next call with errand_call(), or ends it by making none. */
typedef void errand_function(struct errand *errand);

/* Returns once they are connected. Borrows `key`, which the operator's connection proves. */
struct crowd *crowd_new(uv_loop_t *loop, const struct address *namenode,
                        const struct cluster_key *key);
void crowd_free(struct crowd *crowd);

/* Runs the errands from `first` up to `end`, `width` at a time, spread over the connections. */
void crowd_run(struct crowd *crowd, errand_function *advance, void *context, uint64_t first,
               uint64_t end, uint32_t width);

/* It is made as CROWD_USER. */
void errand_call(struct errand *errand, const char *method, const ProtobufCMessage *request,
                 const ProtobufCMessageDescriptor *reply_type);

/* One call, whose reply lasts until the next. With `as_superuser` it is made as the daemon's user.
 */
const void *crowd_call(struct crowd *crowd, bool as_superuser, const char *method,
                       const ProtobufCMessage *request,
                       const ProtobufCMessageDescriptor *reply_type);
