/* Where replicas lie on a volume: docs/datanode-format.md. Nothing outside layout*.c and pack/
 * knows a file's name or what is in it. Every function may block, and threads may share a layout as
 * long as only one at a time changes a given replica. */
#pragma once

#include <stdatomic.h>

#include "common/buffer.h"
#include "common/error.h"
#include "datanode/pack/packs.h"
#include "datanode/replica.h"

enum {
    LAYOUT_SHARD_COUNT = 256
};

struct layout {
    int root_fd;        /* The volume's directory, or -1. Its owner opens and closes it. */
    atomic_bool frozen; /* While it is set, every change fails with ERR_READ_ONLY. */
    atomic_bool shard_is_durable[LAYOUT_SHARD_COUNT];
    struct packs packs;
};

/* One open replica. */
struct replica_files {
    int data_fd;
    int sums_fd;

    /* A packed one has neither. Its reader has a copy of its record, */
    uint8_t *record;
    struct slice packed_data; /* Within it. */
    /* and its writer holds its pack. */
    struct pack *pack;
    struct layout *layout;
};

#define REPLICA_FILES_CLOSED ((struct replica_files){.data_fd = -1, .sums_fd = -1})

/* Fills the empty `index`, clears away what a crash left, and gives a serial above all in use.
 * `volume_path` is for the log. The caller frees the index, also after a failure. */
int layout_scan(struct layout *layout, const char *volume_path, struct replica_index *index,
                uint64_t *next_serial, struct error *err);

/* Changes whenever a replica's file is made, renamed or removed, by anybody. It opens no file. */
uint64_t layout_fingerprint(const struct layout *layout);

/* Writing */

/* Makes an empty replica, a draft or an unfinished one. Failure leaves nothing. */
int layout_create(struct layout *layout, const struct replica *replica, struct replica_files *files,
                  struct error *err);

/* Makes one in a pack instead, with all the bytes that it can have there, and sets its serial. */
int layout_pack(struct layout *layout, struct replica *replica, struct slice data,
                struct slice sums, struct replica_files *files, struct error *err);

/* Makes `draft` a copy of a packed replica, damage and all. After a failure, too, the caller closes
 * and removes it. */
int layout_unpack(struct layout *layout, const struct replica *packed, const struct replica *draft,
                  struct replica_files *files, struct error *err);

/* Like layout_open(), for a replica that is unfinished or about to be. A packed one must be
 * unpacked before it is written to or cut. */
int layout_open_to_write(struct layout *layout, const struct replica *replica,
                         struct replica_files *files, struct error *err);

/* `sums` starts with that of the chunk in which `offset` lies. With `data_first`, the data is
 * synced before they are written. */
int layout_write(struct layout *layout, const struct replica_files *files, uint64_t offset,
                 struct slice data, struct slice sums, bool data_first, struct error *err);

/* Ends an unfinished replica at `length`, up to which it must have been verified, and syncs that
 * much. Gives the checksum of its last chunk, if it has one. */
int layout_cut(struct layout *layout, const struct replica_files *files, uint64_t length,
               uint32_t *tail_crc, struct error *err);

/* Sets the disk to work on a range, so that a later sync has little left to wait for. */
void layout_start_writeback(const struct replica_files *files, uint64_t offset, uint64_t size);

int layout_sync_content(const struct replica_files *files, struct error *err);

/* Keep `held` open from before a renaming until after its sync. Another's failed sync may drop the
 * change meanwhile, and only then is ours sure to fail too. */
int layout_hold_entry(struct layout *layout, const struct replica *replica,
                      struct replica_files *held, struct error *err);

/* Gives a replica another state, stamp or final length in one step. */
int layout_rename(struct layout *layout, const struct replica *from, const struct replica *to,
                  struct error *err);

/* Whether a replica can be finished with one sync, that of its entry, and none of its content
 * before. A scan then verifies it, until layout_vouch() says that the sync was made. */
bool layout_finishes_at_once(const struct replica *replica);
void layout_vouch(struct layout *layout, const struct replica *finished);

/* Harmless if it is gone already. */
int layout_remove(struct layout *layout, const struct replica *replica, struct error *err);

/* Makes the creation, renaming or removal of these replicas durable. */
int layout_sync_entries(struct layout *layout, const struct replica *replicas, size_t count,
                        struct error *err);

/* Gives back the room of the packed replicas that have been removed. */
int layout_reclaim(struct layout *layout, struct error *err);

/* Reading */

/* ERR_NOT_FOUND if its data is gone, ERR_CORRUPT if a size or the checksum file is wrong, and
 * ERR_NO_MEMORY if the process lacks memory or descriptors. */
int layout_open(struct layout *layout, const struct replica *replica, struct replica_files *files,
                struct error *err);

/* Likewise, and its reads of whatever is synced come from the disk. */
int layout_open_uncached(struct layout *layout, const struct replica *replica,
                         struct replica_files *files, struct error *err);

/* Like layout_open(), but takes files of any size: what a damaged replica still has may be good. */
int layout_open_remains(struct layout *layout, const struct replica *replica,
                        struct replica_files *files, struct error *err);

/* Reads the checksums of `size` bytes of data from `offset`, which starts a chunk. */
int layout_read_sums(const struct replica_files *files, const struct replica *replica,
                     uint64_t offset, size_t size, uint8_t *sums, struct error *err);

/* Gives the replica its `tail_crc`. It must not be empty. */
int layout_load_tail_crc(const struct replica_files *files, struct replica *replica,
                         struct error *err);

int layout_read_data(const struct replica_files *files, uint64_t offset, size_t size, uint8_t *data,
                     struct error *err);

/* Takes whatever is synced out of the page cache. */
void layout_drop_cache(const struct replica_files *files);

/* Sends up to `size` bytes without copying them. `*sent` is 0 if the socket has no room. */
int layout_send_data(const struct replica_files *files, uint64_t offset, size_t size, int socket_fd,
                     size_t *sent, struct error *err);

/* Harmless on closed ones. */
void layout_close(struct replica_files *files);
