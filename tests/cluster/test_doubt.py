"""Nothing is deleted for a NameNode that may be wrong: an old one, or another cluster's."""

import shutil

import pytest

from harness import replicas
from harness.cluster import BRISK
from harness.programs import assert_one_line, run
from harness.samples import assert_stored, few_files, store
from harness.waiting import assert_stays, wait_until

OLD_FILES = few_files(seed="old")
NEW_FILES = few_files(seed="new")
TRASH_SECONDS = 2
# If anything were to be deleted, these would let it happen within the test.
EAGER = {**BRISK, "trash.time": f"{TRASH_SECONDS}s", "trash.brake": 1000}
FLOOR_OF_TWO = {"energy.min_awake_nodes": 2}


def turn_back_the_namenode(cluster, scratch, settings):
    """Leaves a stopped cluster whose NameNode knows /old but not /new. Returns the newer one."""
    store(cluster.create(nodes=3, settings=settings), "/old", OLD_FILES)
    cluster.down()
    shutil.copytree(cluster.dir / "nn", scratch / "older")
    cluster.up()
    store(cluster, "/new", NEW_FILES)
    cluster.down()
    (cluster.dir / "nn").rename(scratch / "newer")
    (scratch / "older").rename(cluster.dir / "nn")
    return scratch / "newer"


def assert_replicas_stay(cluster, files):
    assert_stays(lambda: replicas.files_of(cluster) == files, "all are kept", 2 * TRASH_SECONDS)


def accept_the_old_namenode(cluster):
    """Returns the replicas on disk, and how many of them are thereby in the trash."""
    files = replicas.files_of(cluster)
    cluster.up()
    cluster.wait_for_warning("torpor restore accept")
    cluster.torpor("restore", "accept")
    return files, len(files) - 3 * len(cluster.blocks("/old"))


def wait_for_trash(cluster, count):
    wait_until(lambda: cluster.status()["blocks"]["in_trash"] == count, f"{count} are in the trash")


def wait_for_only_old_files(cluster):
    count = 3 * len(cluster.blocks())
    wait_until(lambda: len(replicas.files_of(cluster)) == count, "the unknown replicas are gone")
    wait_for_trash(cluster, 0)
    assert replicas.copy_counts(cluster, "/old", OLD_FILES) == {3}


@pytest.mark.parametrize("has_moved_on", [False, True], ids=["as-it-was", "changed-since"])
def test_an_old_namenode_deletes_nothing(cluster, scratch, has_moved_on):
    newer = turn_back_the_namenode(cluster, scratch, EAGER)
    files = replicas.files_of(cluster)
    if has_moved_on:
        # Alone it cannot know, and counts more transactions than the DataNodes have seen.
        cluster.start("nn")
        cluster.torpor("rm", "-r", "/old")
        cluster.torpor("mkdir", *[f"/filler/{number}" for number in range(300)])

    cluster.up()
    cluster.wait_for_warning("torpor restore accept")
    assert cluster.status()["read_only"]
    assert_one_line(cluster.torpor("mkdir", "/refused", status=1), "restore accept")
    assert_replicas_stay(cluster, files)

    cluster.down()
    shutil.rmtree(cluster.dir / "nn")
    newer.rename(cluster.dir / "nn")
    cluster.up()
    assert_stored(cluster, "/old", OLD_FILES)
    assert_stored(cluster, "/new", NEW_FILES)
    cluster.write("/writable", b"again")


def test_a_newly_formatted_namenode_gets_no_nodes_and_deletes_nothing(cluster, scratch):
    store(cluster.create(nodes=3, settings=EAGER), "/old", OLD_FILES)
    files = replicas.files_of(cluster)
    cluster.kill("nn")
    namenode = cluster.dir / "nn"
    shutil.copytree(namenode, scratch / "real")
    shutil.rmtree(namenode / "metadata")
    (namenode / "cluster.key").unlink()
    run(cluster.bin / "torpor-namenode", "format", "--config", namenode / "torpor.conf")

    cluster.start("nn")
    wait_until(lambda: "erase nothing" in cluster.logs()["dn1"], "dn1 names the safe fix")
    # An operator who makes the error go away with the new key still meets the volumes' labels.
    cluster.kill("dn1")
    shutil.copy(namenode / "cluster.key", cluster.dir / "dn1")
    config = cluster.dir / "dn1" / "torpor.conf"
    run(cluster.bin / "torpor-datanode", "format", "--config", config, status=1)
    # So does one who then erases a label.
    (cluster.volumes("dn1")[0] / "label").unlink()
    run(cluster.bin / "torpor-datanode", "format", "--config", config, status=1)
    assert_replicas_stay(cluster, files)
    assert cluster.nodes() == {}

    cluster.kill("nn")
    shutil.rmtree(namenode)
    (scratch / "real").rename(namenode)
    cluster.start("nn")
    assert_stored(cluster, "/old", OLD_FILES)


