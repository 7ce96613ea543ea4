"""Nodes that come back, to a cluster that has moved on without them."""

from harness import replicas
from harness.cluster import BRISK, DEAD_AFTER_SECONDS, STILL
from harness.samples import assert_stored, content, few_files, store
from harness.waiting import assert_stays, wait_until
from harness.writer import writing

FILES = few_files()


def lose_a_node(cluster):
    """Makes a cluster, and returns a node of it that has died and whose copies were made again."""
    store(cluster.create(nodes=4, settings={**BRISK, **STILL}), "/data", FILES)
    victim = cluster.fullest()
    cluster.kill(victim)
    cluster.wait_for_state(victim, "dead")
    replicas.wait_for_copies(cluster, "/data", FILES)
    return victim


def test_surplus_copies_are_trimmed_only_once_their_node_has_stayed(cluster):
    victim = lose_a_node(cluster)
    cluster.kill("nn")
    cluster.up("--set", "nodes.dead_after=1h")
    cluster.wait_for_state(victim, "awake")
    cluster.wait_for_cycles(8)
    assert max(replicas.copy_counts(cluster, "/data", FILES)) == 4

    cluster.kill("nn")
    cluster.up("--set", f"nodes.dead_after={DEAD_AFTER_SECONDS}s")
    wait_until(
        lambda: len(replicas.files_of(cluster)) == 3 * len(cluster.blocks()), "the surplus is gone"
    )
    assert replicas.copy_counts(cluster, "/data", FILES) == {3}


def test_nothing_is_trimmed_for_copies_that_a_returning_node_has_lost(cluster):
    victim = lose_a_node(cluster)
    for path in replicas.files_of(cluster, victim, suffix="*"):
        path.unlink()
    real_copies = replicas.files_of(cluster)

    cluster.up()
    assert_stays(
        lambda: all(path.exists() for path in real_copies),
        "the real copies are kept",
        2 * DEAD_AFTER_SECONDS,
    )
    assert {len(nodes) for nodes in cluster.locations().values()} == {3}


def test_a_stale_replica_is_never_served_and_is_replaced(cluster):
    cluster.create(nodes=3, settings={**BRISK, **STILL})
    with writing(cluster, "/data/file") as writer:
        writer.write_synced(content(5000))
        cluster.kill("dn3")
        writer.write(content(6000))
        writer.close()

    cluster.kill("dn1", "dn2")
    cluster.start("dn3")
    wait_until(lambda: cluster.nodes_in("awake") == {"dn3"}, "only the stale node is up")
    assert cluster.torpor("cat", "/data/file", status=1).stdout == b""

    cluster.up()
    replicas.wait_for_copies(cluster, "/data", {"file": writer.written})
    wait_until(lambda: not replicas.files_of(cluster, suffix="part"), "the stale replica is gone")


def test_a_returning_node_brings_back_no_deleted_data(cluster):
    victim = lose_a_node(cluster)
    deleted_ids = set(cluster.locations())
    successors = few_files(seed=1)
    cluster.torpor("rm", "-r", "/data")
    cluster.kill("nn")
    cluster.start("nn")
    store(cluster, "/data", successors)
    assert not deleted_ids & set(cluster.locations())
    assert any(replicas.files_of(cluster, victim, block_id) for block_id in deleted_ids)

    cluster.up()
    wait_until(
        lambda: not any(replicas.holders(cluster, block_id) for block_id in deleted_ids),
        "the deleted blocks are gone from every node",
    )
    assert_stored(cluster, "/data", successors)


def test_a_clean_wake_lists_nothing(cluster):
    def listings():
        return cluster.logs()["nn"].count(" listed ")

    def wake_everyone():
        cluster.torpor("node", "wake", "--all")
        cluster.wait_for_sleepers(0)
        cluster.wait_for_cycles(4)
        cluster.torpor("node", "auto", "--all")
        return cluster.wait_for_lowest_gear()

    store(cluster.create(nodes=6, settings=BRISK), "/data", FILES)
    store(cluster, "/doomed", FILES)
    cluster.wait_for_lowest_gear()
    before = listings()
    cluster.torpor("rm", "-r", "/doomed")
    sleepers = wake_everyone()
    assert cluster.status()["blocks"]["pending_deletes"] == 0
    assert listings() == before

    # The same watch must see a node that does have something to tell.
    changed = cluster.fullest(sleepers)
    cluster.kill(changed)
    replicas.files_of(cluster, changed)[0].unlink()
    cluster.up()
    wait_until(lambda: listings() > before, f"{changed} has listed its replicas")
    replicas.wait_for_copies(cluster, "/data", FILES)


def test_replicas_that_vanish_in_standby_are_noticed_at_the_wake(cluster):
    cluster.create(settings=BRISK).write("/file", b"data")
    sleeper = min(cluster.wait_for_lowest_gear() & set(cluster.blocks()[0]["nodes"]))
    for path in cluster.dir.glob(f"{sleeper}/disk*/*/*"):
        path.unlink()
    cluster.torpor("node", "wake", sleeper)
    wait_until(lambda: "1 that were recorded there are gone" in cluster.logs()["nn"], "it is seen")
