"""rclone's HDFS backend against Torpor."""

import getpass
import json

from harness.programs import run
from harness.samples import assert_stored, awkward_files, read_tree, write_tree

FILES = awkward_files()


def rclone(cluster, *arguments):
    remote = {
        "RCLONE_CONFIG": "/dev/null",
        "RCLONE_CONFIG_TORPOR_TYPE": "hdfs",
        "RCLONE_CONFIG_TORPOR_NAMENODE": cluster.address,
        "RCLONE_CONFIG_TORPOR_USERNAME": getpass.getuser(),
    }
    # A retry would hide a failure.
    return run("rclone", "--retries=1", "--low-level-retries=1", *arguments, env=remote)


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
