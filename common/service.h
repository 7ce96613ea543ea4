/* What a daemon tells systemd, from the loop's thread. Without systemd each does nothing. There is
 * no watchdog, as a sleeping DataNode runs no timer. */
#pragma once

#include "common/error.h"

void service_ready(void);
void service_stopping(void);

/* The line that `systemctl status` shows. It is sent only when it changes, and not once the daemon
 * is stopping. */
void service_status(const char *format, ...) PRINTF_LIKE(1);
