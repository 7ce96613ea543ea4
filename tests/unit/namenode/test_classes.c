/* History, classes and pools in the NameNode's state. The rig starts on Tuesday 14 November 2023.
 */
#include "namenode/energy/pools.h"
#include "namenode/fs/class_pass.h"
#include "namenode/fs/imports.h"
#include "namenode/fs/pins.h"
#include "namenode/fs/policy.h"
#include "namenode/fs/usages.h"
#include "tests/unit/namenode/helper_rig.h"
#include "tests/unit/namenode/helper_rows.h"

enum {
    FIRST_SATURDAY = 19679,
    FIRST_OF_WINTER = 19692,
    FIRST_OF_SPRING = 19783,
};

#define WINTER  pool_of(SEASON_WINTER, TIDE_NONE)
#define WEEKEND pool_of(SEASON_NONE, TIDE_WEEKEND)

/* The nodes' deadlines go by the other clock, which stays. */
static void set_wall(struct rig *rig, uint64_t wall_ms)
{
    state_set_time(&rig->state, rig->cluster->now_ms, wall_ms);
    state_tick(&rig->state);
    rig_settle(rig);
}

static void pass_days(struct rig *rig, uint32_t days)
{
    set_wall(rig, rig->fs->wall_ms + days * DAY_MS);
}

static void pin(struct rig *rig, const char *path, const char *text)
{
    struct class_pin parsed;
    assert_int_equal(pin_parse(text, &parsed, &rig->err), 0);
    policy_set_pin(rig->fs, rig_find(rig, path), &parsed);
    rig_settle(rig);
}

static void let_all_sleep_when_quiet(struct rig *rig)
{
    policy_set(rig->fs, rig->fs->root, REPLICATION_INHERITED, AWAKE_AUTO);
    rig_settle(rig);
}

static void give_two_years(struct rig *rig, const char *path, double in_winter, double otherwise)
{
    int32_t today = fs_today(rig->fs);
    for (int32_t day = today - 2 * YEAR_DAYS; day < today; day++) {
        bool is_winter =
            calendar_season(&rig->fs->settings.classify.calendar, day) == SEASON_WINTER;
        usages_add(rig->fs, rig_find(rig, path), day, is_winter ? in_winter : otherwise);
    }
    class_pass_request(rig->fs);
    rig_settle(rig);
}

static double reads_of(const struct inode *inode)
{
    return usages_all_reads(inode);
}

static void assert_demand(const struct block *block, uint8_t pool, uint8_t awake)
{
    assert_string_equal(pool_name(block->edge->demand.pool), pool_name(pool));
    assert_int_equal(block->edge->demand.awake, awake);
}

static bool rests(const struct rig *rig, uint8_t pool)
{
    return (rig->cluster->resting_pools & 1U << pool) != 0;
}

/* Starts another NameNode on all that the rig's has written. It must command no node. */
static void restart(const struct rig *rig, struct state *loaded)
{
    state_init(loaded, &rig->fs->settings, &rig->cluster->settings, (struct cluster_link){0}, 2);
    state_set_time(loaded, rig->cluster->now_ms, rig->fs->wall_ms);
    rig_load(rig, loaded);
    state_start(loaded, RIG_CLUSTER_ID, rig->state.journal.transaction);
}

static void served_reads_count_for_the_file_and_its_directory(void **state)
{
    struct rig *rig = *state;
    const struct block *block = rig_put(rig, "/d/read", "048");
    rig_put(rig, "/d/unread", "048");
    rig_report_read(rig, block, 10);
    assert_float_equal(reads_of(rig_find(rig, "/d/read")), 1, 1e-4);
    rig_report_read(rig, block, 3 * RIG_FILE_SIZE - 10);
    assert_float_equal(reads_of(rig_find(rig, "/d/read")), 3, 1e-4);
    assert_float_equal(reads_of(rig_find(rig, "/d")), 3, 1e-4);
    assert_null(rig_find(rig, "/d/unread")->usage);
    assert_null(rig->fs->root->usage);

    assert_int_equal(namespace_rename(rig->fs, "/d/read", "/moved", false, &rig->err), 0);
    assert_float_equal(reads_of(rig_find(rig, "/moved")), 3, 1e-4);
}

