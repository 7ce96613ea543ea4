"""torpor warm, on a cluster in which every node may sleep."""

from harness.cluster import BRISK
from harness.programs import assert_one_line
from harness.samples import assert_stored, few_files, store

FILES = few_files()
SLEEPY = {**BRISK, "energy.min_awake_nodes": 0, "fs.awake": 0}


def assert_one_node_stays_up(cluster):
    cluster.wait_for_sleepers(2)
    wakes = cluster.wakes()
    cluster.wait_for_cycles(8)  # Longer than a node must stay awake anyway.
    assert len(cluster.nodes_in("awake")) == 1 and cluster.wakes() == wakes


def test_one_node_stays_up_through_a_restart_and_moves_until_the_end(cluster):
    cluster.create(nodes=3, settings=SLEEPY)
    store(cluster, "/data", FILES)
    cluster.torpor("mkdir", "/empty")
    cluster.wait_for_layout()
    cluster.wait_for_sleepers(3)

    wakes = cluster.wakes()
    warmed = cluster.json("warm", "/data", "--for", "2h")
    assert warmed["ready_blocks"] == len(cluster.blocks()) and cluster.awake_copies() == {1}
    assert_stored(cluster, "/data", FILES)
    assert cluster.wakes() == wakes + 1
    assert cluster.json("warm", "/data", "--for", "1s") == warmed

    for name in FILES:
        cluster.torpor("mv", f"/data/{name}", "/")
    cluster.kill("nn")
    cluster.up()
    assert cluster.json("policy", "get", "/large")["warm_until_ms"] == warmed["warm_until_ms"]
    assert_one_node_stays_up(cluster)

    assert cluster.json("warm", "/data", "--end")["ended"] == 1 + len(FILES)
    cluster.wait_for_sleepers(3)

    cluster.torpor("mv", "/large", "/data")
    cluster.torpor("warm", "/empty", "--for", "4s", "--no-wait")
    cluster.torpor("mv", "/data", "/empty")
    cluster.wait_for_sleepers(2)
    cluster.wait_for_sleepers(3)
    assert "warm_until_ms" not in cluster.json("policy", "get", "/empty")

    cluster.kill(*cluster.datanodes())
    cluster.wait_for_state("dn3", "dead")
    assert_one_line(cluster.torpor("warm", "/small", "--for", "1m", status=1), "1 block", "fsck")


def test_it_takes_the_right_to_read_all_of_a_large_tree(shared, home, superuser):
    # Each call to the NameNode checks 2,000 entries, or counts 4,000.
    for number in range(45):
        superuser.call("mkdirs", f"{home}/{number}" + 100 * "/d", {1: 0o755}, True)
    shared.write(f"{home}/last", b"data")
    shared.torpor("chmod", 600, f"{home}/last")
    warm = ("--user", "ann", "warm", home)
    assert_one_line(shared.torpor(*warm, "--for", "1m", status=1), "denied", "/last")
    assert "warm_until_ms" not in shared.json("policy", "get", home)

    shared.torpor("chmod", 644, f"{home}/last")
    assert shared.json(*warm, "--for", "1m")["ready_blocks"] == 1
    assert shared.json(*warm, "--end") == {"path": home, "ended": 1}
    assert_one_line(shared.torpor(*warm, "--for", "32d", status=1), "at most")
    assert_one_line(shared.torpor(*warm, status=2), "--for")
