#include "namenode/store/store.h"

#include <errno.h>
#include <limits.h>
#include <rocksdb/c.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/file.h"
#include "common/memory.h"
#include "common/units.h"
#include "common/wire.h"

enum {
    FORMAT_VERSION = 1
};

#define STORE_NAME "metadata"

/* Sorts before every row, whose keys start with their kind. */
static const char header_key[] = {0};

struct store {
    char path[PATH_MAX];
    struct store_header header;
    rocksdb_t *db; /* NULL after a failed write. */
};

/* Turns RocksDB's message, if there is one, into an error, and frees it. */
static int check(char *message, const char *doing, const struct store *store, struct error *err)
{
    if (message == NULL)
        return 0;
    int code = strstr(message, "No space left") != NULL ? ERR_NO_SPACE : ERR_IO;
    int rv = error_set(err, code, "cannot %s %s: %s", doing, store->path, message);
    rocksdb_free(message);
    return rv;
}

static rocksdb_options_t *make_options(void)
{
    rocksdb_options_t *options = rocksdb_options_create();
    /* Rows are read once, at the start, so there is little point in memory for them. */
    rocksdb_options_set_write_buffer_size(options, 16 * MIB);
    rocksdb_options_set_max_open_files(options, 256);
    rocksdb_options_set_manifest_preallocation_size(options, 64 * KIB);
    /* An idle NameNode must not write. */
    rocksdb_options_set_stats_dump_period_sec(options, 0);
    rocksdb_options_set_stats_persist_period_sec(options, 0);
    rocksdb_options_set_keep_log_file_num(options, 2);
    rocksdb_options_set_max_log_file_size(options, MIB);
    return options;
}

static int open_db(struct store *store, bool create, struct error *err)
{
    rocksdb_options_t *options = make_options();
    rocksdb_options_set_create_if_missing(options, create);
    char *message = NULL;
    if (create)
        rocksdb_destroy_db(options, store->path, &message);
    if (message == NULL)
        store->db = rocksdb_open(options, store->path, &message);
    rocksdb_options_destroy(options);
    return check(message, "open", store, err);
}

static void close_db(struct store *store)
{
    if (store->db != NULL)
        rocksdb_close(store->db);
    store->db = NULL;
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
    row.format_version = FORMAT_VERSION;
    row.cluster_id = (char *)header->cluster_id;
    row.transaction = header->transaction;
    uint8_t packed[CLUSTER_ID_SIZE + 32];
    size_t size = stored__header__pack(&row, packed);
    rocksdb_writebatch_put(writes, header_key, sizeof header_key, (const char *)packed, size);
}

int store_write(struct store *store, struct slice batch, uint64_t transaction, struct error *err)
{
    int rv = store->db == NULL ? open_db(store, false, err) : 0;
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
    if (message != NULL)
        close_db(store);
    return check(message, "write", store, err);
}

bool store_exists(const char *directory)
{
    char path[PATH_MAX];
    struct error unused;
    return file_join(path, directory, STORE_NAME, &unused) == 0 && access(path, F_OK) == 0;
}

int store_create(const char *directory, const struct store_header *header, struct slice batch,
                 struct error *err)
{
    struct store draft = {.header = *header};
    char final_path[PATH_MAX];
    int rv = file_join(final_path, directory, STORE_NAME, err);
    if (rv == 0)
        rv = file_join(draft.path, directory, STORE_NAME ".new", err);
    if (rv == 0)
        rv = open_db(&draft, true, err);
    if (rv == 0)
        rv = store_write(&draft, batch, header->transaction, err);
    close_db(&draft);
    if (rv == 0 && rename(draft.path, final_path) != 0)
        rv = error_errno(err, errno, "cannot create %s", final_path);
    return rv != 0 ? rv : file_sync_directory(directory, err);
}

/* Reading */

static int parse_header(struct store *store, struct slice bytes, struct error *err)
{
    struct arena arena = {0};
    const Stored__Header *row = wire_unpack(&stored__header__descriptor, bytes, &arena, err);
    int rv = 0;
    if (row == NULL) {
        rv = error_set(err, ERR_CORRUPT, "%s is not a NameNode's metadata", store->path);
    } else if (row->format_version > FORMAT_VERSION) {
        rv = error_set(err, ERR_UNSUPPORTED,
                       "%s has format %u, and this Torpor reads up to %d; upgrade it", store->path,
                       row->format_version, FORMAT_VERSION);
    } else {
        snprintf(store->header.cluster_id, sizeof store->header.cluster_id, "%s", row->cluster_id);
        store->header.transaction = row->transaction;
    }
    arena_free(&arena);
    return rv;
}

static int read_header(struct store *store, struct error *err)
{
    rocksdb_readoptions_t *options = rocksdb_readoptions_create();
    char *message = NULL;
    size_t size = 0;
    char *value = rocksdb_get(store->db, options, header_key, sizeof header_key, &size, &message);
    rocksdb_readoptions_destroy(options);

    int rv = check(message, "read", store, err);
    if (rv == 0)
        rv = parse_header(store, (struct slice){(const uint8_t *)value, size}, err);
    rocksdb_free(value);
    return rv;
}

int store_open(const char *directory, struct store **opened, struct store_header *header,
               struct error *err)
{
    struct store *store = must_calloc(1, sizeof *store);
    int rv = file_join(store->path, directory, STORE_NAME, err);
    if (rv == 0)
        rv = open_db(store, false, err);
    if (rv == 0)
        rv = read_header(store, err);
    if (rv != 0) {
        store_close(store);
        return rv;
    }
    *header = store->header;
    *opened = store;
    return 0;
}

int store_load(struct store *store, void (*apply)(void *context, const Stored__Record *record),
               void *context, struct error *err)
{
    rocksdb_readoptions_t *options = rocksdb_readoptions_create();
    rocksdb_readoptions_set_fill_cache(options, false);
    rocksdb_iterator_t *rows = rocksdb_create_iterator(store->db, options);
    struct arena arena = {0};
    int rv = 0;

    const char first_row_key[] = {1};
    rocksdb_iter_seek(rows, first_row_key, sizeof first_row_key);
    for (; rv == 0 && rocksdb_iter_valid(rows); rocksdb_iter_next(rows)) {
        struct slice value;
        value.data = (const uint8_t *)rocksdb_iter_value(rows, &value.size);
        const Stored__Record *record = wire_unpack(&stored__record__descriptor, value, &arena, err);
        if (record == NULL || record->row_case == STORED__RECORD__ROW__NOT_SET)
            rv = error_set(err, ERR_CORRUPT, "%s holds a row that cannot be read", store->path);
        else
            apply(context, record);
        arena_reset(&arena);
    }

    char *message = NULL;
    if (rv == 0) {
        rocksdb_iter_get_error(rows, &message);
        rv = check(message, "read", store, err);
    }
    arena_free(&arena);
    rocksdb_iter_destroy(rows);
    rocksdb_readoptions_destroy(options);
    return rv;
}