static void history_is_saved_late_and_goes_with_its_inode(void **state)
{
    struct rig *rig = *state;
    const struct block *block = rig_put(rig, "/d/file", "048");
    for (int i = 0; i < 20; i++) {
        rig_report_read(rig, block, RIG_FILE_SIZE);
        rig_pass(rig, SECOND_MS);
    }
    assert_int_equal(rig_row_count(rig, STORED__RECORD__ROW_USAGE), 0);
    rig_pass(rig, USAGES_SAVE_DELAY_MS);
    assert_int_equal(rig_row_count(rig, STORED__RECORD__ROW_USAGE), 2);

    rig_report_read(rig, block, RIG_FILE_SIZE);
    state_stop(&rig->state);
    struct state loaded;
    restart(rig, &loaded);
    assert_float_equal(reads_of(path_lookup(&loaded.fs, "/d/file").inode), 21, 1e-4);
    state_free(&loaded);

    rig_report_read(rig, block, RIG_FILE_SIZE);
    assert_int_equal(namespace_delete(rig->fs, "/d", true, &rig->err), 0);
    rig_pass(rig, USAGES_SAVE_DELAY_MS);
    assert_int_equal(rig_row_count(rig, STORED__RECORD__ROW_USAGE), 0);
}

static void an_unread_file_turns_cold_and_sleeps_only_with_auto(void **state)
{
    struct rig *rig = *state;
    const struct block *first = rig_put(rig, "/d/first", "048");
    const struct block *second = rig_put(rig, "/d/second", "156");
    pass_days(rig, 29);
    assert_demand(first, POOL_BUSY, 1);
    pass_days(rig, 2);
    assert_demand(first, POOL_COLD, 1);
    assert_int_equal(first->edge->demand.group, second->edge->demand.group);
    let_all_sleep_when_quiet(rig);
    assert_demand(first, POOL_COLD, 0);

    uint64_t transaction = rig->state.journal.transaction;
    pass_days(rig, 1);
    assert_int_equal(rig->state.journal.transaction, transaction);
}

static void a_return_to_use_promotes_at_once_and_a_stray_read_does_not(void **state)
{
    struct rig *rig = *state;
    const struct block *block = rig_put(rig, "/file", "048");
    let_all_sleep_when_quiet(rig);
    pass_days(rig, 100);
    rig_report_read(rig, block, RIG_FILE_SIZE);
    assert_demand(block, POOL_COLD, 0);
    rig_report_read(rig, block, 2 * (uint64_t)RIG_FILE_SIZE);
    assert_demand(block, POOL_BUSY, 1);
    assert_int_equal(block->edge->demand.group, 0);
}

static void a_seasonal_file_is_awake_before_its_pool_returns_and_stays_in_it(void **state)
{
    struct rig *rig = *state;
    const struct block *block = rig_put(rig, "/a/file", "048");
    let_all_sleep_when_quiet(rig);
    give_two_years(rig, "/a/file", 5, 0);
    assert_demand(block, WINTER, 0);

    set_wall(rig, (FIRST_OF_WINTER - 1) * DAY_MS - MINUTE_MS);
    assert_true(rests(rig, WINTER));
    assert_demand(block, WINTER, 1);
    set_wall(rig, (FIRST_OF_WINTER - 1) * DAY_MS);
    assert_false(rests(rig, WINTER));

    for (int32_t day = FIRST_OF_WINTER; day < FIRST_OF_SPRING; day++) {
        set_wall(rig, (uint64_t)day * DAY_MS);
        rig_report_read(rig, block, 5 * (uint64_t)RIG_FILE_SIZE);
        assert_demand(block, WINTER, 1);
    }
    pass_days(rig, 1);
    assert_true(rests(rig, WINTER));
    assert_demand(block, WINTER, 0);
}

static void a_seasons_pool_takes_no_file_that_is_read_all_year_or_only_named_for_it(void **state)
{
    struct rig *rig = *state;
    let_all_sleep_when_quiet(rig);
    const struct block *named = rig_put(rig, "/b/snow", "048");
    assert_int_equal(rig_find(rig, "/b/snow")->standing.class.season, SEASON_WINTER);
    assert_demand(named, POOL_BUSY, 1);

    const struct block *used = rig_put(rig, "/a/file", "048");
    give_two_years(rig, "/a/file", 5, 0.1);
    assert_int_equal(rig_find(rig, "/a/file")->standing.class.season, SEASON_WINTER);
    assert_demand(used, POOL_BUSY, 1);
}

