"""Rack-aware placement, live: the cover, its weights and its rotation."""

import json

import pytest

from harness.programs import run
from harness.samples import BLOCK_SIZE, content
from harness.waiting import wait_until

DATA = content(120 * BLOCK_SIZE)


def fill(cluster, **settings):
    cluster.create(settings={"energy.placement": "rack-aware", **settings})
    cluster.torpor("node", "wake", "--all")
    cluster.wait_for_sleepers(0)
    cluster.write("/data", DATA)
    cluster.torpor("node", "auto", "--all")


def test_the_live_cover_is_the_best_for_its_export_and_does_not_churn(cluster):
    fill(cluster, **{"energy.rotation": 0, "datanode.awake_watts": 50.5})
    exported = cluster.torpor("hypergraph").stdout
    solved = run(cluster.bin / "torpor-plan", "cover", "-", "--json", input=exported)
    best = json.loads(solved.stdout)
    assert best["optimal"] and best["cost"] == 50.5 * len(best["awake"])
    assert all(set(block["nodes"]) & set(best["awake_names"]) for block in cluster.blocks())

    sleepers = cluster.wait_for_sleepers(len(best["asleep"]))
    wakes = cluster.wakes()
    cluster.write("/more", DATA)
    cluster.wait_for_cycles(4)
    assert (cluster.nodes_in("asleep"), cluster.wakes()) == (sleepers, wakes)


@pytest.mark.optimised_only
def test_rotation_gives_every_sleeper_a_turn_and_always_leaves_a_cover(cluster):
    fill(cluster, **{"energy.rotation": "3s", "energy.min_awake_time": 0})
    wait_until(lambda: len(cluster.nodes_in("asleep")) >= 3, "a rack's worth of nodes sleep")
    waiting = cluster.nodes_in("asleep")
    holders = [set(block["nodes"]) for block in cluster.blocks()]

    def all_have_woken():
        awake = cluster.nodes_in("awake")
        assert all(awake & nodes for nodes in holders)
        waiting.difference_update(awake)
        return not waiting

    wait_until(all_have_woken, "each sleeper has had a turn")
    assert cluster.read("/data") == DATA


def test_a_demand_above_the_live_copies_is_reported(cluster):
    cluster.create(nodes=3)
    cluster.write("/file", b"data")
    cluster.torpor("policy", "set", "/file", "--awake", 3)
    cluster.kill("dn2")
    wait_until(lambda: cluster.status()["blocks"]["short_of_awake"] == 1, "it is counted")
    assert any("more awake copies" in warning for warning in cluster.status()["warnings"])
    exported = cluster.torpor("hypergraph").stdout
    assert b"p kcover 2 " in exported and b"dn2" not in exported
