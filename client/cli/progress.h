/* How much has been copied. When standard error is a terminal, a thread keeps a line there that
 * says so. A process has one such line. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "client/torpor.h"

struct progress_totals {
    uint64_t files;
    uint64_t bytes;
};

/* With `only_waits` there is a line only while nodes wake, for when data goes to the terminal. */
void progress_start(const struct torpor_client *client, bool only_waits);

void progress_stop(void);

/* Any thread may call the rest. */

struct progress_totals progress_totals(void);

/* Says how much there is to copy, so that the line can show a percentage. */
void progress_expect(uint64_t bytes);

void progress_add_bytes(uint64_t bytes);
void progress_add_file(void);

/* Makes way for a message. The line comes back by itself. */
void progress_erase(void);
