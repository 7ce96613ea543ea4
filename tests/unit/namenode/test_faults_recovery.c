/* Closing a block whose writer has gone: which length is chosen, and when the block is given up. */
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/recovery.h"
#include "namenode/blocks/rejoin.h"
#include "namenode/fs/leases.h"
#include "namenode/fs/orphans.h"
#include "tests/unit/namenode/helper_rig.h"

enum condition {
    RUNNING,
    RESTARTED,
    FINISHED,
};

/* What the three nodes of the pipeline have been told. */
static struct {
    uint64_t block_id;
    uint64_t stamp;
    char sealed_nodes[4];
    uint64_t sealed_length;
} told;

static void note_command(void *context, uint32_t node, const Cluster__Command *command)
{
    (void)context;
    if (command->kind_case == CLUSTER__COMMAND__KIND_EXAMINE)
        told.stamp = command->examine->new_stamp;
    if (command->kind_case == CLUSTER__COMMAND__KIND_SEAL) {
        told.sealed_nodes[strlen(told.sealed_nodes)] = (char)('0' + node);
        told.sealed_length = command->seal->replica->length;
    }
}

/* A writer opens a block on nodes 0, 1 and 2, records `synced_length`, and is gone. */
static struct inode *abandon_file(struct rig *rig, uint64_t synced_length)
{
    static const uint32_t others[] = {3, 4, 5, 6, 7, 8};
    struct inode *file = rig_create(rig, "/file");
    struct open_file name = {.path = "/file", .client = RIG_CLIENT};
    struct next_block request = {.excluded_nodes = others, .excluded_count = COUNT_OF(others)};
    struct block *block;
    assert_int_equal(writers_add_block(rig->fs, &name, &request, 0, &block, &rig->err), 0);
    assert_int_equal(writers_sync(rig->fs, &name, synced_length, &rig->err), 0);

    memset(&told, 0, sizeof told);
    told.block_id = block->id;
    rig->cluster->link.send = note_command;
    orphans_adopt(rig->fs, file);
    return file;
}

static void answer_with(struct rig *rig, uint32_t node, Cluster__Replica *replica, bool restarted)
{
    Cluster__Examined examined = CLUSTER__EXAMINED__INIT;
    examined.block_id = told.block_id;
    examined.new_stamp = told.stamp;
    examined.volume_id = cluster_volume(rig->cluster, node)->volume_id;
    examined.replica = replica;
    examined.survived_restart = restarted;
    recovery_examined(rig->cluster, node, &examined);
    orphans_work(rig->fs);
}

static void answer(struct rig *rig, uint32_t node, enum condition condition, uint64_t length)
{
    Cluster__Replica replica = cluster_replica(told.block_id, told.block_id, length);
    if (condition != FINISHED)
        replica.state = CLUSTER__REPLICA__STATE__UNFINISHED;
    answer_with(rig, node, &replica, condition == RESTARTED);
}

static void assert_sealed(const char *nodes, uint64_t length)
{
    assert_int_equal(strlen(told.sealed_nodes), strlen(nodes));
    assert_int_equal(strspn(told.sealed_nodes, nodes), strlen(nodes));
    assert_int_equal(told.sealed_length, length);
}

static void running_replicas_are_cut_to_the_shortest(void **state)
{
    struct rig *rig = *state;
    struct inode *file = abandon_file(rig, 0);
    answer(rig, 0, RUNNING, 3000);
    answer(rig, 1, RUNNING, 2000);
    answer(rig, 2, RUNNING, 1000);
    assert_sealed("012", 1000);

    struct block sealed = {.id = told.block_id, .stamp = told.stamp};
    for (uint32_t node = 0; node < 3; node++)
        rig_report_stored(rig, node, &sealed, 1000);
    rig_pass(rig, SECOND_MS);
    assert_null(leases_holder(rig->fs, file->id));
    assert_int_equal(inode_length(file), 1000);
}

static void a_replica_that_a_power_cut_shortened_is_left_out(void **state)
{
    struct rig *rig = *state;
    abandon_file(rig, 0);
    answer(rig, 0, RESTARTED, 512);
    answer(rig, 1, RUNNING, 2000);
    answer(rig, 2, RUNNING, 2000);
    assert_sealed("12", 2000);
}

