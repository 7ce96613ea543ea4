#include "datanode/sleep_method.h"

static void reopen_volumes(struct store *store, struct interrupt *stopping)
{
    struct error err;
    if (!interrupt_sleep(stopping, store->config->wake_delay_ms))
        return;
    if (store_open(store, &err) != 0)
        log_error("%s", err.message); /* The node stays up, so that it can report the faults. */
}

const struct sleep_method sleep_method_standby = {
    .name = "standby",
    .fall_asleep = store_close,
    .wake_up = reopen_volumes,
};
