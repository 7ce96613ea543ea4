#include "namenode/store/store.h"

#include <errno.h>
#include <limits.h>
#include <pthread.h>
#include <rocksdb/c.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "common/file.h"
#include "common/log.h"
#include "common/memory.h"
#include "common/units.h"
#include "common/wire.h"

#define STORE_NAME "metadata"

/* Opening writes new files, and fails badly if the disk fills part of the way through. */
#define ROOM_TO_OPEN_BYTES (4 * MIB)

enum {
    LOG_HEADERS_ONLY = 5, /* RocksDB's HEADER_LEVEL, which its C interface does not name. */
};

/* Sorts before every row, whose keys start with their kind. */
static const char header_key[] = {0};

struct store {
    char path[PATH_MAX];
    struct store_header header;
    rocksdb_t *db;
    bool writable;           /* If not, the next write opens the database again. */
    bool compacts;           /* Not before the first write, or it would slow the load down. */
    pthread_mutex_t opening; /* Held to replace `db`, and to export from it. */
};

/* RocksDB's C interface gives no codes. A file that has gone counts as damage. */
static bool tells_of_damage(const char *message)
{
    return strstr(message, "Corruption: ") == message ||
           strstr(message, "CURRENT: does not exist") != NULL;
}

int store_report_damage(const struct store *store, const char *how, struct error *err)
{
    struct error damage;
    error_format(&damage, ERR_CORRUPT,
                 "%s is damaged (%s); check its disk, move it away, and run "
                 "`torpor-namenode restore`",
                 store->path, how);
    *err = damage;
    return ERR_CORRUPT;
}

/* Turns RocksDB's message, if there is one, into an error, and frees it. */
static int check(char *message, const char *doing, const struct store *store, struct error *err)
{
    if (message == NULL)
        return 0;
    if (tells_of_damage(message)) {
        (void)store_report_damage(store, message, err);
    } else {
        int code = strstr(message, "No space left") != NULL ? ERR_NO_SPACE : ERR_IO;
        error_format(err, code, "cannot %s %s: %s", doing, store->path, message);
    }
    rocksdb_free(message);
    return error_code_of(err);
}

/* Files are only ever read from end to end. Large blocks keep their indexes, which stay in memory,
 * small. */
static void set_table_options(rocksdb_options_t *options)
{
    rocksdb_block_based_table_options_t *table = rocksdb_block_based_options_create();
    rocksdb_block_based_options_set_block_size(table, 64 * KIB);
    rocksdb_block_based_options_set_no_block_cache(table, true);
    rocksdb_options_set_block_based_table_factory(options, table);
    rocksdb_block_based_options_destroy(table);
}

static rocksdb_options_t *make_options(void)
{
    rocksdb_options_t *options = rocksdb_options_create();
    set_table_options(options);
    /* Rows are read once, at the start, so there is little point in memory for them. */
    rocksdb_options_set_write_buffer_size(options, 4 * MIB);
    rocksdb_options_set_level0_file_num_compaction_trigger(options, 8);
    /* Nothing is looked up either, so new rows are only appended, and sorted off the write path. */
    rocksdb_options_set_memtable_vector_rep(options);
    rocksdb_options_set_allow_concurrent_memtable_write(options, false);
    rocksdb_options_set_max_open_files(options, 256);
    rocksdb_options_set_manifest_preallocation_size(options, 64 * KIB);
    /* An idle NameNode must not write. */
    rocksdb_options_set_stats_dump_period_sec(options, 0);
    rocksdb_options_set_stats_persist_period_sec(options, 0);
    rocksdb_options_set_keep_log_file_num(options, 2);
    /* Some builds of RocksDB abort when they write to their own log twice on a full disk. */
    rocksdb_options_set_info_log_level(options, LOG_HEADERS_ONLY);
    return options;
}

enum open_mode {
    OPEN_NEW,
    OPEN_TO_WRITE,
    OPEN_TO_READ,
};

uint64_t store_free_bytes(const struct store *store)
{
    struct statvfs space;
    if (statvfs(store->path, &space) != 0)
        return UINT64_MAX;
    return (uint64_t)space.f_bavail * space.f_frsize;
}

static int check_room(const struct store *store, struct error *err)
{
    if (store_free_bytes(store) >= ROOM_TO_OPEN_BYTES)
        return 0;
    return error_set(err, ERR_NO_SPACE, "no space is left on the disk of %s", store->path);
}

static void close_db(struct store *store)
{
    if (store->db != NULL)
        rocksdb_close(store->db);
    store->db = NULL;
    store->writable = false;
}