static void a_finished_replica_sets_the_length(void **state)
{
    struct rig *rig = *state;
    abandon_file(rig, 0);
    answer(rig, 0, RUNNING, 3000);
    answer(rig, 1, RUNNING, 2000);
    answer(rig, 2, FINISHED, 3000);
    assert_sealed("02", 3000);
}

static void no_length_below_the_synced_one_is_chosen(void **state)
{
    struct rig *rig = *state;
    abandon_file(rig, 2000);
    answer(rig, 0, RESTARTED, 512);
    answer(rig, 1, RESTARTED, 1024);
    answer(rig, 2, RESTARTED, 2500);
    assert_sealed("2", 2500);
}

static void a_silent_node_is_waited_for_only_a_while(void **state)
{
    struct rig *rig = *state;
    abandon_file(rig, 0);
    answer(rig, 0, RUNNING, 2000);
    answer(rig, 1, RUNNING, 2000);
    assert_sealed("", 0);

    rig_pass(rig, 15 * SECOND_MS);
    assert_sealed("01", 2000);
}

static void a_block_that_nobody_has_is_erased(void **state)
{
    struct rig *rig = *state;
    struct inode *file = abandon_file(rig, 0);
    for (uint32_t node = 0; node < 3; node++)
        answer_with(rig, node, NULL, false);

    rig_pass(rig, SECOND_MS);
    assert_int_equal(file->block_count, 0);
    assert_null(leases_holder(rig->fs, file->id));
}

static void an_empty_answer_erases_nothing_until_the_absent_nodes_are_dead(void **state)
{
    struct rig *rig = *state;
    struct inode *file = abandon_file(rig, 0);
    rig_disconnect(rig, 2);
    answer_with(rig, 0, NULL, false);
    answer_with(rig, 1, NULL, false);
    rig_pass(rig, 30 * SECOND_MS);
    assert_int_equal(file->block_count, 1);

    rig->cluster->settings.dead_after_ms = 30 * SECOND_MS;
    rig_pass(rig, SECOND_MS);
    assert_int_equal(file->block_count, 0);
}

static void an_empty_answer_from_a_volume_that_just_failed_erases_nothing(void **state)
{
    struct rig *rig = *state;
    struct inode *file = abandon_file(rig, 0);
    nodes_set_state(rig->cluster, 1, NODE_DEAD, "the test says so");
    nodes_set_state(rig->cluster, 2, NODE_DEAD, "the test says so");
    answer_with(rig, 0, NULL, false);

    Cluster__Volumes none = CLUSTER__VOLUMES__INIT;
    rejoin_volumes(rig->cluster, 0, &none);
    orphans_work(rig->fs);
    assert_int_equal(file->block_count, 1);
}

static void a_node_that_left_the_pipeline_cannot_show_that_the_block_is_empty(void **state)
{
    struct rig *rig = *state;
    struct inode *file = abandon_file(rig, 0);
    for (uint32_t node = 0; node < 3; node++)
        rig_disconnect(rig, node);
    rig_pass(rig, rig->cluster->settings.dead_after_ms);
    struct block stale = {.id = told.block_id, .stamp = told.block_id - 1};
    rig_report_stored(rig, 3, &stale, 1000);
    orphans_work(rig->fs);

    Cluster__Replica replica = cluster_replica(stale.id, stale.stamp, 1000);
    answer_with(rig, 3, &replica, false);
    rig_pass(rig, SECOND_MS);
    assert_int_equal(file->block_count, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(running_replicas_are_cut_to_the_shortest),
        rig_test(a_replica_that_a_power_cut_shortened_is_left_out),
        rig_test(a_finished_replica_sets_the_length),
        rig_test(no_length_below_the_synced_one_is_chosen),
        rig_test(a_silent_node_is_waited_for_only_a_while),
        rig_test(a_block_that_nobody_has_is_erased),
        rig_test(an_empty_answer_erases_nothing_until_the_absent_nodes_are_dead),
        rig_test(an_empty_answer_from_a_volume_that_just_failed_erases_nothing),
        rig_test(a_node_that_left_the_pipeline_cannot_show_that_the_block_is_empty),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
