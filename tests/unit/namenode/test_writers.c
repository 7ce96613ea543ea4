#include "namenode/fs/leases.h"
#include "tests/unit/namenode/helper_rig.h"

static const struct open_file by_path = {.path = "/file", .client = RIG_CLIENT};
static const struct written_block no_block = {0};

static int create(struct rig *rig, struct new_file request)
{
    struct inode *file;
    return writers_create(rig->fs, &request, &file, &rig->err);
}

static int try_add_block(struct rig *rig, struct open_file name, struct written_block previous)
{
    struct next_block request = {.previous = previous};
    struct block *block;
    return writers_add_block(rig->fs, &name, &request, 0, &block, &rig->err);
}

static struct block *add_block(struct rig *rig, struct written_block previous)
{
    struct next_block request = {.previous = previous};
    struct block *block;
    assert_int_equal(writers_add_block(rig->fs, &by_path, &request, 0, &block, &rig->err), 0);
    return block;
}

static int complete(struct rig *rig, struct written_block last, uint64_t waited_ms)
{
    return writers_complete(rig->fs, &by_path, last, waited_ms, &rig->err);
}

/* Every node of the pipeline reports the block. */
static struct written_block fill(struct rig *rig, const struct block *block, uint64_t length)
{
    for (uint32_t i = 0; i < block->edge->disk_count; i++)
        rig_report_stored(rig, block->edge->disks[i], block, length);
    return (struct written_block){block->id, length};
}

/* Creating */

static void create_refuses_what_is_in_the_way(void **state)
{
    struct rig *rig = *state;
    rig_touch(rig, "/closed");
    rig_create(rig, "/open");
    rig_mkdirs(rig, "/directory");

    assert_int_equal(create(rig, rig_new_file("/closed")), ERR_EXISTS);
    assert_int_equal(create(rig, rig_new_file("/closed/below")), ERR_NOT_DIRECTORY);

    struct new_file request = rig_new_file("/open");
    request.client = "rival";
    assert_int_equal(create(rig, request), ERR_BEING_WRITTEN);

    request = rig_new_file("/directory");
    request.overwrite = true;
    assert_int_equal(create(rig, request), ERR_EXISTS);

    request = rig_new_file("/absent/file");
    request.create_parents = false;
    assert_int_equal(create(rig, request), ERR_NOT_FOUND);
}

static void a_bad_request_to_overwrite_leaves_the_old_file(void **state)
{
    struct rig *rig = *state;
    const struct inode *old = rig_touch(rig, "/file");
    struct new_file request = rig_new_file("/file");
    request.overwrite = true;

    request.replication = 0;
    assert_int_equal(create(rig, request), ERR_IO);
    request.replication = 3;
    request.block_size = 512;
    assert_int_equal(create(rig, request), ERR_IO);
    request.block_size = BLOCK_SIZE_MAX + 512;
    assert_int_equal(create(rig, request), ERR_IO);
    assert_ptr_equal(rig_find(rig, "/file"), old);
}

/* Blocks */

static void a_repeated_add_block_gives_the_same_block(void **state)
{
    struct rig *rig = *state;
    const struct inode *file = rig_create(rig, "/file");
    const struct block *first = add_block(rig, no_block);
    assert_int_equal(add_block(rig, no_block)->id, first->id);

    struct written_block written = fill(rig, first, RIG_BLOCK_SIZE);
    uint64_t second_id = add_block(rig, written)->id;
    assert_int_not_equal(second_id, first->id);
    assert_int_equal(add_block(rig, written)->id, second_id);
    assert_int_equal(file->block_count, 2);
    assert_int_equal(inode_length(file), RIG_BLOCK_SIZE);
}

static void add_block_refuses_a_previous_block_that_is_not_the_last(void **state)
{
    struct rig *rig = *state;
    const struct block *foreign = rig_put(rig, "/other", "048");
    const struct inode *file = rig_create(rig, "/file");
    fill(rig, add_block(rig, no_block), RIG_FILE_SIZE);

    struct written_block wrong = {foreign->id, RIG_FILE_SIZE};
    assert_int_equal(try_add_block(rig, by_path, wrong), ERR_IO);
    assert_int_equal(file->block_count, 1);
}

