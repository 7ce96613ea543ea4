"""Nodes that die or fail to wake, and the copies that are made in their place."""

import time
from concurrent.futures import ThreadPoolExecutor

from harness import replicas
from harness.cluster import BRISK, DEAD_AFTER_SECONDS, STILL
from harness.metrics import Metrics
from harness.programs import assert_one_line
from harness.samples import assert_stored, awkward_files, few_files, store
from harness.waiting import assert_stays, wait_until

FILES = few_files()


def test_reads_outlast_slow_wakes_and_repair_follows(cluster, pytestconfig):
    """`tests/soak slow-wakes` runs this with wakes as slow as a small server's."""
    wake_seconds = pytestconfig.getoption("wake_seconds")
    patience = 60 + 4 * wake_seconds
    files = awkward_files()
    cluster.create(settings={**BRISK, "datanode.wake_delay": f"{wake_seconds}s"})
    store(cluster, "/data", files)
    cluster.wait_for_lowest_gear(patience)
    assert cluster.awake_copies() == {1}

    victim = cluster.fullest(cluster.nodes_in("awake"))
    killed_at = time.monotonic()
    cluster.kill(victim)
    # All at once, so that every read meets the outage and not just the first.
    with ThreadPoolExecutor(len(files)) as pool:
        read = dict(zip(files, pool.map(cluster.read, [f"/data/{name}" for name in files])))
    read_seconds = time.monotonic() - killed_at
    assert read == files
    assert read_seconds >= wake_seconds, "no read had to wait for a wake"

    cluster.wait_for_state(victim, "dead")
    replicas.wait_for_copies(cluster, "/data", files, seconds=patience)
    print(f"read after {read_seconds:.0f} s, whole after {time.monotonic() - killed_at:.0f} s")


def test_sleepers_are_not_dead_and_hold_up_no_repair(cluster):
    store(cluster.create(nodes=6, settings=BRISK), "/data", FILES)
    sleepers = cluster.wait_for_lowest_gear()
    before = cluster.locations()
    assert_stays(
        lambda: cluster.nodes_in("asleep") == sleepers and cluster.locations() == before,
        "the sleepers keep their state and their copies",
        DEAD_AFTER_SECONDS + 1,
    )

    victim = cluster.fullest(sleepers)
    cluster.kill(victim)
    cluster.wait_for_state(victim, "dead")
    assert cluster.warns_of(victim, "dead")
    metrics = Metrics(cluster)
    for name in ("torpor_disk_usable", "torpor_disk_free_bytes"):
        assert metrics.sum(name, node=victim) == 0 < metrics.sum(name)
    replicas.wait_for_copies(cluster, "/data", FILES)


def test_one_nodes_absence_holds_up_no_other_repair(cluster):
    store(cluster.create(nodes=5, settings={**BRISK, **STILL}), "/data", FILES)
    dead = cluster.fullest()
    away = cluster.fullest(set(cluster.datanodes()) - {dead})
    cluster.torpor("node", "maintain", away, "--for", "1h")
    cluster.kill(away, dead)

    cluster.wait_for_state(dead, "dead")
    replicas.wait_for_copies(cluster, "/data", FILES)
    assert away in cluster.nodes_in("maintenance")


def test_a_node_that_misses_its_wake_is_reported_and_replaced(cluster):
    cluster.create(nodes=6, settings={**BRISK, "nodes.wake_deadline": "3s"})
    store(cluster, "/data", FILES)
    sleeper = cluster.fullest(cluster.wait_for_lowest_gear())

    with cluster.frozen(sleeper):
        cluster.torpor("policy", "set", "/data", "--awake", 3)
        cluster.wait_for_state(sleeper, "dead")
        assert cluster.warns_of(sleeper, "wake")
        replicas.wait_for_copies(cluster, "/data", FILES)
        wait_until(lambda: cluster.awake_copies() == {3}, "others stand in for it")
    wait_until(lambda: not cluster.nodes_in("dead"), f"{sleeper} is back")


def test_a_read_turns_to_another_holder_when_a_wake_is_missed(cluster):
    settings = {**BRISK, "nodes.wake_deadline": "3s", "energy.min_awake_nodes": 0}
    cluster.create(nodes=3, settings=settings)
    cluster.torpor("policy", "set", "/", "--awake", 0)
    store(cluster, "/data", FILES)
    cluster.wait_for_sleepers(3)

    # The NameNode tries the earliest tier first.
    nodes = cluster.nodes()
    first, second, _ = sorted(nodes, key=lambda name: nodes[name]["tier"])
    with cluster.frozen(first), cluster.frozen(second):
        assert_stored(cluster, "/data", FILES)
        assert first in cluster.nodes_in("dead")


def test_with_too_few_nodes_writes_go_on_down_to_the_minimum(cluster):
    cluster.create(nodes=3, settings=BRISK).kill("dn3")
    cluster.wait_for_state("dn3", "dead")
    store(cluster, "/data", FILES)
    assert replicas.copy_counts(cluster, "/data", FILES) == {2}
    assert cluster.status()["blocks"]["under_replicated"] == len(cluster.blocks())
    cluster.wait_for_warning("copies")

    cluster.kill("dn2")
    cluster.wait_for_state("dn2", "dead")
    assert_one_line(cluster.torpor("put", "-", "/refused", input=b"data", status=1), "/refused")
    assert cluster.names_in("/") == ["data"]

    cluster.up()
    replicas.wait_for_copies(cluster, "/data", FILES)
