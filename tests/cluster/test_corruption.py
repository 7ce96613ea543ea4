"""Replicas that rot, and how readers, fsck and the scrubber find them."""

import pytest

from harness import replicas
from harness.cluster import BRISK, STILL
from harness.samples import assert_stored, few_files, store
from harness.waiting import wait_until

FILES = few_files()


def corrupt_found(cluster):
    return cluster.status()["blocks"]["corrupt_found"]


def oldest_unverified_seconds(cluster):
    return cluster.status()["blocks"]["oldest_unverified_seconds"]


@pytest.mark.parametrize("suffix", ["data", "sums"])
def test_a_flipped_byte_reaches_no_reader_and_its_replica_is_replaced(cluster, suffix):
    store(cluster.create(settings=BRISK), "/data", FILES)
    sleepers = cluster.wait_for_lowest_gear()
    # A reader is sure to meet the only awake copy.
    block = cluster.blocks("/data/large")[2]
    (node,) = set(block["nodes"]) - sleepers
    damaged = replicas.damage(cluster, node, block["id"], suffix)

    assert_stored(cluster, "/data", FILES)
    wait_until(lambda: not damaged.exists(), "the damaged replica is gone")
    replicas.wait_for_copies(cluster, "/data", FILES)
    cluster.torpor("fsck", "/", "--verify")
    assert corrupt_found(cluster) == 1


def test_fsck_verifies_sleeping_copies_too(cluster):
    store(cluster.create(nodes=6, settings=BRISK), "/data", FILES)
    sleepers = cluster.wait_for_lowest_gear()
    block = cluster.blocks("/data/medium")[1]
    sleeper = min(sleepers.intersection(block["nodes"]))
    replicas.damage(cluster, sleeper, block["id"])
    cluster.torpor("fsck", "/")
    assert corrupt_found(cluster) == 0

    result = cluster.torpor("fsck", "/", "--verify", status=None)
    report = (result.stdout.decode() + result.stderr).splitlines()
    assert any("/data/medium" in line and sleeper in line for line in report), report
    replicas.wait_for_copies(cluster, "/data", FILES)


def test_a_block_with_no_good_copy_is_named_and_its_replicas_are_kept(cluster):
    store(cluster.create(nodes=3, settings={**BRISK, **STILL}), "/data", FILES)
    block = cluster.blocks("/data/medium")[0]
    for node in block["nodes"]:
        replicas.damage(cluster, node, block["id"])

    cluster.torpor("fsck", "/", "--verify", status=1)
    wait_until(lambda: cluster.status()["blocks"]["missing"] == 1, "the block counts as missing")
    files = cluster.json("fsck", "/", status=1)["files"]
    assert [file["path"] for file in files if file["health"] != "healthy"] == ["/data/medium"]
    cluster.wait_for_cycles(8)
    assert len(replicas.files_of(cluster, block_id=block["id"], suffix="*")) == 2 * 3


def test_the_scrubber_finds_damage_that_nobody_reads(cluster):
    settings = {**BRISK, "scrub.interval": "5s", "nodes.max_sleep": "5s"}
    store(cluster.create(nodes=6, settings=settings), "/data", FILES)
    cluster.wait_for_layout()
    wait_until(lambda: cluster.nodes_in("asleep"), "a node sleeps")
    nodes = cluster.nodes()
    for tier, block in enumerate(cluster.blocks()[:3]):
        (node,) = [name for name in block["nodes"] if nodes[name]["tier"] == tier]
        replicas.damage(cluster, node, block["id"])

    wait_until(lambda: corrupt_found(cluster) == 3, "the damage in every tier is found")
    replicas.wait_for_copies(cluster, "/data", FILES)


def test_scrubbing_rides_on_other_wakes_and_status_shows_its_age(cluster):
    cluster.create(nodes=6, settings={**BRISK, "scrub.interval": "2s"})
    store(cluster, "/data", FILES)
    cluster.wait_for_lowest_gear()
    wakes = cluster.wakes()
    wait_until(lambda: oldest_unverified_seconds(cluster) >= 6, "the sleepers are overdue")
    assert cluster.wakes() == wakes

    cluster.torpor("node", "wake", "--all")
    wait_until(lambda: oldest_unverified_seconds(cluster) < 6, "the sleepers are scrubbed")


def test_fsck_counts_a_copy_that_has_vanished(cluster):
    cluster.create(nodes=3, settings=STILL).write("/file", b"data")
    for path in cluster.dir.glob("dn2/disk*/*/*"):
        path.unlink()
    # Or the copy may be made anew before fsck has given its verdict.
    cluster.torpor("safemode", "enter")
    assert "dn2" in cluster.torpor("fsck", "/", "--verify", status=1).stderr