static void an_abandoned_block_is_replaced_by_one_that_avoids_the_bad_node(void **state)
{
    struct rig *rig = *state;
    const struct inode *file = rig_create(rig, "/file");
    const struct block *abandoned = add_block(rig, no_block);
    uint64_t abandoned_id = abandoned->id;
    uint32_t bad_node = abandoned->edge->disks[0];
    assert_int_equal(writers_abandon_block(rig->fs, &by_path, abandoned_id, &rig->err), 0);

    struct next_block request = {.excluded_nodes = &bad_node, .excluded_count = 1};
    struct block *block;
    assert_int_equal(writers_add_block(rig->fs, &by_path, &request, 0, &block, &rig->err), 0);
    assert_int_not_equal(block->id, abandoned_id);
    assert_int_equal(block->edge->disk_count, 3);
    assert_false(edge_has_disk(block->edge, bad_node));

    assert_int_equal(writers_abandon_block(rig->fs, &by_path, abandoned_id, &rig->err), 0);
    assert_int_equal(file->block_count, 1);
}

static void a_write_goes_to_the_awake_nodes_and_wakes_none(void **state)
{
    struct rig *rig = *state;
    rig_cycle(rig);
    rig_answer(rig);

    rig_create(rig, "/file");
    assert_nodes(rig_holders(add_block(rig, no_block)), "012");
    assert_nodes(rig_nodes_in(rig, NODE_ASLEEP), "345678");
}

static void with_every_node_asleep_a_write_waits_for_three_wakes(void **state)
{
    struct rig *rig = *state;
    rig->cluster->settings.energy.floor = 0;
    rig_cycle(rig);
    rig_answer(rig);
    assert_nodes(rig_nodes_in(rig, NODE_ASLEEP), "012345678");

    rig_create(rig, "/file");
    assert_int_equal(try_add_block(rig, by_path, no_block), ERR_AGAIN);
    assert_int_equal(try_add_block(rig, by_path, no_block), ERR_AGAIN);
    struct node_set woken = rig_nodes_in(rig, NODE_WAKING);
    assert_int_equal(strlen(woken.text), 3);

    rig_answer(rig);
    assert_nodes(rig_holders(add_block(rig, no_block)), woken.text);
}

static void a_write_is_refused_with_too_few_nodes_or_too_little_room(void **state)
{
    struct rig *rig = *state;
    rig_create(rig, "/file");
    for (uint32_t disk = 1; disk < RIG_NODES; disk++)
        cluster_disk(rig->cluster, disk)->free_bytes = RIG_BLOCK_SIZE - 1;
    assert_int_equal(try_add_block(rig, by_path, no_block), ERR_NO_SPACE);

    for (uint32_t node = 1; node < RIG_NODES; node++)
        rig_disconnect(rig, node);
    assert_int_equal(try_add_block(rig, by_path, no_block), ERR_IO);
}

/* Completing */

static void complete_waits_for_the_whole_pipeline_and_may_be_repeated(void **state)
{
    struct rig *rig = *state;
    const struct inode *file = rig_create(rig, "/file");
    const struct block *block = add_block(rig, no_block);
    struct copies pipeline = edge_copies(block->edge);
    struct written_block last = {block->id, 700};

    for (uint32_t i = 0; i < pipeline.count; i++) {
        assert_int_equal(complete(rig, last, 0), ERR_AGAIN);
        rig_report_stored(rig, pipeline.disks[i], block, last.length);
    }
    assert_int_equal(complete(rig, last, 0), 0);
    assert_null(leases_holder(rig->fs, file->id));
    assert_int_equal(inode_length(file), 700);

    uint64_t transaction = rig->state.journal.transaction;
    assert_int_equal(complete(rig, last, 0), 0);
    assert_int_not_equal(complete(rig, (struct written_block){block->id, 701}, 0), 0);
    assert_int_equal(rig->state.journal.transaction, transaction);
}

static void an_empty_file_is_completed_with_no_block_twice(void **state)
{
    struct rig *rig = *state;
    const struct inode *file = rig_create(rig, "/file");
    assert_int_equal(complete(rig, no_block, 0), 0);
    assert_int_equal(complete(rig, no_block, 0), 0);
    assert_null(leases_holder(rig->fs, file->id));
}

static void a_block_that_no_node_has_at_its_length_is_never_closed(void **state)
{
    struct rig *rig = *state;
    const struct inode *file = rig_create(rig, "/file");
    const struct block *block = add_block(rig, no_block);
    fill(rig, block, 699);

    struct written_block last = {block->id, 700};
    assert_int_equal(complete(rig, last, HOUR_MS), ERR_NOT_REPLICATED);
    assert_string_equal(leases_holder(rig->fs, file->id), RIG_CLIENT);
}

