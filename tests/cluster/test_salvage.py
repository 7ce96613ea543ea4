"""Blocks with no good copy: reading what is left of them, and rebuilding them."""

from harness import replicas
from harness.cluster import BRISK, STILL
from harness.programs import assert_one_line, run
from harness.samples import BLOCK_SIZE, assert_stored, content, store
from harness.waiting import wait_until

CHUNK_SIZE = 512
PATH = "/data/file"
DATA = content(BLOCK_SIZE)
BAD_START = 100 * CHUNK_SIZE
BAD_END = BAD_START + CHUNK_SIZE


def damage_each_copy(cluster, offsets):
    for path, offset in zip(replicas.files_of(cluster), offsets, strict=True):
        replicas.flip_a_byte(path, offset)


def wait_until_missing(cluster):
    wait_until(lambda: cluster.status()["blocks"]["missing"] == 1, "the block counts as missing")


def assert_only_the_bad_chunk_is_lost(cluster):
    whole = cluster.torpor("cat", PATH, status=1)
    assert_one_line(whole, PATH, "damaged")
    assert whole.stdout == DATA[:BAD_START]
    assert cluster.torpor("cat", "--offset", BAD_END, PATH).stdout == DATA[BAD_END:]


def test_copies_damaged_in_different_chunks_read_and_are_rebuilt(cluster):
    cluster.create(nodes=3, settings=BRISK).write(PATH, DATA)
    damage_each_copy(cluster, [0, BAD_START, BAD_END])
    cluster.torpor("fsck", "/", "--verify", status=1)

    assert cluster.read(PATH) == DATA
    replicas.wait_for_copies(cluster, "/data", {"file": DATA})
    wait_until(lambda: not replicas.files_of(cluster, suffix="bad"), "the damaged ones are gone")


def test_packed_copies_are_rebuilt_and_their_neighbours_left_alone(cluster):
    files = {"before": content(700), "file": content(3 * CHUNK_SIZE), "after": content(900)}
    store(cluster.create(nodes=3, settings={**BRISK, **STILL}), "/data", files)
    (block,) = cluster.blocks(PATH)
    for chunk, path in enumerate(replicas.files_of(cluster, block_id=block["id"])):
        assert path.pack.exists()
        replicas.flip_a_byte(path, chunk * CHUNK_SIZE)

    assert_stored(cluster, "/data", files)
    cluster.torpor("fsck", "/", "--verify", status=None)
    replicas.wait_for_copies(cluster, "/data", files)
    wait_until(lambda: not replicas.files_of(cluster, suffix="bad"), "the damaged ones are gone")
    assert cluster.status()["blocks"]["corrupt_found"] == 3


def test_a_rebuild_draws_on_holders_that_slept(cluster):
    cluster.create(settings=BRISK).write(PATH, DATA)
    cluster.wait_for_lowest_gear()
    # By the record, since a copy that has moved may lie on a sleeper until its next wake.
    (block,) = cluster.blocks(PATH)
    for node, offset in zip(block["nodes"], [0, BAD_START, BLOCK_SIZE - 1], strict=True):
        (path,) = replicas.files_of(cluster, node)
        replicas.flip_a_byte(path, offset)
    cluster.torpor("fsck", "/", "--verify", status=1)
    replicas.wait_for_copies(cluster, "/data", {"file": DATA})


def test_a_lone_copy_loses_only_its_bad_chunk(cluster):
    cluster.create(nodes=1, settings={**BRISK, "fs.replication": 1}).write(PATH, DATA)
    damage_each_copy(cluster, [BAD_START + 7])
    assert_only_the_bad_chunk_is_lost(cluster)
    wait_until_missing(cluster)
    assert_only_the_bad_chunk_is_lost(cluster)


def test_what_cannot_be_rebuilt_is_pieced_together_by_readers(cluster):
    cluster.create(nodes=3, settings={**BRISK, **STILL}).write(PATH, DATA)
    damage_each_copy(cluster, [BAD_START] * 3)
    damage_each_copy(cluster, [0, CHUNK_SIZE, BLOCK_SIZE - 1])
    cluster.torpor("fsck", "/", "--verify", status=1)
    wait_until_missing(cluster)
    assert_only_the_bad_chunk_is_lost(cluster)

    cluster.down()
    cluster.up()
    assert_only_the_bad_chunk_is_lost(cluster)
    assert len(replicas.files_of(cluster, suffix="bad")) == 3


def test_an_hdfs_client_reads_past_the_damage_too(cluster):
    cluster.create(nodes=1, settings={**BRISK, "fs.replication": 1}).write(PATH, DATA)
    damage_each_copy(cluster, [BAD_START])
    cluster.torpor("fsck", "/", "--verify", status=1)
    wait_until_missing(cluster)

    command = ("hdfs", "tail", "-c", BLOCK_SIZE - BAD_END, PATH)
    assert run(*command, env={"HADOOP_NAMENODE": cluster.address}).stdout == DATA[BAD_END:]
