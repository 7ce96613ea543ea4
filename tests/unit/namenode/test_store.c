/* The journal's rows, through RocksDB in a temporary directory, into a second NameNode. */
#include <glob.h>
#include <inttypes.h>
#include <limits.h>
#include <rocksdb/c.h>
#include <stdio.h>
#include <unistd.h>

#include "common/file.h"
#include "namenode/blocks/nodes.h"
#include "namenode/energy/forecast.h"
#include "namenode/fs/leases.h"
#include "namenode/fs/policy.h"
#include "namenode/fs/totals.h"
#include "namenode/store/load.h"
#include "tests/unit/namenode/helper_store.h"

/* Describing a state. It reads memory and not rows, so that a field left out of a row shows. */

static void describe_block(FILE *out, const struct block *block)
{
    fprintf(out, "  block %" PRIu64 " stamp %" PRIu64 " length %" PRIu64, block->id, block->stamp,
            block->length);
    fprintf(out, " open %d demand %u/%u on", block->edge->open, block->edge->demand.awake,
            block->edge->demand.replication);
    for (uint32_t i = 0; i < block->edge->disk_count; i++)
        fprintf(out, " %u", block->edge->disks[i]);
    fprintf(out, "\n");
}

static void describe_tree(FILE *out, const struct fs *fs, const struct inode *top)
{
    struct arena arena = {0};
    for (const struct inode *inode = top; inode != NULL; inode = path_walk_next(top, inode)) {
        fprintf(out, "%s id %" PRIu64 " %s:%s %o", path_of(inode, &arena), inode->id,
                inode->traits->owner, inode->traits->group, inode->mode);
        fprintf(out, " times %" PRIu64 " %" PRIu64 " policy %d/%u\n", inode->modified_ms,
                inode->accessed_ms, inode->traits->policy_awake, inode->traits->policy_replication);
        struct tree_summary sums = totals_summarize(fs, inode);
        fprintf(out, "  %" PRIu64 " files, %" PRIu64 " bytes of copies\n", sums.file_count,
                sums.replicated_bytes);
        if (inode->is_directory)
            continue;
        const char *holder = leases_holder(fs, inode->id);
        fprintf(out, "  %u copies, blocks of %" PRIu64 ", held by %s\n", inode->traits->replication,
                inode->traits->block_size, holder != NULL ? holder : "nobody");
        for (uint32_t i = 0; i < inode->block_count; i++)
            describe_block(out, inode->blocks[i]);
    }
    arena_free(&arena);
}

static void describe_cluster(FILE *out, const struct cluster *cluster)
{
    for (uint32_t id = 0; id < cluster_node_count(cluster); id++) {
        const struct node *node = cluster_node(cluster, id);
        const struct datanode *datanode = cluster_datanode(cluster, id);
        fprintf(out, "%s at %s in %s", datanode->name, address_text(&datanode->address).text,
                cluster->racks.items[node->rack]);
        fprintf(out, " %s pin %d tier %d open %u\n", node_state_name(node->state), node->pin,
                node->tier, node->open_blocks);
    }
    for (uint32_t id = 0; id < cluster_disk_count(cluster); id++) {
        const struct disk *disk = cluster_disk(cluster, id);
        const struct volume *volume = cluster_volume(cluster, id);
        fprintf(out, "volume %" PRIu64 " at %u:%s usable %d", volume->volume_id, disk->node,
                volume->path, disk->usable);
        fprintf(out, " used %" PRIu64 " digest %" PRIx64 " doomed %zu\n", disk->used_bytes,
                volume->digest, volume->doomed.count);
    }
}

/* The caller frees the text. */
static char *describe(const struct state *state)
{
    char *text;
    size_t size;
    FILE *out = must_have(open_memstream(&text, &size));
    fprintf(out, "%zu inodes, %zu blocks\n", state->fs.inodes.count, state->cluster.blocks.count);
    describe_tree(out, &state->fs, state->fs.root);
    describe_tree(out, &state->fs, state->fs.limbo);
    describe_cluster(out, &state->cluster);
    assert_int_equal(fclose(out), 0);
    return text;
}

/* Restarting */

