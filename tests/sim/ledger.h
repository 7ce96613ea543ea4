/* Every file and block that a client has been told of: what was promised, and where the replicas
 * really are. */
#pragma once

#include "namenode/energy/topology.h"
#include "tests/sim/drives.h"

enum {
    DIRECTORY_COUNT = 3
};

/* A value that a client has asked to change. Until it is answered, either may be in force. */
struct wish {
    int64_t acknowledged;
    int64_t asked;
};

struct ledger_file {
    uint64_t id;
    char name[16];
    struct wish directory;
    struct wish deleted;
    const struct writer_model *author; /* The last that it was opened for, or NULL. */
    bool is_being_edited;              /* An append, a truncate or a concat awaits its answer. */
    bool is_being_joined;              /* As the source of a concat. */
    bool closed;                       /* Its writer was told so. */
    uint64_t changed_ms;               /* When a client last sent or had answered a change to it. */
    bool written_off; /* An operator accepted metadata that lacks some change to it. */
};

struct ledger_block {
    uint64_t id;
    struct ledger_file *file;
    bool unknown_to_old;        /* The old metadata that the NameNode was started on lacks it. */
    uint64_t promised_length;   /* Acknowledged by hsync or by closing the block. */
    uint64_t written_length;    /* The most that its author ever sent. */
    uint64_t length_before_cut; /* Of its last truncate, or 0. */
    const struct edition *edition;
    bool is_owed_again;                /* It has been appended to since its file was written off. */
    const struct writer_model *author; /* The last that was given it; NULL after a truncate. */
    struct writer_model *writer;       /* NULL once it has moved on or died. */

    struct replica replicas[DRIVES_MAX];
    uint64_t fences[HOSTS_MAX]; /* The stamp of the host's last Examine. */
    bool examined;
    uint32_t fetching_hosts; /* For the checker: a bit for each that owes an answer to a Copy. */

    /* Only the NameNode can say how a recovery ended, or which of two calls came first. These are
     * read from its namespace, and then checked against the promises. */
    bool exists;
    bool closed;
    uint64_t stamp;
    uint64_t length;
    struct demand demand;
};

struct ledger {
    ARRAY(struct ledger_file *) files;
    ARRAY(struct ledger_block *) blocks; /* In order of id. */
    struct wish policies[DIRECTORY_COUNT];
    uint64_t read_transaction; /* When the namespace was last read. */
};

/* Both check that the id is new. */
struct ledger_file *ledger_add_file(struct sim *sim, uint64_t id);
struct ledger_block *ledger_add_block(struct sim *sim, struct ledger_file *file, uint64_t id);

/* NULL if no client was told of it, in which case it has no replica. */
struct ledger_block *ledger_find_block(const struct sim *sim, uint64_t id);

/* Brings each block's file and its last five fields up to date. Returns whether the NameNode has
 * changed anything since. It does nothing while the NameNode is down or on old metadata. */
bool ledger_read_namespace(struct sim *sim);

void ledger_free(struct ledger *ledger);

static inline bool wish_is_pending(const struct wish *wish)
{
    return wish->asked != wish->acknowledged;
}

static inline bool wish_allows(const struct wish *wish, int64_t value)
{
    return value == wish->asked || value == wish->acknowledged;
}

/* Whether the store owes the block to its clients. */
static inline bool ledger_block_is_owed(const struct ledger_block *block)
{
    return !block->file->deleted.asked && (!block->file->written_off || block->is_owed_again);
}

/* Whether the promises about copies apply to it. */
static inline bool ledger_block_is_kept(const struct ledger_block *block)
{
    return block->exists && block->closed && ledger_block_is_owed(block);
}

/* Whether the replica has, or had until it was lost, the closed block's stamp and length. */
static inline bool ledger_is_current(const struct ledger_block *block,
                                     const struct replica *replica)
{
    return replica->state > REPLICA_UNFINISHED && replica->stamp == block->stamp &&
           replica->length == block->length;
}
