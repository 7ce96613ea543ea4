"""Changing the cluster's key while it serves."""

import shutil

import pytest

from harness import transfer
from harness.cluster import BRISK, STILL
from harness.faults import DATANODE_SPARED
from harness.ipc import SUPERUSER, Connection
from harness.programs import assert_one_line
from harness.waiting import wait_until


def locate(cluster, path):
    with Connection(cluster.address, SUPERUSER) as connection:
        return connection.call("getBlockLocations", path, 0, 1).message(1).messages(2)[0]


def answers_to(located, names):
    """The statuses with which those nodes answer a read."""
    nodes = map(transfer.node_names(located).index, names)
    return {
        transfer.ask(transfer.READ_BLOCK, located, located.get(5), node).get(1) for node in nodes
    }


def unconfirmed(status):
    return {node["name"]: node["reason"] for node in status["unconfirmed"]}


def copy_key(cluster, destination):
    return shutil.copy(cluster.dir / "nn" / "cluster.key", destination)


def wait_for_the_end(cluster):
    wait_until(lambda: "old_id" not in cluster.json("key", "status"), "the old key is retired")


def test_sleepers_and_nodes_that_are_off_get_the_new_key(cluster, scratch):
    settings = {"energy.min_awake_nodes": 1, "nodes.dead_after": "1h"}
    cluster.create(nodes=3, settings=BRISK | settings).write("/file", b"data")
    early = locate(cluster, "/file")
    off, standby = sorted(cluster.wait_for_sleepers(2))
    old = copy_key(cluster, scratch / "old.key")
    old.chmod(0o400)
    old_text = old.read_text()
    cluster.configure(off, {"datanode.key_file": old})
    cluster.kill(off)
    wakes = cluster.nodes()[standby]["wakes"]

    result = cluster.torpor("key", "rotate", "--key-file", old)
    assert_one_line(result, old, "lacks the new key")
    status = cluster.json("key", "status")
    assert unconfirmed(status) == {off: "it is not connected"}
    assert cluster.nodes()[standby]["wakes"] == wakes and standby in cluster.nodes_in("asleep")
    assert cluster.warns_of("the old key works")
    assert cluster.json("key", "rotate")["id"] == status["id"]

    cluster.kill("nn")
    cluster.start("nn")
    cluster.torpor("status", "--key-file", old)
    cluster.start(off)
    wait_for_the_end(cluster)
    assert cluster.json("key", "status")["id"] == status["id"]
    assert_one_line(cluster.torpor("status", "--key-file", old, status=1), "is not the key")

    cluster.kill(off)
    cluster.start(off)
    cluster.wait_for_links()
    assert old.read_text() == old_text
    for located in early, locate(cluster, "/file"):
        assert answers_to(located, cluster.datanodes()) == {transfer.SUCCESS}


def test_a_leaked_key_is_retired_at_once(cluster, scratch):
    cluster.create(nodes=3, settings=STILL).write("/file", b"data")
    early = locate(cluster, "/file")
    leaked = copy_key(cluster, scratch / "leaked.key")
    assert_one_line(cluster.torpor("key", "retire", status=1), "torpor key rotate")
    cluster.kill("dn3")
    cluster.torpor("key", "rotate")

    status = cluster.json("key", "retire")
    assert set(unconfirmed(status)) == {"dn3"}
    assert not {"old_id", "old_tokens_until_ms"} & set(status)
    cluster.torpor("status", "--key-file", leaked, status=1)
    assert answers_to(early, ["dn1", "dn2"]) == {transfer.ERROR_ACCESS_TOKEN}
    assert cluster.read("/file") == b"data"

    cluster.start("dn3")
    wait_until(lambda: "does not accept this key" in cluster.logs()["dn3"], "dn3 is shut out")
    cluster.stop("dn3")
    copy_key(cluster, cluster.dir / "dn3")
    cluster.start("dn3")
    wait_until(lambda: not unconfirmed(cluster.json("key", "status")), "dn3 confirms")


@pytest.mark.optimised_only
def test_full_disks_and_power_cuts_strand_nobody(cluster, faults, monkeypatch):
    cluster.create(nodes=3, settings=STILL).write("/file", b"data")
    keys = [cluster.dir / name / "cluster.key" for name in cluster.datanodes()]
    before = [key.read_text() for key in keys]
    with faults.making("full", cluster.dir / "nn" / "cluster.key.new"):
        assert_one_line(cluster.torpor("key", "rotate", status=1), "cannot save", "no space")
        assert [key.read_text() for key in keys] == before
        faults.cut_power()
    cluster.up()
    # From here on it is the DataNodes that write their keys, and so must sync them.
    spared = tuple(name for name in DATANODE_SPARED if name != "cluster.key")
    monkeypatch.setattr("harness.faults.DATANODE_SPARED", spared)

    with faults.making("full", cluster.dir / "dn2"):
        status = cluster.json("key", "rotate")
        assert list(unconfirmed(status)) == ["dn2"] and "No space" in unconfirmed(status)["dn2"]
        faults.cut_power()
    cluster.up()
    wait_for_the_end(cluster)

    faults.cut_power()
    cluster.up()
    assert cluster.json("key", "status")["id"] == status["id"]
    assert answers_to(locate(cluster, "/file"), cluster.datanodes()) == {transfer.SUCCESS}


def test_a_restore_takes_the_latest_key(cluster):
    cluster.create(nodes=3, settings=STILL).write("/file", b"data")
    cluster.back_up()
    cluster.kill("dn1")
    new_id = cluster.json("key", "rotate")["id"]
    cluster.down()
    shutil.rmtree(cluster.dir / "nn")
    cluster.local("restore")
    cluster.up()
    cluster.torpor("restore", "accept")
    wait_for_the_end(cluster)
    assert cluster.json("key", "status")["id"] == new_id
    assert cluster.read("/file") == b"data"
