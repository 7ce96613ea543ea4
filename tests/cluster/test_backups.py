"""Backups of the metadata, and rebuilding a NameNode from them."""

import shutil

import pytest

from harness import replicas
from harness.cluster import BRISK
from harness.history import ShiftedClock
from harness.programs import assert_one_line, run
from harness.samples import assert_stored, awkward_files, few_files, store
from harness.waiting import assert_stays, wait_until

FILES = few_files()
VERSION_OFFSET = 8


def names_in(directory):
    return sorted(path.name for path in directory.glob("backup-*"))


def lose_the_namenode(cluster):
    cluster.kill("nn")
    shutil.rmtree(cluster.dir / "nn")


def restore_by_hand(cluster, *backups, status=0):
    """Into a NameNode's directory that has lost only its metadata."""
    command = ("restore", "--config", cluster.dir / "nn" / "torpor.conf", *backups)
    return run(cluster.bin / "torpor-namenode", *command, status=status)


def test_a_lost_namenode_is_rebuilt_from_the_datanodes(cluster):
    files = awkward_files()
    store(cluster.create(nodes=6, settings=BRISK), "/data", files)
    cluster.torpor("policy", "set", "/data", "--awake", 2)
    cluster.back_up()
    cluster.write("/after", b"the backup lacks this")
    # Copies move on, so the backup is wrong about where many of them are.
    cluster.torpor("policy", "set", "/data", "--awake", 1)
    cluster.wait_for_lowest_gear()
    old_ids = set(cluster.locations())
    lose_the_namenode(cluster)
    kept = replicas.files_of(cluster)

    assert b"lacks every change since" in cluster.local("restore").stdout
    assert "read-only" in cluster.up().stderr
    assert cluster.status()["read_only"] and cluster.warns_of("torpor restore accept")
    assert cluster.names_in("/") == ["data"]
    assert cluster.json("policy", "get", "/data")["awake"] == 2
    assert_stays(lambda: replicas.files_of(cluster) == kept, "no replica is touched", 2)

    cluster.torpor("restore", "accept")
    assert_stored(cluster, "/data", files)
    cluster.write("/new", b"after the restore")
    assert cluster.blocks("/new")[0]["id"] not in old_ids
    replicas.wait_for_copies(cluster, "/data", files)
    cluster.torpor("fsck", "/", "--verify")


def test_backups_come_on_schedule_reach_a_second_directory_and_are_pruned(cluster, scratch):
    second = scratch / "second"
    second.mkdir()
    settings = {"backup.interval": "1s", "backup.kept": 2, "datanode.backups_kept": 2}
    cluster.create(nodes=3, settings={**settings, "backup.dir": second})
    directories = [second, *(cluster.dir / name / "backups" for name in ("nn", "dn1"))]

    seen = set()
    for number in range(3):
        cluster.torpor("mkdir", f"/{number}")
        wait_until(lambda: set(names_in(second)) - seen, "another backup is taken")
        seen.update(names_in(second))

    def are_alike_and_pruned():
        listings = [names_in(directory) for directory in directories]
        return len(listings[0]) == 2 and listings == [listings[0]] * 3

    wait_until(are_alike_and_pruned, "each place has the last two")
    cluster.kill("nn")
    shutil.rmtree(cluster.dir / "nn" / "metadata")
    restore_by_hand(cluster, second)
    cluster.up()
    assert cluster.exists("/0")


def test_a_backup_wakes_nobody(cluster):
    store(cluster.create(nodes=6, settings=BRISK), "/data", FILES)
    sleepers = cluster.wait_for_lowest_gear()
    wakes = cluster.wakes()
    backup = cluster.back_up()
    assert set(backup["nodes"]) == set(cluster.datanodes()) - sleepers
    assert cluster.wakes() == wakes