static void a_tides_pool_returns_by_its_lead_or_by_a_longer_boot(void **state)
{
    struct rig *rig = *state;
    set_wall(rig, FIRST_SATURDAY * DAY_MS - HOUR_MS - MINUTE_MS);
    assert_true(rests(rig, WEEKEND));
    set_wall(rig, FIRST_SATURDAY * DAY_MS - HOUR_MS);
    assert_false(rests(rig, WEEKEND));
    assert_false(rests(rig, pool_of(SEASON_NONE, TIDE_WORKDAY)));
    assert_true(rests(rig, pool_of(SEASON_WINTER, TIDE_WEEKEND)));

    cluster_node(rig->cluster, 0)->boot_ms = 3 * HOUR_MS;
    set_wall(rig, (FIRST_SATURDAY + WEEK_DAYS) * DAY_MS - 2 * HOUR_MS);
    assert_false(rests(rig, WEEKEND));
}

static void a_move_waits_until_it_repays_unless_it_is_pinned(void **state)
{
    struct rig *rig = *state;
    const struct block *learned = rig_put(rig, "/learned", "048");
    const struct block *pinned = rig_put(rig, "/pinned", "048");
    struct energy_settings *energy = &rig->cluster->settings.energy;
    uint64_t usual_ms =
        pools_break_even_ms(&rig->cluster->topology, &energy->power, energy->node_rate, false);
    energy->node_rate = energy->node_rate * usual_ms / (100 * DAY_MS);

    pass_days(rig, 90);
    pin(rig, "/pinned", "cold");
    assert_int_equal(rig_find(rig, "/learned")->standing.class.temperature, TEMPERATURE_COLD);
    assert_demand(learned, POOL_BUSY, 1);
    assert_demand(pinned, POOL_COLD, 1);
    pass_days(rig, 20);
    assert_demand(learned, POOL_COLD, 1);
}

static void a_pin_reaches_new_files_and_those_that_move_in_or_out(void **state)
{
    struct rig *rig = *state;
    rig_mkdirs(rig, "/pinned");
    pin(rig, "/pinned", "winter");
    assert_int_equal(rig_create(rig, "/pinned/open")->standing.pool, WINTER);

    const struct block *block = rig_put(rig, "/d/file", "048");
    assert_true(namespace_move(rig->fs, "/d", "/pinned"));
    rig_settle(rig);
    assert_demand(block, WINTER, 1);
    assert_true(namespace_move(rig->fs, "/pinned/d/file", "/"));
    assert_demand(block, POOL_BUSY, 1);
}

static void a_replacement_inherits_history_unless_it_was_cold(void **state)
{
    struct rig *rig = *state;
    rig_report_read(rig, rig_put(rig, "/stale", "048"), RIG_FILE_SIZE);
    pass_days(rig, 100);
    rig_put(rig, "/a/file", "048");
    give_two_years(rig, "/a/file", 2, 2);
    double reads = reads_of(rig_find(rig, "/a/file"));

    rig_put(rig, "/a/temporary", "048");
    assert_int_equal(namespace_rename(rig->fs, "/a/temporary", "/a/file", true, &rig->err), 0);
    assert_int_equal(namespace_delete(rig->fs, "/a/file", false, &rig->err), 0);
    rig_settle(rig);
    rig_put(rig, "/a/file", "048");
    assert_true(reads > 1000);
    assert_float_equal(reads_of(rig_find(rig, "/a/file")), reads, 0.01);
    assert_int_equal(rig_find(rig, "/a/file")->standing.class.temperature, TEMPERATURE_HOT);

    assert_int_equal(rig_find(rig, "/stale")->standing.pool, POOL_COLD);
    assert_int_equal(namespace_delete(rig->fs, "/stale", false, &rig->err), 0);
    assert_demand(rig_put(rig, "/stale", "048"), POOL_BUSY, 1);
}

