"""Trees in a cluster, for tests of copies between clusters."""

from harness.samples import assert_stored, write_tree

KEPT = ("type", "length", "mode", "owner", "group", "modified_ms")


def put_tree(client, top, files, scratch, *options):
    client.torpor("put", "-r", *options, write_tree(scratch / "source", files), top)


def describe(client, top):
    """All that a copy must keep, by relative path. Hidden files are there too."""
    entries = [client.json("stat", top), *client.json("ls", "-r", top)["entries"]]
    return {entry["path"][len(top) :]: [entry[key] for key in KEPT] for entry in entries}


def assert_copied(source, source_top, target, target_top, files):
    assert describe(target, target_top) == describe(source, source_top)
    assert_stored(target, target_top, files)


def url(client, path):
    return f"hdfs://{client.address}{path}"