static void save(struct rig *rig)
{
    struct store *store;
    struct store_header header;
    assert_int_equal(store_open(store_directory, &store, &header, &rig->err), 0);
    struct buffer batch = journal_take_batch(&rig->state.journal);
    uint64_t transaction = rig->state.journal.transaction;
    assert_int_equal(store_write(store, buffer_slice(&batch), transaction, &rig->err), 0);
    buffer_free(&batch);
    store_close(store);
}

/* `loaded` has no link, so it must command no node. */
static void restart(struct rig *rig, struct state *loaded, uint64_t now_ms)
{
    struct store *store;
    struct store_header header;
    assert_int_equal(store_open(store_directory, &store, &header, &rig->err), 0);
    assert_string_equal(header.cluster_id, RIG_CLUSTER_ID);

    state_init(loaded, &rig->fs->settings, &rig->cluster->settings, (struct cluster_link){0}, 2);
    state_set_time(loaded, now_ms, now_ms);
    assert_int_equal(store_load(store, loaded, &rig->err), 0);
    state_start(loaded, RIG_CLUSTER_ID, header.transaction);
    store_close(store);
}

static void assert_survives_a_restart(struct rig *rig)
{
    save(rig);
    struct state loaded;
    restart(rig, &loaded, rig->cluster->now_ms);
    char *before = describe(&rig->state);
    char *after = describe(&loaded);
    assert_string_equal(after, before);
    assert_int_equal(loaded.journal.synced_transaction, rig->state.journal.transaction);
    free(before);
    free(after);
    state_free(&loaded);
}

static void sleeps_joules_and_the_forecast_survive_a_restart(void **state)
{
    struct rig *rig = *state;
    rig_cycle(rig);
    rig_answer(rig);
    rig->nodes[0].read_rate = 5 * MIB;
    rig_pass(rig, HOUR_MS);
    save(rig);

    struct state loaded;
    restart(rig, &loaded, rig->cluster->now_ms);
    nodes_count_sleeps(&loaded.cluster, 8);
    assert_int_equal(cluster_node(&loaded.cluster, 8)->sleeps_today, 1);
    assert_near(forecast_predict(loaded.cluster.meter.read_forecast, rig->cluster->now_ms), 5 * MIB,
                0.05 * MIB);

    /* The sleeper's row is an hour old, and its joules are made up at the first tick. */
    state_tick(&loaded);
    assert_near(cluster_datanode(&loaded.cluster, 8)->joules.asleep, 3600 * 10, 1);
    assert_near(cluster_datanode(&loaded.cluster, 1)->joules.awake, 3600 * 168.2, 200);
    state_free(&loaded);
}

static void node_states_pins_and_copies_survive_a_restart(void **state)
{
    struct rig *rig = *state;
    rig_put(rig, "/file", "048");
    rig_cycle(rig);
    assert_survives_a_restart(rig);

    rig_answer(rig);
    rig_disconnect(rig, 7);
    rig_pass(rig, 10 * MINUTE_MS);
    nodes_set_pin(rig->cluster, 5, PIN_WAKE);
    assert_nodes(rig_nodes_in(rig, NODE_DEAD), "7");
    assert_nodes(rig_nodes_in(rig, NODE_WAKING), "5");
    assert_survives_a_restart(rig);
}

static void an_open_file_of_many_blocks_survives_a_restart(void **state)
{
    struct rig *rig = *state;
    rig_create(rig, "/file");
    struct open_file name = {.path = "/file", .client = RIG_CLIENT};
    struct next_block request = {0};
    for (int count = 0; count < 300; count++) { /* Past what one byte of a key can order. */
        struct block *block;
        assert_int_equal(writers_add_block(rig->fs, &name, &request, 0, &block, &rig->err), 0);
        for (uint32_t i = 0; i < block->edge->disk_count; i++)
            rig_report_stored(rig, block->edge->disks[i], block, RIG_BLOCK_SIZE);
        request.previous = (struct written_block){block->id, RIG_BLOCK_SIZE};
    }
    assert_survives_a_restart(rig);
}

