"""Which nodes sleep, and that the data stays readable meanwhile."""

from harness.samples import BLOCK_SIZE, assert_stored, awkward_files, content, store
from harness.waiting import wait_until

FILES = awkward_files()


def test_six_of_nine_sleep_and_no_read_needs_them(cluster):
    cluster.create()
    cluster.torpor("node", "wake", "--all")
    cluster.wait_for_sleepers(0)
    store(cluster, "/data", FILES)
    cluster.torpor("node", "auto", "--all")

    cluster.wait_for_layout()
    sleepers = cluster.wait_for_sleepers(6, seconds=15)

    blocks = cluster.blocks()
    assert len(blocks) == sum(-(-len(data) // BLOCK_SIZE) for data in FILES.values())
    racks = {name: node["rack"] for name, node in cluster.nodes().items()}
    for block in blocks:
        assert len(set(block["nodes"])) == 3
        assert len(sleepers.intersection(block["nodes"])) == 2
        assert len({racks[name] for name in block["nodes"]}) >= 2
    power = cluster.status()["power"]
    assert power["source"] == "modelled"
    assert 0 < power["watts"] < power["always_on_watts"] / 2

    cluster.kill(*sleepers)
    assert_stored(cluster, "/data", FILES)


def test_a_write_in_lowest_gear_is_taken_home_later(cluster):
    cluster.create().wait_for_lowest_gear()
    store(cluster, "/data", FILES)
    assert {len(block["nodes"]) >= 3 for block in cluster.blocks()} == {True}

    cluster.wait_for_lowest_gear()
    assert cluster.awake_copies() == {1}

    wakes = cluster.wakes()
    assert_stored(cluster, "/data", FILES)
    cluster.wait_for_cycles(2)
    assert cluster.wakes() == wakes


def test_awake_2_on_a_directory_keeps_two_copies_up(cluster):
    cluster.create()
    store(cluster, "/busy", FILES)
    cluster.write("/other", b"keeps the default")
    cluster.wait_for_lowest_gear()

    cluster.torpor("policy", "set", "/busy", "--awake", 2)
    # The cycle under way may have taken its snapshot before the change.
    cluster.wait_for_cycles(2)
    wait_until(lambda: not cluster.nodes_in("waking"), "the wakes have ended")
    assert min(cluster.awake_copies("/busy")) >= 2
    awake = {file["path"]: file["awake"] for file in cluster.json("fsck", "/")["files"]}
    assert awake == {"/other": 1, **{f"/busy/{name}": 2 for name in FILES}}

    cluster.torpor("policy", "set", "/busy", "--awake", 1)
    cluster.wait_for_lowest_gear()


def test_with_awake_0_all_sleep_until_data_is_needed(cluster):
    cluster.create(settings={"energy.min_awake_nodes": 0})
    cluster.torpor("policy", "set", "/", "--awake", 0)
    data = content(3 * BLOCK_SIZE)
    cluster.write("/cold", data)
    cluster.wait_for_layout()
    cluster.wait_for_sleepers(9)

    wakes = cluster.wakes()
    for command in (["ls", "/"], ["df"], ["du", "/"], ["stat", "/cold"], ["fsck", "/"]):
        cluster.torpor(*command)
    cluster.wait_for_cycles(2)
    assert cluster.wakes() == wakes
    assert len(cluster.nodes_in("asleep")) == 9

    assert cluster.read("/cold") == data
    assert 1 <= cluster.wakes() - wakes <= 3

    cluster.wait_for_sleepers(9)
    cluster.write("/new", data)
    assert {len(block["nodes"]) >= 3 for block in cluster.blocks("/new")} == {True}
    assert cluster.read("/new") == data


def test_nothing_sleeps_with_energy_disabled(cluster):
    cluster.create(settings={"energy.enabled": "false", "energy.min_awake_time": 0})
    store(cluster, "/data", FILES)
    cluster.wait_for_cycles(5)
    assert len(cluster.nodes_in("awake")) == 9
    assert cluster.wakes() == 0


def test_rack_aware_placement_spans_two_racks_and_keeps_a_cover_awake(cluster):
    cluster.create(settings={"energy.placement": "rack-aware"})
    cluster.torpor("node", "wake", "--all")
    cluster.wait_for_sleepers(0)
    store(cluster, "/data", FILES)
    racks = {name: node["rack"] for name, node in cluster.nodes().items()}
    assert min(len({racks[name] for name in block["nodes"]}) for block in cluster.blocks()) >= 2

    cluster.torpor("node", "auto", "--all")
    wait_until(lambda: len(cluster.nodes_in("asleep")) >= 3, "a rack's worth of nodes sleep")
    cluster.wait_for_cycles(2)
    cluster.kill(*cluster.nodes_in("asleep"))
    assert_stored(cluster, "/data", FILES)


def test_a_delete_waits_for_the_sleepers_next_wake(cluster):
    def stored_bytes():
        return sum(path.stat().st_size for path in cluster.dir.glob("dn*/disk*/**/*"))

    cluster.create()
    data = content(40 * BLOCK_SIZE)
    cluster.write("/doomed", data)
    cluster.wait_for_lowest_gear()

    wakes = cluster.wakes()
    cluster.torpor("rm", "/doomed")
    cluster.wait_for_cycles(5)
    assert cluster.wakes() == wakes
    assert cluster.status()["blocks"]["pending_deletes"] >= 2 * 40

    cluster.torpor("node", "wake", "--all")
    wait_until(lambda: cluster.status()["blocks"]["pending_deletes"] == 0, "deletes are done")
    assert stored_bytes() < len(data)
