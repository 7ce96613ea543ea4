"""Where copies lie, and reading when some are out of reach."""

import pytest

from harness import replicas
from harness.programs import assert_one_line
from harness.samples import BLOCK_SIZE, assert_stored, awkward_files, content, store

FILES = awkward_files()
NODES = {"dn1", "dn2", "dn3"}


def test_any_one_copy_is_enough(cluster):
    store(cluster.create(nodes=3), "/data", FILES)
    for survivor in sorted(NODES):
        cluster.kill(*NODES - {survivor})
        assert_stored(cluster, "/data", FILES)
        cluster.up()


def test_a_read_outlives_the_awake_nodes(cluster):
    store(cluster.create(), "/data", FILES)
    cluster.wait_for_lowest_gear()
    cluster.kill(*cluster.nodes_in("awake"))
    assert_stored(cluster, "/data", FILES)


@pytest.mark.parametrize("intact", sorted(NODES))
def test_a_reader_passes_over_damaged_copies(cluster, intact):
    data = content(BLOCK_SIZE)
    cluster.create(nodes=3).write("/file", data)
    for node in NODES - {intact}:
        replicas.damage(cluster, node, cluster.blocks()[0]["id"])
    assert cluster.read("/file") == data


def test_a_failed_get_leaves_no_partial_file(cluster, scratch):
    cluster.create(nodes=3).write("/file", content(5 * BLOCK_SIZE))
    for node in NODES:
        replicas.damage(cluster, node, cluster.blocks()[-1]["id"])
    target = scratch / "target"
    target.mkdir()

    assert_one_line(cluster.torpor("get", "/file", target / "file", status=1), "/file")
    assert list(target.iterdir()) == []


def test_every_disk_of_a_node_takes_blocks(cluster):
    store(cluster.create(nodes=3, disks=3), "/data", FILES)
    cluster.down()
    cluster.up()

    total = len(cluster.blocks())
    for node in cluster.nodes().values():
        replicas = [disk["replicas"] for disk in node["disks"]]
        assert len(replicas) == 3 and min(replicas) > 0
        assert sum(replicas) == total
    assert_stored(cluster, "/data", FILES)


def test_a_full_cluster_refuses_a_put_and_loses_nothing(cluster, scratch):
    cluster.create(nodes=3, settings={"datanode.volume_limit": "4MiB"})
    store(cluster, "/data", FILES)
    (scratch / "large").write_bytes(content(64 * BLOCK_SIZE))

    result = cluster.torpor("put", scratch / "large", "/large", status=1)
    assert_one_line(result, "/large", "space")
    assert cluster.names_in("/") == ["data"]
    assert_stored(cluster, "/data", FILES)
