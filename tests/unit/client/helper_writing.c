#include "tests/unit/client/helper_writing.h"

#include "common/array.h"

struct torpor_writer *open_writer(struct fake_cluster *cluster)
{
    struct torpor_writer *writer;
    uint32_t flags = TORPOR_ATOMIC | TORPOR_OVERWRITE;
    assert_int_equal(torpor_writer_open(cluster->client, "/dir/file", flags, NULL, &writer), 0);
    return writer;
}

void write_range(struct fake_cluster *cluster, struct torpor_writer *writer, size_t start,
                 size_t end)
{
    assert_int_equal(torpor_write(writer, cluster->content + start, end - start), 0);
}

void assert_stored(const struct fake_cluster *cluster, size_t size)
{
    for (size_t index = 0; index * FAKE_BLOCK_BYTES < size; index++) {
        const struct fake_block *block = &cluster->written[index];
        size_t offset = index * FAKE_BLOCK_BYTES;
        size_t length = MIN(size - offset, FAKE_BLOCK_BYTES);
        assert_int_not_equal(block->nodes, 0);
        for (size_t node = 0; node < FAKE_NODES; node++) {
            const struct fake_replica *replica = &cluster->nodes[node].replicas[index];
            if ((block->nodes & (1U << node)) == 0)
                continue;
            assert_true(replica->is_finished);
            assert_int_equal(replica->stamp, block->stamp);
            assert_int_equal(replica->length, length);
            assert_memory_equal(replica->data, cluster->content + offset, length);
        }
    }
}

int write_file(struct fake_cluster *cluster, size_t size)
{
    struct torpor_writer *writer = open_writer(cluster);
    int write_code = torpor_write(writer, cluster->content, size);
    int code = torpor_writer_close(writer);
    if (write_code != 0)
        assert_int_equal(code, write_code);
    if (code == 0)
        assert_stored(cluster, size);
    return code;
}
