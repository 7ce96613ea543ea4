#include "namenode/restore.h"

#include <inttypes.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>

#include "common/clock.h"
#include "common/file.h"
#include "common/units.h"
#include "common/wire.h"
#include "namenode/blocks/history.h"
#include "namenode/store/backup_shelf.h"

struct candidate {
    const char *path;
    struct backup_info info;
    uint64_t accepted_ms; /* Of the last `torpor restore accept` in its history, or 0. */
};

struct restoring {
    struct candidate backup;
    struct store *store;
    uint64_t row_counts[UINT8_MAX + 1]; /* By kind. */
};

static void pass_over(const struct error *reason)
{
    char shown[2 * ERROR_MESSAGE_SIZE];
    fprintf(stderr, "torpor-namenode: passed over: %s\n",
            text_escape(shown, sizeof shown, reason->message, strlen(reason->message)));
}

static int gather(char *const *paths, backup_paths *found, struct error *err)
{
    int rv = 0;
    for (; rv == 0 && *paths != NULL; paths++) {
        struct stat status;
        if (stat(*paths, &status) == 0 && S_ISDIR(status.st_mode))
            rv = backup_shelf_list(*paths, found, err);
        else
            ARRAY_PUSH(found, must_strdup(*paths));
    }
    if (rv == 0 && found->count == 0)
        rv = error_set(err, ERR_NOT_FOUND,
                       "no backup is there; DataNodes keep theirs in datanode.dir/backups");
    return rv;
}

static int note_acceptances(void *context, struct slice batch, struct error *err)
{
    struct candidate *candidate = context;
    struct arena arena = {0};
    for (struct journal_entry row; journal_next_entry(&batch, &row);) {
        if (row.key.data[0] != STORED__RECORD__ROW_EPOCH)
            continue;
        /* One that cannot be read will fail the file's checksum. */
        const Stored__Record *record =
            wire_unpack(&stored__record__descriptor, row.value, &arena, err);
        if (record != NULL && record->row_case == STORED__RECORD__ROW_EPOCH)
            candidate->accepted_ms = MAX(candidate->accepted_ms, record->epoch->accepted_ms);
    }
    arena_free(&arena);
    return 0;
}

static int examine(struct candidate *candidate, const char *cluster_id, struct error *err)
{
    const struct store_header *header = &candidate->info.header;
    int rv = backup_file_read(candidate->path, &candidate->info, note_acceptances, candidate, err);
    if (rv == 0 && strcmp(header->cluster_id, cluster_id) != 0) {
        rv = error_set(err, ERR_DENIED, "%s is of cluster %s, and cluster.key of %s",
                       candidate->path, header->cluster_id, cluster_id);
    }
    return rv;
}

/* A date says little: the clock may have been wrong, or the NameNode on an old copy. Transactions
 * only ever go back where an operator has accepted that some are lost. */
static bool is_newer(const struct candidate *a, const struct candidate *b)
{
    if (a->accepted_ms != b->accepted_ms)
        return a->accepted_ms > b->accepted_ms;
    if (a->info.header.transaction != b->info.header.transaction)
        return a->info.header.transaction > b->info.header.transaction;
    return a->info.taken_ms > b->info.taken_ms;
}

/* One of a newer format stops it, since to fall back on an older one would lose what that holds. */
static int choose(const backup_paths *found, const char *cluster_id, struct candidate *best,
                  struct error *err)
{
    struct candidate last_by_date = {0};
    ARRAY_EACH (path, found) {
        struct candidate candidate = {.path = *path};
        int rv = examine(&candidate, cluster_id, err);
        if (rv == ERR_UNSUPPORTED || (rv != 0 && found->count == 1))
            return rv;
        if (rv != 0) {
            pass_over(err);
            continue;
        }
        if (best->path == NULL || is_newer(&candidate, best))
            *best = candidate;
        if (candidate.info.taken_ms > last_by_date.info.taken_ms)
            last_by_date = candidate;
    }
    if (best->path == NULL)
        return error_set(err, ERR_CORRUPT, "none of the backups can be used");
    if (last_by_date.info.taken_ms > best->info.taken_ms) {
        error_format(err, ERR_INVALID, "%s has a later date, but holds older metadata",
                     last_by_date.path);
        pass_over(err);
    }
    return 0;
}

static int write_batch(void *context, struct slice batch, struct error *err)
{
    struct restoring *restoring = context;
    struct slice rest = batch;
    for (struct journal_entry row; journal_next_entry(&rest, &row);)
        restoring->row_counts[row.key.data[0]]++;
    return store_write(restoring->store, batch, restoring->backup.info.header.transaction, err);
}

static int fill(void *context, struct store *store, struct error *err)
{
    struct restoring *restoring = context;
    restoring->store = store;
    struct backup_info info;
    int rv = backup_file_read(restoring->backup.path, &info, write_batch, restoring, err);
    if (rv != 0)
        return rv;

    uint32_t epoch_count = (uint32_t)restoring->row_counts[STORED__RECORD__ROW_EPOCH];
    Stored__Epoch mark = history_restore_row(epoch_count, info.header.transaction, info.taken_ms);
    struct buffer batch = {0};
    journal_append_row(&batch, &mark.base);
    rv = store_write(store, buffer_slice(&batch), info.header.transaction + 1, err);
    buffer_free(&batch);
    return rv;
}

static void give_account(const struct restoring *restored)
{
    uint64_t taken_ms = restored->backup.info.taken_ms;
    uint64_t age_ms = clock_wall_ms() - MIN(taken_ms, clock_wall_ms());
    printf(
        "Restored %s: %" PRIu64 " files and directories, %s.\n"
        "It was taken at %s, %s ago, and lacks every change since:\n"
        "  - Files written since are gone. Their replicas go to the trash; see `torpor status`.\n"
        "  - Files deleted or replaced since are back, and may be damaged; see `torpor fsck /`.\n"
        "  - Renames, policies and operators' orders are as they were then.\n"
        "Start the NameNode. It is read-only, and deletes nothing, until `torpor restore "
        "accept`.\n",
        restored->backup.path, restored->row_counts[STORED__RECORD__ROW_INODE],
        units_blocks(restored->row_counts[STORED__RECORD__ROW_BLOCK]).text,
        units_time(taken_ms).text, units_duration(age_ms - age_ms % SECOND_MS).text);
}

int restore_namenode(const struct config *config, char *const *paths, struct error *err)
{
    if (store_exists(config->directory)) {
        return error_set(err, ERR_EXISTS,
                         "%s already holds metadata, which is left as it is; to replace it, first "
                         "move its `metadata` directory away",
                         config->directory);
    }
    char key_path[PATH_MAX];
    struct cluster_key key;
    int rv = file_join(key_path, config->directory, CLUSTER_KEY_NAME, err);
    if (rv == 0)
        rv = cluster_key_read(key_path, &key, err);
    if (rv == ERR_NOT_FOUND || rv == ERR_INVALID)
        error_format(err, rv, "%s is missing or is no key file; copy it from any DataNode",
                     key_path);

    backup_paths found = {0};
    struct restoring restoring = {0};
    if (rv == 0)
        rv = gather(paths, &found, err);
    if (rv == 0)
        rv = choose(&found, key.cluster_id, &restoring.backup, err);
    if (rv == 0)
        rv = store_create(config->directory, &restoring.backup.info.header, fill, &restoring, err);
    if (rv == 0)
        give_account(&restoring);
    backup_paths_free(&found);
    return rv;
}
