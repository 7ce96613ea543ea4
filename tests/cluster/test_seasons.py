"""Real daemons on a shifted clock pass a weekend, and the change from autumn to winter."""

import datetime

import pytest

from harness.cluster import BRISK
from harness.history import ShiftedClock, audit_line, days_before
from harness.samples import BLOCK_SIZE, content, write_tree
from harness.waiting import wait_until

THURSDAY = datetime.date(2031, 11, 20)

# Each node has one volume of 16 blocks, so that a directory of 8 is worth a node of its own.
SETTINGS = {
    **BRISK,
    "datanode.volume_limit": 16 * BLOCK_SIZE,
    "fs.replication": 2,
    "nodes.dead_after": "30s",
    "nodes.heartbeat": "200ms",
    "energy.gears": "off",
    "energy.settle_time": "0",
    "energy.disk_low_after": "200ms",
}

READS_A_DAY = {
    "daily": lambda day: 2,
    "games": lambda day: 8 if day.weekday() >= 5 else 1,
    "a": lambda day: 3 if day.month in (9, 10, 11) else 0,
    "b": lambda day: 3 if day.month in (12, 1, 2) else 0,
}
USED = {
    f"{name}/{i}": content(4 * BLOCK_SIZE, name + str(i)) for name in READS_A_DAY for i in (1, 2)
}
ARCHIVES = [f"old{number}" for number in range(5)]
UNUSED = {f"{name}/{i}": content(BLOCK_SIZE, name + str(i)) for name in ARCHIVES for i in range(3)}
FILES = {**USED, **UNUSED}


def two_years_of_reads():
    for day in days_before(THURSDAY, 730):
        for name in USED:
            yield audit_line(day, f"/{name}") * READS_A_DAY[name.split("/")[0]](day)


def pools(cluster):
    return {pool["name"]: pool for pool in cluster.status()["pools"]}


def nodes_of(cluster, pool):
    nodes = cluster.nodes()
    return {name for name, node in nodes.items() if node["disks"][0]["pool"] == pool}


def wait_for_pool(cluster, name, **wanted):
    """Each count that is wanted as "all" must be that of its disks."""

    def is_so():
        pool = pools(cluster).get(name, {"disks": 0})
        expected = {key: pool["disks"] if want == "all" else want for key, want in wanted.items()}
        return pool["disks"] > 0 and expected.items() <= pool.items()

    wait_until(is_so, f"the {name} pool has {wanted}", seconds=30)


def wait_until_moved(cluster, directory, pool):
    def is_there():
        homes = nodes_of(cluster, pool)
        blocks = cluster.blocks(f"/{directory}")
        return all(len(b["nodes"]) == 2 and homes.intersection(b["nodes"]) for b in blocks)

    wait_until(is_there, f"/{directory} is in the {pool} pool")


def assert_readable(cluster, *directories):
    names = [name for name in FILES if name.split("/")[0] in directories]
    read = cluster.torpor("cat", *(f"/{name}" for name in names)).stdout
    assert names and read == b"".join(FILES[name] for name in names)


def give_files_a_past(cluster):
    cluster.torpor("policy", "set", "/", "--awake", "auto")
    log = "".join(two_years_of_reads()).encode()
    assert cluster.json("history", "import", "-", "--existed", input=log)["missing_paths"] == 0
    wait_until(lambda: not cluster.status()["classifying"], "the files are classified")


