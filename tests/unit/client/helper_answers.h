/* What the NameNode of helper_cluster.h says to each method. */
#pragma once

#include "client/lib/methods.h"
#include "tests/unit/client/helper_cluster.h"

struct fake_call {
    struct fake_cluster *cluster;
    struct ipc_call_id id;
    const void *request;
    bool not_yet;
    struct buffer out;
};

struct fake_answer {
    const char *name;
    const ProtobufCMessageDescriptor *request_type;
    void (*answer)(struct fake_call *call);
};

extern const struct fake_answer fake_answers[FAKE_METHODS];

/* For the operator's methods. */
void fake_answer_status(struct fake_call *call);
void fake_answer_fsck(struct fake_call *call);
void fake_answer_set_duty(struct fake_call *call);
void fake_answer_get_policy(struct fake_call *call);
void fake_answer_set_policy(struct fake_call *call);
