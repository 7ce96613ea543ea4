/* Runs the torpor command in this process, against the fake cluster. */
#pragma once

#include "tests/unit/client/helper_cluster.h"

enum {
    COMMAND_OUTPUT_SIZE = 8192
};

/* Both streams of the latest command. */
extern char command_output[COMMAND_OUTPUT_SIZE];

/* Returns the exit status. `words` ends with NULL. */
int command_run(struct fake_cluster *cluster, char **words);

#define TORPOR(...) command_run(cluster, (char *[]){__VA_ARGS__, NULL})
