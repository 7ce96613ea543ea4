/* What the system lets a daemon have, from which it works out how much it can offer to peers. */
#pragma once

#include <stdint.h>

#include "common/error.h"

/* The descriptors that peers may cause to be open. The rest are kept for the daemon's own files,
 * links and commands. It follows a limit that is changed while the daemon runs. */
uint32_t resources_spare_descriptors(void);

/* The cap on the process's address space or data, or UINT64_MAX. */
uint64_t resources_memory_bytes(void);

/* Call it before any thread starts. It takes all the descriptors that the process may have, and
 * keeps threads from reserving address space that they would never use. */
int resources_prepare(struct error *err);

/* Has large blocks go back to the system when they are freed. It suits a process that needs them
 * in bursts, since each new one costs page faults. */
void resources_return_freed_memory(void);
