"""Debian's hdfs, the Go client, against Torpor."""

import pytest

from harness import replicas
from harness.programs import run
from harness.samples import BLOCK_SIZE, assert_stored, awkward_files, content
from harness.samples import read_tree, store, write_tree
from harness.waiting import wait_until

FILES = awkward_files()


def hdfs(cluster, *arguments, **options):
    return run("hdfs", *arguments, env={"HADOOP_NAMENODE": cluster.address}, **options)


def test_put_list_and_get_while_six_nodes_sleep(cluster, scratch):
    cluster.create().wait_for_lowest_gear()
    hdfs(cluster, "put", write_tree(scratch / "source", FILES), "/tree")
    cluster.wait_for_lowest_gear()

    listed = hdfs(cluster, "ls", "/tree").stdout.decode().splitlines()
    assert sorted(listed) == sorted({name.split("/")[0] for name in FILES})
    hdfs(cluster, "get", "/tree", scratch / "copy")
    assert read_tree(scratch / "copy") == FILES
    assert_stored(cluster, "/tree", FILES)


def test_it_reads_what_torpor_wrote_from_any_offset(shared, home):
    data = content(3 * BLOCK_SIZE + 5)
    shared.write(f"{home}/file", data)
    assert hdfs(shared, "cat", f"{home}/file").stdout == data
    for size in (1, 700, BLOCK_SIZE + 6):
        assert hdfs(shared, "tail", "-c", size, f"{home}/file").stdout == data[-size:]


def test_it_changes_the_namespace(shared, home):
    store(shared, home, {"file": b"data", "doomed/file": b"data"})
    hdfs(shared, "mkdir", "-p", f"{home}/a/b")
    hdfs(shared, "mv", f"{home}/file", f"{home}/a/b/moved")
    hdfs(shared, "rm", "-r", f"{home}/doomed")
    assert shared.names_in(home) == ["a"]
    assert shared.read(f"{home}/a/b/moved") == b"data"
    assert hdfs(shared, "du", "-s", home).stdout.split()[0] == b"4"


def test_it_understands_refusals(shared, home):
    shared.write(f"{home}/file", b"data")
    assert "does not exist" in hdfs(shared, "cat", f"{home}/absent", status=1).stderr
    assert "exists" in hdfs(shared, "put", "-", f"{home}/file", status=1).stderr


@pytest.mark.parametrize("offset", [0, 300_000, 2**20 - 1])
def test_a_flipped_byte_reaches_no_reader_and_its_replica_is_replaced(cluster, offset):
    files = {"file": content(2**20 + 5)}
    store(cluster.create(nodes=3, settings={"fs.block_size": 2**20}), "/data", files)
    block = cluster.blocks()[0]
    for node in block["nodes"][:2]:
        replicas.flip_a_byte(*replicas.files_of(cluster, node, block["id"]), offset)

    def both_are_found():
        assert hdfs(cluster, "cat", "/data/file").stdout == files["file"]
        return cluster.status()["blocks"]["corrupt_found"] == 2

    wait_until(both_are_found, "each bad replica has been read")
    replicas.wait_for_copies(cluster, "/data", files)


def test_it_reaches_nodes_by_ipv6(cluster, scratch):
    cluster.create(nodes=3).down()
    cluster.move("[::1]", "[::1]", "[::1]")
    data = content(2 * BLOCK_SIZE)
    hdfs(cluster, "put", write_tree(scratch / "source", {"file": data}), "/tree")
    assert hdfs(cluster, "cat", "/tree/file").stdout == data
