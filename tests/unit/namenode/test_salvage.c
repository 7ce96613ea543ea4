/* Blocks whose every replica is in quarantine: what wakes for them, and how often. */
#include "namenode/blocks/mover.h"
#include "namenode/blocks/replicas.h"
#include "namenode/blocks/salvage.h"
#include "tests/unit/namenode/helper_rig.h"

static void quarantine(struct rig *rig, uint32_t node, const struct block *block, uint64_t stamp)
{
    Cluster__Replica replica = cluster_replica(block->id, stamp, block->length);
    replicas_lost(rig->cluster, node, &replica, "it rotted");
    rig->nodes[node].digest = cluster_volume(rig->cluster, node)->digest;
}

/* On nodes 0, 4 and 8, of which the last two sleep. */
static struct block *put_and_damage(struct rig *rig)
{
    struct block *block = rig_put(rig, "/file", "048");
    rig_cycle(rig);
    rig_answer(rig);
    assert_nodes(rig_nodes_in(rig, NODE_AWAKE), "012");
    for (uint32_t node = 0; node < RIG_NODES; node += 4)
        quarantine(rig, node, block, block->stamp);
    return block;
}

static uint32_t copies_asked(const struct rig *rig)
{
    uint32_t count = 0;
    for (uint32_t node = 0; node < RIG_NODES; node++)
        count += rig->nodes[node].copies_asked;
    return count;
}

/* Only the node that was asked is heeded. */
static void fail_the_copy(struct rig *rig, const struct block *block)
{
    Cluster__CopyFailed failure = CLUSTER__COPY_FAILED__INIT;
    failure.block_id = block->id;
    failure.reason = "a chunk is bad everywhere";
    for (uint32_t node = 0; node < RIG_NODES; node++)
        mover_copy_failed(rig->cluster, node, &failure);
}

static void only_current_replicas_of_a_block_with_no_copy_are_remains(void **state)
{
    struct rig *rig = *state;
    struct block *block = rig_put(rig, "/file", "048");
    quarantine(rig, 0, block, block->stamp - 1);
    quarantine(rig, 4, block, block->stamp);
    assert_int_equal(salvage_remains(rig->cluster, block).count, 0);

    quarantine(rig, 8, block, block->stamp);
    struct copies remains = salvage_remains(rig->cluster, block);
    assert_int_equal(remains.count, 2);
    assert_false(copies_contain(&remains, 0));
}

static void a_replica_that_was_thought_unfinished_may_turn_out_to_be_remains(void **state)
{
    struct rig *rig = *state;
    struct block *block = put_and_damage(rig);
    replicas_doom_unfinished(rig->cluster, 1, block->id, block->stamp);
    quarantine(rig, 1, block, block->stamp);
    assert_int_equal(salvage_remains(rig->cluster, block).count, 4);
}

static void a_reader_waits_for_every_holder(void **state)
{
    struct rig *rig = *state;
    struct block *block = put_and_damage(rig);
    assert_int_equal(salvage_prepare_read(rig->cluster, &block, 1), ERR_AGAIN);
    assert_nodes(rig_nodes_in(rig, NODE_WAKING), "48");
    rig_answer(rig);
    assert_int_equal(salvage_prepare_read(rig->cluster, &block, 1), 0);
}

static void a_rebuild_wakes_the_holders_and_keeps_them_up(void **state)
{
    struct rig *rig = *state;
    put_and_damage(rig);
    rig_pass(rig, SECOND_MS);
    assert_nodes(rig_nodes_in(rig, NODE_WAKING), "48");
    assert_int_equal(copies_asked(rig), 0);

    rig_answer(rig);
    rig_pass(rig, MINUTE_MS);
    rig_cycle(rig);
    assert_int_equal(copies_asked(rig), 1);
    assert_false(rig->nodes[4].told_to_sleep || rig->nodes[8].told_to_sleep);
}

static void a_hopeless_block_is_tried_ever_more_rarely(void **state)
{
    struct rig *rig = *state;
    struct block *block = put_and_damage(rig);
    for (uint64_t passed_ms = 0; passed_ms < 10 * MINUTE_MS; passed_ms += SECOND_MS) {
        rig_pass(rig, SECOND_MS);
        fail_the_copy(rig, block);
        rig_cycle(rig);
        rig_answer(rig);
    }
    assert_int_equal(copies_asked(rig), 5); /* With pauses of 5, 20, 80 and 320 seconds. */
    assert_nodes(rig_nodes_in(rig, NODE_AWAKE), "012");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(only_current_replicas_of_a_block_with_no_copy_are_remains),
        rig_test(a_replica_that_was_thought_unfinished_may_turn_out_to_be_remains),
        rig_test(a_reader_waits_for_every_holder),
        rig_test(a_rebuild_wakes_the_holders_and_keeps_them_up),
        rig_test(a_hopeless_block_is_tried_ever_more_rarely),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
