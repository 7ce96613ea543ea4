/* Backups of the metadata while it runs: on a schedule and on command, into the NameNode's own
 * directories and then to DataNodes that happen to be awake. Files are written and read on libuv's
 * pool, and one DataNode is sent one piece at a time. */
#pragma once

#include <limits.h>
#include <uv.h>

#include "namenode/config.h"
#include "namenode/store/backup_shelf.h"

enum {
    BACKUP_SHELVES_MAX = 2
};

/* One try at making a backup. */
struct backup_attempt {
    uint64_t started_ms; /* By the cluster's clock. 0: there has been none. */
    struct backup_info info;
    struct backup_name name;
    char paths[BACKUP_SHELVES_MAX][PATH_MAX]; /* Empty where it was not written. */
    struct error failure;                     /* Its code is 0 if it is on every shelf. */
};

struct backup_delivery {
    uint32_t node; /* NO_NODE while there is none. */
    uint64_t offset;
    uint64_t heard_ms;
    struct buffer piece;
    struct error failure;
};

struct backups {
    uv_loop_t *loop;
    struct store *store;
    struct cluster *cluster;
    const struct backup_settings *settings;
    char own_shelf[PATH_MAX];

    bool wanted;                  /* By an operator. */
    uint64_t awaited_transaction; /* With the access history that an operator's backup must hold. */
    uint64_t due_ms;
    uint64_t tried_ms;          /* When the last attempt that has ended began. */
    struct error failure;       /* Of that attempt; its code is 0 if nothing failed. */
    struct backup_attempt last; /* The last that gave a backup. */
    ARRAY(uint32_t) holders;    /* The DataNodes that have that one. */
    ARRAY(uint32_t) passed_over;
    struct backup_delivery delivery;

    /* While `working`, the pool thread has `next`, or else the delivery's piece and failure. */
    bool working;
    uv_work_t work;
    struct backup_attempt next;
};

/* Borrows all that it is given. */
int backups_init(struct backups *backups, uv_loop_t *loop, struct store *store,
                 struct cluster *cluster, const struct config *config, struct error *err);

/* Once the loop has ended. */
void backups_free(struct backups *backups);

/* Starts what is due. Call it on each tick. */
void backups_work(struct backups *backups);

void backups_taken(struct backups *backups, uint32_t node, const Cluster__BackupTaken *taken);

/* Whether the last backup is on every DataNode that will get it without a wake. */
bool backups_are_delivered(const struct backups *backups);
