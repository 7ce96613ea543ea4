"""An idle DataNode leaves its disks alone, and a sleeping one the processor too."""

import time

from harness import processes
from harness.samples import assert_stored, awkward_files, store
from harness.waiting import wait_until

WATCH_SECONDS = 10
FILES = awkward_files()


def calls_on_volumes(cluster, node, trace):
    volumes = [f"{node}/{volume.name}" for volume in cluster.volumes(node)]
    return [line for line in trace.read_text().splitlines() if any(v in line for v in volumes)]


def test_idle_nodes_are_quiet(cluster, scratch):
    store(cluster.create(disks=2), "/data", FILES)
    sleepers = cluster.wait_for_lowest_gear()
    holders = set(cluster.blocks()[0]["nodes"])
    (awake,) = holders - sleepers
    traced = min(holders & sleepers)
    # Tracing schedules a process, so the others are counted instead.
    counted = {name: cluster.pid(name) for name in sleepers - {traced}}
    cluster.wait_for_cycles(5)

    with processes.tracing(cluster.pid(awake), scratch / "awake"):
        with processes.tracing(cluster.pid(traced), scratch / "asleep"):
            before = {name: processes.times_scheduled(pid) for name, pid in counted.items()}
            for _ in range(WATCH_SECONDS):
                assert cluster.nodes_in("asleep") == sleepers
                time.sleep(1)
            for name, pid in counted.items():
                assert processes.times_scheduled(pid) - before[name] <= 2, name

    assert calls_on_volumes(cluster, awake, scratch / "awake") == []
    assert calls_on_volumes(cluster, traced, scratch / "asleep") == []
    for name in sleepers:
        paths = processes.open_paths(cluster.pid(name))
        assert [path for path in paths if f"{name}/disk" in path] == []

    # The same watch must see a node that does use its volumes.
    with processes.tracing(cluster.pid(awake), scratch / "reading"):
        assert_stored(cluster, "/data", FILES)
    assert calls_on_volumes(cluster, awake, scratch / "reading") != []


def test_an_idle_node_gives_back_the_threads_of_a_burst(cluster):
    pid = cluster.create(nodes=3, settings={"energy.enabled": "false"}).pid("dn1")
    before = len(processes.threads(pid))
    for _ in range(2):
        cluster.torpor("bench", "--jobs", 16, "--for", "200ms", "/", "create")
        wait_until(lambda: len(processes.threads(pid)) <= before, "its threads have ended")
