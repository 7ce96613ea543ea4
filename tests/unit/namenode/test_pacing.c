/* Work among many disks and nodes is done a little at a time, and reaches them all. */
#include "namenode/blocks/deletes.h"
#include "namenode/blocks/disks.h"
#include "namenode/blocks/mover.h"
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/scrub.h"
#include "tests/unit/namenode/helper_rig.h"

#define FIRST_VOLUME_ID 1000

enum {
    DISKS = 2 * DELETES_WAITING_BATCHES_MAX + 1
};

static uint32_t told[DISKS];

static void note_command(void *context, uint32_t node, const Cluster__Command *command)
{
    (void)context;
    (void)node;
    if (command->kind_case == CLUSTER__COMMAND__KIND_DELETE)
        told[command->delete_->volume_id - FIRST_VOLUME_ID]++;
    if (command->kind_case == CLUSTER__COMMAND__KIND_SCRUB)
        told[command->scrub->volume_id - FIRST_VOLUME_ID]++;
}

static void add_disks(struct rig *rig)
{
    for (uint32_t i = 0; i < DISKS; i++) {
        Stored__Disk row = disks_row(rig->cluster, i % RIG_NODES);
        row.id = RIG_NODES + i;
        row.volume_id = FIRST_VOLUME_ID + i;
        journal_put(&rig->state.journal, &row.base);
        cluster_disk(rig->cluster, row.id)->unconfirmed = false;
        told[i] = 0;
    }
    rig->cluster->link.send = note_command;
}

static uint32_t count_told(void)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < DISKS; i++)
        count += told[i] > 0;
    return count;
}

static void only_so_many_deletes_wait_for_one_sync(void **state)
{
    struct rig *rig = *state;
    add_disks(rig);
    Cluster__Replica replica = cluster_replica(1, 1, RIG_FILE_SIZE);
    for (uint32_t i = 0; i < DISKS; i++)
        deletes_doom(rig->cluster, RIG_NODES + i, &replica, 0);

    assert_true(state_settle(&rig->state));
    assert_in_range(count_told(), 1, DELETES_WAITING_BATCHES_MAX - 1);
    for (uint32_t syncs = 0; syncs < 3; syncs++) {
        rig_settle(rig);
        assert_int_equal(count_told(), MIN((syncs + 1) * DELETES_WAITING_BATCHES_MAX, DISKS));
        /* Later ones are then behind a record too. */
        rig->state.journal.synced_transaction = rig->state.journal.transaction;
        Stored__Disk row = disks_row(rig->cluster, 0);
        journal_put(&rig->state.journal, &row.base);
    }
}

static void disks_that_are_always_due_do_not_keep_others_from_their_scrub(void **state)
{
    struct rig *rig = *state;
    add_disks(rig);
    for (uint32_t i = 0; i < DISKS; i++) {
        cluster_disk(rig->cluster, RIG_NODES + i)->replica_count = 1;
        cluster_volume(rig->cluster, RIG_NODES + i)->scrub.verified_ms = 1;
    }
    scrub_work(rig->cluster);
    uint32_t share = count_told();
    assert_in_range(share, 1, DISKS / 2);

    for (uint32_t asked = share; asked < DISKS; asked += share) {
        for (uint32_t i = 0; i < DISKS; i++) {
            Cluster__Scrubbed unfinished = CLUSTER__SCRUBBED__INIT;
            unfinished.volume_id = FIRST_VOLUME_ID + i;
            scrub_answered(rig->cluster, i % RIG_NODES, &unfinished);
        }
        scrub_work(rig->cluster);
    }
    assert_int_equal(count_told(), DISKS);
}

static void among_many_nodes_a_move_that_has_lost_its_point_holds_up_no_other(void **state)
{
    struct rig *rig = *state;
    struct cluster *cluster = rig->cluster;
    struct edge *edge = rig_put(rig, "/file", "048")->edge;
    for (uint32_t id = RIG_NODES; id < 1000; id++) {
        Stored__Node row = nodes_row(cluster, 0);
        row.id = id;
        row.name = "spare";
        row.rack = "spare";
        row.host = row.version = "";
        row.machine = NULL;
        row.joules = NULL;
        row.state = (Stored__Node__State)NODE_DEAD;
        journal_put(&rig->state.journal, &row.base);
    }
    cluster_node(cluster, 4)->tier = 0;
    hypergraph_review_edge(cluster, edge);
    assert_int_equal(edge->verdict, VERDICT_MISPLACED);

    cluster_node(cluster, 4)->tier = 1;
    cluster->wants_work = false;
    mover_work(cluster);
    assert_int_equal(edge->verdict, VERDICT_SETTLED);
    assert_true(cluster->wants_work);
}

static uint32_t count_copies_asked(const struct rig *rig)
{
    uint32_t count = 0;
    for (uint32_t node = 0; node < RIG_NODES; node++)
        count += rig->nodes[node].copies_asked;
    return count;
}

static void moves_wait_while_a_deleted_tree_is_erased(void **state)
{
    struct rig *rig = *state;
    struct edge *edge = rig_put(rig, "/kept", "048")->edge;
    rig_put(rig, "/tree/file", "048");
    cluster_node(rig->cluster, 4)->tier = 0;
    hypergraph_review_edge(rig->cluster, edge);

    assert_int_equal(namespace_delete(rig->fs, "/tree", true, &rig->err), 0);
    assert_true(namespace_reap(rig->fs, 1));
    mover_work(rig->cluster);
    assert_int_equal(count_copies_asked(rig), 0);
    rig_settle(rig);
    assert_int_equal(count_copies_asked(rig), 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(only_so_many_deletes_wait_for_one_sync),
        rig_test(disks_that_are_always_due_do_not_keep_others_from_their_scrub),
        rig_test(among_many_nodes_a_move_that_has_lost_its_point_holds_up_no_other),
        rig_test(moves_wait_while_a_deleted_tree_is_erased),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
