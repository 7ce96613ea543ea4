/* Closing a block whose writer has gone: which length is chosen, and when the block is given up. */
#include "namenode/blocks/history.h"
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/recovery.h"
#include "namenode/blocks/rejoin.h"
#include "namenode/blocks/replicas.h"
#include "namenode/fs/edits.h"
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

/* Appends and truncates */

/* A closed file on nodes 0, 1 and 2. */
static struct edit put_to_edit(struct rig *rig)
{
    memset(&told, 0, sizeof told);
    told.block_id = rig_put(rig, "/file", "012")->id;
    rig->cluster->link.send = note_command;
    return (struct edit){.file = rig_find(rig, "/file"), .path = "/file"};
}

static void report_sealed(struct rig *rig)
{
    struct block sealed = {.id = told.block_id, .stamp = told.stamp};
    for (const char *node = told.sealed_nodes; *node != '\0'; node++)
        rig_report_stored(rig, (uint32_t)(*node - '0'), &sealed, told.sealed_length);
    orphans_work(rig->fs);
}

/* Node 5 turns out to have a copy from before the append, which kept the stamp. */
static void abandon_append(struct rig *rig)
{
    struct edit edit = put_to_edit(rig);
    assert_int_equal(edits_append(rig->fs, &edit, RIG_CLIENT, false, &rig->err), 0);
    rig_report_stored(rig, 5, inode_last_block(edit.file), RIG_FILE_SIZE);
    orphans_adopt(rig->fs, edit.file);
    answer(rig, 5, FINISHED, RIG_FILE_SIZE);
}

static void a_copy_that_an_append_left_out_does_not_set_the_length(void **state)
{
    struct rig *rig = *state;
    abandon_append(rig);
    for (uint32_t node = 0; node < 3; node++)
        answer(rig, node, RUNNING, 3000);
    assert_sealed("012", 3000);
}

static void such_a_copy_does_not_stand_in_for_a_silent_pipeline(void **state)
{
    struct rig *rig = *state;
    abandon_append(rig);
    rig_pass(rig, 15 * SECOND_MS);
    assert_sealed("", 0);
}

static void after_a_restore_an_append_first_gives_the_block_a_new_stamp(void **state)
{
    struct rig *rig = *state;
    struct edit edit = put_to_edit(rig);
    const struct block *block = inode_last_block(edit.file);
    Cluster__Replica from_lost_history = cluster_replica(block->id, block->stamp, 3000);
    history_accept(rig->cluster);
    for (uint32_t node = 0; node < RIG_NODES; node++)
        rig_connect(rig, node, false);

    assert_int_equal(edits_append(rig->fs, &edit, RIG_CLIENT, false, &rig->err), ERR_AGAIN);
    assert_int_equal(edits_append(rig->fs, &edit, RIG_CLIENT, false, &rig->err), ERR_AGAIN);
    for (uint32_t node = 0; node < 3; node++)
        answer(rig, node, FINISHED, RIG_FILE_SIZE);
    report_sealed(rig);
    assert_int_equal(edits_append(rig->fs, &edit, RIG_CLIENT, false, &rig->err), 0);
    for (uint32_t node = 0; node < 3; node++)
        rig_report_stored(rig, node, block, 2000);
    struct open_file name = {.path = "/file", .client = RIG_CLIENT};
    struct written_block last = {block->id, 2000};
    assert_int_equal(writers_complete(rig->fs, &name, last, 0, &rig->err), 0);

    replicas_listed(rig->cluster, 5, &from_lost_history);
    assert_int_equal(block->length, 2000);
    assert_nodes(rig_holders(block), "012");
}

static void after_a_loss_of_history_replicas_of_two_stamps_are_not_mixed(void **state)
{
    struct rig *rig = *state;
    abandon_file(rig, 0);
    history_accept(rig->cluster);
    for (uint32_t node = 0; node < RIG_NODES; node++)
        rig_connect(rig, node, false);
    Cluster__Replica rewritten = cluster_replica(told.block_id, told.block_id + 1, 3000);
    answer(rig, 0, FINISHED, 3000);
    answer_with(rig, 1, &rewritten, false);
    answer_with(rig, 2, &rewritten, false);
    assert_sealed("12", 3000);
}

static void an_appender_cannot_drop_the_bytes_that_were_there(void **state)
{
    struct rig *rig = *state;
    struct edit edit = put_to_edit(rig);
    struct open_file name = {.path = "/file", .client = RIG_CLIENT};
    assert_int_equal(edits_append(rig->fs, &edit, RIG_CLIENT, false, &rig->err), 0);
    assert_int_equal(writers_abandon_block(rig->fs, &name, told.block_id, &rig->err), ERR_IO);
    struct written_block empty = {told.block_id, 0};
    assert_int_not_equal(writers_complete(rig->fs, &name, empty, 0, &rig->err), 0);
    assert_int_equal(inode_length(edit.file), RIG_FILE_SIZE);
}

static void an_appender_that_names_no_block_may_repeat_its_calls(void **state)
{
    struct rig *rig = *state;
    struct edit edit = put_to_edit(rig);
    struct open_file name = {.path = "/file", .client = RIG_CLIENT};
    assert_int_equal(edits_append(rig->fs, &edit, RIG_CLIENT, true, &rig->err), 0);
    for (int tries = 0; tries < 2; tries++)
        assert_int_equal(writers_complete(rig->fs, &name, (struct written_block){0}, 0, &rig->err),
                         0);

    assert_int_equal(edits_append(rig->fs, &edit, RIG_CLIENT, true, &rig->err), 0);
    struct block *block;
    for (int tries = 0; tries < 2; tries++)
        assert_int_equal(
            writers_add_block(rig->fs, &name, &(struct next_block){0}, 0, &block, &rig->err), 0);
    assert_int_equal(edit.file->block_count, 2);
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
        rig_test(a_copy_that_an_append_left_out_does_not_set_the_length),
        rig_test(such_a_copy_does_not_stand_in_for_a_silent_pipeline),
        rig_test(after_a_restore_an_append_first_gives_the_block_a_new_stamp),
        rig_test(after_a_loss_of_history_replicas_of_two_stamps_are_not_mixed),
        rig_test(an_appender_cannot_drop_the_bytes_that_were_there),
        rig_test(an_appender_that_names_no_block_may_repeat_its_calls),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