static void an_import_covers_only_the_files_that_were_there(void **state)
{
    struct rig *rig = *state;
    const struct block *covered = rig_put(rig, "/d/covered", "048");
    const struct block *outside = rig_put(rig, "/outside", "048");
    imports_cover(rig->fs, rig_find(rig, "/d"), fs_today(rig->fs) - YEAR_DAYS, true);
    const struct block *later = rig_put(rig, "/d/later", "048");
    pass_days(rig, 1);
    assert_demand(covered, POOL_COLD, 1);
    assert_demand(outside, POOL_BUSY, 1);
    assert_demand(later, POOL_BUSY, 1);

    struct import_progress first = {.id = 1};
    struct import_progress second = {.id = 2, .index = 1};
    imports_record(rig->fs, rig->fs->root, &first);
    assert_int_equal(imports_check(rig->fs, &first, &rig->err), 0);
    imports_record(rig->fs, rig->fs->root, &second);
    assert_int_not_equal(imports_check(rig->fs, &first, &rig->err), 0);
}

static void a_restart_changes_no_demand_and_its_pass_writes_nothing(void **state)
{
    struct rig *rig = *state;
    const struct block *blocks[] = {rig_put(rig, "/a/file", "048"), rig_put(rig, "/b/file", "156"),
                                    rig_put(rig, "/c/file", "237")};
    let_all_sleep_when_quiet(rig);
    pin(rig, "/c", "hot,weekend");
    imports_cover(rig->fs, rig->fs->root, fs_today(rig->fs) - 2 * YEAR_DAYS, true);
    give_two_years(rig, "/a/file", 5, 0);
    state_stop(&rig->state);

    struct state loaded;
    restart(rig, &loaded);
    assert_demand(block_find(&loaded.cluster, blocks[0]->id), WINTER, 0);
    assert_demand(block_find(&loaded.cluster, blocks[1]->id), POOL_COLD, 0);
    assert_demand(block_find(&loaded.cluster, blocks[2]->id), WEEKEND, 1);
    assert_int_equal(block_find(&loaded.cluster, blocks[1]->id)->edge->demand.group,
                     blocks[1]->edge->demand.group);
    assert_int_equal(loaded.cluster.resting_pools, rig->cluster->resting_pools);

    uint64_t transaction = loaded.journal.transaction;
    assert_true(class_pass_is_pending(&loaded.fs));
    while (fs_work(&loaded.fs))
        continue;
    assert_int_equal(loaded.journal.transaction, transaction);
    state_free(&loaded);
}

static void a_pass_outlives_changes_to_the_tree_and_waits_while_read_only(void **state)
{
    struct rig *rig = *state;
    const char *const paths[] = {"/a/1", "/a/2", "/b/1", "/b/2", "/c/1"};
    for (size_t i = 0; i < COUNT_OF(paths); i++)
        rig_touch(rig, paths[i]);
    rig->state.journal.store_failing = true;
    pass_days(rig, 100);
    assert_int_equal(rig_find(rig, "/a/1")->standing.pool, POOL_BUSY);

    rig->state.journal.store_failing = false;
    while (rig_find(rig, "/b/1")->standing.pool != POOL_COLD)
        assert_true(class_pass_work(rig->fs, 1));
    assert_int_equal(namespace_delete(rig->fs, "/b", true, &rig->err), 0);
    rig_settle(rig);
    assert_int_equal(rig_find(rig, "/c/1")->standing.pool, POOL_COLD);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(served_reads_count_for_the_file_and_its_directory),
        rig_test(history_is_saved_late_and_goes_with_its_inode),
        rig_test(an_unread_file_turns_cold_and_sleeps_only_with_auto),
        rig_test(a_return_to_use_promotes_at_once_and_a_stray_read_does_not),
        rig_test(a_seasonal_file_is_awake_before_its_pool_returns_and_stays_in_it),
        rig_test(a_seasons_pool_takes_no_file_that_is_read_all_year_or_only_named_for_it),
        rig_test(a_tides_pool_returns_by_its_lead_or_by_a_longer_boot),
        rig_test(a_move_waits_until_it_repays_unless_it_is_pinned),
        rig_test(a_pin_reaches_new_files_and_those_that_move_in_or_out),
        rig_test(a_replacement_inherits_history_unless_it_was_cold),
        rig_test(an_import_covers_only_the_files_that_were_there),
        rig_test(a_restart_changes_no_demand_and_its_pass_writes_nothing),
        rig_test(a_pass_outlives_changes_to_the_tree_and_waits_while_read_only),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
