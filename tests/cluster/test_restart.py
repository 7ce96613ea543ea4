"""What is acknowledged outlasts the daemons."""

import pytest

from harness.samples import assert_stored, awkward_files, store

FILES = awkward_files()


def test_a_killed_namenode_loses_nothing_and_wakes_nobody(cluster):
    store(cluster.create(), "/data", FILES)
    sleepers = cluster.wait_for_lowest_gear()
    before = cluster.locations()

    cluster.kill("nn")
    cluster.up()
    assert cluster.nodes_in("asleep") == sleepers
    assert_stored(cluster, "/data", FILES)

    cluster.wait_for_cycles(5)
    assert cluster.nodes_in("asleep") == sleepers
    assert sum(cluster.nodes()[name]["wakes"] for name in sleepers) == 0
    assert cluster.locations() == before
    counts = cluster.status()["blocks"]
    assert (counts["total"], counts["missing"], counts["under_replicated"]) == (len(before), 0, 0)


def test_each_kind_of_change_survives_a_kill_right_after_it(cluster):
    store(cluster.create(nodes=3), "/data", FILES)
    cluster.write("/gone", b"deleted")
    cluster.torpor("rm", "/gone")
    cluster.torpor("mkdir", "/hollow")
    cluster.torpor("mv", "/data", "/moved")
    cluster.torpor("policy", "set", "/moved", "--awake", 2)

    cluster.kill("nn")
    cluster.up()
    assert cluster.names_in("/") == ["hollow", "moved"]
    assert {file["awake"] for file in cluster.json("fsck", "/moved")["files"]} == {2}
    assert_stored(cluster, "/moved", FILES)


@pytest.mark.parametrize("ending", ["stopped", "killed"])
def test_a_whole_cluster_comes_back(cluster, ending):
    store(cluster.create(), "/data", FILES)
    cluster.wait_for_lowest_gear()
    old_ids = set(cluster.locations())

    if ending == "stopped":
        cluster.down()
    else:
        cluster.kill(*cluster.running())
    assert cluster.running() == set()
    cluster.up()

    assert_stored(cluster, "/data", FILES)
    cluster.write("/new", b"after the restart")
    assert cluster.blocks("/new")[0]["id"] not in old_ids
    cluster.wait_for_lowest_gear()
    assert cluster.awake_copies() == {1}
