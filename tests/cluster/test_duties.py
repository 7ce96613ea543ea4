"""Adding, maintaining, retiring and removing nodes, and changing replication."""

from harness import replicas
from harness.cluster import BRISK, DEAD_AFTER_SECONDS, STILL
from harness.programs import assert_one_line
from harness.samples import assert_stored, few_files, store
from harness.waiting import assert_stays, wait_until

FILES = few_files()


def test_a_new_node_takes_the_copies_that_were_lacking(cluster):
    store(cluster.create(nodes=2, settings=BRISK), "/data", FILES)
    assert replicas.copy_counts(cluster, "/data", FILES) == {2}
    cluster.up("--nodes", 3)
    replicas.wait_for_copies(cluster, "/data", FILES)


def test_maintenance_puts_off_repair_until_it_expires(cluster):
    store(cluster.create(nodes=4, settings={**BRISK, **STILL}), "/data", FILES)
    node, before = cluster.fullest(), replicas.files_of(cluster)
    cluster.torpor("node", "maintain", node, "--for", "1h")
    cluster.kill(node, "nn")
    cluster.start("nn")
    assert_stays(
        lambda: node in cluster.nodes_in("maintenance") and replicas.files_of(cluster) == before,
        f"{node} is excused",
        2 * DEAD_AFTER_SECONDS,
    )
    assert_stored(cluster, "/data", FILES)

    cluster.torpor("node", "maintain", node, "--for", "1s")
    cluster.wait_for_state(node, "dead")
    replicas.wait_for_copies(cluster, "/data", FILES)


def test_others_wake_to_cover_for_a_node_in_maintenance(cluster):
    store(cluster.create(settings=BRISK), "/data", FILES)
    cluster.wait_for_lowest_gear()
    assert cluster.awake_copies() == {1}
    node = cluster.fullest(cluster.nodes_in("awake"))
    cluster.torpor("node", "maintain", node, "--for", "1h")
    cluster.wait_for_state(node, "maintenance")
    wait_until(lambda: min(cluster.awake_copies()) >= 1, "every block is awake without it")

    cluster.torpor("node", "add", node)
    cluster.wait_for_lowest_gear()


def test_a_sleeping_node_is_retired_removed_and_taken_back(cluster):
    store(cluster.create(nodes=6, settings=BRISK), "/data", FILES)
    node = cluster.fullest(cluster.wait_for_lowest_gear())

    cluster.torpor("node", "retire", node, "--wait")
    assert cluster.nodes()[node]["safe_to_remove"]
    assert min(len(nodes - {node}) for nodes in cluster.locations().values()) >= 3

    cluster.kill(node)
    cluster.torpor("node", "remove", node)
    assert node not in cluster.nodes()
    replicas.wait_for_copies(cluster, "/data", FILES)
    assert not cluster.warns_of(node)

    cluster.torpor("node", "add", node)
    cluster.up()
    cluster.wait_for_lowest_gear()
    assert_stored(cluster, "/data", FILES)


def test_a_node_that_is_still_needed_is_not_removed(cluster):
    store(cluster.create(nodes=3, settings=BRISK), "/data", FILES)
    assert_one_line(cluster.torpor("node", "remove", "dn2", status=1), "dn2", "retire")

    cluster.torpor("node", "retire", "dn2")
    cluster.wait_for_cycles(8)
    node = cluster.nodes()["dn2"]
    assert (node["state"], node.get("safe_to_remove", False)) == ("retiring", False)
    assert_one_line(cluster.torpor("node", "remove", "dn2", status=1), "dn2")

    cluster.torpor("node", "add", "dn2")
    cluster.wait_for_state("dn2", "awake")
    assert replicas.copy_counts(cluster, "/data", FILES) == {3}


def test_a_retired_disk_can_be_pulled(cluster, scratch):
    store(cluster.create(nodes=3, disks=2, settings=BRISK), "/data", FILES)
    disk = max(cluster.nodes()["dn2"]["disks"], key=lambda disk: disk["replicas"])

    cluster.torpor("node", "retire", "dn2", "--disk", disk["path"], "--wait")
    cluster.torpor("node", "remove", "dn2", "--disk", disk["id"])
    (cluster.dir / disk["path"]).rename(scratch / "pulled")
    assert replicas.copy_counts(cluster, "/data", FILES) == {3}
    assert disk["id"] not in [disk["id"] for disk in cluster.nodes()["dn2"]["disks"]]

    cluster.kill("dn1", "dn3")
    assert_stored(cluster, "/data", FILES)


def test_replication_goes_up_and_down(cluster):
    store(cluster.create(nodes=6, settings=BRISK), "/data", FILES)
    cluster.wait_for_lowest_gear()
    cluster.torpor("setrep", 5, "/data", "--wait")
    assert min(len(nodes) for nodes in cluster.locations().values()) >= 5
    replicas.wait_for_copies(cluster, "/data", FILES, count=5)

    cluster.torpor("setrep", 2, "/data", "--wait")
    replicas.wait_for_copies(cluster, "/data", FILES, count=2)
    racks = {name: node["rack"] for name, node in cluster.nodes().items()}
    assert {len({racks[name] for name in nodes}) for nodes in cluster.locations().values()} == {2}
