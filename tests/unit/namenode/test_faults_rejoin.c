/* Nodes that come back with news: what may be deleted or removed on their word, the trash and its
 * brake, and metadata that they show to be old. */
#include "common/ipc.h"
#include "namenode/blocks/deletes.h"
#include "namenode/blocks/duty.h"
#include "namenode/blocks/history.h"
#include "namenode/blocks/mover.h"
#include "namenode/blocks/reads.h"
#include "namenode/blocks/rejoin.h"
#include "namenode/blocks/replicas.h"
#include "namenode/blocks/writes.h"
#include "namenode/fs/policy.h"
#include "tests/unit/namenode/helper_rig.h"

#define TRASH_MS HOUR_MS

/* What a node says of itself, beyond the digest that the rig keeps. */
struct news {
    bool asleep;
    uint64_t unfinished_count;
    Cluster__Position *last_seen;
};

struct volume_report {
    Cluster__Volumes volumes;
    Cluster__Volume volume;
    Cluster__Volume *pointer;
};

static Cluster__Volumes *describe(struct rig *rig, uint32_t node, struct news news,
                                  struct volume_report *report)
{
    *report =
        (struct volume_report){CLUSTER__VOLUMES__INIT, CLUSTER__VOLUME__INIT, &report->volume};
    report->volume.id = cluster_volume(rig->cluster, node)->volume_id;
    report->volume.path = "/data";
    report->volume.free_bytes = GIB;
    report->volume.digest = rig->nodes[node].digest;
    report->volume.unfinished_count = news.unfinished_count;
    report->volumes.n_usable = 1;
    report->volumes.usable = &report->pointer;
    return &report->volumes;
}

static int reconnect(struct rig *rig, uint32_t node, struct news news)
{
    struct volume_report report;
    Cluster__Hello hello = CLUSTER__HELLO__INIT;
    hello.protocol_version = CLUSTER_PROTOCOL_VERSION;
    hello.cluster_id = RIG_CLUSTER_ID;
    hello.name = cluster_datanode(rig->cluster, node)->name;
    hello.rack = rig->cluster->racks.items[cluster_node(rig->cluster, node)->rack];
    hello.host = "";
    hello.port = cluster_datanode(rig->cluster, node)->address.port;
    hello.software_version = "1";
    hello.asleep = news.asleep;
    hello.volumes = describe(rig, node, news, &report);
    hello.last_seen = news.last_seen;

    int rv = rejoin_admit(rig->cluster, &hello, "127.0.0.1", &node, &rig->err);
    if (rv == 0) {
        rig->nodes[node].connected = true;
        rig->nodes[node].asleep = news.asleep;
        rejoin_hello(rig->cluster, node, &hello);
    }
    rig_settle(rig);
    return rv;
}

/* Surplus copies */

/* A block with replication 2 on the first two nodes, and a trimmed copy on `trimmed` that a
 * reader's grace keeps for now. */
static struct block *put_with_trimmed_copy(struct rig *rig, const char *nodes, uint32_t trimmed)
{
    struct block *block = rig_put(rig, "/file", nodes);
    reads_note_named(rig->cluster, block);
    policy_set(rig->fs, rig_find(rig, "/file"), 2, 1);
    replicas_trim(rig->cluster, block, trimmed);
    return block;
}

static void a_returning_node_frees_no_delete_until_it_has_listed_its_replicas(void **state)
{
    struct rig *rig = *state;
    put_with_trimmed_copy(rig, "048", 8);
    rig_disconnect(rig, 4);
    rig->nodes[4].digest = 0;
    assert_int_equal(reconnect(rig, 4, (struct news){0}), 0);

    rig_pass(rig, 2 * RIG_GRACE_MS);
    assert_nodes(rig_nodes_told_to_delete(rig), "");
}

