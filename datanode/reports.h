/* What the node tells the NameNode, on the loop's thread. A report that describes volumes goes out
 * right after the changes that it counts, and before any that it does not. */
#pragma once

#include "datanode/link.h"
#include "datanode/store.h"
#include "datanode/traffic.h"

/* Stored and Deleted, for what has changed since the last report of any kind. */
void report_changes(struct link *link, struct store *store);

void report_hello(struct link *link, struct store *store, bool asleep,
                  const struct position *last_seen);
void report_heartbeat(struct link *link, struct store *store, const struct traffic *traffic,
                      uint32_t transfer_count);
void report_power(struct link *link, struct store *store, bool asleep, uint64_t sequence);
void report_inventory(struct link *link, struct store *store, uint64_t volume_id);
void report_copy_failed(struct link *link, uint64_t block_id, const char *reason);
