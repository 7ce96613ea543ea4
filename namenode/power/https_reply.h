/* What came of one request. It borrows all that it points to. */
#pragma once

#include "common/buffer.h"
#include "common/error.h"

struct https_reply {
    struct error failure; /* Set if no whole reply came. */
    int status;
    struct slice body;

    /* Headers, each empty if it is missing. */
    const char *location;
    const char *retry_after;
    const char *date;
};