static void a_returning_node_with_the_recorded_digest_frees_it(void **state)
{
    struct rig *rig = *state;
    put_with_trimmed_copy(rig, "048", 8);
    rig_disconnect(rig, 4);
    assert_int_equal(reconnect(rig, 4, (struct news){.asleep = true}), 0);

    rig_pass(rig, 2 * RIG_GRACE_MS);
    assert_nodes(rig_nodes_told_to_delete(rig), "8");
}

static void a_sleeper_with_another_digest_frees_no_delete_and_is_woken(void **state)
{
    struct rig *rig = *state;
    put_with_trimmed_copy(rig, "048", 8);
    rig_disconnect(rig, 4);
    rig->nodes[4].digest = 0;
    assert_int_equal(reconnect(rig, 4, (struct news){.asleep = true}), 0);

    rig_pass(rig, 2 * RIG_GRACE_MS);
    assert_nodes(rig_nodes_told_to_delete(rig), "");
    rig_cycle(rig);
    assert_nodes(rig_nodes_in(rig, NODE_WAKING), "4");
}

static void a_trimmed_copy_stays_while_it_is_the_only_one_on_a_second_rack(void **state)
{
    struct rig *rig = *state;
    const struct block *block = put_with_trimmed_copy(rig, "038", 8);
    for (uint32_t node = 0; node < RIG_NODES; node++) {
        struct duty_holder holder = {node, NO_DISK};
        if (node % 3 != 0) /* So that no copy can be made on another rack. */
            assert_int_equal(duty_set(rig->cluster, holder, DUTY_MAINTENANCE, DAY_MS, &rig->err),
                             0);
    }

    rig_pass(rig, 2 * RIG_GRACE_MS);
    assert_nodes(rig_holders(block), "03");
    assert_nodes(rig_nodes_told_to_delete(rig), "");
}

static void a_node_that_stays_up_is_asked_about_unexplained_replicas(void **state)
{
    struct rig *rig = *state;
    struct volume_report report;
    const Cluster__Volumes *volumes =
        describe(rig, 0, (struct news){.unfinished_count = 1}, &report);
    rejoin_volumes(rig->cluster, 0, volumes);
    assert_false(cluster_volume(rig->cluster, 0)->listing);

    uint64_t later_ms = rig->cluster->now_ms + rig->cluster->settings.dead_after_ms;
    state_set_time(&rig->state, later_ms, later_ms);
    rejoin_volumes(rig->cluster, 0, volumes);
    assert_true(cluster_volume(rig->cluster, 0)->listing);
    assert_true(node_is_serving(cluster_node(rig->cluster, 0)));
}

/* Duties */

static int set_duty(struct rig *rig, uint32_t node, enum duty duty)
{
    return duty_set(rig->cluster, (struct duty_holder){node, NO_DISK}, duty, HOUR_MS, &rig->err);
}

static void a_node_in_maintenance_is_dead_only_once_its_time_is_over(void **state)
{
    struct rig *rig = *state;
    assert_int_equal(set_duty(rig, 4, DUTY_MAINTENANCE), 0);
    rig_disconnect(rig, 4);

    rig_pass(rig, HOUR_MS - MINUTE_MS);
    assert_nodes(rig_nodes_in(rig, NODE_DEAD), "");
    rig_pass(rig, 2 * MINUTE_MS);
    assert_nodes(rig_nodes_in(rig, NODE_DEAD), "4");
}

static void a_node_is_removed_only_once_its_copies_are_elsewhere(void **state)
{
    struct rig *rig = *state;
    const struct block *block = rig_put(rig, "/file", "048");
    assert_int_equal(set_duty(rig, 8, DUTY_RETIRING), 0);
    assert_int_equal(set_duty(rig, 8, DUTY_REMOVED), ERR_NOT_EMPTY);

    rig_report_stored(rig, 7, block, RIG_FILE_SIZE);
    assert_int_equal(set_duty(rig, 8, DUTY_REMOVED), 0);
    assert_int_equal(reconnect(rig, 8, (struct news){0}), ERR_DENIED);
}

