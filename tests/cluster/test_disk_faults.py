"""Disks that fill up, fail or go away, under DataNodes and under the NameNode."""

import pytest

from harness import replicas
from harness.cluster import BRISK, DEAD_AFTER_SECONDS, STILL
from harness.programs import assert_one_line
from harness.samples import assert_stored, few_files, store
from harness.waiting import assert_stays, wait_until

FILES = few_files()


def is_read_only(cluster):
    return cluster.status().get("read_only", False)


# DataNodes


@pytest.mark.parametrize("fault", ["full", "unwritable", "unsyncable"])
def test_writes_go_past_a_volume_that_cannot_take_them(cluster, faults, fault):
    cluster.create(nodes=4, settings={**BRISK, **STILL})
    with faults.making(fault, *cluster.volumes("dn2")):
        store(cluster, "/data", FILES)
        replicas.wait_for_copies(cluster, "/data", FILES)
        assert "dn2" not in set().union(*cluster.locations().values())
        assert_stored(cluster, "/data", FILES)


def test_a_volume_takes_copies_again_once_it_has_room(cluster, faults):
    cluster.create(nodes=3, settings={**BRISK, **STILL})
    with faults.making("full", *cluster.volumes("dn2")):
        store(cluster, "/data", FILES)
        assert replicas.copy_counts(cluster, "/data", FILES) == {2}
    replicas.wait_for_copies(cluster, "/data", FILES, seconds=120)


def test_the_reserve_is_left_free(cluster):
    cluster.create(nodes=4, settings=STILL).kill("dn2")
    cluster.configure("dn2", {"datanode.reserve": "1000TiB"})
    cluster.up()
    store(cluster, "/data", FILES)
    assert replicas.copy_counts(cluster, "/data", FILES) == {3}
    assert replicas.files_of(cluster, "dn2", suffix="*") == []


def test_a_passing_read_error_deletes_nothing(cluster, faults):
    data = FILES["small"]
    cluster.create(nodes=3, settings={**BRISK, **STILL}).write("/data/file", data)
    stored = replicas.files_of(cluster, suffix="*")

    with faults.making("unreadable", *stored):
        assert cluster.torpor("cat", "/data/file", status=1).stdout == b""
        assert_stays(
            lambda: len(replicas.files_of(cluster, suffix="*")) == len(stored),
            "every replica is kept",
            DEAD_AFTER_SECONDS + 1,
        )
    replicas.wait_for_copies(cluster, "/data", {"file": data})
    assert cluster.read("/data/file") == data


def test_copies_on_an_unreadable_volume_are_made_again(cluster, faults):
    store(cluster.create(nodes=4, settings={**BRISK, **STILL}), "/data", FILES)
    victim = cluster.fullest()
    with faults.making("unreadable", *cluster.volumes(victim)):
        assert_stored(cluster, "/data", FILES)
        cluster.torpor("fsck", "/", "--verify", status=None)
        assert cluster.status()["blocks"]["corrupt_found"] > 0
        replicas.wait_for_copies(cluster, "/data", FILES)


def test_an_empty_mount_point_is_not_used_and_its_copies_are_made_again(cluster, scratch):
    store(cluster.create(nodes=6, settings=BRISK), "/data", FILES)
    sleeper = cluster.fullest(cluster.wait_for_lowest_gear())
    (volume,) = cluster.volumes(sleeper)
    volume.rename(scratch / "unmounted")
    volume.mkdir()

    cluster.torpor("node", "wake", sleeper)
    cluster.wait_for_warning(sleeper, volume.name)
    store(cluster, "/later", FILES)
    replicas.wait_for_copies(cluster, "/data", FILES)
    assert list(volume.iterdir()) == []


def test_a_flapping_disk_causes_no_churn(cluster, scratch):
    cluster.create(nodes=4, disks=2, settings={**BRISK, **STILL, "nodes.dead_after": "1h"})
    store(cluster, "/data", FILES)
    original = set(replicas.files_of(cluster))
    volume = replicas.files_of(cluster)[0].parents[1]
    node = volume.parent.name

    def flap():
        for source, target in [(volume, scratch / "away"), (scratch / "away", volume)]:
            cluster.kill(node)
            source.rename(target)
            cluster.up()
            cluster.wait_for_cycles(6)
            assert cluster.warns_of(node, volume.name) == (source == volume)
        return set(replicas.files_of(cluster))

    # One absence is excused. After a second its copies are made again, once and for all.
    assert flap() == original
    repaired = flap()
    assert repaired > original
    assert flap() == repaired


# The NameNode


@pytest.mark.parametrize("fault", ["unwritable", "unsyncable"])
def test_no_change_is_acknowledged_unless_it_is_on_disk(cluster, faults, fault):
    cluster.create(nodes=1).torpor("mkdir", "/before")
    with faults.making(fault, cluster.dir / "nn" / "metadata"):
        for name in ("/first", "/second"):
            cluster.torpor("mkdir", name, "--timeout", "2s", status=1)
        faults.cut_power()
    cluster.up()
    assert cluster.exists("/before")


def test_a_namenode_with_a_full_disk_is_read_only_and_resumes(cluster, faults):
    store(cluster.create(nodes=3, settings=STILL), "/data", FILES)
    assert not cluster.warns_of("make room")
    with faults.making("full", cluster.dir / "nn" / "metadata"):
        assert cluster.warns_of("namenode.dir", "make room")
        cluster.torpor("mkdir", "/in-doubt", "--timeout", "2s", status=1)
        assert is_read_only(cluster)
        assert cluster.warns_of("space")
        assert_one_line(cluster.torpor("rm", "-r", "/data", status=1), "read-only")
        assert_stays(lambda: is_read_only(cluster), "it outlives its retries", 3)
        assert_stored(cluster, "/data", FILES)

    wait_until(lambda: not is_read_only(cluster), "the NameNode takes changes again")
    store(cluster, "/later", FILES)
    faults.cut_power()
    cluster.up()
    assert_stored(cluster, "/data", FILES)
    assert_stored(cluster, "/later", FILES)
