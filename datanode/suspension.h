/* Noticing that the machine has been suspended, and asking whether it can be woken over the
 * network. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/error.h"

/* CLOCK_BOOTTIME runs on through a suspend, and CLOCK_MONOTONIC does not. */
struct clock_pair {
    uint64_t boot_ms;
    uint64_t steady_ms;
};

struct clock_pair suspension_read_clocks(void);

/* Whether it was suspended between two readings. With a `usual_gap_ms` other than 0, a gap that is
 * far longer counts too, since a virtual machine that is paused has both clocks run on. */
bool suspension_lies_between(struct clock_pair before, struct clock_pair after,
                             uint64_t usual_gap_ms);

int suspension_check_wake_on_lan(const char *interface, struct error *err);