static void a_node_is_not_removed_while_a_block_may_need_its_quarantined_replica(void **state)
{
    struct rig *rig = *state;
    const struct block *block = rig_put(rig, "/file", "048");
    Cluster__Replica replica = cluster_replica(block->id, block->stamp, block->length);
    replicas_lost(rig->cluster, 8, &replica, "a read failed");
    assert_int_equal(set_duty(rig, 8, DUTY_REMOVED), ERR_NOT_EMPTY);

    rig_report_stored(rig, 7, block, RIG_FILE_SIZE);
    assert_int_equal(set_duty(rig, 8, DUTY_REMOVED), 0);
}

static void nothing_more_is_recorded_on_a_removed_node(void **state)
{
    struct rig *rig = *state;
    struct block *block = rig_put(rig, "/file", "048");
    assert_int_equal(set_duty(rig, 7, DUTY_REMOVED), 0);
    rig_report_stored(rig, 7, block, RIG_FILE_SIZE);
    assert_nodes(rig_holders(block), "048");

    struct block_order order = {.file_id = rig_create(rig, "/open")->id, .demand = {3, 1}};
    assert_int_equal(writes_open_block(rig->cluster, &order, &block, &rig->err), 0);
    struct copies pipeline = {2, {0, 7}};
    uint64_t stamp = journal_next_serial(&rig->state.journal);
    assert_int_equal(writes_set_pipeline(rig->cluster, block, stamp, &pipeline, &rig->err), 0);
    assert_nodes(rig_holders(block), "0");
}

/* The trash */

static void list_unknown_replicas(struct rig *rig, uint32_t node, uint32_t count)
{
    rig->cluster->settings.trash_ms = TRASH_MS;
    for (uint32_t id = 1; id <= count; id++) {
        Cluster__Replica replica = cluster_replica(id, id, RIG_FILE_SIZE);
        replicas_listed(rig->cluster, node, &replica);
    }
}

static void an_unknown_replica_is_deleted_only_after_its_time_in_the_trash(void **state)
{
    struct rig *rig = *state;
    list_unknown_replicas(rig, 0, 1);

    rig_pass(rig, TRASH_MS - MINUTE_MS);
    assert_nodes(rig_nodes_told_to_delete(rig), "");
    rig_pass(rig, 10 * MINUTE_MS);
    assert_nodes(rig_nodes_told_to_delete(rig), "0");
}

static void a_full_trash_waits_for_the_operator(void **state)
{
    struct rig *rig = *state;
    list_unknown_replicas(rig, 0, rig->cluster->settings.trash_brake + 1);
    rig_pass(rig, 2 * TRASH_MS);
    assert_nodes(rig_nodes_told_to_delete(rig), "");

    deletes_release_trash(rig->cluster, false);
    rig_settle(rig);
    assert_nodes(rig_nodes_told_to_delete(rig), "0");
}

/* Old metadata */

static void a_witness_of_lost_history_stops_deletes_until_the_loss_is_accepted(void **state)
{
    struct rig *rig = *state;
    rig_put(rig, "/file", "048");
    Cluster__Position lost = CLUSTER__POSITION__INIT;
    lost.epoch = rig->cluster->epochs.items[0].id + 1;
    lost.epoch_started_ms = rig->cluster->now_ms - DAY_MS;
    lost.serial_limit = rig->state.journal.next_serial + 1000;
    rig_disconnect(rig, 5);
    assert_int_equal(reconnect(rig, 5, (struct news){.last_seen = &lost}), ERR_DENIED);
    assert_int_equal(history_check_writable(rig->cluster, &rig->err), ERR_READ_ONLY);

    namespace_unlink(rig->fs, rig_find(rig, "/file"));
    rig_pass(rig, HOUR_MS);
    assert_nodes(rig_nodes_told_to_delete(rig), "");
    assert_nodes(rig_nodes_in(rig, NODE_DEAD), "");

    history_accept(rig->cluster);
    for (uint32_t node = 0; node < RIG_NODES; node++)
        assert_int_equal(reconnect(rig, node, (struct news){.last_seen = &lost}), 0);
    assert_nodes(rig_nodes_told_to_delete(rig), "048");
    assert_true(rig_put(rig, "/new", "048")->id >= lost.serial_limit);
}

