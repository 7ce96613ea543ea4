/* Write leases: one writer for each open file, and one lease for each client, covering all of its
 * files. Who holds a file is stored in its inode's row. When a lease was renewed is not: after a
 * restart every lease counts as just renewed. */
#pragma once

#include "namenode/fs/fs.h"

enum {
    LEASE_NAME_MAX_BYTES = 520 /* Room for a client's name and its user's. */
};

struct lease {
    struct name_node entry; /* Named for the client. */
    uint64_t renewed_ms;
    uint32_t file_count;
};

struct writer {
    uint64_t file_id;
    struct lease *lease;
};

/* The client that holds the file open, or NULL. */
const char *leases_holder(const struct fs *fs, uint64_t file_id);

/* For how long the writer has had the chance to renew its lease, and has not. */
uint64_t leases_silence_ms(const struct fs *fs, const struct writer *writer);

/* Does nothing for a client with no open file. */
void leases_renew(struct fs *fs, const char *client);

/* For the journal. A `client` of NULL closes the file. */
void leases_apply(struct fs *fs, uint64_t file_id, const char *client);

void leases_free(struct fs *fs);