static void a_restart_finishes_a_delete_that_was_half_done(void **state)
{
    struct rig *rig = *state;
    rig_put(rig, "/tree/a", "048");
    rig_put(rig, "/tree/b", "156");
    assert_int_equal(namespace_delete(rig->fs, "/tree", true, &rig->err), 0);
    assert_true(namespace_reap(rig->fs, 2));
    assert_survives_a_restart(rig);

    struct state loaded;
    restart(rig, &loaded, rig->cluster->now_ms);
    (void)fs_work(&loaded.fs); /* The pass over classes takes more slices. */
    assert_null(loaded.fs.limbo->children);
    assert_int_equal(loaded.cluster.blocks.count, 0);
    assert_int_equal(loaded.cluster.doomed_count, 6);
    state_free(&loaded);
}

struct short_path {
    char text[8];
};

/* From so few that changes often meet. */
static struct short_path random_path(struct random *random)
{
    struct short_path path = {0};
    size_t depth = 1 + random_below(random, 3);
    for (size_t i = 0; i < depth; i++) {
        path.text[2 * i] = '/';
        path.text[2 * i + 1] = (char)('a' + random_below(random, 4));
    }
    return path;
}

/* Many of these are refused, which must leave no trace either. */
static void change_at_random(struct rig *rig, struct random *random)
{
    struct short_path path = random_path(random);
    struct lookup lookup = path_lookup(rig->fs, path.text);
    switch (random_below(random, 6)) {
    case 0:
        namespace_mkdirs(rig->fs, path.text, true, "bob", 0700, &rig->err);
        break;
    case 1:
        namespace_delete(rig->fs, path.text, true, &rig->err);
        break;
    case 2:
        namespace_rename(rig->fs, path.text, random_path(random).text, true, &rig->err);
        break;
    case 3: {
        uint32_t replication = random_below(random, 4);
        policy_set(rig->fs, lookup.deepest, replication, (int32_t)random_below(random, 5) - 2);
        break;
    }
    default:
        if (lookup.inode == NULL && lookup.deepest->is_directory)
            rig_put(rig, path.text, "012345678");
    }
}

static void random_changes_survive_restarts(void **state)
{
    struct rig *rig = *state;
    struct random random = {1};
    for (int round = 0; round < 5; round++) {
        for (int step = 0; step < 100; step++) {
            change_at_random(rig, &random);
            rig_pass(rig, 1);
        }
        assert_survives_a_restart(rig);
    }
}

static void ids_are_not_reused_when_the_clock_has_gone_back(void **state)
{
    struct rig *rig = *state;
    uint64_t id = rig_put(rig, "/file", "048")->id;
    save(rig);

    struct state loaded;
    restart(rig, &loaded, rig->cluster->now_ms - DAY_MS);
    assert_true(journal_next_serial(&loaded.journal) > id);
    state_free(&loaded);
}

static void ids_are_not_reused_after_a_restore_that_never_knew_them(void **state)
{
    struct rig *rig = *state;
    uint64_t id = rig_put(rig, "/never-saved", "048")->id;

    struct state restored;
    restart(rig, &restored, rig->cluster->now_ms + SECOND_MS);
    assert_null(block_find(&restored.cluster, id));
    assert_true(journal_next_serial(&restored.journal) > id);
    state_free(&restored);
}

/* Refusing */

/* Writes straight into the database, as docs/namenode-format.md lays it out. */
static void put_raw(char key, const void *value, size_t size)
{
    char path[PATH_MAX];
    struct error err;
    assert_int_equal(file_join(path, store_directory, "metadata", &err), 0);
    char *message = NULL;
    rocksdb_options_t *options = rocksdb_options_create();
    rocksdb_options_set_disable_auto_compactions(options, true);
    rocksdb_t *db = rocksdb_open(options, path, &message);
    assert_null(message);

    rocksdb_writeoptions_t *write_options = rocksdb_writeoptions_create();
    rocksdb_put(db, write_options, &key, 1, value, size, &message);
    assert_null(message);
    rocksdb_writeoptions_destroy(write_options);
    rocksdb_close(db);
    rocksdb_options_destroy(options);
}

static void a_newer_format_is_refused(void **state)
{
    struct rig *rig = *state;
    Stored__Header row = STORED__HEADER__INIT;
    row.format_version = 1000;
    row.cluster_id = RIG_CLUSTER_ID;
    uint8_t packed[64];
    put_raw(0, packed, stored__header__pack(&row, packed));

    struct store *store;
    struct store_header header;
    assert_int_equal(store_open(store_directory, &store, &header, &rig->err), ERR_UNSUPPORTED);
    assert_contains(rig->err.message, "format 1000");
}