def test_restore_takes_the_newest_backup_that_it_can_trust(cluster, scratch):
    def back_up_with(path):
        cluster.write(path, b"data")
        name = cluster.json("backup")["name"]
        return (cluster.dir / "nn" / "backups" / name).rename(scratch / "backups" / name)

    cluster.create(nodes=1, settings={"fs.replication": 1})
    (scratch / "backups").mkdir()
    _, whole, flipped, cut, newer = (back_up_with(f"/{number}") for number in range(5))
    replicas.flip_a_byte(flipped, flipped.stat().st_size // 2)
    cut.write_bytes(cut.read_bytes()[:-1])
    replicas.flip_a_byte(newer, VERSION_OFFSET)
    cluster.kill("nn")

    metadata = cluster.dir / "nn" / "metadata"
    assert_one_line(restore_by_hand(cluster, whole, status=1), "metadata")
    shutil.rmtree(metadata)
    for backup, hint in [(flipped, "damaged"), (cut, "damaged"), (newer, "upgrade")]:
        assert hint in restore_by_hand(cluster, backup, status=1).stderr
        assert not metadata.exists()

    # To fall back from a newer format would lose what that backup holds.
    assert_one_line(restore_by_hand(cluster, whole, newer, status=1), "upgrade")
    newer.unlink()
    assert whole.name in restore_by_hand(cluster, scratch / "backups").stdout.decode()
    cluster.up()
    assert cluster.names_in("/") == ["0", "1"]


@pytest.mark.optimised_only
def test_a_backup_from_a_clock_that_ran_ahead_does_not_hide_later_ones(cluster, scratch):
    clock = ShiftedClock(cluster, scratch)
    clock.set("2031-01-01 12:00")
    cluster.create(nodes=1, settings={"fs.replication": 1})
    clock.set("2041-01-01 12:00")
    ahead = cluster.json("backup")["name"]
    cluster.down()
    clock.set("2031-01-01 13:00")
    cluster.up()
    cluster.write("/later", b"data")
    cluster.torpor("backup")
    lose_the_namenode(cluster)

    assert_one_line(cluster.local("restore"), ahead, "older metadata")
    cluster.up()
    assert cluster.names_in("/") == ["later"]


def test_backups_of_history_that_was_given_up_do_not_hide_later_ones(cluster):
    cluster.create(nodes=1, settings={"fs.replication": 1})
    shelf = cluster.dir / "dn1" / "backups"
    early = shelf / cluster.json("backup")["name"]
    cluster.torpor("mkdir", *[f"/given-up/{number}" for number in range(100)])
    given_up = cluster.json("backup")
    cluster.kill("nn")
    shutil.rmtree(cluster.dir / "nn" / "metadata")
    restore_by_hand(cluster, early)
    cluster.up()
    cluster.torpor("restore", "accept")
    cluster.write("/kept", b"data")
    assert cluster.json("backup")["transaction"] < given_up["transaction"]
    assert (shelf / given_up["name"]).exists()
    lose_the_namenode(cluster)

    cluster.local("restore")
    cluster.up()
    assert cluster.names_in("/") == ["kept"]


def test_an_old_copy_pushes_no_backup_off_the_shelf(cluster, scratch):
    second = scratch / "second"
    second.mkdir()
    settings = {**BRISK, "fs.replication": 1, "backup.dir": second, "backup.kept": 1}
    cluster.create(nodes=1, settings=settings).down()
    metadata = cluster.dir / "nn" / "metadata"
    shutil.copytree(metadata, scratch / "older")
    cluster.up()
    cluster.write("/new", b"data")
    name = cluster.json("backup")["name"]
    cluster.down()
    shutil.rmtree(metadata)
    (scratch / "older").rename(metadata)

    # With its DataNode away, nothing tells it that it is old.
    cluster.configure("nn", {"backup.interval": "1s"})
    cluster.start("nn")
    cluster.wait_for_state("dn1", "dead")
    cluster.wait_for_cycles(4)
    assert names_in(second) == [name]
    assert cluster.warns_of("backups and deletes wait")


def test_damaged_metadata_is_named_and_can_be_restored(cluster):
    cluster.create(nodes=1, settings={"fs.replication": 1})
    cluster.torpor("mkdir", *[f"/{number}" for number in range(40)])
    cluster.torpor("backup")
    cluster.kill("nn")
    metadata = cluster.dir / "nn" / "metadata"
    log = max(metadata.glob("*.log"))
    replicas.flip_a_byte(log, log.read_bytes().rindex(b"supergroup"))
    cluster.up()
    assert "has a bad record" in cluster.logs()["nn"]
    assert cluster.status()["read_only"] and len(cluster.names_in("/")) < 40

    cluster.kill("nn")
    replicas.flip_a_byte(max(metadata.glob("*.sst")), 10)
    config = cluster.dir / "nn" / "torpor.conf"
    refusal = run(cluster.bin / "torpor-namenode", "--config", config, status=1)
    assert_one_line(refusal, "damaged", "torpor-namenode restore")

    metadata.rename(metadata.with_name("damaged"))
    restore_by_hand(cluster, cluster.dir / "nn" / "backups")
    cluster.up()
    assert len(cluster.names_in("/")) == 40


def test_torpor_local_restores_over_nothing_and_from_nothing(cluster):
    cluster.create(nodes=1).down()
    assert_one_line(cluster.local("restore", status=1), "not empty")

    shutil.rmtree(cluster.dir / "nn")
    for backup in cluster.dir.glob("dn1/backups/*"):
        backup.unlink()
    assert "backup" in cluster.local("restore", status=1).stderr
    assert not (cluster.dir / "nn").exists()