def check_late_autumn(cluster):
    explained = {name: cluster.json("explain", f"/{name}/1") for name in (*READS_A_DAY, "old0")}
    assert {name: file["pool"] for name, file in explained.items()} == {
        "daily": "busy",
        "games": "weekend",
        "a": "busy",  # A move in its season would gain nothing yet.
        "b": "winter",
        "old0": "cold",
    }
    for directory, pool in ("games", "weekend"), ("b", "winter"), *((a, "cold") for a in ARCHIVES):
        wait_until_moved(cluster, directory, pool)
    wait_for_pool(cluster, "winter", resting=True, asleep_disks="all")
    wait_for_pool(cluster, "cold", resting=True, asleep_disks="all")
    wait_for_pool(cluster, "weekend", resting=True, low_disks="all")

    cluster.wait_for_layout()
    wait_until(lambda: cluster.awake_copies("/b") == {0}, "the backups of /b sleep too")
    wakes = cluster.wakes()
    assert len(cluster.json("explain", "/b/1")["wakes"]) > 0
    assert cluster.json("explain", "/a/1")["wakes"] == []
    assert_readable(cluster, "daily", "games", "a")
    assert cluster.wakes() == wakes


def cold_holders(cluster, directory):
    return nodes_of(cluster, "cold") & set().union(*cluster.locations(f"/{directory}").values())


def move_out_and_back(cluster, directory):
    """Returns the cold nodes that it then lies on."""
    cluster.torpor("policy", "set", f"/{directory}", "--class", "hot")
    wait_until(lambda: not cold_holders(cluster, directory), f"/{directory} has left the cold pool")
    cluster.torpor("policy", "set", f"/{directory}", "--class", "inherit")
    wait_until_moved(cluster, directory, "cold")
    cluster.wait_for_layout()
    assert len(nodes_of(cluster, "cold")) > 1
    return cold_holders(cluster, directory)


def check_cold_directories(cluster):
    """They go one at a time, since a disk that fills splits all that are on their way to it."""
    targets = [move_out_and_back(cluster, name) for name in ARCHIVES]
    # One directory may spill over, if all of them prefer the same disk.
    assert sum(len(nodes) > 1 for nodes in targets) <= 1


def pass_a_weekend(cluster, clock):
    wait_for_pool(cluster, "weekend", resting=True, low_disks="all")
    clock.set("2031-11-21 23:30")
    wait_for_pool(cluster, "weekend", resting=False, low_disks=0, asleep_disks=0)
    clock.set("2031-11-22 12:00")
    assert_readable(cluster, "daily", "games", "a")
    clock.set("2031-11-24 00:30")
    wait_for_pool(cluster, "weekend", resting=True, low_disks="all")
    wait_for_pool(cluster, "winter", resting=True, asleep_disks="all")


def pass_into_winter(cluster, clock):
    clock.set("2031-11-30 00:30")
    wait_for_pool(cluster, "winter", resting=False, asleep_disks=0, low_disks=0)
    wait_until(lambda: nodes_of(cluster, "winter") <= cluster.nodes_in("awake"), "winter is up")
    assert cluster.json("explain", "/b/1")["wakes"] == []

    clock.set("2031-12-01 09:00")
    assert_readable(cluster, "daily", "games", "b")
    wait_until_moved(cluster, "a", "autumn")
    wait_for_pool(cluster, "autumn", resting=True, asleep_disks="all")
    assert min(cluster.awake_copies("/b")) >= 1


@pytest.mark.optimised_only
def test_pools_follow_the_week_and_the_seasons(cluster, scratch):
    clock = ShiftedClock(cluster, scratch)
    clock.set(f"{THURSDAY} 12:00")
    cluster.create(nodes=14, racks=2, settings=SETTINGS)
    cluster.torpor("put", "-r", f"{write_tree(scratch / 'tree', FILES)}/.", "/")
    cluster.wait_for_cycles(2)
    cluster.wait_for_layout()
    give_files_a_past(cluster)

    check_late_autumn(cluster)
    check_cold_directories(cluster)
    pass_a_weekend(cluster, clock)
    pass_into_winter(cluster, clock)

    # Files that rest are read all the same, after a wake.
    cluster.wait_for_layout()
    wait_until(lambda: 0 in cluster.awake_copies(), "the backups sleep again")
    wakes = cluster.wakes()
    assert_readable(cluster, *READS_A_DAY, *ARCHIVES)
    assert cluster.wakes() > wakes
    health = cluster.status()["blocks"]
    assert health["missing"] == health["under_replicated"] == 0