static rocksdb_t *try_open(const char *path, rocksdb_options_t *options, enum open_mode mode,
                           int recovery, char **message)
{
    rocksdb_options_set_wal_recovery_mode(options, recovery);
    return mode == OPEN_TO_READ ? rocksdb_open_for_read_only(options, path, false, message)
                                : rocksdb_open(options, path, message);
}

/* Left to itself, RocksDB drops its log from the first bad record on, and says nothing. A torn
 * write looks the same as later damage, so that must still be done, but not in silence. */
static rocksdb_t *open_past_damage(const char *path, rocksdb_options_t *options,
                                   enum open_mode mode, char **message)
{
    rocksdb_t *db =
        try_open(path, options, mode, rocksdb_tolerate_corrupted_tail_records_recovery, message);
    if (db != NULL || !tells_of_damage(*message))
        return db;

    char *damage = *message;
    *message = NULL;
    db = try_open(path, options, mode, rocksdb_point_in_time_recovery, message);
    if (db != NULL) {
        log_warning("the log in %s has a bad record (%s), and the changes from there on are "
                    "dropped; unless the power failed, check the disk",
                    path, damage);
    }
    rocksdb_free(damage);
    return db;
}

/* It holds the passwords of users' tokens, and RocksDB leaves modes to the umask. */
static void shut_out_others(const char *path)
{
    struct stat status;
    if (stat(path, &status) == 0 && (status.st_mode & S_IRWXO) != 0 &&
        chmod(path, status.st_mode & ~(mode_t)(S_IFMT | S_IRWXO)) != 0)
        log_warning("%s is open to every user; run: chmod o= %s", path, path);
}

static int open_db(struct store *store, enum open_mode mode, struct error *err)
{
    int rv = mode == OPEN_TO_WRITE ? check_room(store, err) : 0;
    if (rv != 0)
        return rv;
    rocksdb_options_t *options = make_options();
    rocksdb_options_set_create_if_missing(options, mode == OPEN_NEW);
    rocksdb_options_set_disable_auto_compactions(options, !store->compacts);
    char *message = NULL;

    pthread_mutex_lock(&store->opening);
    close_db(store);
    if (mode == OPEN_NEW)
        rocksdb_destroy_db(options, store->path, &message);
    if (message == NULL)
        store->db = open_past_damage(store->path, options, mode, &message);
    store->writable = store->db != NULL && mode != OPEN_TO_READ;
    pthread_mutex_unlock(&store->opening);

    if (store->writable)
        shut_out_others(store->path);
    rocksdb_options_destroy(options);
    return check(message, "open", store, err);
}

void store_close(struct store *store)
{
    close_db(store);
    free(store);
}

/* Writing */

static void put_header(rocksdb_writebatch_t *writes, const struct store_header *header)
{
    Stored__Header row = STORED__HEADER__INIT;
    row.format_version = STORE_FORMAT_VERSION;
    row.cluster_id = (char *)header->cluster_id;
    row.transaction = header->transaction;
    uint8_t packed[CLUSTER_ID_SIZE + 32];
    size_t size = stored__header__pack(&row, packed);
    rocksdb_writebatch_put(writes, header_key, sizeof header_key, (const char *)packed, size);
}

static int prepare_to_write(struct store *store, struct error *err)
{
    bool was_compacting = store->compacts;
    store->compacts = true;
    if (!store->writable)
        return open_db(store, OPEN_TO_WRITE, err);
    if (was_compacting)
        return 0;

    const char *name = "disable_auto_compactions";
    const char *value = "false";
    char *message = NULL;
    rocksdb_set_options(store->db, 1, &name, &value, &message);
    store->writable = message == NULL;
    return check(message, "write", store, err);
}

int store_write(struct store *store, struct slice batch, uint64_t transaction, struct error *err)
{
    int rv = prepare_to_write(store, err);
    if (rv != 0)
        return rv;

    rocksdb_writebatch_t *writes = rocksdb_writebatch_create();
    for (struct journal_entry entry; journal_next_entry(&batch, &entry);) {
        const char *key = (const char *)entry.key.data;
        const char *value = (const char *)entry.value.data;
        if (entry.value.size == 0)
            rocksdb_writebatch_delete(writes, key, entry.key.size);
        else
            rocksdb_writebatch_put(writes, key, entry.key.size, value, entry.value.size);
    }
    store->header.transaction = transaction;
    put_header(writes, &store->header);

    rocksdb_writeoptions_t *options = rocksdb_writeoptions_create();
    rocksdb_writeoptions_set_sync(options, true);
    char *message = NULL;
    rocksdb_write(store->db, options, writes, &message);
    rocksdb_writeoptions_destroy(options);
    rocksdb_writebatch_destroy(writes);

    /* After a failed sync the page cache cannot be trusted, and only a reopen starts a new log. */
    store->writable = message == NULL;
    return check(message, "write", store, err);
}

