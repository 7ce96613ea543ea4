/* Clients' calls, run as serve/dispatch.c runs them: held while they give ERR_AGAIN, and answered
 * once the journal is synced. A call is sent again until it gets an answer, so it may run twice. */
#pragma once

#include "tests/sim/storage.h"

struct request;

enum request_effect {
    REQUEST_READS,
    REQUEST_STEERS, /* It is allowed while the metadata is in doubt. */
    REQUEST_CHANGES,
    REQUEST_CHANGES_ONCE, /* The retry cache answers it if it has been run. */
};

struct method {
    const char *name;
    enum request_effect effect;
    /* In the NameNode. Returns 0 or an error's code. */
    int (*run)(struct sim *sim, struct request *request);
    /* In the client, if it gave 0. Optional. */
    void (*answered)(struct sim *sim, struct request *request);
};

struct request {
    struct waiter waiter; /* Its link also queues the request while it is held. */
    const struct method *method;
    void *subject;
    const char *client; /* Whose lease is renewed while it is held, or NULL. */
    void (*denied)(struct sim *sim, struct request *request); /* Optional. */
    uint32_t number;
    bool may_be_impatient;
    uint64_t argument;
    uint64_t waited_ms;
    uint64_t arrived_ms;
    int result;
};

/* The request lasts for the run, and its other fields may be set until the event ends. */
struct request *requests_send(struct sim *sim, const struct method *method, void *subject);

/* Whether clients can reach the NameNode. */
bool requests_get_through(const struct sim *sim);

void requests_retry_held(struct sim *sim);
void requests_drop_held(struct sim *sim);
