/* The NameNode's daily pass, on its real state: files of one block with two years of history each,
 * a thousand to a directory. Times are the processor's, so that other programs do not count. */
#include <malloc.h>
#include <stdio.h>
#include <time.h>

#include "common/units.h"
#include "namenode/fs/class_pass.h"
#include "namenode/fs/namespace.h"
#include "namenode/fs/usages.h"
#include "namenode/state.h"
#include "tests/unit/namenode/helper_reads.h"

enum {
    TODAY = 20000,
    HISTORY_DAYS = 2 * YEAR_DAYS,
    DIRECTORY_FILES = 1000,
    /* Drawing a history takes far longer than classifying it, so files share these. */
    HISTORIES = 3001,
};

static double processor_ms(void)
{
    return 1000.0 * (double)clock() / CLOCKS_PER_SEC;
}

/* Returns how many bytes the store would have been given. */
static size_t drop_records(struct state *state)
{
    struct buffer batch = journal_take_batch(&state->journal);
    size_t size = batch.size;
    buffer_free(&batch);
    return size;
}

static void add_file(struct state *state, uint64_t number)
{
    struct fs *fs = &state->fs;
    char path[64];
    snprintf(path, sizeof path, "/warehouse/table-%05u/part-%05u.parquet",
             (unsigned)(number / DIRECTORY_FILES), (unsigned)(number % DIRECTORY_FILES));
    struct inode *parent;
    struct error err;
    if (namespace_reach_parent(fs, path, true, "ann", MODE_OF_PARENT, &parent, &err) != 0)
        abort();
    Stored__Inode row = inode_new_row(fs, parent, path_name(path), "ann", 0644);
    row.is_directory = false;
    row.replication = 3;
    Stored__Block block = STORED__BLOCK__INIT;
    block.file_id = inode_save(fs, &row)->id;
    block.id = journal_next_serial(fs->journal);
    block.length = MIB;
    journal_put(fs->journal, &block.base);
    (void)drop_records(state);
}

/* Returns the bytes of heap that they take. */
static size_t give_histories(struct state *state)
{
    static struct usage histories[HISTORIES];
    const struct population population = {
        .days = HISTORY_DAYS, .rate = {0.01, 50}, .ratio = {2, 500}, .growth = {0.5, 2}};
    struct random random = {1};
    for (int i = 0; i < HISTORIES; i++) {
        struct file_class class = {.season = (uint8_t)(i % SEASON_COUNT),
                                   .tide = (uint8_t)(i % TIDE_COUNT)};
        draw_history(&histories[i], &population, class, TODAY - HISTORY_DAYS, &random);
    }

    size_t before = mallinfo2().uordblks;
    ID_MAP_EACH (struct inode, inode, &state->fs.inodes) {
        const struct usage *history = &histories[inode->id % HISTORIES];
        usages_replace(&state->fs, inode, history);
        usages_save_all(&state->fs);
        (void)drop_records(state);
    }
    return mallinfo2().uordblks - before;
}

static void time_pass(struct state *state, const char *title)
{
    uint64_t first_transaction = state->journal.transaction;
    double start_ms = processor_ms();
    double training_ms = 0;
    double longest_ms = 0;
    size_t slices = 0;
    size_t bytes = 0;
    for (fs_tick(&state->fs); class_pass_is_pending(&state->fs); slices++) {
        double *longest = state->fs.pass.stage == PASS_TRAINING ? &training_ms : &longest_ms;
        double slice_start_ms = processor_ms();
        (void)fs_work(&state->fs);
        double slice_ms = processor_ms() - slice_start_ms;
        *longest = MAX(*longest, slice_ms);
        bytes += drop_records(state);
    }
    printf("%s: %.2f s in %zu slices; training %.1f ms, the longest other %.1f ms; %llu rows "
           "written, %s\n",
           title, (processor_ms() - start_ms) / 1000, slices, training_ms, longest_ms,
           (unsigned long long)(state->journal.transaction - first_transaction),
           units_size(bytes).text);
}

int main(int argc, char **argv)
{
    uint64_t file_count = 1000000;
    struct error err;
    if (argc > 2 || (argc == 2 && units_parse_count(argv[1], &file_count, &err) != 0) ||
        file_count == 0) {
        fprintf(stderr, "Usage: class_pass [FILES]\n");
        return 2;
    }
    const struct fs_settings fs = {
        .replication = 3, .awake = 1, .classify = classify_default_options()};
    const struct cluster_settings cluster = {
        .load_window_ms = MINUTE_MS,
        .forecast_period_ms = DAY_MS,
        .energy = {.node_rate = 100 * MIB, .power = {server_presets[0], disk_presets[0]}},
    };
    static struct state state;
    uint64_t start_ms = (TODAY - HISTORY_DAYS) * DAY_MS;
    state_init(&state, &fs, &cluster, (struct cluster_link){0}, 1);
    state_set_time(&state, start_ms, start_ms);
    state_start(&state, "bench", 0);
    for (uint64_t number = 0; number < file_count; number++)
        add_file(&state, number);

    size_t history_bytes = give_histories(&state);
    printf("%llu files; history takes %zu bytes of heap for each inode, beside the %zu of its "
           "struct\n",
           (unsigned long long)file_count, history_bytes / state.fs.inodes.count,
           sizeof(struct inode));
    state_set_time(&state, start_ms, TODAY * DAY_MS);
    time_pass(&state, "The first pass");
    state_set_time(&state, start_ms, (TODAY + 1) * DAY_MS);
    time_pass(&state, "The next day's");
    state_free(&state);
    return 0;
}
