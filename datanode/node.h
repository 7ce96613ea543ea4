/* The DataNode as a whole.
 *
 *   loop thread     link --commands--> power, chores, scrubs, backups     server <-- clients
 *                     ^                        |                           |  '--> suspicions
 *                  reports         upkeep -----'---------- gate -----------'
 *                     |                                     |
 *   worker threads  store <-- fetch, deletion, verify, recovery, exchanges, standby
 *
 * The loop never waits on a disk, and workers never touch the loop's handles. */
#pragma once

#include "datanode/config.h"

/* Serves until SIGTERM or SIGINT. SIGPIPE must be ignored. */
int node_serve(const struct config *config, struct error *err);