def test_unknown_replicas_leave_the_trash_when_it_expires(cluster, scratch):
    turn_back_the_namenode(cluster, scratch, EAGER)
    accept_the_old_namenode(cluster)
    wait_for_only_old_files(cluster)


def test_unknown_replicas_wait_in_the_trash_until_it_is_emptied(cluster, scratch):
    turn_back_the_namenode(cluster, scratch, BRISK)
    files, unknown = accept_the_old_namenode(cluster)
    wait_for_trash(cluster, unknown)
    cluster.kill("nn")
    cluster.up()
    assert_replicas_stay(cluster, files)

    cluster.torpor("trash", "release", "--now")
    wait_for_only_old_files(cluster)


def test_the_brake_holds_a_mass_deletion_until_it_is_released(cluster, scratch):
    turn_back_the_namenode(cluster, scratch, {**EAGER, "trash.brake": 5})
    files, unknown = accept_the_old_namenode(cluster)
    wait_for_trash(cluster, unknown)
    assert cluster.warns_of("torpor trash release")
    assert_replicas_stay(cluster, files)

    cluster.torpor("trash", "release")
    wait_for_only_old_files(cluster)
    assert not cluster.warns_of("trash")

    # What a client deletes is no matter for the brake.
    cluster.torpor("rm", "-r", "/old")
    wait_until(lambda: not replicas.files_of(cluster), "the deleted files' replicas are gone")


def test_released_trash_waits_for_its_time_and_can_still_be_emptied(cluster, scratch):
    turn_back_the_namenode(cluster, scratch, {**BRISK, "trash.brake": 5})
    files, unknown = accept_the_old_namenode(cluster)
    wait_for_trash(cluster, unknown)
    cluster.torpor("trash", "release")
    assert_replicas_stay(cluster, files)

    cluster.torpor("trash", "release", "--now")
    wait_for_only_old_files(cluster)


def swap_namenode(cluster, new, old):
    """Moves the NameNode's directory to `old`, and `new` into its place."""
    (cluster.dir / "nn").rename(old)
    new.rename(cluster.dir / "nn")


def test_a_change_just_before_a_crash_is_witnessed(cluster, scratch):
    store(cluster.create(nodes=3, settings=EAGER), "/old", OLD_FILES)
    cluster.wait_for_cycles(8)
    cluster.torpor("mkdir", "/first")
    shutil.copytree(cluster.dir / "nn", scratch / "older")
    cluster.torpor("mv", "/old", "/kept")
    cluster.kill("nn")
    cluster.down()
    swap_namenode(cluster, scratch / "older", scratch / "newer")

    cluster.up()
    cluster.wait_for_warning("has seen changes")
    cluster.torpor("rm", "-r", "/old", status=1)


def test_sleepers_delete_nothing_while_the_nodes_that_were_awake_are_away(cluster, scratch):
    store(cluster.create(nodes=6, settings={**EAGER, **FLOOR_OF_TWO}), "/old", OLD_FILES)
    cluster.wait_for_layout()
    sleepers = cluster.wait_for_sleepers(4)
    first, second = awake = cluster.nodes_in("awake")
    shutil.copytree(cluster.dir / "nn", scratch / "older")
    cluster.torpor("mv", "/old", "/kept")
    cluster.kill("nn")
    swap_namenode(cluster, scratch / "older", scratch / "newer")
    files = [path for path in replicas.files_of(cluster) if replicas.node_of(path) in sleepers]

    with cluster.frozen(first), cluster.frozen(second):
        cluster.start("nn")
        cluster.torpor("rm", "-r", "/old")
        cluster.torpor("node", "wake", "--all")
        wait_until(lambda: cluster.nodes_in("dead") == awake, "the absent nodes are given up")
        cluster.wait_for_warning("deletes wait")
        # The sleepers are now on record as awake, but have seen no more than before.
        cluster.torpor("mkdir", "/synced")
        cluster.kill("nn")
        cluster.start("nn")
        cluster.wait_for_cycles(2)
        assert cluster.warns_of("deletes wait")
        assert_stays(lambda: all(path.exists() for path in files), "all are kept", 2)
    cluster.wait_for_warning("has seen changes")
