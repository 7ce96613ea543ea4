/* The DataNode as a whole.
 *
 *   loop thread     link --commands--> power, chores        server <-- clients
 *                     ^                        |              |
 *                  reports                     '---- gate ----'
 *                     |                               |
 *   worker threads  store <-- fetch, deletion, read_block, write_block, sleep method
 *
 * The loop never waits on a disk, and workers never touch the loop's handles. */
#pragma once

#include "datanode/config.h"

/* Serves until SIGTERM or SIGINT. SIGPIPE must be ignored. */
int node_serve(const struct config *config, struct error *err);
