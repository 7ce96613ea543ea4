/* Creating a file and filling it with blocks. Only a file's last block is ever open. Clients resend
 * every call here but the first, so each is harmless when repeated. */
#pragma once

#include "common/block_size.h"
#include "namenode/fs/inode.h"

enum {
    FILE_BLOCKS_MAX = 1024 * 1024
};

struct new_file {
    const char *path;
    const char *client;
    const char *owner;
    uint32_t mode;
    uint32_t replication;
    uint64_t block_size;
    bool may_create; /* Otherwise it must exist, and be overwritten. */
    bool overwrite;
    bool create_parents;
};

/* How a writer names its file. The id, where a client gives one, follows it through renames. */
struct open_file {
    const char *path;
    uint64_t id;
    const char *client;
};

/* What a writer says of the block that it has finished. */
struct written_block {
    uint64_t id; /* 0: there is none. */
    uint64_t length;
};

struct next_block {
    struct written_block previous;
    const uint32_t *excluded_nodes;
    size_t excluded_count;
};

struct spare_request {
    uint32_t count;
    const uint32_t *excluded_nodes;
    size_t excluded_count;
};

/* Whether a lease may be held under this name. */
int writers_check_client(const char *client, struct error *err);

int writers_create(struct fs *fs, const struct new_file *request, struct inode **file,
                   struct error *err);

/* These two may return ERR_AGAIN, as blocks/writes.h describes. `waited_ms` is for how long the
 * same call has been getting it. */
int writers_add_block(struct fs *fs, const struct open_file *name, const struct next_block *request,
                      uint64_t waited_ms, struct block **block, struct error *err);
int writers_complete(struct fs *fs, const struct open_file *name, struct written_block last,
                     uint64_t waited_ms, struct error *err);

/* Ends the lease of a file whose blocks are all closed, and gives it its class. */
void writers_close(struct fs *fs, struct inode *file);

/* Finds spare disks for what is left of an open block's pipeline: writes_widen_pipeline(). */
int writers_widen_pipeline(struct fs *fs, const struct block *block,
                           const struct spare_request *request, struct copies *pipeline,
                           struct error *err);

/* Records how much of the open block the writer has had acknowledged. */
int writers_sync(struct fs *fs, const struct open_file *name, uint64_t last_block_length,
                 struct error *err);

/* Drops an open block that the client could not write, unless it is known to hold bytes. */
int writers_abandon_block(struct fs *fs, const struct open_file *name, uint64_t block_id,
                          struct error *err);

/* Finds an open block that the client holds. */
int writers_find_block(struct fs *fs, uint64_t block_id, const char *client, struct block **block,
                       struct error *err);
