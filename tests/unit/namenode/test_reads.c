/* Where readers are sent, what wakes for them, and the grace that follows. */
#include "namenode/blocks/reads.h"
#include "namenode/fs/policy.h"
#include "tests/unit/namenode/helper_rig.h"

static void let_all_sleep(struct rig *rig)
{
    rig->cluster->settings.energy.floor = 0;
    policy_set(rig->fs, rig->fs->root, REPLICATION_INHERITED, 0);
}

static void cycle_and_answer(struct rig *rig)
{
    rig_cycle(rig);
    rig_answer(rig);
}

static void awake_copies_come_first_and_the_least_busy_of_them_leads(void **state)
{
    struct rig *rig = *state;
    struct block *block = rig_put(rig, "/file", "048");
    policy_set(rig->fs, rig->fs->root, REPLICATION_INHERITED, 2);
    cycle_and_answer(rig);
    cluster_node(rig->cluster, 0)->utilisation = 0.9;

    assert_int_equal(reads_prepare(rig->cluster, &block, 1), 0);
    struct copies order = reads_order(rig->cluster, block);
    const uint32_t expected[] = {4, 0, 8};
    assert_int_equal(order.count, 3);
    assert_memory_equal(order.disks, expected, sizeof expected);
    assert_nodes(rig_nodes_in(rig, NODE_WAKING), "");
}

static void a_read_of_sleeping_blocks_wakes_the_one_node_that_has_them_all(void **state)
{
    struct rig *rig = *state;
    struct block *blocks[] = {rig_put(rig, "/a", "048"), rig_put(rig, "/b", "146")};
    let_all_sleep(rig);
    cycle_and_answer(rig);

    assert_int_equal(reads_prepare(rig->cluster, blocks, 2), ERR_AGAIN);
    assert_int_equal(reads_prepare(rig->cluster, blocks, 2), ERR_AGAIN);
    assert_nodes(rig_nodes_in(rig, NODE_WAKING), "4");

    rig_answer(rig);
    assert_int_equal(reads_prepare(rig->cluster, blocks, 2), 0);
}

static void one_named_copy_stays_awake_for_the_grace_and_no_longer(void **state)
{
    struct rig *rig = *state;
    struct block *block = rig_put(rig, "/file", "048");
    let_all_sleep(rig);
    reads_note_named(rig->cluster, block);

    rig_pass(rig, RIG_GRACE_MS - 1);
    cycle_and_answer(rig);
    assert_nodes(rig_nodes_in(rig, NODE_AWAKE), "0");

    rig_pass(rig, 1);
    cycle_and_answer(rig);
    assert_nodes(rig_nodes_in(rig, NODE_AWAKE), "");
}

static void a_read_starts_the_grace_again(void **state)
{
    struct rig *rig = *state;
    struct block *block = rig_put(rig, "/file", "048");
    let_all_sleep(rig);
    reads_note_named(rig->cluster, block);

    rig_pass(rig, RIG_GRACE_MS / 2);
    reads_note_served(rig->cluster, 0, block);
    rig_pass(rig, RIG_GRACE_MS - 1);
    cycle_and_answer(rig);
    assert_nodes(rig_nodes_in(rig, NODE_AWAKE), "0");
}

/* The block is on nodes 0, 1 and 4. Node 8 gets a copy, which leaves one too many in tier 0.
 * Returns the node whose copy is trimmed. */
static uint32_t move_home(struct rig *rig, const struct block *block)
{
    rig_report_stored(rig, 8, block, RIG_FILE_SIZE);
    rig_settle(rig);
    uint32_t trimmed = edge_has_disk(block->edge, 0) ? 1 : 0;
    assert_nodes(rig_holders(block), trimmed == 1 ? "048" : "148");
    return trimmed;
}

static void a_moved_copy_that_was_never_named_is_deleted_at_once(void **state)
{
    struct rig *rig = *state;
    uint32_t trimmed = move_home(rig, rig_put(rig, "/file", "014"));
    assert_true(rig->nodes[trimmed].deletes_asked > 0);
}

static void a_moved_copy_that_was_named_is_deleted_after_the_grace(void **state)
{
    struct rig *rig = *state;
    struct block *block = rig_put(rig, "/file", "014");
    reads_note_named(rig->cluster, block);
    uint32_t trimmed = move_home(rig, block);

    rig_pass(rig, RIG_GRACE_MS - 1);
    assert_nodes(rig_nodes_told_to_delete(rig), "");
    rig_pass(rig, RIG_GRACE_MS / 10);
    assert_true(rig->nodes[trimmed].deletes_asked > 0);
}

static void a_read_of_a_moved_copy_puts_off_its_delete(void **state)
{
    struct rig *rig = *state;
    struct block *block = rig_put(rig, "/file", "014");
    reads_note_named(rig->cluster, block);
    uint32_t trimmed = move_home(rig, block);

    rig_pass(rig, RIG_GRACE_MS / 2);
    reads_note_served(rig->cluster, trimmed, block);
    rig_pass(rig, RIG_GRACE_MS - 1);
    assert_nodes(rig_nodes_told_to_delete(rig), "");
    rig_pass(rig, RIG_GRACE_MS / 10);
    assert_true(rig->nodes[trimmed].deletes_asked > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(awake_copies_come_first_and_the_least_busy_of_them_leads),
        rig_test(a_read_of_sleeping_blocks_wakes_the_one_node_that_has_them_all),
        rig_test(one_named_copy_stays_awake_for_the_grace_and_no_longer),
        rig_test(a_read_starts_the_grace_again),
        rig_test(a_moved_copy_that_was_never_named_is_deleted_at_once),
        rig_test(a_moved_copy_that_was_named_is_deleted_after_the_grace),
        rig_test(a_read_of_a_moved_copy_puts_off_its_delete),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
