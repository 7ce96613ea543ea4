#include "tests/unit/datanode/helper_store.h"

#include "common/checksum.h"

struct site site;
struct store store;
struct test_disk *disk;

static void ignore_change(void *owner)
{
    (void)owner;
}

static void open_store(void)
{
    store_init(&store, &site.config, site.key.cluster_id, ignore_change, NULL);
    assert_ok(store_open(&store, &err));
}

void restart(void)
{
    store_free(&store);
    open_store();
}

int store_set_up(void **state)
{
    (void)state;
    disk = disk_take_over();
    site_create(&site, 1);
    site_format(&site);
    open_store();
    return 0;
}

int store_tear_down(void **state)
{
    (void)state;
    store_free(&store);
    site_destroy(&site);
    return 0;
}

int create(struct replica_writer *writer, uint64_t block_id, uint64_t stamp, struct error *err)
{
    struct volume *volume;
    *writer = (struct replica_writer){0};
    int rv = store_hold_for_write(&store, block_id, (struct volume_ids){0}, &volume, err);
    if (rv != 0)
        return rv;
    rv = replica_writer_create(writer, volume, block_id, stamp, NULL, err);
    volume_drop(volume);
    return rv;
}

void put(uint64_t block_id, uint64_t stamp, size_t length)
{
    struct replica_writer writer;
    assert_ok(create(&writer, block_id, stamp, &err));
    assert_ok(replica_writer_write(&writer, 0, pattern(0, length), NULL, &err));
    assert_ok(replica_writer_finish(&writer, &err));
    replica_writer_close(&writer);
}

int put_copy(uint64_t block_id, uint64_t stamp, size_t length, struct error *failure)
{
    struct replica_writer writer;
    replica_writer_create_draft(&writer, store.volumes, block_id, stamp);
    assert_ok(replica_writer_write(&writer, 0, pattern(0, length), NULL, &err));
    int rv = replica_writer_finish(&writer, failure);
    replica_writer_close(&writer);
    return rv;
}

struct replica find(uint64_t block_id)
{
    struct replica replica = {0};
    assert_true(volume_find(store.volumes, block_id, &replica));
    return replica;
}

int try_open(uint64_t block_id, struct error *err)
{
    struct opened_replica opened;
    int rv = store_open_replica(&store, block_id, 0, false, &opened, err);
    layout_close(&opened.files);
    return rv;
}

void assert_content(uint64_t block_id, size_t length)
{
    static uint8_t data[PATTERN_BYTES];
    static uint8_t sums[PATTERN_BYTES / CHUNK_SIZE * CHECKSUM_SIZE];
    struct opened_replica opened;
    assert_ok(store_open_replica(&store, block_id, 0, false, &opened, &err));
    assert_int_equal(opened.replica.length, length);
    assert_ok(layout_read_data(&opened.files, 0, length, data, &err));
    assert_memory_equal(data, pattern(0, length).data, length);
    assert_ok(layout_read_sums(&opened.files, &opened.replica, 0, length, sums, &err));
    assert_int_equal(checksum_verify(CHECKSUM_STORED, data, length, sums), length);
    layout_close(&opened.files);
}
