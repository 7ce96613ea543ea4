/* A way to sleep. Both steps run on a worker thread, while no other work touches the volumes. */
#pragma once

#include "datanode/store.h"

struct sleep_method {
    const char *name;
    /* After the drain. The NameNode hears that the node is asleep when this returns. */
    void (*fall_asleep)(struct store *store);
    /* Before anything is served again. A volume that does not come back is left with a fault.
     * `stopping` is raised if the process is to end instead. */
    void (*wake_up)(struct store *store, struct interrupt *stopping);
};

/* Needs no special hardware: the process closes its volumes and waits on its sockets. */
extern const struct sleep_method sleep_method_standby;
