"""torpor node wake, sleep and auto."""

from harness.programs import assert_one_line
from harness.samples import assert_stored, awkward_files, store
from harness.waiting import wait_until

FILES = awkward_files()


def test_a_node_pinned_awake_stays_up_until_handed_back(cluster):
    name = min(cluster.create().wait_for_lowest_gear())

    cluster.torpor("node", "wake", name)
    wait_until(lambda: name in cluster.nodes_in("awake"), f"{name} is awake")
    cluster.wait_for_cycles(5)
    node = cluster.nodes()[name]
    assert (node["state"], node["pin"]) == ("awake", "wake")

    cluster.torpor("node", "auto", name)
    cluster.wait_for_lowest_gear()
    assert cluster.nodes()[name]["pin"] == "auto"


def test_others_stand_in_for_a_node_pinned_asleep(cluster):
    store(cluster.create(), "/data", FILES)
    sleepers = cluster.wait_for_lowest_gear()
    (name,) = set(cluster.blocks()[0]["nodes"]) - sleepers

    cluster.torpor("node", "sleep", name)
    wait_until(lambda: name in cluster.nodes_in("asleep"), f"{name} sleeps")
    assert min(cluster.awake_copies()) >= 1
    cluster.kill(name)
    assert_stored(cluster, "/data", FILES)


def test_no_pin_takes_the_last_awake_copy(cluster):
    store(cluster.create(nodes=3), "/data", FILES)
    cluster.torpor("node", "sleep", "--all")
    cluster.wait_for_cycles(6)
    assert min(cluster.awake_copies()) >= 1
    assert all(node["reason"] for node in cluster.nodes().values() if node["state"] == "awake")


def test_an_unknown_node_is_named(shared):
    assert_one_line(shared.torpor("node", "wake", "dn77", status=1), "dn77")
