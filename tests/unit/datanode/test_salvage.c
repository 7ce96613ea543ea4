/* Reading the good chunks of replicas in quarantine, and making a whole one of them. */
#include <unistd.h>

#include "tests/unit/datanode/helper_client.h"

enum {
    LENGTH = 600 * 1000, /* Three packets, and a short last chunk. */
    DAMAGED_CHUNK = 700 * CHUNK_SIZE,
};

static void start_with_replica(struct test_node *node)
{
    node_start(node);
    client_store(node, 1, 5, LENGTH);
}

static void quarantine(struct test_node *node, const char *reason)
{
    node_command_verify(node, 1, 5, LENGTH);
    node_expect_lost(node, 1, reason);
}

static void start_with_damage(struct test_node *node, off_t first, off_t second)
{
    start_with_replica(node);
    site_flip(&node->site, "disk1/00/*.data", first);
    site_flip(&node->site, "disk1/00/*.data", second);
    quarantine(node, "bad checksum");
}

static int salvage(const struct test_node *node, uint64_t offset, uint64_t end, struct error *err)
{
    return client_salvage(node, (struct read_options){1, 5, offset, end - offset}, err);
}

static void command_rebuild(struct test_node *nodes)
{
    struct copy_command copy = {1, 5, LENGTH,
                                .source_ports = {node_port(&nodes[0]), node_port(&nodes[1])}};
    node_command_salvage(&nodes[0], copy);
}

static void all_but_the_damaged_chunk_is_served(void **state)
{
    struct test_node *node = *state;
    start_with_damage(node, DAMAGED_CHUNK, DAMAGED_CHUNK + CHUNK_SIZE - 1);
    assert_ok(salvage(node, 0, DAMAGED_CHUNK, &err));
    assert_ok(salvage(node, DAMAGED_CHUNK + CHUNK_SIZE, LENGTH, &err));
    assert_fails(salvage(node, DAMAGED_CHUNK + 1, LENGTH, &err), ERR_CORRUPT,
                 "damaged at byte 358400");
    /* Had the chunk been sent, the reader would have found it corrupt. */
    assert_fails(salvage(node, 0, LENGTH, &err), ERR_CLOSED, "");
}

static void a_stale_replica_is_not_salvaged(void **state)
{
    struct test_node *node = *state;
    start_with_damage(node, LENGTH - 2, LENGTH - 1);
    assert_fails(client_salvage(node, (struct read_options){1, 6, 0, 1}, &err), ERR_CORRUPT,
                 "stale");
}

static void a_replica_that_is_cut_short_is_served_up_to_the_cut(void **state)
{
    struct test_node *node = *state;
    start_with_replica(node);
    assert_int_equal(truncate(site_find(&node->site, "disk1/00/*.data").text, DAMAGED_CHUNK + 9),
                     0);
    quarantine(node, "cut short");
    assert_ok(salvage(node, 0, DAMAGED_CHUNK, &err));
    assert_fails(salvage(node, DAMAGED_CHUNK - 1, LENGTH, &err), ERR_CLOSED, "");
    assert_fails(salvage(node, DAMAGED_CHUNK, LENGTH, &err), ERR_CORRUPT, "damaged");
}

static void a_rebuild_goes_back_and_forth_and_replaces_the_damaged_replica(void **state)
{
    struct test_node *nodes = *state;
    start_with_damage(&nodes[0], 0, DAMAGED_CHUNK + CHUNK_SIZE);
    start_with_damage(&nodes[1], DAMAGED_CHUNK, LENGTH - 1);
    command_rebuild(nodes);
    node_expect_stored(&nodes[0], 1, 5, LENGTH);
    assert_holds(&nodes[0], 1, 5, LENGTH);
    assert_int_equal(site_count(&nodes[0].site, "disk1/00/*.bad"), 0);
}

static void a_rebuild_that_fails_keeps_what_there_was(void **state)
{
    struct test_node *nodes = *state;
    start_with_damage(&nodes[0], 0, DAMAGED_CHUNK);
    start_with_damage(&nodes[1], DAMAGED_CHUNK + 1, LENGTH - 1);
    command_rebuild(nodes);
    assert_contains(node_expect_copy_failed(&nodes[0], 1), "no replica gives byte 358400");
    assert_int_equal(site_count(&nodes[0].site, "disk1/00/*"), 2);
    assert_ok(salvage(&nodes[0], CHUNK_SIZE, DAMAGED_CHUNK, &err));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        NODE_TEST(all_but_the_damaged_chunk_is_served),
        NODE_TEST(a_stale_replica_is_not_salvaged),
        NODE_TEST(a_replica_that_is_cut_short_is_served_up_to_the_cut),
        NODE_TEST(a_rebuild_goes_back_and_forth_and_replaces_the_damaged_replica),
        NODE_TEST(a_rebuild_that_fails_keeps_what_there_was),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
