/* Group commit on a real loop, thread and store, and what DataNodes are told of it. */
#include "namenode/blocks/history.h"
#include "namenode/serve/commit.h"
#include "tests/unit/namenode/helper_store.h"

enum {
    CHANGE_COUNT = 200
};

struct desk {
    struct rig *rig;
    struct store *store;
    uv_loop_t loop;
    struct commit commit;
    size_t released_count;
};

struct change {
    struct commit_waiter waiter;
    struct desk *desk;
    size_t number;
};

static void make_directory(struct rig *rig, size_t number)
{
    char path[32];
    snprintf(path, sizeof path, "/%zu", number);
    rig_mkdirs(rig, path);
}

static int stop_at_first_row(void *context, struct journal_entry row, struct error *err)
{
    (void)context;
    (void)row;
    return error_set(err, ERR_AGAIN, "the header is enough");
}

static uint64_t stored_transaction(struct store *store)
{
    struct store_header header;
    struct error err;
    assert_int_equal(store_export(store, &header, stop_at_first_row, NULL, &err), ERR_AGAIN);
    return header.transaction;
}

static void check_release(struct commit_waiter *waiter, const struct error *failure)
{
    struct change *change = CONTAINER_OF(waiter, struct change, waiter);
    assert_null(failure);
    assert_int_equal(change->number, change->desk->released_count++);
    assert_true(stored_transaction(change->desk->store) >= waiter->transaction);
}

static void open_desk(struct desk *desk, struct rig *rig)
{
    struct store_header header;
    *desk = (struct desk){.rig = rig};
    assert_int_equal(store_open(store_directory, &desk->store, &header, &rig->err), 0);
    rig->state.journal.synced_transaction = header.transaction;
    assert_int_equal(uv_loop_init(&desk->loop), 0);
    commit_init(&desk->commit, desk->store, &rig->state.journal);
    assert_int_equal(commit_open(&desk->commit, &desk->loop, &rig->err), 0);
}

/* As the daemon stops. Every change must then be in the store. */
static void close_desk(struct desk *desk)
{
    commit_close(&desk->commit);
    uv_close((uv_handle_t *)&desk->commit.written, NULL);
    assert_int_equal(uv_run(&desk->loop, UV_RUN_DEFAULT), 0);
    assert_int_equal(uv_loop_close(&desk->loop), 0);
    assert_int_equal(commit_finish(&desk->commit, &desk->rig->err), 0);
    assert_int_equal(stored_transaction(desk->store), desk->rig->state.journal.transaction);
    commit_free(&desk->commit);
    store_close(desk->store);
}

static void waiters_are_released_in_order_and_only_once_stored(void **state)
{
    struct desk desk;
    struct change changes[CHANGE_COUNT];
    open_desk(&desk, *state);
    for (size_t i = 0; i < CHANGE_COUNT; i++) {
        make_directory(desk.rig, i);
        changes[i] = (struct change){.waiter.release = check_release, .desk = &desk, .number = i};
        commit_wait(&desk.commit, &changes[i].waiter);
        commit_start_if_awaited(&desk.commit);
        (void)uv_run(&desk.loop, UV_RUN_NOWAIT);
    }
    while (desk.released_count < CHANGE_COUNT)
        (void)uv_run(&desk.loop, UV_RUN_ONCE);
    assert_false(commit_must_wait(&desk.commit));
    close_desk(&desk);
}

static void a_stop_writes_what_was_handed_over_and_what_was_not(void **state)
{
    struct desk desk;
    open_desk(&desk, *state);
    for (size_t i = 0; i < CHANGE_COUNT; i++) {
        commit_start(&desk.commit);
        make_directory(desk.rig, i);
    }
    close_desk(&desk);
}

/* Returns the transaction. */
static uint64_t sync_a_change(struct rig *rig, size_t number)
{
    make_directory(rig, number);
    rig->state.journal.synced_transaction = rig->state.journal.transaction;
    rig_settle(rig);
    return rig->state.journal.transaction;
}

static void a_lone_sync_is_told_at_once_and_a_burst_after_the_gap(void **state)
{
    struct rig *rig = *state;
    struct cluster *cluster = rig->cluster;
    state_set_time(&rig->state, cluster->now_ms + SECOND_MS, rig->fs->wall_ms);
    uint64_t first = sync_a_change(rig, 1);
    assert_int_equal(cluster->told_transaction, first);
    assert_false(history_has_put_off_telling(cluster));

    uint64_t second = sync_a_change(rig, 2);
    assert_int_equal(cluster->told_transaction, first);
    assert_true(history_has_put_off_telling(cluster));

    state_set_time(&rig->state, cluster->now_ms + HISTORY_TELL_GAP_MS, rig->fs->wall_ms);
    rig_settle(rig);
    assert_int_equal(cluster->told_transaction, second);
    assert_false(history_has_put_off_telling(cluster));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        store_test(waiters_are_released_in_order_and_only_once_stored),
        store_test(a_stop_writes_what_was_handed_over_and_what_was_not),
        rig_test(a_lone_sync_is_told_at_once_and_a_burst_after_the_gap),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