static void assert_load_fails(struct rig *rig, const char *cause)
{
    struct store *store;
    struct store_header header;
    assert_int_equal(store_open(store_directory, &store, &header, &rig->err), 0);
    struct state loaded;
    state_init(&loaded, &rig->fs->settings, &rig->cluster->settings, (struct cluster_link){0}, 2);
    assert_int_equal(store_load(store, &loaded, &rig->err), ERR_CORRUPT);
    assert_non_null(strstr(rig->err.message, cause));
    assert_non_null(strstr(rig->err.message, "torpor-namenode restore"));
    state_free(&loaded);
    store_close(store);
}

static void a_row_that_cannot_be_read_stops_the_load(void **state)
{
    put_raw(STORED__RECORD__ROW_INODE, "\xff\xff", 2);
    assert_load_fails(*state, "a row cannot be read");
}

static void a_row_that_does_not_fit_the_others_stops_the_load(void **state)
{
    struct rig *rig = *state;
    Stored__Block row = STORED__BLOCK__INIT;
    row.id = 7;
    row.file_id = 5;
    journal_append_row(&rig->state.journal.queued, &row.base);
    save(rig);
    assert_load_fails(rig, "block 7 is of no known file");
}

static void a_directory_with_children_and_no_row_stops_the_load(void **state)
{
    struct rig *rig = *state;
    rig_put(rig, "/lost/file", "048");
    Stored__Inode row = inode_to_row(rig->fs, path_lookup(rig->fs, "/lost/file").inode);
    row.parent_id = journal_next_serial(&rig->state.journal);
    journal_append_row(&rig->state.journal.queued, &row.base);
    save(rig);
    assert_load_fails(rig, "has children, and is missing itself");
}

static size_t count_sorted_files(void)
{
    char pattern[PATH_MAX];
    struct error err;
    assert_int_equal(file_join(pattern, store_directory, "metadata/*.sst", &err), 0);
    glob_t found = {0};
    size_t count = glob(pattern, 0, NULL, &found) == 0 ? found.gl_pathc : 0;
    globfree(&found);
    return count;
}

/* Each opening turns the log into one more file. */
static void compaction_waits_for_the_first_write(void **state)
{
    struct rig *rig = *state;
    for (int i = 0; i < 10; i++)
        put_raw(STORED__RECORD__ROW_INODE, "", 0);
    struct store *store;
    struct store_header header;
    assert_int_equal(store_open(store_directory, &store, &header, &rig->err), 0);
    assert_true(count_sorted_files() >= 10);

    assert_int_equal(store_write(store, (struct slice){0}, header.transaction, &rig->err), 0);
    for (int polls = 0; count_sorted_files() > 1; polls++) {
        assert_true(polls < 30000);
        usleep(1000);
    }
    store_close(store);
}

static void more_rows_than_are_read_ahead_load_whole_or_not_at_all(void **state)
{
    struct rig *rig = *state;
    for (int i = 0; i < 5000; i++) {
        char path[32];
        snprintf(path, sizeof path, "/%d/%d", i % 7, i);
        rig_put(rig, path, "048");
    }
    assert_survives_a_restart(rig);
    put_raw(STORED__RECORD__ROW_INODE, "\xff\xff", 2);
    assert_load_fails(rig, "a row cannot be read");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        store_test(sleeps_joules_and_the_forecast_survive_a_restart),
        store_test(node_states_pins_and_copies_survive_a_restart),
        store_test(an_open_file_of_many_blocks_survives_a_restart),
        store_test(a_restart_finishes_a_delete_that_was_half_done),
        store_test(random_changes_survive_restarts),
        store_test(ids_are_not_reused_when_the_clock_has_gone_back),
        store_test(ids_are_not_reused_after_a_restore_that_never_knew_them),
        store_test(a_newer_format_is_refused),
        store_test(a_row_that_cannot_be_read_stops_the_load),
        store_test(a_row_that_does_not_fit_the_others_stops_the_load),
        store_test(a_directory_with_children_and_no_row_stops_the_load),
        store_test(compaction_waits_for_the_first_write),
        store_test(more_rows_than_are_read_ahead_load_whole_or_not_at_all),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
