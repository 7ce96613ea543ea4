/* Holds several threads together to one rate. Safe from any thread. */
#pragma once

#include "datanode/interrupt.h"

struct throttle {
    pthread_mutex_t lock;
    uint64_t bytes_per_second; /* 0: no limit. */
    uint64_t paid_until_us;    /* When the bytes so far will have had their time. */
};

#define THROTTLE_OPEN ((struct throttle){.lock = PTHREAD_MUTEX_INITIALIZER})

void throttle_set_rate(struct throttle *throttle, uint64_t bytes_per_second);

/* After moving these bytes: waits out their time. ERR_CLOSED once the interrupt is raised. */
int throttle_pay(struct throttle *throttle, size_t bytes, struct interrupt *interrupt,
                 struct error *err);
