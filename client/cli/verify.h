/* Reads every copy of the blocks on a page of fsck, several blocks at once. */
#pragma once

#include "client/cli/command.h"
#include "proto/operator.pb-c.h"

/* A copy that could not be read right. */
struct flaw {
    uint64_t block_id;
    bool is_corrupt; /* It fails its checksums, rather than not being served at all. */
    char *node;
    char *detail;
};

/* About one file. Start it zeroed. */
struct findings {
    uint64_t good_copies;
    ARRAY(struct flaw) flaws;
};

/* Fills in one of `findings` for each file, and tells the cluster of bad copies. If it cannot
 * check them all, it reports why and returns false. */
bool verify_page(const struct invocation *invocation, const Op__FsckPage *page,
                 struct findings *findings);

void findings_free(struct findings *findings);
