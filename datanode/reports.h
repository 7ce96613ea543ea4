/* What the node tells the NameNode, on the loop's thread. A report that describes volumes goes out
 * right after the changes that it counts, and before any that it does not. */
#pragma once

#include "datanode/link.h"
#include "datanode/recovery.h"
#include "datanode/traffic.h"
#include "datanode/verify.h"

/* Stored, Deleted and Lost, for what has changed since the last report of any kind. */
void report_changes(struct link *link, struct store *store);

/* `power_down_failure` may be empty. */
void report_hello(struct link *link, struct store *store, bool asleep,
                  const struct position *last_seen, const char *power_down_failure);
void report_heartbeat(struct link *link, struct store *store, const struct traffic *traffic,
                      uint32_t transfer_count);
void report_power(struct link *link, struct store *store, bool asleep, uint64_t sequence);
void report_power_down_ready(struct link *link, uint64_t sequence, const char *veto,
                             const char *failure);
void report_inventory(struct link *link, struct store *store, uint64_t volume_id);
void report_copy_failed(struct link *link, uint64_t block_id, const char *reason);
void report_suspect(struct link *link, uint64_t block_id, const struct address *address);
void report_examined(struct link *link, uint64_t block_id, uint64_t new_stamp,
                     const struct finding *finding);
void report_scrubbed(struct link *link, uint64_t volume_id, const struct scrub_progress *progress);

/* `failure` is NULL if the piece was taken. */
void report_backup(struct link *link, const char *name, uint64_t size, const char *failure);
