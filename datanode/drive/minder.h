/* The thread that takes the steps which rest_state.h decides on. For rest.c alone. */
#pragma once

/* Takes a struct rest, and returns once that is stopping. */
void *minder_run(void *context);
