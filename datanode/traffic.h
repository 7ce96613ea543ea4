/* Clients' traffic since the last heartbeat. No I/O and no locking. A zeroed one is empty. */
#pragma once

#include "common/id_map.h"

enum {
    /* Reads of further blocks count towards the total alone. So many fit in a heartbeat. */
    TRAFFIC_MAX_BLOCKS = 8192
};

struct block_traffic {
    uint64_t block_id;
    uint64_t read_bytes;
};

struct traffic {
    uint64_t read_bytes;
    uint64_t written_bytes;
    struct id_map blocks; /* Of struct block_traffic. */
};

void traffic_count_read(struct traffic *traffic, uint64_t block_id, uint64_t bytes);

/* Leaves it empty and usable. */
void traffic_free(struct traffic *traffic);