static void a_replica_of_another_length_is_not_counted_as_a_copy(void **state)
{
    struct rig *rig = *state;
    rig_create(rig, "/file");
    const struct block *block = add_block(rig, no_block);
    struct copies pipeline = edge_copies(block->edge);
    rig_report_stored(rig, pipeline.disks[0], block, 700);
    rig_report_stored(rig, pipeline.disks[1], block, 700);
    rig_report_stored(rig, pipeline.disks[2], block, 512);

    assert_int_equal(complete(rig, (struct written_block){block->id, 700}, MINUTE_MS), 0);
    rig_settle(rig);
    assert_int_equal(block->edge->disk_count, 2);
    assert_false(edge_has_disk(block->edge, pipeline.disks[2]));
    assert_nodes(rig_nodes_told_to_delete(rig), ""); /* The block is short of copies. */
}

/* Leases */

static void only_the_holder_may_write(void **state)
{
    struct rig *rig = *state;
    rig_create(rig, "/file");
    struct open_file rival = {.path = "/file", .client = "rival"};
    assert_int_equal(try_add_block(rig, rival, no_block), ERR_LEASE_LOST);
    assert_int_equal(writers_complete(rig->fs, &rival, no_block, 0, &rig->err), ERR_LEASE_LOST);

    assert_int_equal(complete(rig, no_block, 0), 0);
    assert_int_equal(try_add_block(rig, by_path, no_block), ERR_LEASE_LOST);
}

static void one_lease_covers_all_of_a_clients_files_and_ends_with_the_last(void **state)
{
    struct rig *rig = *state;
    rig_create(rig, "/file");
    rig_create(rig, "/second");
    leases_renew(rig->fs, "stranger");
    assert_int_equal(name_tree_count(rig->fs->leases), 1);

    assert_int_equal(complete(rig, no_block, 0), 0);
    assert_int_equal(name_tree_count(rig->fs->leases), 1);

    assert_int_equal(namespace_delete(rig->fs, "/second", false, &rig->err), 0);
    rig_settle(rig);
    assert_int_equal(name_tree_count(rig->fs->leases), 0);
}

static void overwriting_an_open_file_takes_it_from_its_writer(void **state)
{
    struct rig *rig = *state;
    struct open_file by_id = {"/file", rig_create(rig, "/file")->id, RIG_CLIENT};
    const struct block *block = add_block(rig, no_block);
    struct node_set pipeline = rig_holders(block);
    struct written_block written = fill(rig, block, RIG_BLOCK_SIZE);

    struct new_file request = rig_new_file("/file");
    request.client = "rival";
    request.overwrite = true;
    assert_int_equal(create(rig, request), 0);
    assert_int_equal(try_add_block(rig, by_id, written), ERR_LEASE_LOST);
    assert_int_equal(try_add_block(rig, by_path, written), ERR_LEASE_LOST);

    rig_settle(rig);
    assert_int_equal(try_add_block(rig, by_id, written), ERR_LEASE_LOST);
    assert_nodes(rig_nodes_told_to_delete(rig), pipeline.text);
    assert_string_equal(leases_holder(rig->fs, rig_find(rig, "/file")->id), "rival");
}

static void a_writer_follows_its_file_through_a_rename_by_its_id(void **state)
{
    struct rig *rig = *state;
    const struct inode *file = rig_create(rig, "/file");
    assert_true(namespace_move(rig->fs, "/file", "/moved"));

    struct open_file by_id = {"/file", file->id, RIG_CLIENT};
    assert_int_equal(try_add_block(rig, by_path, no_block), ERR_LEASE_LOST);
    assert_int_equal(try_add_block(rig, by_id, no_block), 0);
    assert_int_equal(file->block_count, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(create_refuses_what_is_in_the_way),
        rig_test(a_bad_request_to_overwrite_leaves_the_old_file),
        rig_test(a_repeated_add_block_gives_the_same_block),
        rig_test(add_block_refuses_a_previous_block_that_is_not_the_last),
        rig_test(an_abandoned_block_is_replaced_by_one_that_avoids_the_bad_node),
        rig_test(a_write_goes_to_the_awake_nodes_and_wakes_none),
        rig_test(with_every_node_asleep_a_write_waits_for_three_wakes),
        rig_test(a_write_is_refused_with_too_few_nodes_or_too_little_room),
        rig_test(complete_waits_for_the_whole_pipeline_and_may_be_repeated),
        rig_test(an_empty_file_is_completed_with_no_block_twice),
        rig_test(a_block_that_no_node_has_at_its_length_is_never_closed),
        rig_test(a_replica_of_another_length_is_not_counted_as_a_copy),
        rig_test(only_the_holder_may_write),
        rig_test(one_lease_covers_all_of_a_clients_files_and_ends_with_the_last),
        rig_test(overwriting_an_open_file_takes_it_from_its_writer),
        rig_test(a_writer_follows_its_file_through_a_rename_by_its_id),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