static void a_replica_whose_delete_an_acceptance_calls_off_is_listed_again(void **state)
{
    struct rig *rig = *state;
    struct block *block = rig_put(rig, "/file", "048");
    rig_disconnect(rig, 5);
    replicas_doom_unfinished(rig->cluster, 5, block->id, block->stamp);
    /* As after a list in which that replica turned out finished, and stale. */
    rig->nodes[5].digest = cluster_volume(rig->cluster, 5)->digest_of_strays = 1;

    history_accept(rig->cluster);
    assert_int_equal(reconnect(rig, 5, (struct news){0}), 0);
    assert_true(cluster_volume(rig->cluster, 5)->listing);
}

static void a_block_follows_a_newer_stamp_only_at_its_own_length(void **state)
{
    struct rig *rig = *state;
    const struct block *block = rig_put(rig, "/file", "048");
    Cluster__Replica newer = cluster_replica(block->id, block->stamp + 1, block->length - 1);
    replicas_listed(rig->cluster, 0, &newer);
    assert_nodes(rig_holders(block), "48");
    assert_int_equal(rig->cluster->trash_count, 1);

    newer.length = block->length;
    replicas_listed(rig->cluster, 4, &newer);
    replicas_listed(rig->cluster, 8, &newer);
    assert_nodes(rig_holders(block), "48");
    assert_int_equal(block->stamp, newer.stamp);
}

/* Old metadata that nobody had exposed recovered the block again, and the newer is now back. */
static void a_stale_replica_stays_until_the_restamped_copies_are_all_known(void **state)
{
    struct rig *rig = *state;
    const struct block *block = rig_put(rig, "/file", "048");
    replicas_doom_unfinished(rig->cluster, 2, block->id, block->stamp);
    struct block restamped = {.id = block->id, .stamp = block->stamp + 1};
    rig_report_stored(rig, 0, &restamped, block->length);
    rig_report_stored(rig, 4, &restamped, block->length);
    rig_pass(rig, 2 * SECOND_MS);
    assert_nodes(rig_nodes_told_to_delete(rig), "");

    rig_report_stored(rig, 8, &restamped, block->length);
    for (uint32_t node = 0; node < RIG_NODES; node++)
        mover_forget_node(rig->cluster, node); /* The repair that began meanwhile. */
    rig_pass(rig, RIG_GRACE_MS / 8);
    assert_nodes(rig_holders(block), "048");
    assert_nodes(rig_nodes_told_to_delete(rig), "2");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(a_returning_node_frees_no_delete_until_it_has_listed_its_replicas),
        rig_test(a_returning_node_with_the_recorded_digest_frees_it),
        rig_test(a_sleeper_with_another_digest_frees_no_delete_and_is_woken),
        rig_test(a_trimmed_copy_stays_while_it_is_the_only_one_on_a_second_rack),
        rig_test(a_node_that_stays_up_is_asked_about_unexplained_replicas),
        rig_test(a_node_in_maintenance_is_dead_only_once_its_time_is_over),
        rig_test(a_node_is_removed_only_once_its_copies_are_elsewhere),
        rig_test(a_node_is_not_removed_while_a_block_may_need_its_quarantined_replica),
        rig_test(nothing_more_is_recorded_on_a_removed_node),
        rig_test(an_unknown_replica_is_deleted_only_after_its_time_in_the_trash),
        rig_test(a_full_trash_waits_for_the_operator),
        rig_test(a_witness_of_lost_history_stops_deletes_until_the_loss_is_accepted),
        rig_test(a_replica_whose_delete_an_acceptance_calls_off_is_listed_again),
        rig_test(a_block_follows_a_newer_stamp_only_at_its_own_length),
        rig_test(a_stale_replica_stays_until_the_restamped_copies_are_all_known),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
