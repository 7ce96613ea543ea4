"""Power follows load, on real daemons."""

import pytest

from harness.cluster import BRISK
from harness.programs import assert_one_line
from harness.readers import Readers, stock
from harness.samples import BLOCK_SIZE, MIB, content
from harness.waiting import wait_until

# Far below what a busy machine can read, so that the load that is asked for is the load.
SLOW_NODES = {"energy.node_rate": "2MiB"}


def read_bytes(cluster):
    return {name: node["read_bytes"] for name, node in cluster.nodes().items()}


@pytest.mark.optimised_only
def test_reading_wakes_nodes_that_serve_and_then_sleep_again(cluster):
    cluster.create(settings={**SLOW_NODES, "fs.read_grace": "1s"})
    files = stock(cluster, 4)
    sleepers = cluster.wait_for_lowest_gear()

    with Readers(cluster, files, rate=8 * MIB):
        wait_until(
            lambda: sum(read_bytes(cluster)[name] > 0 for name in sleepers) >= 2,
            "two sleepers have woken and served reads",
        )
        assert cluster.status()["load"]["gear"] > 3
    cluster.wait_for_sleepers(6)
    assert cluster.status()["power"]["joules"]["asleep"] > 0


def test_heavy_writing_shifts_up_too(cluster):
    cluster.create(settings={"energy.node_rate": "256KiB", "energy.move_delay": "1h"})
    cluster.wait_for_sleepers(6)

    def writes_and_finds_a_higher_gear():
        cluster.torpor("put", "-f", "-", "/file", input=content(8 * BLOCK_SIZE))
        return any(node["reason"] == "needed for the load" for node in cluster.nodes().values())

    wait_until(writes_and_finds_a_higher_gear, "a node is awake for the load")


def test_a_full_backlog_goes_home_before_its_time(cluster):
    cluster.create(settings={**BRISK, "energy.move_delay": "1h", "energy.backlog": "1MiB"})
    cluster.wait_for_sleepers(6)
    cluster.write("/small", content(2 * BLOCK_SIZE))
    cluster.wait_for_cycles(4)
    assert cluster.status()["blocks"]["backlog_bytes"] == 2 * BLOCK_SIZE
    assert cluster.wakes() == 0

    cluster.write("/large", content(16 * BLOCK_SIZE))
    wait_until(
        lambda: cluster.status()["blocks"]["misplaced"] < 8, "the backlog is under its limit"
    )


def test_a_rack_aware_cluster_converts_to_zones_while_it_serves(cluster):
    data = content(60 * BLOCK_SIZE)
    cluster.create(settings={**BRISK, "energy.placement": "rack-aware", "energy.enabled": "false"})
    cluster.write("/data", data)
    cluster.kill("nn")
    cluster.configure("nn", {"energy.placement": "zoned", "energy.enabled": "true"})
    cluster.start("nn")

    def is_converted():
        assert cluster.read("/data") == data
        return len(cluster.nodes_in("asleep")) == 6 and cluster.status()["blocks"]["misplaced"] == 0

    wait_until(is_converted, "six nodes sleep, and every copy is home")
    tiers = {name: node["tier"] for name, node in cluster.nodes().items()}
    assert all(sorted(map(tiers.get, block["nodes"])) == [0, 1, 2] for block in cluster.blocks())


def test_replication_follows_an_availability_target_and_the_worst_nodes(cluster):
    cluster.create(nodes=5, settings=BRISK)
    cluster.write("/dir/file", b"data")

    def wait_for_copies(count):
        wait_until(lambda: len(cluster.blocks()[0]["nodes"]) == count, f"it has {count} copies")

    policy = cluster.json("policy", "set", "/dir", "--availability", "99.99%")
    assert (policy["replication"], policy["availability"]) == (2, 0.9999)
    wait_for_copies(2)

    cluster.kill("dn5")
    cluster.configure("dn5", {"datanode.unavailability": 0.2})
    cluster.start("dn5")
    wait_for_copies(3)

    cluster.torpor("policy", "set", "/dir/file", "--availability", "0.9999999")
    cluster.torpor("put", "-f", "-", "/dir/file", input=b"new")
    policy = cluster.json("policy", "get", "/dir/file")
    assert (policy["replication"], policy["availability"]) == (5, 0.9999999)
    assert "availability" not in cluster.json("policy", "set", "/dir/file", "--replication", 2)

    for arguments, cause in [
        (["--availability", "1"], "below 1"),
        (["--availability", "0.999999999999"], "only 5 nodes"),
        (["--availability", "0.9", "--replication", "2"], "only one"),
    ]:
        assert_one_line(cluster.torpor("policy", "set", "/dir", *arguments, status=1), cause)