bool store_exists(const char *directory)
{
    char path[PATH_MAX];
    struct error unused;
    return file_join(path, directory, STORE_NAME, &unused) == 0 && access(path, F_OK) == 0;
}

int store_create(const char *directory, const struct store_header *header,
                 int (*fill)(void *context, struct store *store, struct error *err), void *context,
                 struct error *err)
{
    struct store draft = {
        .header = *header, .compacts = true, .opening = PTHREAD_MUTEX_INITIALIZER};
    char final_path[PATH_MAX];
    int rv = file_join(final_path, directory, STORE_NAME, err);
    if (rv == 0)
        rv = file_join(draft.path, directory, STORE_NAME ".new", err);
    if (rv == 0)
        rv = open_db(&draft, OPEN_NEW, err);
    if (rv == 0)
        rv = fill(context, &draft, err);
    close_db(&draft);
    if (rv == 0 && rename(draft.path, final_path) != 0)
        rv = error_errno(err, errno, "cannot create %s", final_path);
    return rv != 0 ? rv : file_sync_directory(directory, err);
}

/* Reading */

static int parse_header(const struct store *store, struct slice bytes, struct store_header *header,
                        struct error *err)
{
    struct arena arena = {0};
    const Stored__Header *row = wire_unpack(&stored__header__descriptor, bytes, &arena, err);
    int rv = 0;
    if (row == NULL) {
        rv = error_set(err, ERR_CORRUPT, "%s is not a NameNode's metadata", store->path);
    } else if (row->format_version > STORE_FORMAT_VERSION) {
        rv = error_set(err, ERR_UNSUPPORTED,
                       "%s has format %u, and this Torpor reads up to %d; upgrade it", store->path,
                       row->format_version, STORE_FORMAT_VERSION);
    } else {
        snprintf(header->cluster_id, sizeof header->cluster_id, "%s", row->cluster_id);
        header->transaction = row->transaction;
    }
    arena_free(&arena);
    return rv;
}

static struct journal_entry row_at(const rocksdb_iterator_t *rows)
{
    struct journal_entry row = {0};
    if (rocksdb_iter_valid(rows)) {
        row.key.data = (const uint8_t *)rocksdb_iter_key(rows, &row.key.size);
        row.value.data = (const uint8_t *)rocksdb_iter_value(rows, &row.value.size);
    }
    return row;
}

/* Without `take`, it reads the header alone. */
static int walk(const struct store *store, struct store_header *header,
                int (*take)(void *context, struct journal_entry row, struct error *err),
                void *context, struct error *err)
{
    rocksdb_readoptions_t *options = rocksdb_readoptions_create();
    rocksdb_readoptions_set_fill_cache(options, false);
    rocksdb_iterator_t *rows = rocksdb_create_iterator(store->db, options);
    rocksdb_iter_seek_to_first(rows);
    int rv = parse_header(store, row_at(rows).value, header, err);
    while (rv == 0 && take != NULL) {
        rocksdb_iter_next(rows);
        if (!rocksdb_iter_valid(rows))
            break;
        rv = take(context, row_at(rows), err);
    }

    char *message = NULL;
    rocksdb_iter_get_error(rows, &message);
    if (message != NULL)
        rv = check(message, "read", store, err);
    rocksdb_iter_destroy(rows);
    rocksdb_readoptions_destroy(options);
    return rv;
}

int store_open(const char *directory, struct store **opened, struct store_header *header,
               struct error *err)
{
    struct store *store = must_calloc(1, sizeof *store);
    store->opening = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    int rv = file_join(store->path, directory, STORE_NAME, err);
    if (rv == 0)
        rv = open_db(store, OPEN_TO_WRITE, err);
    if (rv == ERR_NO_SPACE)
        rv = open_db(store, OPEN_TO_READ, err);
    if (rv == 0)
        rv = walk(store, &store->header, NULL, NULL, err);
    if (rv != 0) {
        store_close(store);
        return rv;
    }
    *header = store->header;
    *opened = store;
    return 0;
}

int store_export(struct store *store, struct store_header *header,
                 int (*take)(void *context, struct journal_entry row, struct error *err),
                 void *context, struct error *err)
{
    pthread_mutex_lock(&store->opening);
    int rv = store->db != NULL ? walk(store, header, take, context, err)
                               : error_set(err, ERR_IO, "%s cannot be opened", store->path);
    pthread_mutex_unlock(&store->opening);
    return rv;
}
