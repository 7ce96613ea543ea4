"""rclone's HDFS backend against Torpor."""

import getpass
import json

import pytest

from harness.cluster import ALL_ASLEEP
from harness.programs import TIMEOUT_SECONDS, run
from harness.samples import assert_stored, awkward_files, content, few_files, read_tree, write_tree

FILES = awkward_files()


def remote_for(cluster):
    return {
        "RCLONE_CONFIG": "/dev/null",
        "RCLONE_CONFIG_TORPOR_TYPE": "hdfs",
        "RCLONE_CONFIG_TORPOR_NAMENODE": cluster.address,
        "RCLONE_CONFIG_TORPOR_USERNAME": getpass.getuser(),
    }


def rclone(cluster, *arguments, **options):
    no_retries = ("--retries=1", "--low-level-retries=1")  # They would hide a failure.
    return run("rclone", *no_retries, *arguments, env=remote_for(cluster), **options)


def test_put_list_and_get_while_six_nodes_sleep(cluster, scratch):
    cluster.create().wait_for_lowest_gear()
    rclone(cluster, "copy", write_tree(scratch / "source", FILES), "torpor:/tree")
    cluster.wait_for_lowest_gear()

    listed = json.loads(rclone(cluster, "lsjson", "-R", "--files-only", "torpor:/tree").stdout)
    sizes = {entry["Path"]: entry["Size"] for entry in listed}
    assert sizes == {name: len(data) for name, data in FILES.items()}
    rclone(cluster, "copy", "torpor:/tree", scratch / "copy")
    assert read_tree(scratch / "copy") == FILES
    assert_stored(cluster, "/tree", FILES)


def test_sync_replaces_and_deletes(shared, home, scratch):
    source = write_tree(scratch / "source", {"same": b"1", "changed": b"2", "deleted": b"3"})
    rclone(shared, "sync", source, f"torpor:{home}")
    (source / "changed").write_bytes(b"longer")
    (source / "deleted").unlink()

    rclone(shared, "sync", source, f"torpor:{home}")
    assert shared.names_in(home) == ["changed", "same"]
    assert_stored(shared, home, {"same": b"1", "changed": b"longer"})


@pytest.mark.optimised_only
def test_a_large_tree_syncs_and_checks(shared, home, scratch, pytestconfig):
    count = pytestconfig.getoption("tree_files")
    files = {f"{n % 3}/{n % 2}/file {n}": content(n * 7 % 5000, n) for n in range(count)}
    source = write_tree(scratch / "source", files)
    patience = {"timeout_seconds": TIMEOUT_SECONDS + count // 5}
    rclone(shared, "sync", source, f"torpor:{home}", **patience)
    checked = rclone(shared, "check", "--download", source, f"torpor:{home}", **patience)
    assert f"{count} matching files" in checked.stderr


@pytest.mark.optimised_only
def test_a_read_outlasts_a_boot(slow_booting, pytestconfig):
    slow_booting.write("/file", b"data")
    slow_booting.wait_for_sleepers(3)
    timeout_seconds = 60 + pytestconfig.getoption("wake_seconds")
    read = rclone(slow_booting, "cat", "torpor:/file", timeout_seconds=timeout_seconds)
    assert read.stdout == b"data"


@pytest.mark.optimised_only
def test_restic_backs_up_prunes_and_restores_from_sleep(cluster, scratch):
    cluster.create(nodes=3, settings=ALL_ASLEEP)

    def restic(*arguments):
        cluster.wait_for_sleepers(3)
        env = {**remote_for(cluster), "RESTIC_PASSWORD": "password"}
        repository = ("--no-cache", "--repo", "rclone:torpor:/repository")
        run("restic", *repository, *arguments, env=env, cwd=scratch)

    restic("init")
    for seed in (1, 2):
        write_tree(scratch / "source", few_files(seed))
        restic("backup", "source")
    size_before = cluster.json("du", "/")["length"]
    restic("forget", "--keep-last=1", "--prune")
    assert cluster.json("du", "/")["length"] < 0.6 * size_before
    restic("restore", "latest", "--target", "restored")
    assert read_tree(scratch / "restored" / "source") == few_files(2)
